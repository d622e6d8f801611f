"""A scenario or a plan, with the changes that its options make.

Imports wait until they are needed, so that a faulty file is refused at once.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from simrep.scenario.document import Source, read_document
from simrep.scenario.overrides import apply_profile, assign, override
from simrep.scenario.schema import ScenarioFile

if TYPE_CHECKING:
    from simrep.engine.backends import Workers
    from simrep.planning.problem import Problem
    from simrep.scenario.scenario import Scenario


def read_run(
    source: Source,
    *,
    profile: str | None = None,
    assignments: Sequence[str] = (),
    plugins: Sequence[Path] = (),
    reps: float | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    backend: str | None = None,
    scheduler: str | None = None,
) -> tuple["Scenario", "Workers"]:
    """What to simulate, and where. Flags overrule `--set`, which overrules the profile."""
    document = read_document(source, "scenario")
    where = apply_profile(document, profile) if profile else {}
    for assignment in assignments:
        assign(document, assignment, ScenarioFile)
    override(document, {"reps": reps, "seed": seed}, "--{}")

    from simrep.scenario.registry import load_plugin
    from simrep.scenario.scenario import from_document

    for path in plugins:
        load_plugin(path)
    scenario = from_document(document)

    from simrep.engine.backends import Workers

    if backend == "dask":
        scheduler = scheduler or where.get("scheduler")
    if backend or scheduler:
        where |= {"backend": backend, "scheduler": scheduler}
    if jobs is not None:
        where["jobs"] = jobs
    return scenario, Workers(**where)


def read_plan(
    source: Source,
    *,
    assignments: Sequence[str] = (),
    plugins: Sequence[Path] = (),
    method: str | None = None,
    seed: int | None = None,
) -> "Problem":
    from simrep.planning.schema import PlanFile

    document = read_document(source, "plan")
    for assignment in assignments:
        assign(document, assignment, PlanFile)
    override(document, {"method": method, "seed": seed}, "--{}")

    from simrep.planning.reading import read_problem
    from simrep.scenario.registry import load_plugin

    for path in plugins:
        load_plugin(path)
    return read_problem(document)
