"""What a view is: a form, and a function from what was entered to an answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from htmltools import TagChild

from simrep.app.form import Form, FormGroup, Texts
from simrep.engine.runner import Report
from simrep.tables.options import Content

MAX_UPLOAD = 20_000_000  # bytes


class File(NamedTuple):
    """A download, which is made only when it is asked for."""

    name: str
    label: str
    content: Callable[[], bytes]


@dataclass(frozen=True)
class Query:
    form: Form
    progress: Report  # it raises once nobody is waiting for the answer
    simulate: bool = False  # whether the view's button was pressed
    upload: Content | None = None
    narrow: bool = False  # whether the screen is a phone's
    plugins: Sequence[Path] = ()


@dataclass(frozen=True)
class Output:
    """`headline` is its gist in a line. `fields` join the form, and depend on the question.

    With a `refusal`, the content is what helps to fix the input.
    """

    headline: str
    content: TagChild
    files: Sequence[File] = ()
    fields: Sequence[FormGroup] = ()
    refusal: str = ""


@dataclass(frozen=True)
class View:
    name: str
    title: str
    purpose: str
    groups: Callable[[], Sequence[FormGroup]]
    answer: Callable[[Query], Output]
    main_field: str | None = None  # which the messages that name no other are about
    button: str = ""  # the label of the button that simulates, if it has one
    shareable: bool = True  # whether the address holds its state
    filled: Callable[[Texts], Texts] = lambda _: {}  # what its fields show until they are typed in

    def form(self, given: Texts) -> Form:
        return Form(self.groups(), given)

    def address(self, form: Form) -> str:
        """It holds what differs from the worked example, so a changed example changes old links."""
        texts = {"view": self.name, **(form.changed() if self.shareable else {})}
        return "?" + urlencode(texts, safe=",()", errors="replace")
