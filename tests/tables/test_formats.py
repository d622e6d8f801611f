"""The same table gives the same result whichever program saved it, within the same limits."""

import gzip
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simrep

FORMATS = Path(__file__).parent / "cases" / "formats"
SAVED = [
    *("labs.sav", "labs.zsav", "labs.dta", "old.dta", "labs.xls", "labs.ods", "write-table.txt"),
    *("labelled.rds", "factor.rds", "data-table.rds", "row-names.rds", "workspace.RData"),
]
PAIRS = pd.DataFrame({"r_o": [0.35, 0.5], "n_o": 60, "r_r": [0.1, 0.3], "n_r": 90})


def compared(path):
    found = simrep.assess(path, ["difference"], pairwise=True)
    return found[["study1", "study2", "difference", "estimate_o", "se_o", "estimate_r", "se_r"]]


@pytest.mark.parametrize("name", SAVED)
def test_missing_values_and_value_labels_are_read_as_meant(name):
    clean = compared(FORMATS / "labs.csv")
    assert clean.estimate_r[:3].fillna(9).tolist() == [0, 9, 0.35]
    pd.testing.assert_frame_equal(compared(FORMATS / name), clean)


def test_code_in_an_r_file_is_never_run():
    with pytest.raises(simrep.InputError, match="saveRDS"):
        simrep.assess(FORMATS / "promise.RData")
    assert not Path("ran").exists()  # as it would, had the promise been evaluated


def test_a_file_is_known_by_its_content_and_may_be_compressed():
    Path("t.dat").write_bytes(gzip.compress((FORMATS / "labs.csv").read_bytes()))
    pd.testing.assert_frame_equal(compared("t.dat"), compared(FORMATS / "labs.csv"))


def test_statas_four_byte_numbers_are_read_as_they_were_typed():
    PAIRS.astype("float32").to_stata("t.dta", write_index=False)
    pd.testing.assert_frame_equal(simrep.assess("t.dta"), simrep.assess(PAIRS))


def test_variable_labels_serve_as_headers_and_a_code_labelled_missing_is_missing():
    table = PAIRS.assign(n_r=[90, 999]).set_axis(["v1", "v2", "v3", "v4"], axis=1)
    labels = ["Original r", "Original N", "Replication r", "Replication N"]
    codes = {"v4": {999: "Not reported"}}
    pyreadstat.write_sav(table, "t.sav", column_labels=labels, variable_value_labels=codes)
    assert simrep.assess("t.sav", ["two_trials"]).note.tolist() == ["", "no Replication N"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("stray.xls", "reaches to IV65536"),
        ("stray.ods", "reaches to AU1048576"),
        ("huge.rds", "2,000,000,000 rows"),
    ],
)
def test_a_small_file_that_would_fill_the_memory_is_refused(name, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.assess(FORMATS / name)


@pytest.mark.parametrize("name", SAVED)
def test_every_format_has_the_same_limit_on_rows(name, monkeypatch):
    monkeypatch.setattr("simrep.sheets.sheet.MAX_ROWS", 3)
    with pytest.raises(simrep.InputError, match="past the limits"):
        simrep.assess(FORMATS / name)


def test_what_a_file_unpacks_to_is_limited(monkeypatch):
    monkeypatch.setattr("simrep.sheets.MAX_BYTES", 100)
    with pytest.raises(simrep.InputError, match="unpacked"):
        simrep.assess(FORMATS / "factor.rds")


def test_a_text_that_many_cells_share_counts_once_for_each(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = "x"
    book.save("plain.xlsx")
    cells = "".join(f'<row r="{n}"><c r="A{n}" t="s"><v>0</v></c></row>' for n in range(1, 200))
    parts = {
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>",
        "xl/sharedStrings.xml": f"<sst><si><t>{'x' * 30_000}</t></si></sst>",
    }
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("t.xlsx", "w") as archive:
        for name, content in (
            {name: plain.read(name) for name in plain.namelist()} | parts
        ).items():
            archive.writestr(name, content)
    monkeypatch.setattr("simrep.sheets.workbooks.MAX_BYTES", 2**20)
    with pytest.raises(simrep.InputError, match="unpacked"):
        simrep.assess("t.xlsx")


@given(st.sampled_from(SAVED), st.floats(0, 1))
def test_a_file_that_was_cut_short_is_read_or_explained(name, share):
    content = (FORMATS / name).read_bytes()
    Path("t").write_bytes(content[: int(share * len(content))])
    try:
        assert simrep.assess("t", ["two_trials"]).k.item() <= 3
    except simrep.InputError as error:
        assert str(error).startswith("t:")


def test_a_backslash_that_ends_a_cell_is_not_taken_for_an_escape():
    text = 'path,r_o,n_o,r_r,n_r\n"C:\\data\\",.3,50,.2,50\n"say ""a\\"" now",.3,50,.2,50\n'
    Path("t.csv").write_text(text, encoding="utf-8")
    assert simrep.assess("t.csv", ["two_trials"]).path.tolist() == ["C:\\data\\", 'say "a\\" now']


def test_a_file_that_crashes_its_reader_is_called_damaged_and_the_next_is_read():
    whole = Path(__file__).parent / "cases" / "formats" / "labs.sav"
    content = bytearray(whole.read_bytes())
    content[371], content[537], content[578] = 200, 46, 69
    Path("t.sav").write_bytes(content)
    with pytest.raises(simrep.InputError, match="damaged SPSS file"):
        simrep.assess("t.sav")
    assert len(simrep.assess(whole, ["two_trials"]))
