"""Bayes factors that ask whether the replication shows the original's effect rather than none."""

from collections.abc import Callable
from functools import partial

import numpy as np

from simrep.criteria.criterion import ByOutcome, Criterion, by_estimates, by_outcome
from simrep.criteria.kroonenberg import EVIDENCE, bayes_factor, graded
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.stats.arrays import Array, Mask, Number, once
from simrep.stats.screening import in_parts, settle


def _log_advocate_over_sceptic(z_o: Array, z_r: Array, c: Array, doubt: Number) -> Array:
    """log N(r; o, s_D²)/N(r; 0, s_r² + v), where the sceptic's prior variance is v = doubt·s_o²."""
    advocate, sceptic = 1 + c, 1 + c * doubt
    misfit = (z_r - np.sqrt(c) * z_o) ** 2 / advocate
    return np.asarray((z_r**2 / sceptic - misfit + np.log(sceptic / advocate)) / 2)


def log_replication_bf(studies: Studies) -> Array:
    def of(z_r: Array, distance: Array, se_d: Array, c: Array) -> Array:
        return np.asarray((z_r**2 - (distance / se_d) ** 2 - np.log(1 + c)) / 2)

    return in_parts(of, by_estimates(studies).z_r, studies.distance, studies.se_d, studies.c)


def replication_bayes_formula(pairs: Pairs, evidence: Array) -> ByOutcome:
    def edges(z_o: Array, c: Array, offset: Array) -> tuple[Array, Array]:
        half_width = np.sqrt(np.maximum(z_o**2 + offset, 0) * (1 + 1 / c))
        return -z_o / np.sqrt(c) - half_width, -z_o / np.sqrt(c) + half_width

    def below(log_factor: Array) -> Array:
        offset = np.log1p(pairs.c) + 2 * log_factor
        opens = np.sqrt(np.maximum(-offset, 0))
        return pairs.chance(edges, pairs.c, offset, kinks=[-opens, opens])

    no_success = below(np.log(evidence))
    return {"success": 1 - no_success, "inconclusive": no_success - below(-np.log(evidence))}


def _solve(excess: Array) -> Array:
    """The y ≥ 1 with y − log y = 1 + excess: the lower branch of Lambert's W, free of underflow."""
    excess = np.maximum(excess, 1e-15)
    y = 1 + excess + np.log(1 + np.sqrt(2 * excess) + excess)  # right at both ends, and within 4%
    for _ in range(2):  # Halley's method
        gap, rise = y - np.log(y) - 1 - excess, y - 1
        y -= gap * y * rise / (rise**2 - gap / 2)
    return np.asarray(y)


@once
def _least_z(evidence: Array) -> Array:
    """The |z_o| from which some sceptical prior gets this evidence against the null."""
    return np.sqrt(_solve(2 * np.log(evidence)))


def _doubt(z_o: Array, evidence: Array) -> Array:
    """The sceptic's relative prior variance: the smallest v/s_o² with N(o; 0, s_o² + v)/N(o; 0,
    s_o²) = evidence.
    """
    square = z_o**2
    return square / _solve(square - np.log(square) - (1 + 2 * np.log(evidence))) - 1


def _refutes(z_o: Array, z_r: Array, c: Array, evidence: Array) -> Mask:
    """Whether the replication refutes the sceptic, for an original that leaves room for one."""
    return _log_advocate_over_sceptic(z_o, z_r, c, _doubt(z_o, evidence)) >= np.log(evidence)


def _surely_refutes(z_o: Array, z_r: Array, c: Array, evidence: Array, least: Array) -> Mask:
    """By a bound on the sceptic's variance: doubt/(1 + doubt) is at most (least² − 1)/z_o²."""
    room = least**2 - 1
    sceptic = 1 + c * room / np.maximum(z_o**2 - room, 1)
    misfit = (z_r - np.sqrt(c) * z_o) ** 2 / (1 + c)
    return np.asarray(z_r**2 / sceptic - misfit >= np.log(evidence**2 * (1 + c)))


def sceptical_bayes(studies: Studies, evidence: Array) -> Mask:
    z_o, z_r = by_estimates(studies).directed("original")
    exists = z_o >= _least_z(evidence)
    arguments = z_o, z_r, studies.c, evidence
    success = exists & in_parts(_surely_refutes, *arguments, _least_z(evidence))
    return settle(success, exists & ~success, _refutes, *arguments)


