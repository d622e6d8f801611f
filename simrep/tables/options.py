"""What a user gives: a table, and the options that settle how it is read."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd

from simrep.errors import InputError, quoted, unknown
from simrep.files import locate, read_bytes
from simrep.sheets.numbers import DECIMALS
from simrep.sheets.sheet import MAX_BYTES

CONVERSIONS = ("exact", "database")
STANDARD_ERRORS = ("computed", "reported")


@dataclass(frozen=True)
class Content:
    """A file that is held in memory. Its name is only for messages."""

    name: str
    data: bytes


TableSource: TypeAlias = str | os.PathLike[str] | Content | pd.DataFrame


@dataclass(frozen=True)
class Options:
    columns: Mapping[str, str] = field(default_factory=dict)  # an empty header leaves a role out
    layout: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    original: str | Sequence[str] = ()  # the labels of originals, or none, first, marked or all
    conversion: str = "exact"
    standard_errors: str = "computed"
    pairwise: bool = False
    original_result: str | Sequence[str] | Mapping[str, str] = ()  # a text may start with FINDING=
    event: str | None = None  # the value that counts, where each participant has one of two

    @property
    def say_what_to_compare(self) -> bool:
        """Whether the user has named the original, or asked for pairwise comparisons."""
        return bool(self.original or self.original_result or self.pairwise)

    @property
    def originals(self) -> list[str]:
        several = isinstance(self.original, list | tuple)
        return list(map(str, self.original if several else [self.original]))

    def __post_init__(self) -> None:
        if self.original_result and {"none", "first"} & {*self.originals}:
            raise InputError("--original-result gives the original; remove --original")
        if self.decimal not in (None, *DECIMALS):
            raise InputError(unknown("decimal mark", self.decimal, ["point", "comma"]))
        if self.conversion not in CONVERSIONS:
            raise InputError(unknown("conversion", self.conversion, CONVERSIONS))
        if self.standard_errors not in STANDARD_ERRORS:
            raise InputError(unknown("standard errors", self.standard_errors, STANDARD_ERRORS))


def content_of(source: str | os.PathLike[str] | Content) -> Content:
    if isinstance(source, Content):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a table is a path or a DataFrame, not {quoted(source)}")
    return Content(str(source), read_bytes(locate(source, "table"), MAX_BYTES))
