"""What differs on Windows and macOS, simulated here."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

from simrep.storage import spreadsheet
from simrep.text.spelling import spelled

CONSOLES = ["ascii", "cp1252", "cp437", "cp850", "cp932", "mac_roman"]
ACCENTED = pd.DataFrame({"étude": ["plain", "Müller, 日本"], "r": [0.25, -0.5]})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("power ≥ 0.8, error ≤ 0.05", "power >= 0.8, error <= 0.05"),
        ("d = −0.4 ≠ 0", "d = -0.4 != 0"),
        ("τ̂² at λ₀ = ⅓", "tau-hat^2 at lambda_0 = 1/3"),
        ("1½ × √c × 10⁻¹²", "1 1/2 x sqrt c x 10^-12"),
        ("a ≮ b", "a [not less-than] b"),
        ("Dvořák 日", "Dvorak \\u65e5"),
    ],
)
def test_what_a_console_lacks_is_spelled_out(text, expected):
    assert spelled(text, "ascii") == expected


@given(st.characters(min_codepoint=128), st.sampled_from(CONSOLES))
def test_no_character_vanishes_or_becomes_a_question_mark(character, encoding):
    assert spelled(character, encoding) not in ("", "?")


@pytest.mark.parametrize(("encoding", "letter"), [("cp1252", b"\xe9"), ("ascii", b"e")])
def test_piped_output_in_a_legacy_encoding_keeps_its_meaning(monkeypatch, encoding, letter):
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    command = [sys.executable, "-m", "simrep", "criteria", "é ≥ τ"]
    assert b'"%s >= tau"' % letter in subprocess.run(command, capture_output=True).stderr


@pytest.mark.parametrize("words", [["criteria"], ["criteria", "sceptical"], ["examples"]])
def test_the_catalogue_fits_80_columns(cli, words):
    assert max(map(len, cli(*words).stdout.splitlines())) < 80


def test_a_table_is_marked_as_utf_8_for_excel_only_if_it_needs_to_be(monkeypatch):
    monkeypatch.setattr(spreadsheet, "_BYTES_AT_ONCE", 5)
    table = ACCENTED.rename(columns={"étude": "study"})
    spreadsheet.write_csv(Path("a.csv"), [table[:1]])
    assert Path("a.csv").read_bytes() == b"study,r\nplain,0.25\n"
    spreadsheet.write_csv(Path("a.csv"), [table[:1], table[1:]])  # the accent comes late
    expected = 'study,r\nplain,0.25\n"Müller, 日本",-0.5\n'
    assert Path("a.csv").read_bytes() == expected.encode("utf-8-sig")
    pd.testing.assert_frame_equal(pd.read_csv("a.csv"), table)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
@pytest.mark.skipif(sys.platform != "linux", reason="names a locale of Linux")
def test_r_reads_a_marked_table_with_no_option(monkeypatch):
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    spreadsheet.write_csv(Path("a.csv"), [ACCENTED])
    script = 'a <- read.csv("a.csv"); cat(names(a), a[2, 1], sum(a$r), sep = "|")'
    printed = subprocess.run(["Rscript", "-e", script], capture_output=True, check=True).stdout
    assert printed.decode() == "étude|r|Müller, 日本|-0.25"


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_makefile_finds_an_environment_made_on_windows():
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, name)
    Path(".venv/Scripts").mkdir(parents=True)
    recipe = subprocess.run(["make", "-n", "demo"], capture_output=True, check=True).stdout
    assert b".venv/Scripts/simrep run" in recipe


def test_text_is_read_and_written_with_a_stated_encoding():
    """Ruff sees only the calls whose receiver it knows to be a path."""
    unstated = []
    for folder in ("simrep", "tests", "benchmarks", "docs", "figures"):
        for path in (ROOT / folder).rglob("*.py"):
            for call in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(call, ast.Call):
                    keywords = {keyword.arg for keyword in call.keywords}
                    name = getattr(call.func, "attr", "")
                    is_text = name in ("read_text", "write_text") or (
                        name in ("run", "Popen", "check_output") and "text" in keywords
                    )
                    if is_text and "encoding" not in keywords:
                        unstated.append(f"{path.relative_to(ROOT)}:{call.lineno}")
    assert unstated == []
