"""Size a replication, and store the answer if a folder is given."""

from pathlib import Path
from typing import Any

from simrep.jobs.delivery import Finished, delivering, json_text
from simrep.planning.size.sizing import sizing_of
from simrep.report.size_page import size_page

_COUNTS = ["n", "recruit"]  # written as 92, and not as 92.0


def size_replication(result: str, asked: dict[str, Any], folder: Path | None = None) -> Finished:
    sizing = sizing_of(result, **asked)
    table = sizing.table.reset_index()
    table[_COUNTS] = (
        table[_COUNTS].astype("Int64").astype(object).where(table[_COUNTS].notna(), None)
    )
    page, summary = size_page(sizing), {**sizing.facts(), "rules": table}
    if folder is None:
        return Finished(page, summary)
    with delivering("size", folder) as delivery:
        delivery.text("size.json", json_text(summary) + "\n")
        delivery.table("sizes.csv", table)
        delivery.table("power_curves.csv", sizing.curves.reset_index())
        return delivery.finish(page, summary)
