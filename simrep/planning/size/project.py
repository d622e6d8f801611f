"""A whole project: the size of each original's replication, their total, and what to expect."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from simrep.errors import InputError
from simrep.planning.size.sizing import sizing_of
from simrep.priors.track_record import CAVEAT
from simrep.reported.record import Stated
from simrep.reported.wording import in_full
from simrep.text.wording import counted, number, sentence

MAX_ORIGINALS = 10_000
_MOST_SHOWN = 3
_COLUMNS = [
    "original",
    "result",
    "design",
    "n_o",
    "rule",
    "n",
    "recruit",
    "forecast",
    "reason",
    "note",
    "assumption",
]


@dataclass(frozen=True)
class Project:
    table: pd.DataFrame  # a row for each original
    shown: pd.Series  # the forecasts that people are shown; NaN for the others

    @property
    def sized(self) -> pd.DataFrame:
        return self.table[self.table.reason == ""]

    def totals(self) -> dict[str, Any]:
        """The project's totals. The expected successes treat the forecasts as independent."""
        sized, chance = self.sized, self.sized.forecast.dropna()
        return {
            "originals": len(self.table),
            "sized": len(sized),
            "n": int(sized.n.sum()),
            "recruit": int(sized.recruit.sum()),
            "forecasts": len(chance),
            "expected_successes": float(chance.sum()),
            "expected_successes_sd": math.sqrt((chance * (1 - chance)).sum()),
        }

    @property
    def finding(self) -> list[str]:
        total = self.totals()
        size = (
            f"Analyse {number(total['n'])} participants in {counted(total['sized'], 'replication')}"
        )
        if total["recruit"] > total["n"]:
            size += f"; to allow for dropout, recruit {number(total['recruit'])}"
        if (chance := self.shown.dropna()).empty:
            return [f"{size}."]
        among = f" among the {len(chance):,} that have a forecast" * (len(chance) < total["sized"])
        expected = f"{chance.sum():.1f} ± {math.sqrt((chance * (1 - chance)).sum()):.1f}"
        return [f"{size}.", sentence(f"{CAVEAT}, is {expected} successes{among}")]

    @property
    def warnings(self) -> list[str]:
        return [*self._commonest("reason", "Not sized"), *self._commonest("note", "About")]

    @property
    def assumptions(self) -> list[str]:
        return list(self._commonest("assumption", "Assumed"))

    def _commonest(self, column: str, verb: str) -> Iterator[str]:
        """Each text once, with the originals that it is about."""
        counts = self.table[column][self.table[column] != ""].value_counts()
        for text, count in counts[:_MOST_SHOWN].items():
            names = "; ".join(self.table.original[self.table[column] == text][:_MOST_SHOWN])
            more = f" and {count - _MOST_SHOWN} more" if count > _MOST_SHOWN else ""
            yield f"{verb} ({names}{more}): {text}"
        if others := counts[_MOST_SHOWN:].sum():
            rows = counted(others, "further row")
            yield f"The column {column} of sizes.csv, which -o writes, has {rows}."


def size_project(
    labels: Sequence[str], results: Sequence[Stated | InputError], **asked: Any
) -> Project:
    """`asked` holds the keywords of `simrep.size`, which apply to every original."""
    if len(results) > MAX_ORIGINALS:
        raise InputError(f"the table has more than the limit of {MAX_ORIGINALS:,} originals")
    rows, known = [], dict[str, dict[str, Any]]()
    for label, result in zip(labels, results, strict=True):
        if (key := repr(result)) not in known:
            known[key] = {"note": "", "assumption": ""} | _row(result, asked)
        rows.append({"original": label} | known[key])
    table = pd.DataFrame(rows).reindex(columns=[*_COLUMNS, "shown"])
    project = Project(table[_COLUMNS], table.shown)
    if project.sized.empty:
        raise InputError(f"no original of the table can be sized. The first: {rows[0]['reason']}")
    return project


def _row(result: Stated | InputError, asked: dict[str, Any]) -> dict[str, Any]:
    if isinstance(result, InputError):
        return {"result": "", "reason": sentence(str(result))}
    try:
        sizing = sizing_of(result, **asked)
    except InputError as error:
        return {"result": in_full(result), "reason": f"{error}."}
    question, lead = sizing.question, sizing.lead
    row = {
        "result": in_full(result),
        "design": question.study.design,
        "n_o": question.n_o,
        "note": " ".join(question.reading.warnings),
        "assumption": " ".join(one.sentences() for one in sizing.assumptions),
    }
    if lead is None or lead.reason:
        return row | {"reason": sizing.finding[0]}
    own = {"rule": lead.rule.name, "n": lead.n, "recruit": question.recruits(lead.n)}
    own["shown"] = lead.forecast if question.shows_forecast else math.nan
    return row | own | {"forecast": lead.forecast, "reason": ""}
