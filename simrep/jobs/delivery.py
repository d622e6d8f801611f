"""What every job ends with: a page, a summary for scripts, and its files put in a folder."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from simrep.report.page import Page, plain
from simrep.storage.folder import locked, staging
from simrep.storage.publishing import publish
from simrep.storage.spreadsheet import write_csv


@dataclass(frozen=True)
class Finished:
    """`files` are where the outputs went, the main one first, with the figures as their folder."""

    page: Page
    summary: Mapping[str, Any]
    files: Sequence[Path] = ()


@dataclass
class Delivery:
    """A job's files. They are drafted out of sight, and reach the folder all together."""

    job: str
    folder: Path
    draft: Path
    report: bool
    inputs: Sequence[Path]
    _names: list[str] = field(default_factory=list)

    def path(self, name: str) -> Path:
        """Where to write the output of this name."""
        self._names.append(name)
        return self.draft / name

    def table(self, name: str, frame: pd.DataFrame) -> None:
        write_csv(self.path(name), [frame])

    def text(self, name: str, text: str) -> None:
        self.path(name).write_text(text, encoding="utf-8")

    def finish(
        self,
        page: Page,
        summary: Mapping[str, Any],
        supersedes: Callable[[Path], bool] | None = None,
    ) -> Finished:
        """Add the report, and move the files into the folder.

        `supersedes` says whether the new results hold all that an earlier main file does.
        """
        if self.report:
            from simrep.report.formats.html import write_report

            write_report(page, self.draft)
        files = publish(self.job, self.draft, self.folder, self._names, self.inputs, supersedes)
        return Finished(page, summary, files)


@contextmanager
def delivering(
    job: str, folder: Path, *, report: bool = True, inputs: Sequence[Path] = ()
) -> Iterator[Delivery]:
    """Hold a folder, which proves that it can be written. The `inputs` stay where they are."""
    with locked(folder), staging(folder) as draft:
        yield Delivery(job, folder, draft, report, inputs)


def json_text(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False)
