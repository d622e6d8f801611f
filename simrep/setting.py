"""A named value that a user may give, with the values that it accepts."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import TypeAlias

from simrep.errors import InputError, listed, quoted, unknown

Value: TypeAlias = float | str

LARGEST = 1e30  # products of a few such numbers, or of their inverses, cannot overflow


@dataclass(frozen=True)
class Setting:
    """A setting of your own criterion, model or sizing rule, which scenarios can state and sweep.

    Your function gets a string if the setting has `choices`, and otherwise an array that
    broadcasts.

    Parameters
    ----------
    name
        Its name in scenarios and plans, and as your function's argument.
    meaning
        A phrase that explains it, for messages and the page.
    default
        Without one, the setting is required.
    choices
        The words that it can be. Without them it is a finite number.
    named
        Words that stand for numbers, such as {"physics": 0.25}.
    above, at_least, below, at_most, whole
        The bounds on a number, and whether it must be an integer.
    effect_scale
        Whether it is in the units of the effects. Under the model `correlation` it is then stated
        as r, and reaches your function as Fisher's z.
    only_with
        Another setting's name, followed by the values without which this one has no effect.
    title
        The label of an axis or a field.
    phrase
        How a paragraph states it, with the value at `{}` or as `{percent}`.

    Examples
    --------
    >>> simrep.Setting("edge", default=1.96, above=0).accepts
    'a number above 0'
    """

    name: str
    meaning: str = ""
    _: KW_ONLY
    default: Value | None = None
    choices: tuple[str, ...] = ()
    named: Mapping[str, float] = field(default_factory=dict)
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    whole: bool = False
    effect_scale: bool = False
    only_with: tuple[str, ...] | None = None
    title: str = ""
    phrase: str = ""

    @property
    def accepts(self) -> str:
        """The values that are allowed, in words."""
        if self.choices:
            return listed(self.choices, "or")
        bounds = {
            "above": self.above,
            "at least": self.at_least,
            "below": self.below,
            "at most": self.at_most,
        }
        limits = " and ".join(f"{word} {at:,g}" for word, at in bounds.items() if at is not None)
        kind = "a whole number" if self.whole else "a number"
        number = f"{kind} of {limits}" if limits.startswith("at ") else f"{kind} {limits}"
        return listed([number.strip(), *self.named], "or")

    def checked(self, value: object) -> Value:
        """The value if it is allowed; otherwise an InputError."""
        words = self.choices or tuple(self.named)
        if isinstance(value, str) and words:
            if value not in words:
                options = (*words, "or a number") if self.named else words
                raise InputError(unknown(self.name, value, options))
            return value
        if self.choices or isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{self.name} must be {self.accepts}, not {quoted(value)}")
        number = math.inf if isinstance(value, int) and value.bit_length() > 999 else float(value)
        if not math.isfinite(number):
            raise InputError(f"{self.name} must be a finite number, not {quoted(value)}")
        if not self._allows(number):
            raise InputError(f"{self.name} must be {self.accepts}, not {quoted(value)}")
        if abs(number) > LARGEST or 0 < abs(number) < 1 / LARGEST:
            raise InputError(f"{self.name} is {number:g}; sizes from 1e-30 to 1e30 are supported")
        stays_whole = self.whole or (isinstance(value, int) and abs(number) < 2**53)
        return int(number) if stays_whole else number

    def _allows(self, number: float) -> bool:
        return (
            (self.above is None or number > self.above)
            and (self.at_least is None or number >= self.at_least)
            and (self.below is None or number < self.below)
            and (self.at_most is None or number <= self.at_most)
            and (not self.whole or number.is_integer())
        )


@dataclass(frozen=True)
class LaterSetting(Setting):
    """A setting that release 0.1.0 did not have, and that gives way to a user's of its name.

    `fallback` is the parameter whose value it takes if nobody gives it one. That comes before
    its default.
    """

    fallback: str = ""
