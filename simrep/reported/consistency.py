"""Check a study against the other numbers in its report, and word the warnings and notes."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

from simrep.errors import InputError, listed, printable, quoted
from simrep.models.wald import WaldTest
from simrep.reported import kinds
from simrep.reported.checks import stated_se
from simrep.reported.designs import study_of
from simrep.reported.p_value import SIGNS, PValue, usual_slack, z_of
from simrep.reported.precision import asymmetry
from simrep.reported.record import PLAIN, Case, Doubt, Stated
from simrep.reported.study import Study
from simrep.reported.wording import as_written, effect_words
from simrep.text.wording import number, p_value

_NO_PRECISION = dict.fromkeys(("se", "lower", "upper", "level", "t"))
_APART = 1.1  # standard errors within this ratio agree
_GROSS = 0.25  # a reported p raises a doubt if its z differs from ours by this share


def within_rounding(result: Stated, study: Study) -> list[Study]:
    """The study, and its variants at each extreme that the rounding of its numbers allows."""
    studies = [study]
    for moved, widened in product((-1, 1), (-1, 1) if result.has_precision else (0,)):
        steps = {"value": moved, "mean1": moved, "mean2": -moved}
        steps |= {"se": widened, "lower": -widened, "upper": widened}
        changes = {
            name: getattr(result, name) + step * result.rounding[name]
            for name, step in steps.items()
            if name in result.rounding and getattr(result, name) is not None
        }
        with suppress(InputError):  # an extreme may be impossible, as F = −0.005 is
            studies.append(study_of(result._replace(**changes)))
    return studies


def doubts_of(result: Stated, study: Study) -> Iterator[Doubt]:
    """Raise a doubt for each number that contradicts the study enough to suggest a misreading."""
    kind = result.kind
    if not kind.is_estimate and result.has_precision and study.n and study.design in PLAIN:
        with suppress(InputError):  # the interval belongs to another number
            se = stated_se(result)
            slack = result.rounding.get("se", result.rounding.get("lower", 0))
            if not (se - slack) / _APART < study.se < (se + slack) * _APART:
                value = result.value if kind.is_standardised else study.estimate
                own = _NO_PRECISION | {"kind": kinds.DIFFERENCE, "value": value, "se": se}
                how = f'write "difference = {value:.3g}, SE = {se:.3g}"'
                cases = (
                    Case(
                        f"N gives the precision (SE {study.se:.3g})",
                        "remove the interval or SE",
                        _NO_PRECISION,
                    ),
                    Case(
                        f"the report gives it (SE {se:.3g}), as with clusters or covariates",
                        how,
                        own,
                    ),
                )
                yield Doubt("se", "the precision, on which N and the report disagree", cases)
    p, z = float(result.p.exact()), float(z_of(study.p))
    is_far = abs(z_of(p) - z) > _GROSS * max(z, 2) and study.effect_df == 1
    is_contradicted = is_far and _contradicts(result.p, result, study, _GROSS * z)
    if is_contradicted and not _fits_one_sided(result, study):
        by_p = _NO_PRECISION | {"kind": kinds.P, "value": result.p.value, "beside": {}}
        cases = (
            Case(
                f"the {kind.name} is right ({p_value(study.p)})",
                "remove the p-value",
                {"p": PValue()},
            ),
            Case("the p-value is right", "enter it alone, with N", by_p),
        )
        yield Doubt("p", "which is right: the statistic, or the p-value that contradicts it", cases)


def _contradicts(p: PValue, result: Stated, study: Study, slack: float) -> bool:
    zs = [z_of(one.p) for one in within_rounding(result, study)]
    return bool(p.contradicts(min(zs), max(zs), slack))


def _slack(result: Stated, study: Study) -> float:
    """The tolerance in z: none for a test, but an effect's p-value may come from another test."""
    return 0 if result.kind.is_test else float(usual_slack(z_of(study.p)))


def _fits_one_sided(result: Stated, study: Study) -> bool:
    one_sided = result.p._replace(is_one_sided=True)
    return not _contradicts(one_sided, result, study, _slack(result, study))


