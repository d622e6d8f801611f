import pandas as pd

from simrep.notebook import summary


def test_users_text_stays_text_and_a_long_table_says_that_it_is_cut():
    frame = pd.DataFrame({"<b>label": ["<i>x"] * 40, "cost": 42140.0})
    html = summary("<script>", ["a < b", None], {"<u>": frame, "Nothing": frame.head(0)})
    assert not any(tag in html for tag in ("<script>", "<b>", "<i>", "<u>", "Nothing", "None"))
    assert "the first 30 of 40 rows" in html
    assert html.count("42,140") == 30
