import pandas as pd

from simrep.text.notebook import shortened, summary


def test_users_text_stays_text_and_a_long_table_says_that_it_is_cut():
    frame = pd.DataFrame({"<b>label": ["<i>x"] * 40, "cost": 42140.0})
    html = summary("<script>", ["a < b", None], {"<u>": frame, "Nothing": frame.head(0)})
    assert not any(tag in html for tag in ("<script>", "<b>", "<i>", "<u>", "Nothing", "None"))
    assert "the first 30 of 40 rows" in html
    assert html.count("42,140") == 30


def test_a_long_sweep_shows_its_start_and_its_end():
    assert shortened([step / 10 for step in range(11)]) == "0, 0.1, 0.2, …, 1 (11 values)"
    assert shortened(["positive", "original"]) == "positive, original"
