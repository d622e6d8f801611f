"""The random numbers of some of a block's draws, the same whichever others are drawn."""

from dataclasses import dataclass, field, replace

import numpy as np

from simrep.effects.variates import Variates
from simrep.stats.arrays import Array, Number


@dataclass
class Subset:
    """Variates for the `draws` of a whole block, whose numbers are made once for all subsets."""

    whole: Variates
    draws: Array
    table_limit: int = 0
    is_even: bool = False
    size: int = field(init=False)
    _made: dict[tuple[int, str, int], Array] = field(default_factory=dict)
    _calls: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        self.size = self.draws.size

    @classmethod
    def of(cls, variates: Variates) -> "Subset":
        return variates if isinstance(variates, Subset) else cls(variates, np.arange(variates.size))

    def only(self, which: Array | slice) -> "Subset":
        """Some of these draws. They start afresh."""
        return replace(self, draws=self.draws[which])

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        self._calls += 1
        request = self._calls, distribution, studies
        if request not in self._made:
            if self.size < self.whole.size and any(map(varies_by_draw, parameters)):
                # The other draws' parameters are unknown, so these need numbers of their own.
                own = self.whole.stream(f"call {self._calls}").fork(int(self.draws[0]), self.size)
                return own.draw(distribution, *parameters, studies=studies)
            self._made[request] = self.whole.draw(distribution, *parameters, studies=studies)
        return self._made[request].take(self.draws, axis=-1)

    def normal(self, sd: Number, out: Array) -> None:
        np.multiply(self.draw("standard_normal", studies=len(out)), sd, out=out)

    def stream(self, name: str) -> "Subset":
        return Subset(self.whole.stream(name), self.draws)

    def cell(self, row: int) -> "Subset":
        return Subset(self.whole.cell(row), self.draws)

    def fork(self, number: int, size: int) -> "Subset":
        """Further numbers for the same draws, whatever the `size`."""
        return Subset(self.whole.fork(number, self.whole.size), self.draws)


def varies_by_draw(values: Number) -> bool:
    return np.shape(values)[-1:] not in ((), (1,))
