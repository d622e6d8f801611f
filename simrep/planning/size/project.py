"""A whole project: the size of each original's replication, their total, and what to expect."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from simrep.errors import InputError
from simrep.planning.size.sizing import sizing_of
from simrep.wording import counted, number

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
]


@dataclass(frozen=True)
class Project:
    table: pd.DataFrame  # a row for each original

    @property
    def sized(self) -> pd.DataFrame:
        return self.table[self.table.reason == ""]

    def totals(self) -> dict[str, Any]:
        """The successes are of those that have a forecast, taken as independent."""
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
        if not total["forecasts"]:
            return [f"{size}."]
        among = f" among the {total['forecasts']} that have a direction" * (
            total["forecasts"] < total["sized"]
        )
        expected = f"{total['expected_successes']:.1f} ± {total['expected_successes_sd']:.1f}"
        return [f"{size}. By the track record of such results, expect {expected} successes{among}."]

    @property
    def warnings(self) -> list[str]:
        """The commonest reasons and notes, each once, with the originals that it is about."""
        warnings = []
        for column, verb in (("reason", "Not sized"), ("note", "About")):
            texts = self.table[column][self.table[column] != ""]
            counts = texts.value_counts()
            for text, count in counts[:_MOST_SHOWN].items():
                names = "; ".join(self.table.original[self.table[column] == text][:_MOST_SHOWN])
                more = f" and {count - _MOST_SHOWN} more" if count > _MOST_SHOWN else ""
                warnings.append(f"{verb} ({names}{more}): {text}")
            if others := counts[_MOST_SHOWN:].sum():
                warnings.append(
                    f"{counted(others, 'further row')} with a {column}: see sizes.csv, which -o "
                    "writes."
                )
        return warnings


def size_project(labels: Sequence[str], results: Sequence[str], **asked: Any) -> Project:
    """`asked` holds the keywords of `simrep.size`, which apply to every original."""
    if len(results) > MAX_ORIGINALS:
        raise InputError(f"the table has more than the limit of {MAX_ORIGINALS:,} originals")
    distinct = {result: _row(result, asked) for result in dict.fromkeys(results)}
    rows = [
        {"original": label, "result": result} | distinct[result]
        for label, result in zip(labels, results, strict=True)
    ]
    project = Project(pd.DataFrame(rows).reindex(columns=_COLUMNS))
    if project.sized.empty:
        raise InputError(f"no original of the table can be sized. The first: {rows[0]['reason']}")
    return project


def _row(result: str, asked: dict[str, Any]) -> dict[str, Any]:
    try:
        sizing = sizing_of(result, **asked)
    except InputError as error:
        return {"reason": f"{error}." if result else "The row states no result.", "note": ""}
    question, lead = sizing.question, sizing.lead
    notes = [*question.reading.warnings, sizing.assumption]
    row = {
        "design": question.study.design,
        "n_o": question.n_o,
        "note": " ".join(filter(None, notes)),
    }
    if lead is None or lead.reason:
        return row | {"reason": sizing.finding[0]}
    own = {"rule": lead.rule.name, "n": lead.n, "recruit": question.recruits(lead.n)}
    return row | own | {"forecast": lead.forecast, "reason": ""}
