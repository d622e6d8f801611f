"""What holds of all the views."""

from pathlib import Path

import pytest

from simrep.app.view import Query
from simrep.app.views import VIEWS
from simrep.app.visit import reply
from simrep.app.worker import Progress

MARKUP = '"><img src=x onerror=alert(1)>'
CONTROLS = "form :is(input, select, summary), .result :is(button, a, summary, select)"
UNLABELLED = """controls => controls
    .filter(one => !(one.ariaLabel || one.labels[0]?.textContent.trim()))
    .map(one => one.outerHTML)"""
CHANGES = {
    "size": ("Result, as the paper reports it", "χ²(1, N = 120) = 9.1"),
    "plan": ("Cost of a lab", "500"),
    "explore": ("Shrinkage of the effect", "50%"),
}


def test_at_a_phones_width_every_view_fits_and_has_labels_and_works_by_keyboard(visit):
    tab = visit("size", width=360)
    for view in VIEWS.values():
        tab.page.get_by_role("link", name=view.title).press("Enter")
        assert tab.answered().text("h2") == view.title and tab.text(".lead") and not tab.errors()
        assert tab.view.locator("form details[open]").count() == 0
        assert tab.view.locator("img").get_attribute("alt")
        for title in tab.view.locator("details:not([open]) > summary").element_handles():
            title.press("Enter")
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= 360
        assert tab.view.locator("input:not([type=hidden]), select").evaluate_all(UNLABELLED) == []

        controls = tab.view.locator(CONTROLS).locator("visible=true")
        count = controls.evaluate_all(
            """controls => {
                window.unreached = new Set(controls);
                for (const one of controls) one.onfocus = () => unreached.delete(one);
                controls[0].focus();
                return controls.length;
            }"""
        )
        for _ in range(count + tab.view.locator(".scroll, .reset").count()):
            tab.page.keyboard.press("Tab")
        assert tab.page.evaluate("[...unreached].map(one => one.outerHTML)") == []


def test_at_a_laptops_width_no_column_is_hidden(visit):
    tab = visit("score").tick("all")
    tab.page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    hidden = tab.view.locator(".scroll").evaluate_all(
        "tables => tables.map(one => one.scrollWidth - one.clientWidth)"
    )
    assert set(hidden) == {0}


@pytest.mark.parametrize("view", CHANGES)
def test_a_link_keeps_the_state(visit, view):
    tab = visit(view, alpha=0.1)
    before = tab.text(".lead")
    tab.enter(*CHANGES[view])
    assert tab.copied("link") == tab.page.url

    other = visit(address=tab.page.url)
    assert other.text(".lead") == tab.text(".lead") != before
    assert other.command() == tab.command()
    assert other.field(CHANGES[view][0]).input_value() == CHANGES[view][1]
    assert other.field("Two-sided level, α").is_visible()  # unfolded, since it shapes the answer


def test_a_slider_moves_by_the_arrow_keys_and_going_back_finds_it_there(visit):
    tab, label = visit("explore"), "Participants in each replication"
    tab.field(f"{label}, slider").press("ArrowRight")
    address = tab.answered().page.url
    assert "n_r=210" in address
    tab.page.get_by_role("link", name="Size a replication").click()
    tab.page.go_back()
    assert (tab.page.url, tab.field(label).input_value()) == (address, "210")


def test_text_in_a_link_stays_text(visit):
    tab = visit("size", result=MARKUP, rule=MARKUP)
    assert tab.field("Result, as the paper reports it").input_value() == MARKUP
    assert MARKUP in tab.errors()["Rule to preregister"]
    assert tab.page.locator("[onerror]").count() == 0


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_no_field_is_taken_as_a_path_or_as_code(view):
    """Each is refused, though the file is there and holds what the field could use."""
    Path("run.py").write_text("open('ran', 'w')", encoding="utf-8")
    code = ["!!python/object/apply:builtins.open [ran, w]", "open('ran', 'w')", "run.py"]
    more = {"size": {}, "plan": {"stated": "result"}}.get(view.name, {})
    shown = [one for one in view.form(more).shown() if one.kind not in ("file", "hidden")]
    fields = {one.name: one.example for one in shown}
    if view.name == "score":
        fields |= {"by": "field", "column.3": "r_o", "sheet": "", "original": "first"}
    for name, example in fields.items():
        Path("value").write_text(example or "0.5", encoding="utf-8")
        for text in ["value", "shrinking-effect", *code]:
            refusal = reply(view, Query(view.form(more | {name: text}), Progress()))
            assert refusal.field and refusal.message, (name, text)
    assert not Path("ran").exists()
