"""Studies of two groups, and how their participants are shared out."""

import numpy as np

from simrep.models.model import Model
from simrep.setting import LaterSetting
from simrep.stats.arrays import Array, Number
from simrep.text.wording import spoken

ALLOCATION = LaterSetting(
    "allocation",
    "The first group's share of n",
    default=0.5,
    at_least=0.001,
    at_most=0.999,
    title="The first group's share of participants",
    phrase="{percent}% of the participants in the first group",
)


def split(n: Number, allocation: Number, least: int) -> tuple[Array, Array]:
    """The groups' sizes: the nearest whole numbers, each at least `least`. Both grow with n.

    An observed original can have an odd n in equal groups, or a fractional n. Those stay unrounded.
    """
    first = np.asarray(n * allocation)
    if np.any(allocation != 0.5):
        nearest = np.clip(np.floor(first * (1 + 1e-14) + 0.5), least, n - least)
        first = np.where((allocation != 0.5) & (n == np.floor(n)), nearest, first)
    return first, n - first


def in_two_groups(
    n: Number, allocation: Number, least: int, names: tuple[str, str] = ("first", "second")
) -> str:
    """92 participants (46 per group)."""
    if np.all(allocation == 0.5):
        groups = f"{spoken([np.floor(n / 2), np.ceil(n / 2)])} per group"
    else:
        first, second = map(spoken, split(n, allocation, least))
        groups = f"{first} in the {names[0]} group and {second} in the {names[1]} group"
    return f"{spoken(n)} participants ({groups})"


class Allocated(Model):
    """A model with the setting `allocation`, whose standard error is that of whole groups."""

    def step(self, **settings: Array) -> Array:
        return np.where(settings["allocation"] == 0.5, self.n_step, 1)

    def size_for_se(self, se: Array, effect: Array, **settings: Array) -> Array:
        """The smallest n with at most this standard error, once the groups are
        rounded to integers.
        """
        n, share = self.sample_size(se, effect, **settings), settings["allocation"]
        even = self.rounded_up(n, **settings)
        if np.all(share == 0.5):
            return even
        slack = np.ceil(2 / np.minimum(share, 1 - share))
        too_few, enough = np.maximum(even - slack, self.smallest_n) - 1, even + slack
        for _ in range(int(np.log2(slack.max())) + 2):
            middle = np.ceil((too_few + enough) / 2)
            reaches = self.standard_error(middle, effect, **settings) <= se * (1 + 1e-12)
            too_few, enough = np.where(reaches, too_few, middle), np.where(reaches, middle, enough)
        return np.where(share == 0.5, even, enough)
