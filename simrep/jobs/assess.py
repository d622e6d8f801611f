"""Score a table of real studies, and store its verdicts."""

import hashlib
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from simrep.files import locate
from simrep.jobs.delivery import Finished, delivering
from simrep.observed.assessment import assess_table, request
from simrep.observed.reading import Options
from simrep.observed.summary import disagreements, summarize
from simrep.report.assess_page import assess_page
from simrep.results.folder import default_folder
from simrep.scenario.overrides import parse_assignment
from simrep.scenario.registry import load_plugin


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
    """`criteria` are names with commas between them, and `assignments` are as for --set."""
    for plugin in plugins:
        load_plugin(plugin)
    settings = dict(map(parse_assignment, assignments))
    asked = request([name.strip() for name in criteria.split(",")], settings)
    asked.places = {("criteria",): "--criteria", ("parameters",): "--set"}
    assessment = assess_table(source, asked, options)
    summary, disputes = summarize(assessment.table, by), disagreements(assessment.table)

    path, name = locate(source, "table"), Path(source).stem
    flags = {"criteria": criteria, "by": by, "set": assignments, **_flags(options)}
    rerun = _command(Path(source).name, flags | {"plugin": [plugin.name for plugin in plugins]})
    with path.open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    page = assess_page(name, assessment, summary, disputes, rerun, checksum)
    facts = {
        "rows": len(assessment.table),
        **assessment.table.attrs,
        "warnings": list(assessment.notices),
        "summary": summary,
        "command": rerun,
    }
    with delivering("assess", folder or default_folder(name), report=report, inputs=[path]) as out:
        out.table("assessed.csv", assessment.table)
        out.table("summary.csv", summary)
        out.table("disagreements.csv", disputes)
        return out.finish(page, facts)


def _flags(options: Options) -> dict[str, Any]:
    """The options that differ from their defaults, under their flags' names."""
    defaults = asdict(Options())
    given = {name: value for name, value in asdict(options).items() if value != defaults[name]}
    given["column"] = [f"{role}={header}" for role, header in given.pop("columns", {}).items()]
    return {name.replace("_", "-"): value for name, value in given.items()}


def _command(table: str, flags: Mapping[str, Any]) -> str:
    """The command line that gives this assessment again."""
    words = ["simrep", "assess", table]
    for flag, given in flags.items():
        for value in filter(None, given if isinstance(given, list | tuple) else [given]):
            words.append(f"--{flag}" if value is True else f"--{flag}={value}")
    return shlex.join(words)
