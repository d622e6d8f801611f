"""The interface of a criterion, its possible outcomes, and the settings that several share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from simrep.criteria.pairs import Pairs
from simrep.effects.cells import Cells
from simrep.models.estimates import Studies
from simrep.models.model import Model
from simrep.setting import LaterSetting, Setting, Value
from simrep.stats.arrays import Array, Mask
from simrep.studies.looks import Ending
from simrep.text.wording import plain

OUTCOMES = ("success", "failure", "inconclusive", "reversal", "trivial_difference")
UNSCORED = len(OUTCOMES)  # the code of a real finding that has no outcome
FAILURE = OUTCOMES.index("failure")
_NEAREST = 1e-6  # of a threshold to a bound other than 0, relative to the range or the bound
NOTATION = (
    "o and r are the original's and the replication's estimates, s_o and s_r their standard "
    "errors, and z = estimate/se. "
    "D = o − r, s_D² = s_o² + s_r², c = s_o²/s_r² and z* = z(1 − alpha/2). "
    "g is the sign that `direction` gives. An outcome that a rule does not name is failure."
)

# Decisions and formulas give success alone, or each outcome by name. Failure is what remains.
ByOutcome: TypeAlias = Array | Mapping[str, Array]
Formula: TypeAlias = Callable[..., ByOutcome | None]

ALPHA = Setting(
    "alpha",
    "The level of a two-sided test",
    default=0.05,
    at_least=1e-20,
    below=1,
    title="Two-sided level, α",
    phrase="a two-sided level of {}",
)
DIRECTION = Setting(
    "direction",
    "The sign that counts as an effect: the original's, or one fixed in advance",
    default="original",
    choices=("original", "positive", "negative"),
)
MARGIN = Setting(
    "margin",
    "The largest difference of effects that is negligible",
    above=0,
    effect_scale=True,
    title="Equivalence margin",
)


@dataclass(frozen=True)
class Criterion:
    """A rule for declaring that a replication succeeded. Pass it to `register`.

    Write `decide` and `formula` independently. If one is derived from the other, their agreement in
    a run proves nothing.

    Parameters
    ----------
    name
        Its name in scenarios, plans and `assess`.
    decide
        `decide(studies, **settings)` returns booleans for success, or a dict of them by outcome.
        `studies` has arrays such as `o`, `r`, `se_o`, `se_r`, `z_o` and `z_r`.
    formula
        The same as probabilities under the normal model, or None where it has no exact one. It
        names the parameters that it needs, as in `f(effect_r, se_r, alpha)`, or else takes `(pairs,
        **settings)`.
    settings
        A `Setting` for each further argument of `decide`.
    statistics, notes
        Functions like `decide`, for `assess`. They return a dict of columns to add, and a dict from
        a note's text to the rows that get it.
    claims_effect
        Whether success claims an effect, so that a success with no effect is a type I error.
    calibrate_by
        The setting that is its threshold, which a scenario's `type_one_error` adjusts. Success
        must be monotone in it. It implies `claims_effect`.
    pooling
        Its default meta-analytic model for several replications, or None if it does not use their
        pooled estimate.
    question, rule, caution, citation
        What `simrep criteria` says of it.
    title
        The heading of a column or a figure.
    phrase, analysis
        A paragraph says "We will use `phrase`: `analysis`". The second may hold the settings as
        slots, and {replication}, {one_sided}, {two_sided}, {squared} and {confidence}.
    power
        For each outcome that is a finding, the words that complete "the power to".

    Examples
    --------
    >>> strict = simrep.Criterion("strict", decide=lambda s: s.z_r > 3, claims_effect=True)
    >>> simrep.register(strict).claim
    'effect'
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
    notes: Callable[..., Mapping[str, Mask]] | None = None
    claims_effect: bool = False
    pooling: str | None = "fixed"
    title: str = ""
    phrase: str = ""
    analysis: str = ""
    power: Mapping[str, str] = field(default_factory=dict, hash=False)
    calibrate_by: str | None = None
    # The rest is for simrep's own use.
    slots: Callable[[Mapping[str, Any]], dict[str, str]] | None = None  # more, for `analysis`
    why_larger_fails: str = ""  # where a larger replication can be less likely to succeed
    claims_agreement: bool = False  # success is a claim that the studies' effects agree
    plain_formula: Formula | None = None  # `register` moves here a formula that names parameters
    tests_difference: bool = False  # failure is a claim that the mean effects differ
    bounds_difference: bool = False  # success is a claim that they differ by less than `margin`
    # The effect that its failure rules out, from the original's standard error and its settings.
    rules_out: Callable[[Array, Mapping[str, Any]], Array] | None = None
    level: float | None = None  # the nominal rate of its false claim, in units of alpha
    by_z_alone: bool = False  # its formula needs the distributions of z_o and z_r, and no more
    by_significance: bool = False  # it asks only which of the two are significant, and their signs
    bends: Callable[..., Array] | None = None  # the se_r at which its formula has a kink
    # Defaults that hold only on some models' scales. A table may have no model.
    defaults: Callable[[Model | None], Mapping[str, Value]] | None = None
    jumps: Callable[..., Sequence[Array]] | None = None  # the |z_o| at which it jumps or bends
    one_of: tuple[str, ...] = ()  # alternative settings, of which exactly one is required
    finite_formula: Formula | None = None  # f(model, pairs, ...), exact under that model, or None
    can_score: Callable[..., Mask] | None = None  # which real rows, if not the complete ones
    is_even: bool = False  # reversing all the estimates changes nothing, but for `direction`
    symmetric: bool = False  # the original is a study like any other
    needs_original: bool = True  # for more than the direction
    pools_original: bool = False  # its `pooling` is of all the studies

    def __post_init__(self) -> None:
        object.__setattr__(self, "claims_effect", self.claims_effect or bool(self.calibrate_by))
        implied = {"success": "show the effect"} if self.claims_effect else {}
        if self.tests_difference:
            implied["failure"] = "detect a difference between the studies"
        object.__setattr__(self, "power", {**implied, **self.power})

    @property
    def threshold(self) -> Setting:
        """The setting that `calibrate_by` names."""
        return next(setting for setting in self.settings if setting.name == self.calibrate_by)

    @property
    def called(self) -> str:
        """Its name within a sentence."""
        return self.phrase or f"the criterion “{plain(self.name)}”"

    @property
    def heading(self) -> str:
        text = self.title or plain(self.name)
        return text[:1].upper() + text[1:]

    @property
    def claim(self) -> str:
        """What it sets out to show: "effect", "agreement", "difference", or "" for any other."""
        if self.claims_effect:
            return "effect"
        if self.claims_agreement or self.bounds_difference:
            return "agreement"
        return "difference" if "failure" in self.power else ""

    @property
    def after_futility(self) -> str:
        """What a success becomes after a stop for futility, which is no evidence of absence."""
        if not self.claims_effect:
            return "success"
        return "inconclusive" if "failure" in self.power else "failure"

    def outcomes(
        self, endings: Sequence[Ending], settings: Mapping[str, Any]
    ) -> Mapping[str, Mask]:
        """Its decision in each draw, on the studies that the project has when it ends."""
        merged: dict[str, Mask] = {}
        for ending in endings:
            masks = by_outcome(self.decide(ending.studies, **settings))
            if ending.for_futility is not False and self.claims_effect and "success" in masks:
                barred, instead = masks["success"] & ending.for_futility, self.after_futility
                masks = {**masks, instead: masks.get(instead, False) | barred}
                masks["success"] = masks["success"] & ~barred
            if ending.where is None:
                return masks
            for outcome, mask in masks.items():
                merged[outcome] = merged.get(outcome, False) | mask & ending.where
        return merged

    def pooled_count(self, k: int) -> int:
        """How many of k studies it pools."""
        return k if self.pools_original else k - 1

    @property
    def takes_pooling(self) -> bool:
        """Whether it has simrep's setting `pooling`, and not merely a user's of that name."""
        return any(isinstance(s, LaterSetting) and s.name == "pooling" for s in self.settings)

    def described(self) -> dict[str, Any]:
        """What the command line and the docs say of it."""

        def need(setting: Setting) -> str:
            if setting.name in self.one_of:
                others = (name for name in self.one_of if name != setting.name)
                return f"required, or else {' or '.join(others)}"
            if isinstance(setting, LaterSetting) and setting.fallback:
                return f"by default the scenario's {setting.fallback}"
            if setting.default is not None:
                return f"by default {setting.default}"
            return "otherwise required" if self.defaults else "required"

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


