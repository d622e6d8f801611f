"""Recognising the files of simrep 0.1.0, which kept no ledger.

Where one file can be made again from another, that is the proof. Elsewhere a file must look as
0.1.0 wrote it, and be no newer than a file that was written with it. That can miss a quiet edit,
so a file recognised here is only ever moved to earlier/, and never overwritten.
"""

import base64
import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

import pandas as pd

from simrep.files import checksum, is_plain_file, is_plain_folder
from simrep.storage.ledger import FIGURES, REPORT, Entry
from simrep.storage.spreadsheet import encoded

_VERSION = "0.1.0"
_SLACK = 2  # seconds between files written together; also the coarsest that file systems keep time
_VARIABLES = "analytic formula hits probability mcse lower upper reps stream p_value agrees"
_ATTRIBUTES = "format_version name scenario criteria left_out simrep_version numpy_version seed"
_REPORT = re.compile(
    rb"<!doctype html>.*<footer>Made with simrep 0\.1\.0\.</footer>\s+</body>\s+</html>", re.DOTALL
)
_HEADERS = {
    "assessed.csv": rb".*,note,unscored,.*",
    "summary.csv": rb"group,criterion,outcome,count,scored,rate,lower,upper,unscored,rows",
    "disagreements.csv": rb"first,second,scored,only_first,only_second,rate",
    "reproduced.csv": rb"paper,item,printed,formula,simulation,verdict,reason,detail",
}


def recognised(folder: Path, job: str) -> Iterator[Entry]:
    """The files that 0.1.0 left of this job, and of any report."""
    for find in filter(None, (_FINDERS.get(job), _report)):
        with suppress(ValueError, KeyError, TypeError, RecursionError):  # somebody else's file
            for file in find(folder):
                path = file.relative_to(folder).as_posix()
                yield Entry(path, path, job, checksum(file), certain=False)


def _run(folder: Path) -> Iterator[Path]:
    from simrep.storage.datasets import long_form, open_results

    dataset, table = folder / "results.nc", folder / "results.csv"
    if not is_plain_file(dataset):
        return
    results = open_results(dataset)
    if results.attrs["simrep_version"] != _VERSION:
        return
    if _holds(table, long_form(results)):
        yield table
    as_written = {*results, *results.attrs} == {*_VARIABLES.split(), *_ATTRIBUTES.split()}
    if as_written and not _is_newer(dataset, table):
        yield dataset


def _plan(folder: Path) -> Iterator[Path]:
    answer = folder / "plan.json"
    if not is_plain_file(answer):
        return
    text = answer.read_text(encoding="utf-8")
    stored = json.loads(text)
    if stored["simrep_version"] != _VERSION:
        return
    if text == json.dumps(stored, indent=2) + "\n" and not _is_newer(answer, folder / "by_k.csv"):
        yield answer
    for name in ("frontier", "by_k"):
        table, rows = folder / f"{name}.csv", pd.DataFrame(stored[name])
        if rows.empty and is_plain_file(table):  # plan.json has no columns for an empty table
            rows = pd.read_csv(table, nrows=0)
        if _holds(table, [rows]):
            yield table


def _assessment(folder: Path) -> Iterator[Path]:
    tables = [folder / name for name in ("assessed.csv", "summary.csv", "disagreements.csv")]
    small = tables[1:]  # written last, at one moment
    if any(map(_has_its_header, small)):
        yield from (t for t in tables if _has_its_header(t) and not _is_newer(t, *small))


def _reproduction(folder: Path) -> Iterator[Path]:
    table = folder / "reproduced.csv"
    if _has_its_header(table) and not _is_newer(table, folder / REPORT):
        yield table


def _report(folder: Path) -> Iterator[Path]:
    """The page holds each of its PNG files, and a PDF was written with its PNG."""
    report, figures = folder / REPORT, folder / FIGURES
    page = report.read_bytes() if is_plain_file(report) else b""
    if f"Made with simrep {_VERSION}.".encode() not in page:
        return
    images = re.findall(rb"data:image/png;base64,([\w+/=]+)", page)
    held = {sha256(base64.b64decode(image)).hexdigest() for image in images}
    candidates = figures.glob("*.png") if is_plain_folder(figures) else ()
    pictures = [png for png in candidates if is_plain_file(png) and checksum(png) in held]
    for png in pictures:
        yield png
        pdf = png.with_suffix(".pdf")
        if is_plain_file(pdf) and not _is_newer(pdf, png) and b"Matplotlib" in pdf.read_bytes():
            yield pdf
    last_picture = sorted(pictures, key=lambda png: png.stat().st_mtime)[-1:]
    if _REPORT.fullmatch(page) and not _is_newer(report, *last_picture):
        yield report


def _holds(table: Path, parts: Iterable[pd.DataFrame]) -> bool:
    """Whether a file is this table, byte for byte."""
    if not is_plain_file(table):
        return False
    with table.open("rb") as file:
        return all(file.read(len(lines)) == lines for lines in encoded(parts)) and not file.read(1)


def _has_its_header(table: Path) -> bool:
    """Excel, in saving a table, changes its line ends."""
    if not is_plain_file(table):
        return False
    with table.open("rb") as file:
        header = file.readline(2**20)
    return b"\r" not in header and bool(re.fullmatch(_HEADERS[table.name] + b"\n", header))


def _is_newer(file: Path, *companions: Path) -> bool:
    return any(file.stat().st_mtime > _delivered(other) for other in companions if other.exists())


def _delivered(file: Path) -> float:
    """The time by which all the files of a job were written, going by one of them."""
    status = file.stat()
    if status.st_ctime > status.st_mtime:  # POSIX records when it was moved into place
        return min(status.st_ctime, status.st_mtime + _SLACK)
    return status.st_mtime + _SLACK


_FINDERS: dict[str, Callable[[Path], Iterator[Path]]] = {
    "run": _run,
    "plan": _plan,
    "assess": _assessment,
    "reproduce": _reproduction,
}
