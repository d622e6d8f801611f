"""Size a replication or a table of them, and store the answer if a folder is given."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from simrep.jobs.delivery import Finished, delivering, json_text
from simrep.planning.size import project
from simrep.planning.size.sizing import sizing_of
from simrep.report.designs.size_page import project_page, size_page

if TYPE_CHECKING:
    from simrep.tables.options import Options


def size_replication(
    result: str | None, asked: dict[str, Any], folder: Path | None = None
) -> Finished:
    """`asked` holds the keywords of `simrep.size`."""
    sizing = sizing_of(result, **asked)
    table = _with_whole_numbers(sizing.table.reset_index())
    page, summary = size_page(sizing), {**sizing.facts(), "rules": table}
    if folder is None:
        return Finished(page, summary)
    with delivering("size", folder) as delivery:
        delivery.text("size.json", json_text(summary) + "\n")
        delivery.table("sizes.csv", table)
        delivery.table("power_curves.csv", sizing.curves.reset_index())
        return delivery.finish(page, summary)


def size_project(
    source: Path, options: "Options", asked: dict[str, Any], folder: Path | None = None
) -> Finished:
    from simrep.scoring.originals import reported_originals  # slow to import

    originals = reported_originals(source, options)
    sized = project.size_project(originals.labels, originals.results, **asked)
    table = _with_whole_numbers(sized.table)
    page = project_page(sized, source.name, originals.warnings, originals.assumptions)
    summary = {"total": sized.totals(), "warnings": page.warnings, "originals": table}
    summary["assumptions"] = [one.text for one in page.assumptions]
    if folder is None:
        return Finished(page, summary)
    with delivering("size", folder, inputs=[source]) as delivery:
        delivery.text("size.json", json_text(summary) + "\n")
        delivery.table("sizes.csv", table)
        return delivery.finish(page, summary)


def _with_whole_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """92, and not 92.0."""
    counts = table.filter(["n_o", "n", "recruit"])
    return table.assign(**counts.round().astype("Int64").astype(object).where(counts.notna(), None))
