"""What a criterion is, the outcomes it can give, and the settings that several share."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeAlias

import numpy as np

from simrep.criteria.pairs import Pairs
from simrep.stats.arrays import Array, Mask
from simrep.studies.cells import Cells
from simrep.studies.estimates import Studies
from simrep.studies.setting import Setting

OUTCOMES = ("success", "failure", "inconclusive", "reversal", "trivial_difference")
FAILURE = OUTCOMES.index("failure")
NOTATION = (
    "o and r are the original's and the replication's estimates, s_o and s_r their standard "
    "errors, and z = estimate/se. "
    "D = o − r, s_D² = s_o² + s_r², c = s_o²/s_r² and z* = z(1 − alpha/2). "
    "g is the sign that `direction` gives. An outcome that a rule does not name is failure."
)

# Decisions and formulas give success alone, or each outcome by name. Failure is what remains.
ByOutcome: TypeAlias = Array | Mapping[str, Array]
Formula: TypeAlias = Callable[..., ByOutcome | None]

ALPHA = Setting("alpha", "The level of a two-sided test", default=0.05, at_least=1e-20, below=1)
DIRECTION = Setting(
    "direction",
    "The sign that counts as an effect: the original's, or one fixed in advance",
    default="original",
    choices=("original", "positive", "negative"),
)
MARGIN = Setting(
    "margin", "The largest difference of effects that is negligible", above=0, effect_scale=True
)


@dataclass(frozen=True)
class Criterion:
    """A rule for declaring that a replication succeeded.

    `decide(studies, **settings)` returns booleans for success, or a dict of them by outcome.
    `formula(pairs, **settings)` returns the same as probabilities under the normal model, or None
    where it has no exact one. Neither may be derived from the other, or the check proves nothing.
    `statistics(studies, **settings)` returns the columns that it adds to a table of real studies.
    """

    name: str
    _: KW_ONLY
    decide: Callable[..., ByOutcome]
    formula: Formula | None = None
    settings: tuple[Setting, ...] = ()
    statistics: Callable[..., Mapping[str, Array]] | None = None
    question: str = ""
    rule: str = ""
    caution: str = ""
    citation: str = ""
    # For the built-in criteria.
    one_of: tuple[str, ...] = ()  # alternative settings, of which exactly one is required
    exact_under: Mapping[str, Formula] = field(default_factory=dict)  # by name of a model
    can_score: Callable[..., Mask] | None = None  # which real rows, if not the complete ones
    symmetric: bool = False  # the original is a study like any other

    def described(self) -> dict[str, Any]:
        """What the command line and the docs say of it."""

        def need(setting: Setting) -> str:
            if setting.name in self.one_of:
                others = (name for name in self.one_of if name != setting.name)
                return f"required, or else {' or '.join(others)}"
            return "required" if setting.default is None else f"by default {setting.default}"

        settings = [
            {
                "name": s.name,
                "meaning": s.meaning,
                "accepts": s.accepts,
                "default": s.default,
                "need": need(s),
            }
            for s in self.settings
        ]
        texts = ("name", "question", "rule", "caution", "citation")
        return {name: getattr(self, name) for name in texts} | {"settings": settings}


def by_outcome(result: ByOutcome) -> Mapping[str, Array]:
    return result if isinstance(result, Mapping) else {"success": result}


def outcome_codes(criterion: Criterion, studies: Studies, settings: Mapping[str, Any]) -> Array:
    """The index in OUTCOMES of each decision."""
    codes = np.full(studies.o.shape, FAILURE, dtype=np.int8)
    for outcome, mask in by_outcome(criterion.decide(studies, **settings)).items():
        np.copyto(codes, OUTCOMES.index(outcome), where=mask)
    return codes


def probabilities(
    formula: Formula | None, cells: Cells, settings: Mapping[str, Any]
) -> Array | None:
    """A formula's five probabilities in each cell, if it has them."""
    result = formula(Pairs.of(cells), **settings) if formula else None
    if result is None:
        return None
    table = np.zeros((len(cells.tau), len(OUTCOMES)))
    for outcome, chance in by_outcome(result).items():
        table[:, OUTCOMES.index(outcome)] = chance
    table[:, FAILURE] = 0
    table[:, FAILURE] = 1 - table.sum(axis=1)
    if not (table > -1e-6).all():
        raise ArithmeticError("the formula gives values that are not probabilities")
    return np.clip(table, 0, 1)
