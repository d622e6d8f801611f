"""Score a table of real studies, and store its verdicts."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from simrep.files import locate
from simrep.jobs.delivery import Finished, delivering
from simrep.report.page import Page
from simrep.report.studies.assess_page import assess_page
from simrep.scenario.overrides import parse_assignment
from simrep.scenario.registry import load_plugin
from simrep.scoring.assessment import Assessment, assess_table
from simrep.scoring.request import Request
from simrep.scoring.summary.rates import disagreements, summarize
from simrep.storage.folder import default_folder
from simrep.tables.description import TableError
from simrep.tables.options import Content, Options, content_of
from simrep.text.quoting import command_line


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
    pooling_of_labs: str | None = None,
) -> Scored:
    """`criteria` are names with commas between them. `plugins` are only named in the command."""
    settings, name = settings or {}, Path(table.name)
    names = [criterion.strip() for criterion in criteria.split(",")]
    asked = Request(names, settings, ("--criteria", "--set"), pooling_of_labs)
    assessment = assess_table(table, asked, options)
    if assessment.nothing_scored:
        raise TableError(assessment.nothing_scored, assessment.description)
    summary, disputes = summarize(assessment.table, by), disagreements(assessment.table)

    assignments = [
        f"{setting}={value}" for setting, value in asked.settings_for(assessment.findings).items()
    ]
    flags = {"criteria": criteria, "by": by, "set": assignments}
    command = table_command(
        "assess", name.name, options, flags | {"plugin": [one.name for one in plugins]}
    )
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
        "warnings": [*scored.assessment.how_read, *scored.assessment.warnings],
        "summary": scored.summary,
        "overview": scored.summary.attrs.get("overview", []),
        "command": scored.command,
    }
    with delivering("assess", folder, report=report, inputs=[locate(source, "table")]) as delivery:
        delivery.table("assessed.csv", table)
        delivery.table("summary.csv", scored.summary)
        delivery.table("disagreements.csv", scored.disputes)
        delivery.table("overview.csv", pd.DataFrame(facts["overview"]))
        return delivery.finish(scored.page, facts)


def table_command(name: str, table: str, options: Options, flags: Mapping[str, Any]) -> str:
    """A command that reads a table, with its own flags and the options that were changed."""
    defaults = asdict(Options())
    changed = {key: value for key, value in asdict(options).items() if value != defaults[key]}
    changed["column"] = [f"{role}={header}" for role, header in changed.pop("columns", {}).items()]
    if isinstance(results := options.original_result, Mapping):
        changed["original_result"] = [f"{name}={text}" for name, text in results.items()]
    words = ["simrep", name, f"./{table}" if table.startswith("-") else table]
    for key, given in {**flags, **changed}.items():
        flag = "--" + key.replace("_", "-")
        for value in filter(None, given if isinstance(given, list | tuple) else [given]):
            words.append(flag if value is True else f"{flag}={value}")
    return command_line(words)
