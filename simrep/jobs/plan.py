"""Answer a plan, and store the answer."""

from pathlib import Path

from simrep.engine import checkpoint
from simrep.engine.backends import Workers
from simrep.engine.progress import progress_bar
from simrep.jobs.delivery import Finished, delivering, json_text
from simrep.planning.planner import solve
from simrep.planning.problem import Problem
from simrep.report.designs.plan_page import plan_page
from simrep.storage.folder import default_folder


def solve_plan(
    problem: Problem, folder: Path | None = None, *, jobs: int | None = None, report: bool = True
) -> Finished:
    workers, folder = Workers(jobs), folder or default_folder(problem.name)
    with delivering("plan", folder, report=report) as delivery:
        with progress_bar() as progress:
            answer = solve(problem, workers, folder, progress)
        summary = answer.to_dict()
        delivery.text("plan.json", json_text(summary) + "\n")
        delivery.table("frontier.csv", answer.frontier)
        delivery.table("by_k.csv", answer.by_k)
        finished = delivery.finish(plan_page(answer), summary)
        checkpoint.finish(folder)
    return finished
