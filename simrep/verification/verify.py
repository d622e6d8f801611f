"""Run a stored scenario or plan again, and compare."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from simrep.engine.backends import Workers
from simrep.engine.runner import Report
from simrep.errors import InputError, log_warnings
from simrep.scenario.registry import load_plugin
from simrep.storage.ledger import main_file
from simrep.verification.comparison import Audit
from simrep.version import __version__


@dataclass(frozen=True)
class Verification:
    """`verdict` says which test was used, and what differs unless all is `ok`."""

    ok: bool
    verdict: str
    differences: Sequence[str]
    warnings: Sequence[str]


def verify(
    folder: str | os.PathLike[str],
    *,
    plugins: Sequence[str | os.PathLike[str]] = (),
    jobs: int | None = None,
) -> Verification:
    """Run a stored scenario or plan again, and check its files against the outcome.

    On the same platform, with the same versions and plugins, the counts or the design must be
    identical. Otherwise they must agree within Monte Carlo error. Nothing in the folder is
    executed, and nothing is written to it.

    Parameters
    ----------
    folder
        What `simrep run` or `simrep plan` wrote, or the results.nc or plan.json in it.
    plugins
        Python files to run first, which register the models and criteria that the results need.
    jobs
        By default one a core.

    Returns
    -------
    Verification
        With `ok`, and the `verdict` in words.

    Examples
    --------
    >>> simrep.verify("results/shrinking-effect").ok
    True
    """
    for plugin in plugins:
        load_plugin(plugin)
    verification = verified(Path(folder), Workers(jobs))
    log_warnings(verification.warnings)
    return verification


def verified(stored: Path, workers: Workers, progress: bool | Report = False) -> Verification:
    file = main_file(stored) if stored.is_dir() else stored
    if not file.is_file():
        raise InputError(f"{stored}: no results.nc or plan.json is there; give a folder of results")
    if file.suffix == ".json":
        from simrep.verification.plans import compared_plan

        found = compared_plan(file, workers)
    else:
        from simrep.verification.runs import compared_run

        found = compared_run(file, workers, progress)
    differences = [*found.differences, *found.of_files]
    return Verification(not differences, _verdict(found), differences, found.warnings)


def _verdict(found: Audit) -> str:
    if not found.differences and not found.of_files:
        files = " The CSV files agree with them." * bool(found.files_checked)
        return f"The results are verified.{files} {found.test}"
    texts = ["The results are not verified.", *found.differences, *found.of_files, found.test]
    if found.differences and found.release != __version__:
        texts.append(f"CHANGELOG.md lists the results corrected since simrep {found.release}.")
    return " ".join(texts)
