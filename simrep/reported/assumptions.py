"""Which doubts about a reading change the answer, and so must lead it."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from simrep.errors import InputError, listed
from simrep.reported.reading import Reading
from simrep.reported.record import Case, Doubt
from simrep.text.wording import number

_ALIKE = 1.1  # sizes within this ratio are the same answer


class Assumption(NamedTuple):
    """A doubt, with the size that each of its possible cases gives; the first was taken.

    A size is NaN where none is recommended, and None where the user must supply more.
    """

    doubt: Doubt
    sizes: list[tuple[Case, float | None]]

    @property
    def matters(self) -> bool:
        taken = self.sizes[0][1] or math.nan

        def is_alike(size: float | None) -> bool:
            if size is None or math.isnan(size) or math.isnan(taken):
                return size is not None and math.isnan(size) and math.isnan(taken)
            return max(size, taken) <= _ALIKE * min(size, taken)

        return not all(is_alike(size) for _, size in self.sizes[1:])

    @property
    def lead(self) -> str:
        return f"This depends on {self.doubt.subject}."

    def outcomes(self) -> list[tuple[str, str]]:
        """What each case gives, and what to enter for it."""
        return [(f"If {case.condition}: {_outcome(n)}.", case.how) for case, n in self.sizes]

    def sentences(self, *, with_sizes: bool = True) -> str:
        """What was taken, and what to enter to settle it."""
        texts = [self.lead]
        for at, (case, n) in enumerate(self.sizes):
            then = f"{_outcome(n)} ({case.how})" if with_sizes else case.how
            texts.append(f"If {case.condition}{', as is assumed here' * (at == 0)}: {then}.")
        return " ".join(texts)

    @property
    def premise(self) -> str:
        """What was taken, to open a paragraph."""
        return f"{self.lead} What follows holds only if {self.sizes[0][0].condition}."

    @property
    def as_note(self) -> str:
        taken, *others = (case.condition for case, _ in self.sizes)
        return (
            f"It is assumed that {taken}. The size is much the same if {listed(others, 'or if')}."
        )


def _outcome(size: float | None) -> str:
    if size is None:
        return "the size may differ"
    return "no size is recommended" if math.isnan(size) else f"analyse {number(size)}"


def weighed(
    reading: Reading, size: Callable[[Reading], float], *, has_effect: bool
) -> Iterator[Assumption]:
    """Each doubt that has a second possible case. `has_effect` if the user gave one, as sesoi."""
    for doubt in reading.result.doubts:
        if len(doubt.cases) < 2 or (doubt.is_of_units and not has_effect):
            continue
        sizes: list[tuple[Case, float | None]] = [(doubt.cases[0], size(reading))]
        for case in doubt.cases[1:]:
            try:
                sizes.append(
                    (case, None if case.changes is None else size(reading.under(doubt, case)))
                )
            except InputError:
                continue  # the other numbers rule this case out
        if len(sizes) > 1:
            yield Assumption(doubt, sizes)
