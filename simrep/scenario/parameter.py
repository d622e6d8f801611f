"""A parameter that declares what it cannot be combined with."""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from simrep.setting import LaterSetting


class Ability(NamedTuple):
    """Something that only some models can do: the Model's flag for it, and its words."""

    flag: str
    words: str
    is_free_at: tuple[float, ...] = ()  # values that any model can give, besides the default


@dataclass(frozen=True)
class Parameter(LaterSetting):
    _: KW_ONLY
    serves: tuple[str, ...] = ()  # it has no effect unless one of these is used
    decides_original: bool = False  # so it says nothing of one that has been observed
    needs: Ability | None = None
