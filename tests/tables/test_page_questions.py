"""The page asks about a table in words, and its fields give the answer."""

import base64
import html
import re
from pathlib import Path

import pytest

from simrep.app.view import Query
from simrep.app.views import VIEWS
from simrep.app.visit import reply
from simrep.app.worker import Progress

CASES = Path(__file__).parent / "cases" / "tables"


def replied(data, **texts):
    file = {"name": "t.csv", "size": len(data), "data": base64.b64encode(data).decode()}
    return reply(VIEWS["score"], Query(VIEWS["score"].form(texts), Progress()), file)


def test_every_missing_column_is_asked_for_at_once():
    refusal = replied(b"Original d,Personen,Rep d,Leute\n0.5,40,0.2,90\n")
    assert "the original's sample size and the replication's sample size" in refusal.message
    assert refusal.fields.count("<select") == 4 + 1  # one for each column, and one for the groups


def test_an_effect_of_no_known_kind_is_asked_about_and_the_menus_answer():
    data = (CASES / "plain-headers.csv").read_bytes()
    assert "What kind of effect do these pairs have" in replied(data).message
    menus = {f"column.{at}": role for at, role in enumerate(["d_o", "n_o", "d_r", "n_r"], 2)}
    assert "of 3 pairs" in replied(data, **menus).answer.headline


def test_a_reading_that_is_offered_can_be_chosen_and_taken_back():
    data = b"lab,d,vd,b,vb\noriginal,.9,.1,.9,.1\na,.1,.04,.8,.04\nb,.1,.04,.7,.04\n"
    value = re.search(r'value="(\[\[.*?)"', replied(data).fields)[1]
    chosen = replied(data, reading=html.unescape(value), criteria="two_trials")
    assert "failure" in chosen.answer.headline
    assert value in chosen.fields


@pytest.mark.parametrize(
    ("data", "texts"),
    [
        ((CASES / "bare-statistic.csv").read_bytes(), {}),
        (b"r,n,rrep\n0.4,50,0.1\n0.3,80,0.2\n", {}),
        (b"d_o,n_o\n0.5,40\n", {}),
        (b"r_o,n_o,r_r,n_r\n.4,50,.3,90\n", {"original": "Smith"}),
        (b"lab,d,n\na,.4,50\nb,.3,90\n", {"original": "Smith"}),
        (b"estimate_o;se_o;estimate_r;se_r\n1,200;1;3;1\n", {}),
    ],
)
def test_no_question_names_an_option_of_the_command_line(data, texts):
    message = replied(data, **texts).message
    assert "--" not in message