def threshold_at(setting: Setting, position: Array) -> Array:
    """Map the whole line onto a setting's range: by the logistic function, exp or sinh."""
    low = setting.above if setting.at_least is None else setting.at_least
    high = setting.below if setting.at_most is None else setting.at_most
    if low is not None and high is not None:
        least = _NEAREST if abs(low) > 1e-12 else 0
        value = low + (high - low) * np.clip(special.expit(position), least, 1 - _NEAREST)
    elif low is not None:
        value = low + np.maximum(np.exp(position), _NEAREST * abs(low))
    elif high is not None:
        value = high - np.maximum(np.exp(-position), _NEAREST * abs(high))
    else:
        value = np.sinh(position)
    return np.asarray(np.rint(value) if setting.whole else value)


class NoFormulaError(Exception):
    """Within an integral, a criterion has no formula at some node."""


def by_outcome(result: ByOutcome) -> Mapping[str, Array]:
    return result if isinstance(result, Mapping) else {"success": result}


def by_estimates(studies: Studies) -> Studies:
    """The studies with z = estimate/se whatever their own tests, as pooling and
    differences need.
    """
    if studies.z_are_ratios:
        return studies
    return studies.once("by estimates", lambda: replace(studies, own_z=None, stagewise_z=None))


def undecided(studies: Studies) -> ByOutcome:
    """The decision where a rule does not apply."""
    return {"inconclusive": np.ones(studies.o.shape, dtype=bool)}


def unless_void(decision: ByOutcome, is_void: Mask | None) -> ByOutcome:
    """The decision, made inconclusive where the pooled estimate is undefined."""
    if is_void is None:
        return decision
    kept = {outcome: mask & ~is_void for outcome, mask in by_outcome(decision).items()}
    return kept | {"inconclusive": kept.get("inconclusive", False) | is_void}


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
