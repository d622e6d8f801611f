"""The page around the views."""

from htmltools import HTML, HTMLDependency, Tag, TagChild, tags
from shiny import ui
from starlette.requests import Request

from simrep.app.controls import controls
from simrep.app.form import Form
from simrep.app.view import MAX_UPLOAD, View
from simrep.app.views import VIEWS
from simrep.report.formats.markup import TABLE_STYLE
from simrep.version import __version__

# A later version, which is empty, displaces Shiny's spinners and their inline script.
_NO_SPINNERS = HTMLDependency("shiny-busy-indicators", "9999")
_STOPPED = "simrep has stopped. Start it again, and reload this page."


def page(request: Request) -> Tag:
    """The address names a view, and may give the texts of its fields."""
    given = dict(request.query_params)
    current = VIEWS.get(given.pop("view", ""), next(iter(VIEWS.values())))
    head = tags.head(
        _NO_SPINNERS,
        tags.title(f"{current.title} · simrep"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.link(rel="icon", href="data:,"),
        tags.style(HTML(TABLE_STYLE)),
        tags.link(rel="stylesheet", href="static/app.css"),
        tags.script(src="static/app.js", defer=True),
    )
    forms = {
        name: view.form(given if view is current and view.shareable else {})
        for name, view in VIEWS.items()
    }
    links = [
        tags.a(view.title, href=view.address(forms[name]), data_view=name)
        for name, view in VIEWS.items()
    ]
    views = [_view(view, forms[name], view is current) for name, view in VIEWS.items()]
    body = tags.body(
        tags.header(tags.h1("simrep"), tags.nav(links, {"aria-label": "Views"})),
        tags.p(_STOPPED, id="stopped", role="alert", hidden=True),
        tags.main(views),
        tags.footer(
            f"simrep {__version__} runs on this computer. Nothing that you enter leaves it."
        ),
        data_max_upload=MAX_UPLOAD,
    )
    return tags.html(head, body, lang="en")


def _view(view: View, entered: Form, is_current: bool) -> Tag:
    first, *rest = controls(view.name, entered)
    form = tags.form(
        {"aria-label": view.title},
        first,
        tags.div(class_="further"),
        rest,
        tags.a("Start again from the example", href=view.address(view.form({})), class_="reset"),
        autocomplete="off",
        id=f"{view.name}-form",
    )
    result = tags.div(
        tags.div(tags.label("Working it out", tags.progress()), class_="working"),
        tags.p(class_="refusal", hidden=True),
        tags.div(class_="columns"),
        _button(view),
        ui.output_ui(f"{view.name}_answer", class_="answer"),
        class_="result",
    )
    return tags.section(
        tags.div(tags.h2(view.title), tags.p(view.purpose), class_="purpose"),
        tags.div(form, tags.p(class_="headline", role="status"), class_="asking"),
        result,
        id=view.name,
        class_="view",
        hidden=not is_current,
    )


def _button(view: View) -> TagChild:
    if not view.button:
        return None
    return tags.div(
        tags.button(view.button, type="button", class_="simulate"),
        tags.button("Cancel", type="button", class_="cancel", hidden=True),
        tags.progress({"aria-label": "Simulating"}, hidden=True),
        tags.span(class_="count"),
        class_="simulation",
    )
