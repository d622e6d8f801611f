"""Verify stored results. Nothing is written."""

from dataclasses import asdict
from pathlib import Path

from simrep.engine.backends import Workers
from simrep.jobs.delivery import Finished
from simrep.report.page import Page
from simrep.verification.verify import verified


def verify_stored(stored: Path, jobs: int | None) -> Finished:
    found = verified(stored, Workers(jobs), progress=True)
    page = Page(str(stored), "", [found.verdict], found.ok, [], warnings=found.warnings)
    return Finished(page, asdict(found))
