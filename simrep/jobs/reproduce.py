"""Recompute the papers' numbers and figures."""

from collections.abc import Sequence
from pathlib import Path

from simrep.jobs.delivery import Finished, delivering
from simrep.papers.data import read_data
from simrep.papers.forecasts import calibration, forecasts_section, held_out
from simrep.papers.reproduction import all_claims, papers_page
from simrep.storage.folder import default_folder
from simrep.text.quoting import command_line


def reproduce_papers(
    paths: Sequence[str] = (), folder: Path | None = None, *, report: bool = True
) -> Finished:
    """`paths` lead to the pairs of real replications."""
    data = read_data(paths)
    command = command_line(
        ["simrep", "reproduce", *(f"--data={Path(one).name or one}" for one in paths)]
    )
    with delivering("reproduce", folder or default_folder("reproduce"), report=report) as delivery:
        claims, sets = all_claims(data.projects), held_out(data)
        delivery.table("reproduced.csv", claims)
        page = papers_page(claims, data, [forecasts_section(data, sets)] if sets else [], command)
        summary = {"ok": page.ok, "numbers": claims}
        if sets:
            summary["forecasts"] = calibration(sets)
            delivery.table("forecasts.csv", summary["forecasts"])
        return delivery.finish(page, summary)