def warnings_of(result: Stated, study: Study) -> Iterator[str]:
    """Problems that may make the answer wrong, but that suggest no alternative reading."""
    p = result.p
    is_checked = not math.isnan(p.value) and result.kind is not kinds.P
    if is_checked and _contradicts(p, result, study, _slack(result, study)):
        hint = " It would fit a one-sided test." if _fits_one_sided(result, study) else ""
        yield (
            f"The reported p {SIGNS[p.relation]} {as_written(p.value, p.rounding)} contradicts the "
            f"statistic, which gives a two-sided {p_value(study.p)}.{hint} The statistic is used; "
            "check it against the paper."
        )
    if "margin" in result.hints and result.kind.is_test:
        yield (
            "The statistic is taken as a test against no effect. If it is against a margin of "
            "non-inferiority or equivalence, enter the estimate with its interval instead."
        )
    if study.design in PLAIN:
        yield from _contradicting_effect(result, study)
    if result.kind is kinds.ETA and (result.factorial or study.design != "between"):
        yield (
            "η² is taken as partial η². If it is the share of all the variance, the sizes are "
            "too large."
        )
    if result.base_rate and study.n and isinstance(test := study.test, WaldTest):
        expected = test.expected_se(abs(study.estimate), study.n)
        if not 2 / 3 < expected / study.se < 1.5:
            yield (
                f"With that base rate the original's standard error would be {number(expected, 2)}"
                f", and not {number(study.se, 2)}. If it had clusters or unequal groups, the sizes "
                "are wrong; leave out --base-rate."
            )
    if study.design == "multilevel" and (result.df or "observations" in result.hints):
        yield (
            "Only the number of participants is increased. If stimuli or sites are random too, "
            "power rises less than is shown here (Westfall, Kenny & Judd 2014)."
        )
    clusters = study.n / study.cluster_size if study.cluster_size and study.n else math.inf
    if (result.df or 0) > clusters:
        yield (
            f"{result.df:g} degrees of freedom exceed the {number(clusters, 3)} clusters. If the "
            "test ignored the clusters, it overstates the evidence; enter the d with --icc."
        )


def _contradicting_effect(result: Stated, study: Study) -> Iterator[str]:
    """Warn of a d that may not match the design, which is the best sign of a wrong design."""
    if result.kind.is_standardised and study.design == "paired" and result.kind is not kinds.D_Z:
        yield (
            f"{result.kind.name} is taken as d_z, the mean difference over the SD of the "
            "differences. If the paper divides by another SD, enter its t test."
        )
    kind = next((kind for kind in result.beside if kind.is_standardised), None)
    if kind is None or study.df is None or study.design == "correlation":
        return
    reported, ours = result.beside[kind], abs(study.estimate)
    # 12% also covers Hedges' g.
    if abs(abs(reported.value) - ours) > reported.rounding + 0.12 * ours:
        yield (
            f"The reported {kind.name} = {as_written(*reported)} is not the "
            f"{effect_words(study, study.estimate)} that the test gives, which is used."
        )


def notes_of(result: Stated, study: Study) -> Iterator[str]:
    """Remarks on things that change the answer little or not at all."""
    kind, df = result.kind, result.df or 0
    if kind.note:
        yield f"{kind.note}."
    if study.effect_df % 1 or (study.design in ("within", "mixed") and df % 1):
        yield "Corrected degrees of freedom make the sizes approximate."
    has_t_test = study.design in PLAIN and study.df and df % 1 == 0
    if has_t_test and df and study.n != df + kinds.fitted_means(study.design):
        yield (
            f"{df:g} degrees of freedom are not those of {study.n:,.0f} participants in this "
            "design. Covariates or further groups would explain that; if participants were "
            "excluded, leave N out."
        )
    if study.cluster_size and study.n and result.n not in (None, study.n):
        clusters = number(study.n / study.cluster_size)
        yield f"The original is taken as {clusters} equal clusters of {study.cluster_size:g}."
    if study.design == "cluster" and not study.cluster_size:
        yield "The clusters must be as large as the original's; give --cluster-size to count them."
    if kind.is_estimate and kind.scale:
        x = result.as_arrays()
        if asymmetry(*map(kind.scale.of, (x.value, x.lower, x.upper))) > 0.2:
            yield "The interval is asymmetric, so the standard error taken from it is approximate."
        if result.se is not None and result.lower is None and stated_se(result) != result.se:
            yield (
                f"The test or p-value gives a standard error of {number(stated_se(result), 3)}, "
                f"which is used in place of the printed {result.se:g}."
            )
    if result.unused:
        yield f"Not used: {listed(quoted(printable(term)) for term in result.unused)}."


def tests_disagree(study: Study, alpha: float) -> Iterator[str]:
    """Warn if the study is significant by its own test but not by z, or the reverse."""
    p_of_z = study.p if study.t is None else replace(study, t=None, df=None).p
    if (p_of_z <= alpha) != (study.p <= alpha):
        yield (
            f"The original has {p_value(study.p)} by its t test, but {p_value(p_of_z)} by its "
            "estimate over its standard error, which is what most criteria use."
        )
