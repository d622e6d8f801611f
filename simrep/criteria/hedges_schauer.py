"""The Q tests of Hedges & Schauer (2019).

Three hypotheses, each with studies fixed or random, make six tests. The two tests of exact
replication share their rule, and differ only in the truth under which their power is taken.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from simrep.criteria.criterion import (
    ALPHA,
    ByOutcome,
    Criterion,
    undecided,
)
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.setting import LaterSetting, Setting
from simrep.stats.arrays import Array, Mask
from simrep.stats.chi_square import chi2_cdf, chi2_critical, chi2_quantile
from simrep.stats.cochran_q import (
    q_cdf,
    q_cdf_two_moments,
    q_quantile,
    q_quantile_two_moments,
    typical_variance,
)
from simrep.stats.screening import settle
from simrep.studies.pool import replications_of
from simrep.text.wording import spoken

CITATION = "Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953"

NEGLIGIBLE = Setting(
    "negligible",
    "Negligible heterogeneity, as between-study over typical within-study variance",
    above=0,
    named={"physics": 1 / 4, "personnel": 1 / 3, "medicine": 2 / 3},
    title="Negligible heterogeneity",
)
AMONG = LaterSetting(
    "among",
    "The studies that a Q test compares",
    default="all",
    choices=("all", "replications"),
)
_Q_SETTINGS = (
    Setting(
        "framework",
        "Whether the studies are all that matter, or a sample of possible ones",
        default="fixed",
        choices=("fixed", "random"),
    ),
    NEGLIGIBLE,
    Setting(
        "tau0",
        "Negligible heterogeneity, as the SD of the true effects",
        above=0,
        title="Negligible SD of effects, τ₀",
    ),
    ALPHA,
)


def exact_critical(k: int, alpha: Array) -> Array:
    """Eq. 2."""
    return chi2_critical(k - 1, alpha)


def q_exact(studies: Studies, alpha: Array) -> Mask:
    return studies.q < exact_critical(studies.k, alpha)


def q_exact_formula(pairs: Pairs, alpha: Array) -> Array:
    """One less the power of eqs. 4 and 11."""
    return pairs.q_below(exact_critical(pairs.cells.k, alpha))


def q_statistics(studies: Studies, alpha: Array) -> dict[str, Array]:
    """Q with its p-value, the DerSimonian–Laird τ² (eq. 22) and I²."""
    df, q = studies.k - 1, studies.q
    excess = np.maximum(q - df, 0)
    return {
        "q": q,
        "q_p": special.chdtrc(df, q),
        "tau2": excess / df * typical_variance(studies.weight),
        "i2": excess / np.maximum(q, df),
    }


def _null_ratio(weight: Array, negligible: Array | None, tau0: Array | None) -> Array:
    """ρ, the between-study variance at the edge of the null over the typical variance."""
    return np.asarray(negligible if tau0 is None else tau0**2 / typical_variance(weight))


def _null_quantile(p: Array, weight: Array, framework: str, ratio: Array) -> Array:
    """Eqs. 7 and 15, for any k."""
    df = len(weight) - 1
    if framework == "fixed":
        return chi2_quantile(p, df, df * ratio)
    tau2 = ratio * typical_variance(weight)
    flat = np.broadcast_to(p, tau2.shape).ravel(), weight.reshape(df + 1, -1), tau2.ravel()
    return q_quantile(*flat).reshape(tau2.shape)


def _below_null_quantile(
    studies: Studies, p: Array, framework: str, negligible: Array | None, tau0: Array | None
) -> Mask:
    q, df = studies.q, studies.k - 1
    if framework == "fixed" or df == 1:  # the null distribution depends on ρ alone
        ratio = negligible if negligible is not None else _null_ratio(studies.weight, None, tau0)
        return _below_given_ratio(q, p, df, framework, ratio)
    weight = studies.weight
    ratio = _null_ratio(weight, negligible, tau0)
    if not studies.se_is_drawn and q.size > studies.se_o.size:
        return q < _null_quantile(p, weight, framework, ratio)
    # Each Q has a null distribution of its own, whose value is cheaper than its quantile.
    tau2 = ratio * typical_variance(weight)
    if studies.se_is_drawn:
        return q_cdf_two_moments(q, weight, tau2) < p
    flat = weight.reshape(df + 1, -1)
    return q_cdf(q.ravel(), flat, np.zeros_like(flat), 1 / flat + tau2.ravel()).reshape(q.shape) < p


def _below_given_ratio(q: Array, p: Array, df: int, framework: str, ratio: Array) -> Mask:
    if framework == "random":
        return np.asarray(q < chi2_quantile(p, df, 0.0) * (1 + ratio))
    if ratio.size < q.size or not q.size:
        return q < chi2_quantile(p, df, df * ratio)

    def exactly(q: Array, p: Array, ratio: Array) -> Mask:
        return chi2_cdf(q, df, df * ratio) < p

    if q.ndim == 1:  # the rows of a table
        return exactly(q, p, ratio)
    # The quantile rises with ρ, so only a Q between its two extremes needs a test of its own.
    low, high = (
        chi2_quantile(p, df, df * end(ratio, -1, keepdims=True)) for end in (np.min, np.max)
    )
    below = q < low
    return settle(below, (q < high) & ~below, exactly, q, p, ratio)


def q_approximate(studies: Studies, framework: str, alpha: Array, **edge: Array | None) -> Mask:
    return _below_null_quantile(studies, 1 - alpha, framework, **edge)


def q_nonreplication(studies: Studies, framework: str, alpha: Array, **edge: Array | None) -> Mask:
    return _below_null_quantile(studies, alpha, framework, **edge)


def q_nonreplication_formula(
    pairs: Pairs, framework: str, alpha: Array, **edge: Array | None
) -> Array:
    """Eqs. 8 and 17."""
    weight = pairs.cells.se**-2
    ratio = _null_ratio(weight, **edge)
    if framework == "random" and pairs.cells.se_is_drawn:  # the test then matches two moments
        return pairs.q_below(
            q_quantile_two_moments(alpha, weight, ratio * typical_variance(weight))
        )
    return pairs.q_below(_null_quantile(alpha, weight, framework, ratio))


def q_approximate_formula(
    pairs: Pairs, framework: str, alpha: Array, **edge: Array | None
) -> Array:
    """One less the power of eqs. 6 and 16: the same distribution, cut at the other end."""
    return q_nonreplication_formula(pairs, framework, 1 - alpha, **edge)


def _compared(studies: Studies, among: str) -> Studies:
    return studies if among == "all" else replications_of(studies)


def _decide_among(test: Criterion, studies: Studies, among: str = "all", **own: Any) -> ByOutcome:
    compared = _compared(studies, among)
    return test.decide(compared, **own) if compared.k > 1 else undecided(studies)


def _statistics_among(studies: Studies, alpha: Array, among: str = "all") -> dict[str, Array]:
    if (compared := _compared(studies, among)).k > 1:
        return q_statistics(compared, alpha)
    return {name: np.full(studies.o.shape, np.nan) for name in q_statistics(studies, alpha)}


def _formula_among(
    test: Criterion, pairs: Pairs, among: str = "all", **own: Any
) -> ByOutcome | None:
    assert test.formula
    if among == "all":
        return test.formula(pairs, **own)
    if pairs.cells.k == 2:
        return {"inconclusive": np.ones_like(pairs.se_o)}
    # Q ignores a common shift, so nothing that the original says of the replications matters.
    cells = pairs.cells
    alone = replace(
        cells,
        effect=cells.effect[1:],
        se=cells.se[1:],
        n=cells.n[1:],
        observed=False,
        publish_nonsignificant=np.ones_like(cells.tau),
        shared_sd=np.zeros_like(cells.tau),
    )
    return test.formula(Pairs.of(alone), **own)


def _q_slots(settings: Mapping[str, Any]) -> dict[str, str]:
    among = spoken(settings.get("among", "all"))
    slots = {"among": "the replications" if among == "replications" else "all studies"}
    if "tau0" in settings:
        slots["negligible"] = slots["tau0"] = f"a standard deviation of {spoken(settings['tau0'])}"
    elif "negligible" in settings:
        stated = np.atleast_1d(np.array(settings["negligible"], dtype=object))
        ratio = spoken([NEGLIGIBLE.named.get(one, one) for one in stated], 3)
        slots["negligible"] = f"{ratio} times the typical variance within a study"
    return slots


def _q_test(name: str, **parts: Any) -> Criterion:
    """A test of all the studies, which `among` can confine to the replications."""
    test = Criterion(
        name,
        citation=CITATION,
        slots=_q_slots,
        symmetric=True,
        needs_original=False,
        is_even=True,
        pooling=None,
        **parts,
    )
    return replace(
        test,
        settings=(*test.settings, AMONG),
        decide=partial(_decide_among, test),
        formula=partial(_formula_among, test),
    )


CRITERIA = (
    _q_test(
        "q_exact",
        decide=q_exact,
        formula=q_exact_formula,
        statistics=_statistics_among,
        settings=(ALPHA,),
        question="Are all the studies consistent with one and the same effect?",
        rule="Success if Q is below the 1 − alpha quantile of χ²(k − 1). The test's power is the "
        "probability of failure.",
        caution="With two studies it has less power than the original had to find its effect.",
        phrase="Cochran's Q test",
        analysis="the effects of {among} are tested for heterogeneity (upper tail, at the {alpha} "
        "level)",
        power={"failure": "detect heterogeneity"},
    ),
    _q_test(
        "q_approximate",
        decide=q_approximate,
        formula=q_approximate_formula,
        settings=_Q_SETTINGS,
        question="Are the studies consistent with heterogeneity that is negligible?",
        rule="Success if Q is below its 1 − alpha quantile under negligible heterogeneity.",
        caution="It has even less power than q_exact, so success says still less.",
        phrase="the Q test of approximate replication",
        analysis="in a {framework}-effects framework, the heterogeneity of {among} is tested for "
        "being above {negligible} (upper tail, at the {alpha} level)",
        power={"failure": "detect more than negligible heterogeneity"},
        one_of=("negligible", "tau0"),
    ),
    _q_test(
        "q_nonreplication",
        decide=q_nonreplication,
        formula=q_nonreplication_formula,
        settings=_Q_SETTINGS,
        question="Is the heterogeneity shown to be negligible?",
        rule="Success if Q is below its alpha quantile under negligible heterogeneity.",
        caution="It takes many studies: two identical ones succeed hardly more often than alpha.",
        phrase="the Q test of nonreplication",
        analysis="in a {framework}-effects framework, the heterogeneity of {among} must be shown "
        "to be below {negligible} (lower tail, at the {alpha} level)",
        power={"success": "show that heterogeneity is negligible"},
        claims_agreement=True,
        one_of=("negligible", "tau0"),
    ),
)
