"""A file as people save it gives the clean file's result."""

import csv
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simrep
from simrep.sheets.numbers import to_number

CLEAN = "study,r_o,n_o,r_r,n_r\nMüller,0.35,1200,-0.125,80\nB,0.5,40,,60\nC,-0.41,55,-0.3,2500\n"
SAVED = {
    "utf-16 tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "marked": CLEAN.encode("utf-8-sig"),
    "legacy": CLEAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "european": (
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200")
    ).encode(),
    "title and gaps": (
        "My table, version 2\n\n" + CLEAN.replace("\nB", "\n,,,,\n\nB") + "\n\n"
    ).encode(),
    "spaces and case": CLEAN.replace("r_o,n_o", " R_O , N o").replace("0.5", "\u00a00.5 ").encode(),
    "typed": CLEAN.replace("0.35", ".35")
    .replace("1200", '"1,200"')
    .replace(",,", ",NA,")
    .replace("-", "−")
    .replace("2500", "2 500")
    .encode(),
    "quoted commas": b'study,r_o,n_o,r_r,n_r\nM\xc3\xbcller,"0,35",1200,"-0,125",80\n'
    b'B,"0,5",40,,60\nC,"-0,41",55,"-0,3",2500',
    "full width": CLEAN.replace("0.35", "０．３５").encode(),
    "fenced": f"```csv\n{CLEAN}```\n".encode(),
    "spare columns": CLEAN.replace("\n", ",,\n").encode(),
    "R's names": CLEAN.replace("_", "").encode(),
}


def scored(content, **options):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return simrep.assess("t.csv", **options)


def values(table):
    return table.drop(columns="note").set_axis(range(table.shape[1] - 1), axis=1)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in [["A title"], [], *csv.reader(text.splitlines())]:
            sheet.append(
                [None, *(float(cell) if cell[-1:].isdigit() else cell or None for cell in row)]
            )
    book.save("t.xlsx")
    return "t.xlsx"


@pytest.mark.parametrize("name", SAVED)
def test_text_files(name):
    pd.testing.assert_frame_equal(values(scored(SAVED[name])), values(scored(CLEAN)))


def test_workbooks_and_dataframes():
    clean = scored(CLEAN)
    pd.testing.assert_frame_equal(simrep.assess(workbook(notes="nothing,here", data=CLEAN)), clean)
    frame = pd.read_csv("t.csv").set_axis([7, 7, 3])
    untouched = frame.copy()
    pd.testing.assert_frame_equal(simrep.assess(frame), clean.set_axis([7, 7, 3]))
    pd.testing.assert_frame_equal(frame, untouched)
    assert simrep.assess(frame.convert_dtypes()).two_trials.tolist() == clean.two_trials.tolist()


def test_two_sheets_of_studies_need_a_choice():
    path = workbook(one=CLEAN, two=CLEAN.replace("Müller", "Other"))
    with pytest.raises(simrep.InputError, match="choose one with --sheet"):
        simrep.assess(path)
    assert simrep.assess(path, sheet="two").study[0] == "Other"


def test_a_number_that_could_be_read_two_ways_needs_a_choice():
    text = "estimate_o;se_o;estimate_r;se_r\n1,200;1;3;1\n"
    with pytest.raises(
        simrep.InputError, match=r't.csv:2: estimate_o: "1,200" may be 1200 or 1.200.*--decimal'
    ):
        scored(text)
    assert [scored(text, decimal=mark).estimate_o[0] for mark in ("point", "comma")] == [1200, 1.2]


def test_a_legacy_code_page_is_mentioned_and_can_be_chosen(caplog):
    content = CLEAN.replace("Müller", "Dvořák").encode("cp1250")
    scored(content)
    assert "--encoding" in caplog.text
    assert scored(content, encoding="cp1250").study[0] == "Dvořák"


def test_a_row_of_totals_is_pointed_out(caplog):
    scored(CLEAN + "Total,0.44,1295,-0.4,2640\n")
    assert 'The last row, "Total"' in caplog.text