def sceptical_bayes_formula(pairs: Pairs, evidence: Array) -> Array:
    def edges(z_o: Array, c: Array, evidence: Array) -> tuple[Array, ...]:
        # Success is a·z_r² + 2b·z_r ≥ d: outside the roots while the sceptic's prior is the
        # narrower (a > 0), and between them once it is the wider.
        advocate, sceptic = 1 + c, 1 + c * _doubt(z_o, evidence)
        a, b = 1 / sceptic - 1 / advocate, np.sqrt(c) * z_o / advocate
        d = c * z_o**2 / advocate + np.log(evidence**2 * advocate / sceptic)
        total = b + np.sqrt(np.maximum(b**2 + a * d, 0))
        near, far = d / total, total / np.maximum(abs(a), 1e-200)
        low = np.where(a > 0, -far, -np.inf)
        return np.array(-np.inf), low, near, np.where(a > 0, np.inf, np.maximum(far, near))

    start = _least_z(evidence)
    return pairs.towards("original", lambda side: side.chance(edges, side.c, evidence, start=start))


def log_sceptical_bf(z_o: Array, z_r: Array, c: Array) -> Array:
    """The log sceptical Bayes factor: the highest `evidence` at which the criterion succeeds, or
    NaN.
    """

    def level(doubt: Array) -> Array:
        return np.asarray((z_o**2 * doubt / (1 + doubt) - np.log1p(doubt)) / 2)

    def holds(share: Number) -> Mask:
        doubt = widest * share**2
        return _log_advocate_over_sceptic(z_o, z_r, c, doubt) >= level(doubt)

    # The level rises with the doubt up to z_o² − 1. Scan for the last success, then bisect.
    widest, steps = np.maximum(z_o**2 - 1, 0), 32
    share = np.full(np.broadcast(z_o, z_r, c).shape, np.nan)
    for step in range(steps + 1):
        share[holds(step / steps)] = step / steps
    for halving in range(1, 36):
        further = np.minimum(share + 0.5**halving / steps, 1)
        share = np.where(holds(further), further, share)
    return np.where(widest > 0, level(widest * share**2), np.nan)


def _replication_bayes(studies: Studies, evidence: Array) -> ByOutcome:
    return graded(log_replication_bf(studies), evidence)


def _reversed(
    name: str, decide: Callable[..., ByOutcome], studies: Studies, evidence: Array
) -> dict[str, Mask]:
    """A note for successes against the original's direction, which these factors allow."""
    success = by_outcome(decide(studies, evidence))["success"]
    text = f"{name} succeeds although the replication's sign is opposite to the original's"
    return {text: success & (studies.o * studies.r < 0)}


CRITERIA = (
    Criterion(
        "replication_bayes",
        decide=_replication_bayes,
        formula=replication_bayes_formula,
        statistics=lambda studies, evidence: {
            "replication_bf": bayes_factor(log_replication_bf(studies))
        },
        settings=(EVIDENCE,),
        question="Does the replication favour the original's effect over no effect?",
        rule="The Bayes factor N(r; o, s_D²)/N(r; 0, s_r²), graded as BF12.",
        caution="A strong effect in the opposite direction can count as success.",
        citation="Verhagen & Wagenmakers (2014), J. Exp. Psychol. Gen. 143(4), "
        "doi:10.1037/a0036731",
        title="Replication Bayes",
        phrase="the replication Bayes factor",
        analysis="the original's effect is weighed against none, with {evidence} as the threshold "
        "for evidence either way",
        notes=partial(_reversed, "replication_bayes", _replication_bayes),
        power={"failure": "find evidence that there is no effect"},
        calibrate_by="evidence",
        is_even=True,
    ),
    Criterion(
        "sceptical_bayes",
        decide=sceptical_bayes,
        formula=sceptical_bayes_formula,
        jumps=lambda evidence: [_least_z(evidence)],
        statistics=lambda studies, evidence: {
            "sceptical_bf": bayes_factor(log_sceptical_bf(studies.z_o, studies.z_r, studies.c))
        },
        settings=(EVIDENCE,),
        question="Does the replication favour the original's advocate over a sceptic?",
        rule="Take the least v for which N(o; 0, s_o² + v)/N(o; 0, s_o²) = `evidence`. Success if "
        "it exists and N(r; o, s_D²)/N(r; 0, s_r² + v) ≥ `evidence`.",
        caution="A strong effect in the opposite direction can count as success. An original with "
        "|z| < 2.18 can never be replicated at evidence 3.",
        citation="The sceptical Bayes factor, as in the R package BayesRep",
        title="Sceptical Bayes",
        phrase="the sceptical Bayes factor",
        analysis="{replication} must favour the original's advocate over a sceptic by a factor of "
        "{evidence}",
        notes=partial(_reversed, "sceptical_bayes", sceptical_bayes),
        calibrate_by="evidence",
        is_even=True,
    ),
)
