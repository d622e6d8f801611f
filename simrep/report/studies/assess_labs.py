"""The part of an assessment's report on findings that several labs replicated."""

from collections.abc import Iterable

import numpy as np

from simrep.report.page import Section, Table
from simrep.report.studies.assess_rows import (
    MOST_ROWS,
    Columns,
    column,
    first_rows,
    in_any_units,
    names_of,
)
from simrep.report.words import lowered
from simrep.scoring.assessment import Assessment
from simrep.studies.pool import POOLINGS
from simrep.text.wording import bare_p, decimals, p_value, percent

_MOST_IN_TERMINAL = 40


def _as_shown(assessment: Assessment, name: str) -> list[str]:
    """Estimates or the ends of their intervals, with Fisher's z turned back into r."""
    values = assessment.statistics[name][:MOST_ROWS]
    return [
        in_any_units(one)
        for one in np.where(assessment.findings.as_r[:MOST_ROWS], np.tanh(values), values)
    ]


def _level(assessment: Assessment) -> str:
    return f"{percent(1 - assessment.shared.alpha, 4)} CI"


def pool_sentence(assessment: Assessment) -> Iterable[str]:
    """Of the only finding, if it has a pool; or how many pools are significant."""
    p_values = assessment.statistics["p_r"]
    if p_values.size > 1:
        count = (p_values <= assessment.shared.alpha).sum()
        yield f"All the labs together find an effect in {count:,} of {p_values.size:,} findings."
    elif np.isfinite(p := p_values[0]):
        pool, lower, upper = (
            _as_shown(assessment, name)[0] for name in ("estimate_r", "pool_lower", "pool_upper")
        )
        if assessment.findings.as_r[0]:
            pool = f"r = {pool}"
        elif assessment.findings.scale_name != "Estimate":
            pool += f" ({lowered(assessment.findings.scale_name)})"
        interval = f"{_level(assessment)} [{lower}, {upper}]"
        (part,) = assessment.findings.parts
        if part.has_original:
            yield f"The replications pool to {pool}, {interval}, {p_value(p)}."
            return
        tau = in_any_units(np.sqrt(assessment.statistics["tau2_r"][0]))
        tau += " in Fisher's z" * bool(assessment.findings.as_r[0])
        yield f"All {part.studies.k:,} labs pool to {pool}, {interval}, {p_value(p)}; τ = {tau}."


def pools(assessment: Assessment) -> Section:
    findings, heading = assessment.findings, "The pooled estimate of each finding's labs"
    if findings.originals is None:
        return Section(heading)
    originals = [label or "none" for label in findings.originals[:MOST_ROWS]]
    names = names_of(assessment)
    if any(label.casefold() != "original" for label in originals):
        names["Original's row"] = originals
    labs = np.zeros(len(assessment.table), int)
    for part in findings.parts:
        labs[part.rows] = part.studies.k - part.has_original
    tau = np.sqrt(assessment.statistics["tau2_r"][:MOST_ROWS])
    columns: Columns = {
        **names,
        "Labs": map(str, labs[:MOST_ROWS]),
        "Original": _as_shown(assessment, "estimate_o"),
        "Pool": _as_shown(assessment, "estimate_r"),
        (_level(assessment), "Lower"): _as_shown(assessment, "pool_lower"),
        (_level(assessment), "Upper"): _as_shown(assessment, "pool_upper"),
        "p": column(assessment, "p_r", bare_p),
        "τ": map(in_any_units, tau),
    }
    caption = "Originals and pools"
    if set(originals) == {"none"}:
        caption = "The pooled estimate of all the labs"
        del columns["Original"], columns["Original's row"], names["Original's row"]
    scale = " Estimates are r, and τ is in Fisher's z." if findings.fisher else ""
    table = Table.of(
        f"{caption} ({POOLINGS[assessment.shared.pooling].title})",
        columns,
        len(names),
        note=f"τ is the SD of the labs' true effects.{scale}{first_rows(assessment)}",
        in_terminal=len(originals) <= _MOST_IN_TERMINAL,
    )
    return Section(heading, tables=[table], in_terminal=True)


def heterogeneity(assessment: Assessment) -> Section:
    if not assessment.findings.is_ensemble:
        return Section("Heterogeneity")
    columns: Columns = {
        **names_of(assessment),
        ("Cochran's test", "Q"): column(assessment, "q", decimals),
        ("Cochran's test", "p"): column(assessment, "q_p", bare_p),
        ("Cochran's test", "Detectable τ"): column(assessment, "detectable_tau"),
        "I²": column(assessment, "i2", lambda i2: percent(i2, 2)),
        ("τ²", "Estimate"): column(assessment, "tau2"),
        ("τ²", "SE"): column(assessment, "tau2_se"),
        ("λ", "Estimate"): column(assessment, "lambda_hat", decimals),
        ("λ", "SE"): column(assessment, "lambda_se", decimals),
        "The original's p": column(assessment, "p_orig", bare_p),
    }
    among = (
        "all the studies, the original too"
        if assessment.shared.among == "all"
        else "the replications"
    )
    note = (
        "The test had 80% power for the detectable τ. τ² is DerSimonian and Laird's, and λ is the "
        "noncentrality of Q. A small p for the original says that it is unlike the replications."
    )
    table = Table.of(f"Heterogeneity among {among}", columns, note=note + first_rows(assessment))
    return Section("Heterogeneity", tables=[table], in_terminal=True, folded=True)
