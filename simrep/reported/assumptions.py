"""Find the doubts about a result that change the recommended size, and word them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from simrep.errors import InputError, listed
from simrep.reported.reading import Reading
from simrep.reported.record import Case, Doubt
from simrep.text.wording import number

_ALIKE = 1.1  # sizes within this ratio count as the same answer


class Assumption(NamedTuple):
    """A doubt, with the sample size that each of its cases gives. The first case was taken.

    A size is NaN if none can be recommended, and None if the user must supply more information.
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
        """For each case, the size that it gives and what to enter to choose it."""
        return [(f"If {case.condition}: {_outcome(n)}.", case.how) for case, n in self.sizes]

    def sentences(self, *, with_sizes: bool = True) -> str:
        """Say which case was assumed, and what to enter to choose each."""
        texts = [self.lead]
        for at, (case, n) in enumerate(self.sizes):
            then = f"{_outcome(n)} ({case.how})" if with_sizes else case.how
            texts.append(f"If {case.condition}{', as is assumed here' * (at == 0)}: {then}.")
        return " ".join(texts)

    @property
    def premise(self) -> str:
        """State the assumed case, as the opening of a paragraph to preregister."""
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
    """Compute the size under each case of each doubt that has at least two possible cases.

    `has_effect` says whether the user gave an effect, such as `sesoi`. Doubts about units matter
    only then.
    """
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
