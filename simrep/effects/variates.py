"""The interface through which a model gets its random numbers."""

from typing import Protocol

from simrep.stats.arrays import Array, Number


class Variates(Protocol):
    """Random numbers for a block of draws in some cells. Each call gives new ones."""

    size: int
    # The size of the largest lookup table that is worth making. Above 0, all the cells are alike.
    table_limit: int
    is_even: bool  # the uniforms and normals are spread evenly, not independent from draw to draw

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        """Values of a `numpy.random.Generator` method, of shape (studies, cells, draws).

        The parameters broadcast to that shape. The result must not be changed in place.
        """

    def normal(self, sd: Number, out: Array) -> None:
        """Fill `out`, of shape (studies, cells, draws), with N(0, sd²)."""

    def stream(self, name: str) -> "Variates":
        """A named substream, from its start. Drawing from it does not affect any other."""

    def cell(self, row: int) -> "Variates":
        """The random numbers that one cell would get if it were simulated alone,
        from their start.
        """

    def fork(self, number: int, size: int) -> "Variates":
        """Further numbers for a block of another size, independent for each `number`."""
