"""The summary that a notebook shows of a scenario, a validation or a plan.

It stands outside the folders and imports none of them, so that any class can use it.
"""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from simrep.text.wording import MISSING, number

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 30
_MOST_VALUES = 8


def summary(
    title: str, paragraphs: Iterable[str | None], tables: Mapping[str, "pd.DataFrame"]
) -> str:
    """The HTML for a `_repr_html_`, with tables by caption. What is empty is left out."""
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    parts += [f"<p>{escape(text)}</p>" for text in paragraphs if text]
    parts += [_table(caption, frame) for caption, frame in tables.items() if not frame.empty]
    # The classes keep MathJax from reading users' dollar signs as mathematics.
    return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(parts) + "\n</div>"


def shortened(values: Sequence[float | str]) -> str:
    """A list of values, with the middle of a long one left out."""
    if len(values) > _MOST_VALUES:
        return f"{shortened(values[:3])}, …, {shortened(values[-1:])} ({len(values):,} values)"
    return ", ".join(map(number, values))


def _table(caption: str, frame: "pd.DataFrame") -> str:
    if len(frame) > _MOST_ROWS:
        caption += f" (the first {_MOST_ROWS} of {len(frame):,} rows)"
    shown = frame.head(_MOST_ROWS)
    html = shown.to_html(index=False, border=0, na_rep=MISSING, float_format=number)
    return f"<p><em>{escape(caption)}</em></p>\n{html}"
