"""Fields as the browser's own controls, which every keyboard and screen reader can work."""

from html import escape
from itertools import starmap

from htmltools import HTML, Tag, TagAttrs, TagChild, TagList, tags

from simrep.app.form import Form, FormField, FormGroup, Option, Texts, names_in

# The script sends a form as a whole. Shiny would send each control too, and put files on disk.
_UNBOUND = {"data-shiny-no-bind-input": True}


def controls(view: str, form: Form) -> TagList:
    texts, hidden = form.texts, form.hidden()

    def laid_out(group: FormGroup) -> Tag:
        if group.cells:
            return _preview(view, group, texts)
        fields = [
            _field(f"{view}-{one.name}", one, texts[one.name], one.name in hidden)
            for one in group.fields
        ]
        if not group.folded:
            return tags.fieldset(tags.legend(group.title), fields, class_="group")
        # Nothing that shapes the answer is out of sight when a link is opened.
        is_changed = any(texts[one.name] != one.example for one in group.fields)
        return tags.details(tags.summary(group.title), fields, class_="group", open=is_changed)

    return TagList(*(laid_out(group) for group in form.groups if group.fields))


def _preview(view: str, group: FormGroup, texts: Texts) -> Tag:
    """The script moves it out of the form, to which its menus still belong."""
    menus = [
        tags.th(_field(f"{view}-{one.name}", one, texts[one.name], False, f"{view}-form"))
        for one in group.fields
    ]
    rows = [tags.tr([tags.td(cell) for cell in row]) for row in group.cells]
    table = tags.div(tags.table(tags.thead(tags.tr(menus)), tags.tbody(rows)))
    return tags.details(tags.summary(group.title), table, class_="preview", open=not group.folded)


def _field(id: str, field: FormField, text: str, hidden: bool, form: str | None = None) -> Tag:
    box: TagAttrs = {"class": f"field {field.kind}", "data-field": field.name, "hidden": hidden}
    described: TagAttrs = {"id": id, "aria-describedby": f"{id}-help {id}-error", **_UNBOUND}
    roles: TagAttrs = {"data-fills": field.fills, "data-filled": field.is_filled}
    if field.kind == "hidden":
        return tags.input(roles, type="hidden", name=field.name, value=text)
    described = {**described, **roles, "form": form}
    is_named = field.term and not field.term.startswith("--")  # an option means nothing here
    term = tags.code(field.term, {"aria-hidden": "true"}) if is_named else None
    notes = [
        tags.p(field.help, id=f"{id}-help", class_="help"),
        tags.p(id=f"{id}-error", class_="error", role="alert"),
    ]
    if field.kind == "checks":
        return tags.fieldset(box, described, tags.legend(field.label), _checks(field, text), notes)
    heading = tags.div(tags.label(field.label, for_=id), term, class_="heading")
    return tags.div(box, heading, _control(field, text, described), notes)


def _control(field: FormField, text: str, described: TagAttrs) -> TagChild:
    if field.kind == "file":
        return [tags.input(described, type="file"), tags.output({"for": described["id"]})]
    if field.kind == "choice":
        choices = HTML("".join(starmap(_option, _marked(field, [text]))))
        return [tags.select(described, choices, name=field.name), tags.p(class_="help chosen")]
    box = tags.input(
        described,
        type="text",
        name=field.name,
        value=text,
        placeholder=field.placeholder,
        spellcheck="false",
    )
    if field.span is None:
        return box
    least, most, step = field.span
    label: TagAttrs = {"aria-label": f"{field.label}, slider"}
    slider = tags.input(label, type="range", min=least, max=most, step=step, value=text)
    return tags.div(box, slider, class_="sliding")


def _option(option: Option, chosen: bool) -> str:
    """As a string, since a wide table makes thousands, and tags would be slow."""
    value, label, help = map(escape, option)
    return f'<option value="{value}" data-help="{help}"{" selected" * chosen}>{label}</option>'


def _checks(field: FormField, text: str) -> Tag:
    boxes = [
        tags.label(
            tags.input(type="checkbox", name=field.name, value=one.value, checked=ticked),
            tags.span(tags.b(one.label), " ", tags.small(one.help)),
        )
        for one, ticked in _marked(field, names_in(text))
    ]
    return tags.div(boxes, class_="list")


def _marked(field: FormField, chosen: list[str]) -> list[tuple[Option, bool]]:
    """A link may name an option that is not here. It is kept, to be refused and not replaced."""
    known = {one.value for one in field.options}
    strangers = [Option(value, value) for value in chosen if value not in known]
    return [(one, one.value in chosen) for one in (*strangers, *field.options)]
