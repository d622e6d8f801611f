"""Score a table of real studies, and store its verdicts."""

import hashlib
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from simrep.files import locate
from simrep.jobs.delivery import Finished, delivering
from simrep.observed.assessment import Assessment, assess_table, request
from simrep.observed.options import Content, Options, content_of
from simrep.report.assess_page import assess_page
from simrep.report.page import Page
from simrep.scenario.overrides import parse_assignment
from simrep.scenario.registry import load_plugin
from simrep.storage.folder import default_folder
from simrep.summary.rates import disagreements, summarize


@dataclass(frozen=True)
class Scored:
    assessment: Assessment
    summary: pd.DataFrame
    disputes: pd.DataFrame
    command: str  # that gives it again
    page: Page


def scored_table(
    table: Content,
    options: Options,
    *,
    criteria: str = "all",
    settings: Mapping[str, Any] | None = None,
    by: str | None = None,
    plugins: Sequence[Path] = (),
) -> Scored:
    """`criteria` are names with commas between them. `plugins` are only named in the command."""
    settings, name = settings or {}, Path(table.name)
    asked = request([criterion.strip() for criterion in criteria.split(",")], settings)
    asked.places = {("criteria",): "--criteria", ("parameters",): "--set"}
    assessment = assess_table(table, asked, options)
    summary, disputes = summarize(assessment.table, by), disagreements(assessment.table)

    assignments = [f"{setting}={value}" for setting, value in settings.items()]
    flags = {"criteria": criteria, "by": by, "set": assignments, **_flags(options)}
    command = _command(name.name, flags | {"plugin": [plugin.name for plugin in plugins]})
    checksum = hashlib.sha256(table.data).hexdigest()
    page = assess_page(name.stem, assessment, summary, disputes, command, checksum)
    return Scored(assessment, summary, disputes, command, page)


def score_table(
    source: str | Path,
    options: Options,
    folder: Path | None = None,
    *,
    criteria: str = "all",
    assignments: Sequence[str] = (),
    by: str | None = None,
    plugins: Sequence[Path] = (),
    report: bool = True,
) -> Finished:
    """Score a file and write the results. `assignments` are as for --set."""
    for plugin in plugins:
        load_plugin(plugin)
    settings = dict(map(parse_assignment, assignments))
    scored = scored_table(
        content_of(source), options, criteria=criteria, settings=settings, by=by, plugins=plugins
    )
    table, folder = scored.assessment.table, folder or default_folder(Path(source).stem)
    facts = {
        "rows": len(table),
        **table.attrs,
        "warnings": [*scored.assessment.notices, *scored.assessment.cautions],
        "summary": scored.summary,
        "command": scored.command,
    }
    with delivering("assess", folder, report=report, inputs=[locate(source, "table")]) as delivery:
        delivery.table("assessed.csv", table)
        delivery.table("summary.csv", scored.summary)
        delivery.table("disagreements.csv", scored.disputes)
        return delivery.finish(scored.page, facts)


def _flags(options: Options) -> dict[str, Any]:
    """The options that differ from their defaults, under their flags' names."""
    defaults = asdict(Options())
    given = {name: value for name, value in asdict(options).items() if value != defaults[name]}
    given["column"] = [f"{role}={header}" for role, header in given.pop("columns", {}).items()]
    return {name.replace("_", "-"): value for name, value in given.items()}


def _command(table: str, flags: Mapping[str, Any]) -> str:
    """The command line that gives this assessment again."""
    words = ["simrep", "assess", f"./{table}" if table.startswith("-") else table]
    for flag, given in flags.items():
        for value in filter(None, given if isinstance(given, list | tuple) else [given]):
            words.append(f"--{flag}" if value is True else f"--{flag}={value}")
    return shlex.join(words)
