"""What deserves a second look in a result that can be read."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from simrep.errors import InputError, listed, printable, quoted
from simrep.models.wald import WaldTest
from simrep.reported.figures import Figure
from simrep.reported.interpretation import study_of
from simrep.reported.parsing import ESTIMATES, RATIOS, Result
from simrep.reported.plain_designs import PLAIN, fitted_means
from simrep.reported.precision import on_scale, printed_se, stated_se
from simrep.reported.study import Study
from simrep.reported.wording import as_written, effect_words
from simrep.wording import number, p_value


def warnings_of(text: str, result: Result, study: Study) -> Iterator[str]:
    yield from _contradicting_p(result, study)
    if study.design in PLAIN:
        yield from _contradicting_effect(result, study)
        yield from _unusual_sizes(text, result, study)
        yield from _unused_precision(result, study)
    yield from _unusual_precision(result)
    yield from _limits_of_the_design(result, study)
    if result.unused:
        yield f"Not used: {listed(quoted(printable(term)) for term in result.unused)}."


def _limits_of_the_design(result: Result, study: Study) -> Iterator[str]:
    if study.effect_df % 1 or (study.design in ("within", "mixed") and (study.df or 0) % 1):
        guessed = (
            ""
            if result.n
            else f' They imply about {number(study.n)} participants; add "N = ..." to be exact.'
        )
        yield f"Corrected degrees of freedom make the sizes approximate.{guessed}"
    if result.kind == "η²":
        yield (
            "η² is taken as partial η². If it is the share of all the variance, the sizes are "
            "too large."
        )
    if (
        result.base_rate
        and study.n
        and not 2 / 3 < _se_at_base_rate(study, study.n) / study.se < 1.5
    ):
        yield (
            "With that base rate the original's standard error would be "
            f"{number(_se_at_base_rate(study, study.n), 2)}, and not {number(study.se, 2)}. If it "
            "had clusters or unequal groups, the sizes are wrong; leave out --base-rate."
        )
    if result.may_be_clustered and study.design not in ("cluster", "multilevel"):
        yield (
            "If whole clusters were randomised, these sizes are far too small; give --design "
            "cluster."
        )
    if study.design == "multilevel":
        yield (
            "Only the participants grow. If stimuli or sites are random too, more participants "
            "gain less power than this says (Westfall, Kenny & Judd 2014)."
        )
    if study.cluster_size and study.n:
        clusters = study.n / study.cluster_size
        if (result.df or 0) > clusters:
            yield (
                f"{result.df:g} degrees of freedom exceed the {number(clusters, 3)} clusters. If "
                "the test ignored the clusters, it overstates the evidence; enter the d with "
                "--icc."
            )
        if result.n and result.n != study.n:
            yield (
                f"The original is taken as {number(clusters)} equal clusters of "
                f"{study.cluster_size:g}."
            )


def _se_at_base_rate(study: Study, n: float) -> float:
    test = study.test
    assert isinstance(test, WaldTest)
    return test.expected_se(abs(study.estimate), n)


def within_rounding(result: Result, study: Study) -> list[Study]:
    """The study at each extreme that the rounding of its numbers allows."""
    studies = [study]
    for moved in (-1, 1):
        for widened in (-1, 1):
            other = result._replace(value=result.value + moved * result.rounding)
            if result.se:
                other = other._replace(se=_moved(result.se, widened))
            if result.interval:
                lower, upper = sorted(result.interval)
                other = other._replace(interval=(_moved(lower, -widened), _moved(upper, widened)))
            with suppress(InputError):  # an extreme may be impossible, as F = −0.005 is
                studies.append(study_of(other, study.design))
    return studies


def _moved(figure: Figure, direction: int) -> Figure:
    return Figure(figure.value + direction * figure.rounding, figure.rounding)


def _contradicting_p(result: Result, study: Study) -> Iterator[str]:
    reported = result.p
    if reported is None or result.kind == "p":
        return
    studies = within_rounding(result, study)
    possible = [one.p for one in studies]
    if (
        study.t is None and (study.n or 0) > 2 and result.kind in ESTIMATES
    ):  # its p may be a t test's
        possible += [replace(one, t=one.z, df=(study.n or 0) - 2).p for one in studies]

    def fits(sides: int) -> bool:
        least, most = min(possible) * sides / 2, max(possible) * sides / 2
        if reported.relation == "<":
            return least <= reported.value
        if reported.relation == ">":
            return most >= reported.value
        return least - reported.rounding <= reported.value <= most + reported.rounding

    if fits(1 if reported.one_sided else 2):
        return
    written = f"p {reported.relation} {as_written(reported.value, reported.rounding)}"
    hint = " It would fit a one-sided test." if fits(1) else ""
    yield (
        f"The reported {written} contradicts the statistic, which gives a two-sided "
        f"{p_value(study.p)}.{hint} The statistic is used; check it against the paper."
    )


def _contradicting_effect(result: Result, study: Study) -> Iterator[str]:
    """A d or r beside a t test is the best clue that the design was mistaken."""
    name = next((name for name in ("d_z", "d", "g", "r") if name in result.others), None)
    if name is None or study.t is None or study.df is None:
        return
    reported = result.others[name]

    def fits(effect: float) -> bool:  # the margin covers g, and the usual variants of d
        return abs(abs(reported.value) - abs(effect)) <= reported.rounding + 0.12 * abs(effect)

    if name == "r":
        if study.design != "correlation" and fits(study.t / math.hypot(study.t, study.df**0.5)):
            yield "If r is the correlation of two measures, give the design correlation."
    elif study.design != "correlation" and not fits(study.estimate):
        fits_paired = study.design == "independent" and fits(study.t / math.sqrt(study.df + 1))
        hint = " It would fit the design paired or one_sample." if fits_paired else ""
        yield (
            f"The reported {name} = {as_written(*reported)} is not the "
            f"{effect_words(study, study.estimate)} that the test gives, which is used.{hint}"
        )


def _unusual_sizes(text: str, result: Result, study: Study) -> Iterator[str]:
    if result.df is None or study.t is None:
        lower_case_n = re.search(r"\bn\W{0,3}=", text) and not result.groups
        if lower_case_n and study.cells == 2:
            yield f'n = {study.n:,.0f} is taken as both groups together; if not, add "per group".'
        if result.kind in ("d", "g") and study.design == "paired":
            yield (
                f"{result.kind} is taken as d_z, the mean difference over the SD of the "
                "differences. If the paper divides by another SD, enter its t test."
            )
    elif result.df % 1 and result.n is None:
        yield (
            f"{result.df:g} degrees of freedom suggest Welch's test, so the study had at least "
            f'{study.n:,.0f} participants, and that is assumed; add "N = ..." to be exact.'
        )
    elif result.df % 1 == 0 and study.n != result.df + fitted_means(study.design):
        yield (
            f"{result.df:g} degrees of freedom are not those of {study.n:,.0f} participants in "
            "this design. Covariates or further groups would explain that; if participants were "
            "excluded, leave N out."
        )


def _unused_precision(result: Result, study: Study) -> Iterator[str]:
    """The precision of a d or an r follows from N, which overstates it in a clustered study."""
    if study.t is None or not (result.se or result.interval):
        return
    with suppress(InputError):
        stated = stated_se(result)
        if not 0.8 < stated / study.se < 1.25:
            yield (
                f"The reported precision is a standard error of {stated:.3g}, but the number of "
                f"participants gives {study.se:.3g}, which is used. For clusters, give "
                '--design cluster; for covariates, call the effect an estimate, as in "b = 0.3, '
                'SE = 0.14, N = 900".'
            )


def _unusual_precision(result: Result) -> Iterator[str]:
    printed = printed_se(result) if result.kind in ESTIMATES else None
    if printed is not None and printed != (used := stated_se(result)):
        yield (
            f"The printed precision is a standard error of {number(printed, 3)}, but the test or "
            f"p-value beside it gives {number(used, 3)}, which is used."
        )
    if result.kind == "ρ":
        yield "Spearman's ρ is taken as Pearson's r, which slightly overstates its precision."
    if result.kind in RATIOS and result.se and not result.interval:
        yield (
            "The standard error is taken as that of the ratio's logarithm. Some programs print "
            "the ratio's own; the confidence interval leaves no doubt."
        )
    if result.kind == "estimate" and _is_like_a_ratio(result):
        yield (
            "The interval is symmetric in logarithms, as a ratio's is, but it is read as that of a "
            'difference. Name a ratio, as in "OR = 1.8".'
        )
    elif result.kind in ESTIMATES and result.interval:
        lower, upper = sorted(result.interval)
        with suppress(InputError):  # the interval was not used
            ends = [on_scale(result.kind, end.value) for end in (lower, upper)]
            off_centre = abs(2 * on_scale(result.kind, result.value) - sum(ends))
            rounding = 4 * result.rounding / (result.value if result.kind in RATIOS else 1)
            if off_centre > 0.1 * (ends[1] - ends[0]) + rounding:
                hint = "" if result.kind in RATIOS else ' Name a ratio, as in "OR = 1.8".'
                yield f"The interval is lopsided, so its standard error is rough.{hint}"


def _is_like_a_ratio(result: Result) -> bool:
    """Whether the estimate is the geometric mean of its interval's ends, and not their middle."""
    if not result.interval or min(result.interval).value <= 0:
        return False
    lower, upper = result.interval
    geometric = math.sqrt(lower.value * upper.value)
    middle_rounding = (lower.rounding + upper.rounding) / 2
    geometric_rounding = (
        geometric * (lower.rounding / lower.value + upper.rounding / upper.value) / 2
    )
    return (
        abs(geometric - result.value) <= result.rounding + geometric_rounding
        and abs((lower.value + upper.value) / 2 - result.value) > result.rounding + middle_rounding
    )


def tests_disagree(study: Study, alpha: float) -> Iterator[str]:
    """Where the study is significant by its own test but not by z, or the reverse."""
    p_of_z = study.p if study.t is None else replace(study, t=None, df=None).p
    if (p_of_z <= alpha) != (study.p <= alpha):
        yield (
            f"The original has {p_value(study.p)} by its t test, but {p_value(p_of_z)} by its "
            "estimate over its standard error, which is what most criteria use."
        )
