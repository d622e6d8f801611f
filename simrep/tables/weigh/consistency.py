"""Consistency checks: whether a reading agrees with the columns that it does not rely on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import combinations

import numpy as np

from simrep.errors import listed
from simrep.sheets.cells import for_distinct
from simrep.sheets.numbers import is_missing, rounding
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.conversions import normal
from simrep.tables.extract.p_values import read_p_values
from simrep.tables.extract.studies import may_be_ratios, read_effects
from simrep.tables.recognise.hints import NUMBERED
from simrep.tables.recognise.label_columns import headed
from simrep.tables.recognise.layouts import suffixes_of
from simrep.tables.recognise.roles import STATEMENTS, STUDY_OF, WORDS, role_in_words, stem, words_of
from simrep.tables.recognise.study_table import StudyTable
from simrep.tables.recognise.vocabulary import LAB_LABELS, kind_in_header, quantities
from simrep.tables.weigh.survey import Survey

_FEWEST = 3  # with fewer studies, a mismatch may be a typing error
# Relative tolerances. Formulas for a variance differ a little. An interval may be at 90%, a t
# adjusted for covariates, and a total counted before exclusions, so those differ more.
_CLOSE, _ROUGH = 0.1, 0.25
_FIRST_ROLES = {way[0] for own in STATEMENTS.values() for way in own.ways} | {"mean", "events"}
_WHOSE = {"_o": "an original", "_r": "a replication"}
_RAW = {"raw", "mean", "diff", "difference", "unstandardised", "unstandardized"}
_MOST_SIZES = 4  # columns
_N_TIMES_VARIANCE = (0.1, 25)  # of d, from closely paired scores to very unequal groups


class Fault(Enum):
    """What a failed check shows to be wrong with a reading."""

    UNUSABLE = auto()  # no study can be read
    ANOTHER_STUDY = auto()  # an unused column looks like another study's effect
    SIGN = auto()  # t and its coefficient have opposite signs
    PRECISION = auto()  # a standard error, variance, interval or t disagrees
    P_VALUE = auto()  # the reported p-values disagree
    SIZE = auto()  # a sample size or df disagrees
    RATIO = auto()  # the estimates look like ratios


@dataclass(frozen=True)
class Check:
    """One comparison, passed or failed. `text` is the message for a failure."""

    fault: Fault
    column: int | None  # the column that is compared with the reading
    text: str
    share_failing: float = 1  # of the rows that could be checked

    @property
    def key(self) -> tuple[Fault, int | None]:
        return self.fault, self.column


@dataclass(frozen=True)
class CheckResults:
    """The checks of one reading. Arrays hold the originals, then the replications."""

    table: StudyTable
    checks: list[Check]  # passed and failed
    z: Array  # NaN where a study cannot be used
    is_filled: Mask  # the study has all the cells that it needs

    @property
    def failed(self) -> list[Check]:
        return [one for one in self.checks if one.share_failing > 0.5]

    @property
    def usable(self) -> int:
        return int(np.isfinite(self.z).sum())

    @property
    def mostly_works(self) -> bool:
        lacks_a_study = any(one.fault is Fault.UNUSABLE for one in self.checks)
        return not lacks_a_study and 2 * self.usable > self.is_filled.sum()

    @property
    def is_confirmed(self) -> bool:
        """Whether at least one check was made and passed."""
        return len(self.failed) < len(self.checks)

    def restates(self, other: "CheckResults") -> bool:
        """Whether two readings give nearly the same |z| for at least 75% of the studies."""
        is_comparable = self.z.shape == other.z.shape
        return is_comparable and _mismatch(abs(self.z), abs(other.z), _CLOSE, 0.05) <= 0.25


@np.errstate(all="ignore")  # a wrong reading may take the root of a negative number
def run_checks(table: StudyTable, survey: Survey) -> CheckResults:
    """Check the reading in `table`, which must have the same rows as `survey.table`."""
    columns = Columns(replace(table, options=replace(table.options, standard_errors="computed")))
    studies = [_StudyChecks(columns, survey, end) for end in suffixes_of(table.layout.name)]
    checks = [*_other_studies(table, survey), *_duplicated_columns(table, survey)]
    checks += [one for study in studies for one in study.checks()]
    z = np.concatenate([study.z for study in studies])
    return CheckResults(table, checks, z, np.concatenate([study.is_filled for study in studies]))


def _mismatch(theirs: Array, ours: Array, tolerance: float, slack: Array | float = 0) -> float:
    """The share of rows in which two columns differ, among rows with both; or NaN if none."""
    both = np.isfinite(theirs + ours)
    differs = abs(theirs - ours) > tolerance * np.maximum(abs(ours), abs(theirs)) + slack
    return float(differs[both].mean()) if both.any() else np.nan


def _other_studies(table: StudyTable, survey: Survey) -> Iterator[Check]:
    """Find unused columns whose headers suggest the effect of a further study."""
    is_of_labs = table.layout.name == "ensembles"
    if survey.has_chosen_effect:
        return
    named = {
        at: hint
        for at, hint in survey.hints.items()
        if hint.end
        and at not in table.layout.taken
        and (at in survey.numbers or at in table.contents.tests)
    }
    sized = {hint.end for hint in named.values() if hint.roles.keys() & {"n", "se", "variance"}}
    for at, hint in named.items():
        others = [hint.roles[role] for role in _FIRST_ROLES & hint.roles.keys()]
        if is_of_labs:
            is_effect = others or (at in survey.unexplained and hint.end in sized)
            whose = _WHOSE[hint.end] if is_effect and not survey.has_original_row(table) else ""
        else:
            is_numbered = any(own and all(word[0] == NUMBERED for word in own) for own in others)
            whose = "a further replication" if is_numbered else ""
        if whose:
            yield Check(
                Fault.ANOTHER_STUDY, at, f"{survey.name(at)} looks like the effect of {whose}"
            )


def _duplicated_columns(table: StudyTable, survey: Survey) -> Iterator[Check]:
    """A table read as labs may really hold pairs, if its columns come twice, as in d and d2."""
    if table.layout.name != "ensembles" or survey.has_chosen_effect or headed(table, LAB_LABELS):
        return
    unused = [at for at in survey.numbers if at not in table.layout.taken]
    words = {at: {*words_of(name)} for at, name in enumerate(survey.names)}
    needed = [table.layout.columns[role] for role in table.layout.needed if role not in WORDS]
    for at in unused:
        mark = words[at] - words[needed[0]]
        twins = [words[own] | mark for own in needed]
        is_twin = len(mark) <= 2 and not any(map(quantities, mark))
        is_twin &= words[at] == twins[0]
        if is_twin and all(any(words[one] == twin for one in unused) for twin in twins):
            if not (table.contents.agree(at, needed[0]) or survey.has_original_row(table)):
                text = f"{survey.name(at)} may be the effect of each row's replication"
                yield Check(Fault.ANOTHER_STUDY, at, text)
            return


class _StudyChecks:
    """The checks on one set of columns: the original's, the replication's, or the labs'."""

    def __init__(self, columns: Columns, survey: Survey, end: str) -> None:
        self.columns, self.survey, self.end = columns, survey, end
        self.layout = columns.table.layout
        self.needed = {
            stem(r): self.layout.columns[r] for r in self.layout.needed if r == stem(r) + end
        }
        first = survey.hints.get(next(iter(self.needed.values())))
        self.named_by = first.end if first else end  # the suffix that its headers have
        self.effects, self.contradicted = read_effects(columns, end)
        self.z = self.effects.estimate / self.effects.se

    @cached_property
    def is_filled(self) -> Mask:
        roles = (role + self.end for role in self.needed if role not in WORDS)
        blanks = [for_distinct(is_missing, self.columns.words(role), bool) for role in roles]
        return np.asarray(~np.any(blanks, axis=0))

    @property
    def names(self) -> str:
        roles = {at: role + self.end for role, at in self.needed.items() if role != "es_type"}
        return listed(
            f"{self.survey.name(at)} as {role_in_words(role)}" for at, role in roles.items()
        )

    def checks(self) -> list[Check]:
        if not np.isfinite(self.z).any():
            text = f"no {STUDY_OF[self.end]} can be read from {self.names}"
            return [Check(Fault.UNUSABLE, None, text)]
        of_the_test = [*self._precisions(), *self._intervals(), *self._tests(), *self._p_values()]
        is_confirmed = any(one.share_failing <= 0.5 for one in of_the_test)
        checks = [*of_the_test, *([] if is_confirmed else self._sizes())]
        checks += [*self._signs(), *self._ratios()]
        return [one for one in checks if not np.isnan(one.share_failing)]

    def _agreement(self, fault: Fault, at: int, share: float) -> Check:
        text = f"{self.survey.name(at)} does not agree with {self.names}"
        return Check(fault, at, text, share)

    def _redundant(self, role: str) -> Iterator[tuple[int, Array]]:
        """This study's numeric columns that could play the role, but are not needed."""
        for at in self.survey.sure(role + self.named_by):
            if at not in self.needed.values() and at in self.survey.numbers:
                yield at, self.survey.numbers[at]

    def _precisions(self) -> Iterator[Check]:
        has_own = self.layout.statement == "estimates"
        for at, (role, subject) in self.survey.precisions.items():
            if self.survey.hints[at].end != self.named_by or at in self.needed.values():
                continue
            if has_own:  # any other standard error belongs to another estimate
                counts = at in self.survey.sure(role + self.named_by)
            else:
                is_of_raw_scores = not _RAW.isdisjoint(self.survey.hints[at].words)
                counts = not is_of_raw_scores if subject is None else self.survey.is_effect(subject)
            if counts:
                yield self._agreement(Fault.PRECISION, at, self._share_unexplained(at, role))

    def _intervals(self) -> Iterator[Check]:
        interval_se = self.effects.interval_se
        roles = (role + self.end for role in ("ci", "lower"))
        at = next((self.layout.columns[role] for role in roles if role in self.columns), None)
        if interval_se is not None and at is not None and np.isfinite(interval_se).sum() >= _FEWEST:
            yield self._agreement(
                Fault.PRECISION, at, _mismatch(interval_se, self.effects.se, _ROUGH)
            )

    def _share_unexplained(self, at: int, role: str) -> float:
        """The share of rows in which an unused standard error or variance is unexplained.

        It is explained if it matches ours, or if some column divided by it gives our z.
        """
        values, own = self.survey.numbers[at], self.effects
        se, error = values, rounding(values)
        if role == "variance":
            se, error = np.sqrt(values), np.sqrt(values + error) - np.sqrt(values)
        # An SE headed as a variance, or the reverse.
        swapped = np.sqrt(values) if role == "se" else values
        shares = [_mismatch(se, own.se, _CLOSE, error), _mismatch(swapped, own.se, _CLOSE)]
        if self.layout.statement in ("correlations", "effect sizes"):
            shares.append(_mismatch(se, own.se / np.cosh(own.estimate) ** 2, _ROUGH, error))
        z = abs(self.z)
        is_mixed = self.layout.statement == "effect sizes"
        if is_mixed and own.kind is not None and own.reported is not None:
            own_z = normal(own.reported[0], own.kind) / se
            shares.append(_mismatch(abs(own_z), z, _CLOSE, 0.05))
        for other, effect in self.survey.numbers.items():
            if other != at and 2 * np.isfinite(effect + se).sum() >= np.isfinite(se).sum():
                slack = (rounding(effect) + z * error) / se + 0.02
                scales = [effect] if (effect <= 0).any() else [effect, np.log(effect)]  # of a ratio
                shares += [_mismatch(abs(one) / se, z, _CLOSE, slack) for one in scales]
        return float(np.fmin.reduce(shares))

    def _tests(self) -> Iterator[Check]:
        own = self.effects
        for at, t in self._redundant("t"):
            if np.isfinite(t).sum() >= _FEWEST and np.nansum(t % 1):  # a "t" of integers is a time
                ours = abs(self.z if own.t is None else own.t)
                yield self._agreement(Fault.PRECISION, at, _mismatch(abs(t), ours, _ROUGH, 0.01))

    def _signs(self) -> Iterator[Check]:
        """Some tables print t without a sign, which a negative coefficient beside it reveals."""
        first = self.survey.names[next(iter(self.needed.values()))]
        if self.layout.statement == "effect sizes" and kind_in_header(first) == "t":
            for at, estimate in self._redundant("estimate"):
                if (estimate * self.z < 0).any():
                    yield self._agreement(Fault.SIGN, at, 1)

    def _p_values(self) -> Iterator[Check]:
        roles = (role + self.end for role in ("p", "p_one_sided") if role not in self.needed)
        at = next((self.layout.columns[role] for role in roles if role in self.columns), None)
        if at is not None:
            checked = np.isfinite(read_p_values(self.columns, self.end).exact() + self.z)
            if checked.sum() >= _FEWEST:
                yield self._agreement(Fault.P_VALUE, at, float(self.contradicted[checked].mean()))

    def _sizes(self) -> Iterator[Check]:
        own = self.effects
        if self.layout.statement == "estimates":
            yield from self._variance_against_n()
        if own.groups is None or np.isfinite(self.z).sum() < _FEWEST:
            return
        total = own.groups.sum(axis=0)
        for at, n in self._redundant("n"):
            shares = (
                _mismatch(n, total, _ROUGH),
                *(_mismatch(n, one, _ROUGH) for one in own.groups),
            )
            yield self._agreement(Fault.SIZE, at, min(shares))
        for at, df in self._redundant("df"):
            yield self._agreement(Fault.SIZE, at, _mismatch(df + 2, total, _ROUGH))
        halves = [*self._redundant("n1"), *self._redundant("n2")]
        if len(halves) == 2 and "n" in self.needed:
            yield self._agreement(
                Fault.SIZE, halves[0][0], _mismatch(halves[0][1] + halves[1][1], total, _ROUGH)
            )

    def _variance_against_n(self) -> Iterator[Check]:
        """Check that the variance of d is plausible for n, and not swapped with its SE."""
        precision = self.needed.get("se", self.needed.get("variance"))
        hint = self.survey.hints.get(self.needed.get("estimate", -1))
        if precision is None or hint is None or "d" not in hint.roles:
            return
        sizes = [
            self.survey.numbers[at]
            for at, own in self.survey.hints.items()
            if own.end == self.named_by
            and at in self.survey.numbers
            and own.roles.keys() & {"n", "n1", "n2"}
        ][:_MOST_SIZES]
        own, is_se = self.effects, "se" in self.needed
        if not sizes or np.isfinite(self.z).sum() < _FEWEST:
            return
        totals = [*sizes, *(one + other for one, other in combinations(sizes, 2))]
        expected = [np.sqrt((4 + own.estimate**2 / 2) / n) for n in totals]
        swapped = np.sqrt(own.se) if is_se else own.se**2
        if any(_mismatch(swapped, se, _CLOSE) <= 0.5 for se in expected):
            shares = [_mismatch(own.se, se, _ROUGH) for se in expected]
        else:
            products = (own.se**2 * n for n in totals)
            shares = [_mismatch(one, np.clip(one, *_N_TIMES_VARIANCE), 0) for one in products]
        text = f"{self.survey.name(precision)} does not agree with the sample sizes"
        yield Check(Fault.SIZE, precision, text, float(np.fmin.reduce(shares)))

    def _ratios(self) -> Iterator[Check]:
        own, at = self.effects, self.needed.get("estimate")
        if at is None or own.reported is None or np.isfinite(self.z).sum() < _FEWEST:
            return
        if may_be_ratios(self.columns, self.end, own.reported):
            yield Check(
                Fault.RATIO, at, f"the values under {self.survey.name(at)} look like ratios"
            )
