"""Check and draw stored results again."""

from pathlib import Path

from simrep.jobs.delivery import Finished, delivering
from simrep.storage.ledger import main_file


def report_stored(stored: Path, folder: Path | None = None, *, report: bool = True) -> Finished:
    """`stored` is a folder, a results.nc or a plan.json. The report goes beside it by default."""
    if stored.is_dir():
        stored = main_file(stored)
    read = _read_plan(stored) if stored.suffix == ".json" else _read_run(stored)
    if not report:
        return read
    with delivering("report", folder or stored.parent, inputs=[stored]) as delivery:
        return delivery.finish(read.page, read.summary)


def _read_plan(path: Path) -> Finished:
    from simrep.planning.answer import open_plan
    from simrep.report.designs.plan_page import plan_page

    answer = open_plan(path)
    return Finished(plan_page(answer), answer.to_dict())


def _read_run(path: Path) -> Finished:
    from simrep.report.runs.run_page import run_page, run_summary
    from simrep.results.check import check, with_check
    from simrep.storage.datasets import open_results

    results = open_results(path)
    checked = check(results)
    return Finished(run_page(with_check(results), checked), run_summary(results, checked))
