"""Designs tried by simulation, kept as Optuna trials so that a search can resume."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import TypeAlias

import optuna
from optuna.distributions import BaseDistribution, IntDistribution
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from simrep.engine.checkpoint import checkpoint_folder, usable_name
from simrep.engine.keys import digest
from simrep.engine.runner import Runner
from simrep.engine.simulation import code_of
from simrep.errors import log
from simrep.files import write_whole
from simrep.planning.problem import Design, Index, Problem, alone
from simrep.planning.search.estimates import Estimate, estimate
from simrep.planning.target import Target
from simrep.setting import Value

# The number of a target, the values of a design, and whether a rough estimate will do.
_Key: TypeAlias = tuple[int, tuple[Value, ...], bool]


@contextmanager
def quiet() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


def distributions(problem: Problem) -> dict[str, BaseDistribution]:
    """Positions from 1 on a log scale, since cheap designs crowd at the low end."""
    return {
        name: IntDistribution(1, len(values), log=True) for name, values in problem.axes.items()
    }


class _Unlocked:
    """The folder is held already, and Optuna's own lock file would outlive a killed run."""

    def acquire(self) -> bool:
        return True

    def release(self) -> None:
        pass


@dataclass
class Trials:
    """Estimates by target and design. Each is simulated once, or read back from the storage.

    An estimate depends only on the seed and the design, so a resumed search retraces its steps.
    """

    problem: Problem
    runner: Runner
    seed: int
    folder: Path | None
    known: dict[_Key, Estimate] = field(default_factory=dict)
    _stored: dict[_Key, Estimate] = field(default_factory=dict)
    _study: optuna.Study | None = None

    def __post_init__(self) -> None:
        if self.folder is None:
            return
        problem = self.problem
        largest = alone(problem.design(problem.last))
        code = [code_of(problem.world(largest, target)) for target in problem.targets]
        name = digest(code, self.seed, problem.file.model_dump()).hex()
        path = usable_name(checkpoint_folder(self.folder) / f"optuna-{name}.log", self._opens)
        if not path.exists():
            self._open(path)
        if self._stored:
            log.info("Resuming with %d stored trials.", len(self._stored))

    def _opens(self, path: Path) -> bool:
        try:
            self._open(path)
        except (ValueError, KeyError, TypeError, AssertionError):
            self._stored.clear()
            return False
        return True

    def _open(self, path: Path) -> None:
        if path.exists() and not (content := path.read_bytes()).endswith(b"\n"):
            write_whole(path, content[: content.rfind(b"\n") + 1])  # a line that a kill cut short
        storage = JournalStorage(JournalFileBackend(str(path), _Unlocked()))  # type: ignore[arg-type]
        self._study = optuna.create_study(storage=storage, study_name="plan", load_if_exists=True)
        for trial in self._study.get_trials(deepcopy=False):
            record = trial.user_attrs["record"]
            if trial.user_attrs["checksum"] != digest(record).hex():
                raise ValueError("wrong checksum")
            target, design, rough, values = json.loads(record)
            self._stored[target, tuple(design), rough] = Estimate(*values)

    def estimate(self, target: Target, design: Design, rough: bool = False) -> Estimate:
        key = self.problem.targets.index(target), tuple(design.values()), rough
        if key not in self.known:
            self.known[key] = self._stored.get(key) or self._simulate(target, design, key)
        return self.known[key]

    def candidates(self) -> Iterator[tuple[Target, Index, Estimate]]:
        """The estimates so far, but for those of designs that lie between the candidates."""
        problem = self.problem
        for (number, values, _), found in list(self.known.items()):
            design = dict(zip(problem.axes, values, strict=True))
            index = problem.index(problem.nearest(alone(design)).item())
            if problem.design(index) == design:
                yield problem.targets[number], index, found

    def _simulate(self, target: Target, design: Design, key: _Key) -> Estimate:
        problem, early = self.problem, target.bound is not None
        found = estimate(
            problem,
            target,
            design,
            self.runner,
            self.seed,
            "search",
            stop_early=early,
            rough=key[-1],
        )
        if self._study:
            record = json.dumps([*key, astuple(found)])
            self._study.add_trial(
                optuna.trial.create_trial(
                    value=found.probability,
                    user_attrs={"record": record, "checksum": digest(record).hex()},
                )
            )
        return found