def test_other_headers_are_mapped_and_the_columns_used_are_reported():
    found = scored(CLEAN.replace("r_o", "First r"), columns={"r_o": "first R"})
    assert found.attrs["columns"] == {"r_o": "First r", "n_o": "n_o", "r_r": "r_r", "n_r": "n_r"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the table is empty"),
        ("r_o,n_o,r_r,n_r\n", "no rows"),
        (
            "r_o,n_o,r_r\n.1,20,.2\n",
            "correlations, lacks the replication's sample size.*\\n.*--column n_r=HEADER",
        ),
        ("r_o,n_o,r_r,n_r,R_O\n.1,20,.2,30,.3\n", "r_o=r_o (?s:.*)r_o=R_O"),
        (CLEAN + "D,0,35,20,0.1,30\n", "t.csv:5: 6 cells under 5 headers"),
        (CLEAN.replace("B,", '"B,'), "t.csv:3: a quotation mark is never closed"),
        (CLEAN.replace("B,", '"B,').replace("C,", '"C",'), "t.csv:3: a quotation mark"),
        ("finding,yi,vi\na,1,1\n,1,1\na,1,1\n", "t.csv:3: finding is empty"),
        (bytes(range(256)), "not text"),
        (b"PK\3\4 and no more", "damaged"),
        pytest.param(CLEAN + "\n" * 2_000_001, "past the limits", id="rows"),
        pytest.param("r_o,n_o,r_r,n_r" + ",x" * 1000 + "\n1", "past the limits", id="columns"),
    ],
)
def test_a_table_that_cannot_be_read_is_explained(content, message):
    with pytest.raises(simrep.InputError, match=message):
        scored(content)


def test_a_workbook_is_measured_before_it_is_unpacked(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save("sparse.xlsx")
    with pytest.raises(simrep.InputError, match="past the limits"):
        simrep.assess("sparse.xlsx")
    with zipfile.ZipFile(workbook(data=CLEAN), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2**21)
    monkeypatch.setattr("simrep.sheets.workbooks.MAX_BYTES", 2**20)
    with pytest.raises(simrep.InputError, match="unpacked"):
        simrep.assess("t.xlsx")


def test_formulas_stay_text_negative_numbers_stay_numbers_and_no_column_is_lost(cli):
    Path("t.csv").write_text(
        '=h,id,note,r_o,n_o,r_r,n_r\n"=HYPERLINK(""x"")",007,@me,-0.3,50,−.2,50\n'
        "-1+2,010,+a,0.3,50,=A1,50\n",
        encoding="utf-8",
    )
    assert cli("assess", "t.csv", "-o", "out", "--by", "=h", "--no-report").exit_code == 0
    header, first, second = list(
        csv.reader(Path("out/assessed.csv").read_text(encoding="utf-8").splitlines())
    )
    assert header[:3] == ["'=h", "id", "note_input"]
    assert first[:7] == ['\'=HYPERLINK("x")', "007", "'@me", "-0.3", "50", "-0.2", "50"]
    assert second[:7] == ["'-1+2", "010", "'+a", "0.3", "50", "'=A1", "50"]
    assert "'-1+2" in set(pd.read_csv("out/summary.csv").group)


@given(st.floats(-1e9, 1e9), st.booleans(), st.booleans())
def test_numbers_survive_any_convention(value, grouped, european):
    text = f"{value:,.4f}" if grouped else f"{value:.4f}"
    text = text.translate(str.maketrans(".,", ",.")) if european else text
    assert to_number(text.replace("-", "−"), ",."[not european]) == float(f"{value:.4f}")


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        ("r;n\n.45**;60\n−.2 †;200", "r;n\n.45;60\n-.2;200"),
        ("OR;CI\n2;95% CI [1.2, 3.3]\n1;CI: .8–1.25", "OR;lower;upper\n2;1.2;3.3\n1;.8;1.25"),
        ("Lab\tCohen's d [95% CI]\nA\t.8* [.3, 1.3]\nB\t0 (-.2, .2)", "d;ci\n.8;.3 1.3\n0;-.2 .2"),
        ("Lab;b (SE)\nA;0,4 (0,15)\nB;NA\nC;0,1 (0,1)", "b;SE\n.4;.15\n;\n.1;.1"),
        (
            "Control M (SD);Mean (SD) treated;n per group\n4 (2);5 (1.5);20\n4 (1);4.2 (1);90",
            "mean1;sd1;n1;mean2;sd2;n2\n5;1.5;20;4;2;20\n4.2;1;90;4;1;90",
        ),
    ],
)
def test_a_table_as_a_paper_prints_it_reads_as_a_plain_one(printed, plain):
    one, other = (
        scored(text)[["estimate_o", "se_o", "estimate_r", "se_r"]] for text in (printed, plain)
    )
    assert one.notna().all(axis=None)
    pd.testing.assert_frame_equal(one, other)


def test_a_number_that_looks_like_a_code_for_a_missing_value_gets_a_warning(caplog):
    found = scored("d_o,n_o,d_r,n_r\n.5,99,-99,999\n")
    assert found.note.item() == "d_r looks like a code for a missing value"
    assert '"d_r", -99 was read as a number' in caplog.text
