"""How well each forecast foretold real replications to which it was not fitted."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from simrep.papers.data import FITTED_SET, HELD_OUT_SET, Data
from simrep.priors import track_record
from simrep.priors.literatures import FIELDS
from simrep.report.page import Picture, Section, Table
from simrep.scoring.assessment import assessed
from simrep.scoring.fit.fitting import fit_to
from simrep.scoring.summary.forecasts import TITLES, TRACK_RECORD, compared, forecasts
from simrep.scoring.summary.record import record_of
from simrep.text.wording import decimals

ALL, SCORE = "All", "SCORE"  # the first is the four projects together
_SETS = {ALL: ("forecasts", "The four projects"), SCORE: ("forecasts-score", "SCORE")}


def held_out(data: Data) -> dict[str, pd.DataFrame]:
    """By project: whether each replication was significant, and its forecasts."""
    sets: dict[Any, pd.DataFrame] = {}
    if data.projects is not None:
        pairs = _forecast(data.projects)
        sets |= dict(list(pairs.groupby(data.projects.project, sort=False))) | {ALL: pairs}
    if data.track_record is not None:
        sets[SCORE] = _forecast(data.track_record[data.track_record.set == HELD_OUT_SET])
    return sets


def _forecast(pairs: pd.DataFrame) -> pd.DataFrame:
    record = record_of(assessed(pairs, ["two_trials"]).table)
    return (
        forecasts(record).assign(significant=record.significant).set_axis(pairs.index[record.rows])
    )


def calibration(sets: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each project's significant replications, and each forecast's number and score."""
    rows = []
    for project, pairs in sets.items():
        scores = compared(pairs[list(TITLES)], pairs.significant.to_numpy())
        rows.append(
            {"project": project, "pairs": len(pairs), "significant": pairs.significant.sum()}
            | scores.expected.to_dict()
            | {f"{TRACK_RECORD}_sd": scores.sd[TRACK_RECORD]}
            | scores.brier.add_prefix("brier_").to_dict()
            | {"brier_true_rate": pairs.significant.var(ddof=0)}
        )
    return pd.DataFrame(rows)


def forecasts_section(data: Data, sets: dict[str, pd.DataFrame]) -> Section:
    rows = calibration(sets)
    projects = {"Project": rows.project.replace(ALL, "All four")}
    counts: dict[Any, Any] = {
        "Pairs": map(str, rows.pairs),
        "Found": map(str, rows.significant),
        **{
            ("Expected", title): [decimals(one, 1) for one in rows[name]]
            for name, title in TITLES.items()
        },
    }
    scores = {
        title: [decimals(one, 3) for one in rows[f"brier_{name}"]]
        for name, title in (TITLES | {"true_rate": "The true rate for all"}).items()
    }
    tables = [
        Table.of("Replications significant in the original's direction", projects | counts),
        Table.of("Brier scores, of which the lower is better", projects | scores),
    ]
    paragraphs = [
        f"The field's prior is that of {track_record.FIELD}, {FIELDS[track_record.FIELD].credit}."
    ]
    if data.track_record is not None:
        paragraphs.insert(0, _refitted(data.track_record[data.track_record.set == FITTED_SET]))
    heading = "How good are the forecasts?"
    return Section(heading, paragraphs, tables, lambda: _pictures(sets), in_terminal=True)


def _refitted(pairs: pd.DataFrame) -> str:
    fit = fit_to(assessed(pairs, ["two_trials"]), track_record.FIELD)
    return (
        f"The track record was fitted to {fit.pairs} other pairs, of the Replications Database. "
        f"Fitted again, they give a shrinkage of {decimals(fit.shrinkage, 3)} with an SD of "
        f"{decimals(fit.shrinkage_sd, 3)}."
    )


def _pictures(sets: dict[str, pd.DataFrame]) -> Iterator[Picture]:
    from simrep.report.studies.fit_plots import calibration_picture

    for project, (name, title) in _SETS.items():
        if project in sets:
            picture = calibration_picture(name, sets[project], TITLES)
            yield picture._replace(caption=f"{title}. {picture.caption}")
