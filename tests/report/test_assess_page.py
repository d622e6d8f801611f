import re
from pathlib import Path

import pytest
from support import ROOT

from simrep.jobs.assess import scored_table
from simrep.report.formats import columns
from simrep.tables.options import Content, Options, content_of

PAIRS = "study,r_o,n_o,r_r,n_r\nSmith,.5,60,.4,90\n<b>Jones,.5,,.4,90\nLee,.5,60,0,90\n"


def page_of(text, **keywords):
    return scored_table(Content("t.csv", text.encode()), Options(), **keywords).page


def tables(page, heading):
    return next(one for one in page.sections if one.heading == heading).tables


def test_the_answer_is_by_the_first_criterion_that_claims_an_effect():
    page = page_of(PAIRS, criteria="prediction_interval,sceptical,two_trials")
    assert re.search("sceptical.* 1 of 2 ", page.finding[0])
    assert page.exhibit.tables[0].stressed == 1
    assert "1 of the 3 pairs" in page.warnings[0]


def test_each_study_is_listed_and_those_that_could_not_be_scored_are_named(cli):
    Path("t.csv").write_text(PAIRS, encoding="utf-8")
    printed = cli("assess", "t.csv", "--no-report", "--criteria", "two_trials").stdout
    assert re.search(r"<b>Jones \(line 3\).*no n_o", printed)
    assert tables(page_of(PAIRS, criteria="two_trials"), "Verdicts")[0].rows == [
        ["Smith (line 2)", "success"],
        ["<b>Jones (line 3)", "unscored"],
        ["Lee (line 4)", "failure"],
    ]


def test_no_reported_p_value_is_shown_as_ours_and_a_few_rows_verdicts_are_spelled_out():
    text = "study,d_o,n_o,p_o,d_r,n_r\nSmith,.45,30,.02,.4,300\n"
    page = page_of(text, criteria="two_trials,sceptical,fisher,hybrid,edgington,difference")
    assert page.exhibit.tables[0].rows[0] == ["Two trials", "failure"]
    assert ".020" not in tables(page, "Estimates and notes")[0].rows[0]


def test_one_finding_is_answered_with_its_pool():
    text = "study,estimate,se\noriginal,.5,.1\na,.1,.1\nb,.3,.1\nc,.5,.1\n"
    answer = page_of(text, settings={"pooling": "knapp_hartung"}).finding
    assert "failure" in answer[0]
    assert "0.300, 95% CI [−0.197, 0.797], p = .122" in answer[1]  # a t test of the three


def test_labs_without_an_original_lead_with_their_pool():
    table = Content("t.csv", b"study,estimate,se\na,.0001,.0001\nb,.0003,.0001\n")
    page = scored_table(table, Options(original="none"), criteria="two_trials").page
    assert "pool to 0.0002" in page.finding[0] and not page.warnings
    assert "0.0002" in page.exhibit.tables[0].rows[0]


@pytest.mark.parametrize("name", ["synthetic-pairs", "synthetic-labs"])
def test_every_table_fits_a_laptop_under_headers_in_words(name):
    page = scored_table(content_of(name), Options()).page
    for table in (one for section in (page.exhibit, *page.sections) for one in section.tables):
        assert len(columns.split(table, 104)) == 1, table.caption
        assert not any("_" in header for header in table.headers)


def test_the_report_has_a_forest_plot_for_each_finding(cli):
    cli("assess", "synthetic-labs", "--criteria", "two_trials", "-o", "out")
    drawn = {path.stem for path in Path("out/figures").glob("*.pdf")}
    assert drawn == {"forest", "forest-2", "forest-3", "estimates", "outcomes"}


def test_a_table_that_no_criterion_can_score_is_not_given_a_verdict():
    unsigned = content_of(ROOT / "tests/tables/cases/tables/unsigned-original.csv")
    assert scored_table(unsigned, Options()).page.finding[0].startswith("None of the criteria")


@pytest.mark.parametrize(("papers", "is_shown"), [("ABC", False), ("AAB", True)])
def test_rates_by_paper_are_shown_only_where_a_paper_has_several_rows(papers, is_shown):
    rows = "".join(f"{paper},.5,60,.{at}5,90\n" for at, paper in enumerate(papers))
    (table,) = page_of(f"paper,r_o,n_o,r_r,n_r\n{rows}", criteria="two_trials").exhibit.tables
    assert ("By paper" in table.spanners) == is_shown
