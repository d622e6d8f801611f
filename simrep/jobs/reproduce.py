"""Recompute the papers' numbers and figures."""

from pathlib import Path

from simrep.jobs.delivery import Finished, delivering
from simrep.papers.forecasts import calibration, forecasts
from simrep.papers.reproduction import all_claims, papers_page, read_projects
from simrep.storage.folder import default_folder


def reproduce_papers(
    data: str | None = None, folder: Path | None = None, *, report: bool = True
) -> Finished:
    """`data` is the path of the four replication projects' pairs."""
    projects = read_projects(data) if data else None
    with delivering("reproduce", folder or default_folder("reproduce"), report=report) as delivery:
        claims = all_claims(projects)
        delivery.table("reproduced.csv", claims)
        page = papers_page(claims, projects)
        summary = {"ok": page.ok, "numbers": claims}
        if projects is not None:
            summary["forecasts"] = calibration(forecasts(projects))
            delivery.table("forecasts.csv", summary["forecasts"])
        return delivery.finish(page, summary)
