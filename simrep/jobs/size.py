"""Size a replication, and store the answer if a folder is given."""

from pathlib import Path

from simrep.jobs.delivery import Finished, delivering, json_text
from simrep.planning.size.sizing import Sizing
from simrep.report.size_page import size_page


def size_replication(sizing: Sizing, folder: Path | None = None) -> Finished:
    table = sizing.table.reset_index()
    table["n"] = table.n.astype("Int64").astype(object).where(table.n.notna(), None)  # 92, not 92.0
    page, summary = size_page(sizing), {**sizing.facts(), "rules": table}
    if folder is None:
        return Finished(page, summary)
    with delivering("size", folder) as delivery:
        delivery.text("size.json", json_text(summary) + "\n")
        delivery.table("sizes.csv", table)
        delivery.table("power_curves.csv", sizing.curves.reset_index())
        return delivery.finish(page, summary)
