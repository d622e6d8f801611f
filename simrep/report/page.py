"""What a report says, apart from whether a browser or a terminal shows it."""

import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

from simrep.text.wording import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Picture(NamedTuple):
    name: str
    figure: "Figure"
    caption: str


@dataclass(frozen=True)
class Table:
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[bool]  # which columns hold words
    in_terminal: bool = True
    _: KW_ONLY
    note: str = ""  # stands under it
    stressed: int | None = None  # the position of a row that is the answer
    spanners: Sequence[str] = ()  # by column, a header that neighbours share, or ""
    stub: int = 1  # how many columns name a row

    @classmethod
    def of(
        cls, caption: str, columns: Mapping[Any, Iterable[str]], words: int = 1, **more: Any
    ) -> "Table":
        """From columns by header, or by (spanner, header). The first `words` of them hold words."""
        pairs = [key if isinstance(key, tuple) else ("", key) for key in columns]
        spanners, headers = zip(*pairs, strict=True)
        rows = list(zip(*columns.values(), strict=True))
        left = [at < words for at in range(len(columns))]
        return cls(caption, headers, rows, left, spanners=spanners, **more)


def table(
    caption: str,
    frame: pd.DataFrame,
    most: int = 60,
    in_terminal: bool = True,
    /,
    **formats: Callable[[Any], str],
) -> Table:
    """The first rows of a DataFrame, with numbers written by `formats` or else to four digits."""
    if len(frame) > most:
        caption += f" (the first {most} of {len(frame):,} rows)"
    writers = [formats.get(str(name), number) for name in frame.columns]
    rows = [
        [write(cell) for write, cell in zip(writers, row, strict=True)]
        for row in frame.head(most).itertuples(index=False)
    ]
    left = [not pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
    return Table(caption, [str(name) for name in frame.columns], rows, left, in_terminal)


@dataclass(frozen=True)
class Section:
    """Pictures are drawn only when asked for, so that a terminal summary needs no Matplotlib.

    What is `folded` is shown on request: in a browser by a click, in a terminal by --explain.
    """

    heading: str = ""
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    pictures: Callable[[], Iterable[Picture]] = tuple
    code: Sequence[str] = ()
    in_terminal: bool = False
    note: str = ""  # how to read the section, which a terminal gives only with --explain
    folded: bool = False


class Premise(NamedTuple):
    """An assumption on which the answer depends."""

    text: str
    cases: Sequence[tuple[str, str]] = ()  # what each reading gives, and what to enter for it


@dataclass(frozen=True)
class Page:
    """It is shown as the `finding`, the `exhibit`, the `warnings` and then the `sections`.

    Any `assumptions` come before them, and the finding is then given as conditional. Only what
    holds `regardless` comes earlier still.
    """

    title: str
    description: str
    finding: Sequence[str]  # the answer, in a sentence or two
    ok: bool
    sections: Sequence[Section]
    _: KW_ONLY
    exhibit: Section = Section()  # the one table or figure that bears the answer out
    warnings: Sequence[str] = ()
    assumptions: Sequence[Premise] = ()
    regardless: Section = Section()  # what holds whatever is assumed
    wrap: bool = False  # to the terminal's width, even when the output is a file or a pipe

    def __post_init__(self) -> None:
        once = [text for text in dict.fromkeys(self.warnings) if text not in self.finding]
        object.__setattr__(self, "warnings", once)

    @property
    def answer(self) -> list[str]:
        """The finding as it is shown. Assumptions that list their cases have given it already."""
        if not self.assumptions or not self.finding:
            return list(self.finding)
        if all(one.cases for one in self.assumptions):
            return [
                "What follows assumes the first case"
                + " of each" * (len(self.assumptions) > 1)
                + "."
            ]
        which = "that assumption" if len(self.assumptions) == 1 else "those assumptions"
        return [f"Under {which}: {self.finding[0]}", *self.finding[1:]]


def as_yaml(data: Mapping[str, Any]) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(dict(data), text)
    return text.getvalue()


def plain(value: Any) -> Any:
    """A value that strict JSON can hold: Python's own types, and null for NaN."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def explanation(paragraphs: Iterable[str], heading: str = "How to read this") -> Section:
    """What is the same for every input."""
    return Section(heading, list(paragraphs), in_terminal=True, folded=True)


def sources(citations: Iterable[str]) -> Section:
    cited = [f"{text}." for text in dict.fromkeys(citations) if text]
    return Section("Sources", cited, folded=True)


def run_again(how: str, *code: str) -> Section:
    return Section("Run it again", [how], code=code, folded=True)
