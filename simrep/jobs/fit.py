"""Fit a track record to a table of pairs, and store it."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from simrep.files import locate
from simrep.jobs.assess import table_command
from simrep.jobs.delivery import Finished, delivering, json_text
from simrep.report.studies.fit_page import fit_page
from simrep.scenario.overrides import parse_assignment
from simrep.scoring.assessment import assess_table
from simrep.scoring.fit.fitting import fit_to
from simrep.scoring.request import Request
from simrep.storage.folder import default_folder
from simrep.tables.extract.row_names import row_names
from simrep.tables.options import Options, content_of


def fit_table(
    source: str,
    options: Options,
    field: str,
    folder: Path | None = None,
    *,
    assignments: Sequence[str] = (),
    report: bool = True,
) -> Finished:
    """`assignments` are as for --set."""
    content, name = content_of(source), Path(source)
    asked = Request("all", dict(map(parse_assignment, assignments)), ("fit", "--set"))
    assessment = assess_table(content, asked, options)
    fit = fit_to(assessment, field)
    command = table_command("fit", name.name, options, {"field": field, "set": list(assignments)})
    page = fit_page(name.stem, fit, assessment, command, hashlib.sha256(content.data).hexdigest())
    facts = {
        "shrinkage": fit.shrinkage,
        "shrinkage_sd": fit.shrinkage_sd,
        "intervals": fit.intervals,
        "parameters": fit.parameters,
        "pairs": fit.pairs,
        "papers": fit.papers,
        "significant": fit.forecasts.significant.sum(),
        "comparison": fit.comparison.reset_index(),
        "warnings": [*assessment.how_read, *assessment.warnings, *fit.warnings],
        "command": command,
        "assumptions": fit.assumptions,
    }
    names = row_names(assessment.findings, fit.forecasts.index.to_numpy())
    folder = folder or default_folder(f"{name.stem}-fit")
    with delivering("fit", folder, report=report, inputs=[locate(source, "table")]) as delivery:
        delivery.text("fit.json", json_text(facts) + "\n")
        delivery.table("forecasts.csv", fit.forecasts.set_axis(names).reset_index(names="pair"))
        return delivery.finish(page, facts)
