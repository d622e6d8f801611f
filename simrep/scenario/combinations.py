"""Which parameters may be stated together."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn

from simrep.errors import listed
from simrep.models import MODELS
from simrep.priors import PRIORS, SIZING_RULES
from simrep.priors.field import FIELD
from simrep.scenario.document import Document
from simrep.scenario.grid import Grid
from simrep.scenario.parameter import Parameter
from simrep.scenario.parameters import (
    BEFORE_OBSERVATION,
    EFFECTS,
    ORIGINAL_EFFECTS,
    REPLICATION_EFFECTS,
    precision_names,
)
from simrep.scenario.sweeps import Sweep, is_dimension, values_of
from simrep.setting import Value

_COVARIATES = ("r_squared_o", "r_squared_r")


@dataclass(frozen=True)
class _Stated:
    """The parameters that a document states, with helpers that refuse them."""

    grid: Grid
    document: Document
    also_used: Collection[str]  # those that have a use elsewhere, as in a plan

    @property
    def parameters(self) -> Mapping[str, Sweep]:
        return self.grid.by_study(self.grid.stated)

    @property
    def taken_by_priors(self) -> set[str]:
        return {name for one in self.values("design_prior") for name in PRIORS[str(one)].takes}

    def values(self, name: str) -> set[Value | None]:
        """All the values that a parameter takes, or else its default."""
        return (
            set(values_of(self.parameters[name]))
            if name in self.parameters
            else {self._default(name)}
        )

    def is_used(self, name: str) -> bool:
        """Whether it has any value but the one that leaving it out would mean."""
        return self.values(name) != {self._default(name)}

    def _default(self, name: str) -> Value | None:
        return 0 if name in ("shrinkage", "planned_shrinkage") else self.grid.known[name].default

    def _departs(self, name: str) -> bool:
        """A list of the default alone would still make a dimension."""
        return is_dimension(self.parameters[name]) or self.is_used(name)

    def refuse(self, name: str | None, message: str) -> NoReturn:
        raise self.document.error(("parameters", name) if name else ("parameters",), message)

    def at_most_one(self, names: Sequence[str], what: str) -> list[str]:
        found = [name for name in self.parameters if name in names]
        if len(found) > 1:
            self.refuse(found[-1], f"{listed(found)} conflict: each states {what}; keep one")
        return found

    def unused(self, name: str, reason: str) -> None:
        """Refuse a parameter, unless it has the value that leaving it out would mean."""
        if name in self.also_used:
            return
        if name in self.parameters and self._departs(name):
            self.refuse(name, f"{name} has no effect {reason}; remove it")


def check_combination(grid: Grid, also_used: Collection[str], document: Document) -> None:
    """Refuse parameters that are missing, that conflict, or that would have no effect."""
    stated = _Stated(grid, document, also_used)
    has_effect = bool(stated.at_most_one(ORIGINAL_EFFECTS, "the original's effect"))
    stated.at_most_one(("effect", *REPLICATION_EFFECTS), "the replication's effect")
    for name in ("interim", "sizing", "spread") if stated.is_used("looks") else ():
        if stated.is_used(name):
            stated.refuse(name, f"{name} cannot be combined with looks; keep one")
    _check_observed(stated)
    if grid.studies:
        _check_studies(stated, has_effect or grid.drawn_from_field)
    elif has_effect or grid.drawn_from_field:
        _check_precisions(stated)
    else:
        stated.refuse(None, "no effect is given; add effect, effect_o, estimate_o or field")
    _check_sizing(stated)
    _check_field(stated)
    for parameter in grid.known.values():
        if isinstance(parameter, Parameter) and parameter.name in stated.parameters:
            _check_own_demands(stated, parameter)
    if stated.is_used("interim") and (len(grid.studies) > 2 or stated.is_used("k")):
        stated.refuse("interim", "interim is for one replication, so it needs k = 2")
    _check_units(stated)


def _check_observed(stated: _Stated) -> None:
    if "estimate_o" not in stated.parameters:
        # Effects that are drawn from a field follow its prior, whether or not that is said.
        if not stated.grid.drawn_from_field or stated.values("design_prior") != {FIELD.name}:
            stated.unused("design_prior", "without estimate_o")
        return
    stated.unused(
        "effect_difference", "beside estimate_o, where design_prior and shrinkage give that effect"
    )
    if "effect_r" in stated.parameters and "design_prior" in stated.parameters:
        stated.refuse(
            "effect_r",
            "effect_r and design_prior conflict: each states the replication's effect; keep one",
        )
    for name in BEFORE_OBSERVATION:
        stated.unused(name, "on an original that has been observed")
    if "shrinkage" not in stated.taken_by_priors:
        priors = listed(sorted(map(str, stated.values("design_prior"))))
        stated.unused("shrinkage", f"under {priors}, which finds its own")
    if "effect_r" in stated.parameters:
        stated.unused("shrinkage_sd", "beside estimate_o and effect_r")
    for prior in sorted(map(str, stated.values("design_prior"))):
        if "shrinkage_sd" not in PRIORS[prior].takes:
            takers = listed((p.name for p in PRIORS.values() if "shrinkage_sd" in p.takes), "or")
            stated.unused(
                "shrinkage_sd", f"unless design_prior is {takers}, and here it is {prior}"
            )


def _check_studies(stated: _Stated, has_effect: bool) -> None:
    observed, studies = "estimate_o" in stated.parameters, stated.grid.studies
    in_list = {*precision_names("_o"), *precision_names("_r"), *EFFECTS, "c", "k", "sizing"}
    in_list -= {"shrinkage", "effect_r"} if observed else {"effect"}
    for name in stated.parameters:
        if name in in_list:
            message = f"{name} conflicts with the list of studies, which states it; keep one"
            stated.refuse(name, message)
    if not observed:
        stated.unused("shrinkage_sd", "beside a list of studies, which states their effects")
    if all("effect" in study for study in studies):
        stated.unused("effect", "because every study states its own")
    for index, study in enumerate(studies):
        key = ("studies", index)
        if observed and "effect" in study:
            raise stated.document.error(key, "effect conflicts with estimate_o; keep one")
        if not has_effect and "effect" not in study:
            raise stated.document.error(key, "this study needs an effect")


def _check_precisions(stated: _Stated) -> None:
    of_o = stated.at_most_one(precision_names("_o"), "the original's precision")
    of_r = stated.at_most_one(precision_names("_r"), "the replication's precision")
    has_c = "c" in stated.parameters
    if "sizing" in stated.parameters and (of_r or has_c):
        name = of_r[0] if of_r else "c"
        remedy = f"write {name}_o" if name in of_o else "keep one"
        stated.refuse(name, f"{name} conflicts with sizing, which sizes the replications; {remedy}")
    if of_o and of_r and has_c:
        stated.refuse(
            "c",
            f"c conflicts with {listed(dict.fromkeys(of_o + of_r))}: both precisions are stated "
            "already; with c, give only one, such as n_o",
        )
    if not of_o and ("estimate_o" in stated.parameters or not (of_r and has_c)):
        ways = "n, n_o, se_o, variance_o, mdes_o or power_o"
        stated.refuse(None, f"the original's precision is missing; add {ways}")
    if not of_r and not has_c and "sizing" not in stated.parameters:
        ways = "n_r, se_r, variance_r, mdes_r, power_r, c or sizing"
        ways = ways if stated.grid.has_original else "n, se, variance, mdes or power"
        stated.refuse(None, f"the replication's precision is missing; add {ways}")


def _check_sizing(stated: _Stated) -> None:
    rules = stated.grid.rules
    needed = {name for rule in rules for name in rule.takes}
    if rules:
        needed |= {"n_r_min", "n_r_max"}
        own = {setting.name: setting for rule in rules for setting in rule.reads}
        for name in sorted(needed - {"n_r_min"} - stated.grid.parameters.keys()):
            if ({own[name].default} if name in own else stated.values(name)) == {None}:
                stated.refuse("sizing", f"this sizing needs {name}, which has no default")
    needed |= stated.taken_by_priors
    of_rules = {name for rule in SIZING_RULES.values() for name in rule.takes} - {"alpha", "field"}
    for name in sorted(of_rules.intersection(stated.grid.known) - needed):
        takers = listed((rule.name for rule in SIZING_RULES.values() if name in rule.takes), "or")
        either = "sizing or design_prior" if name == "assurance" else "sizing"
        stated.unused(name, f"unless {either} is {takers}")


def _check_field(stated: _Stated) -> None:
    is_prior = "field" in stated.taken_by_priors
    if is_prior and "field" not in stated.parameters:
        stated.refuse("design_prior", "this design_prior needs a field, such as psychology")
    if stated.grid.drawn_from_field:
        for name in ("effect_sd", "effect_r"):
            if stated.is_used(name):
                stated.refuse(name, f"{name} conflicts with field, which gives the effects")
    elif not is_prior and not any("field" in rule.takes for rule in stated.grid.rules):
        stated.unused("field", "beside a stated effect, unless sizing or design_prior is field")


def _check_own_demands(stated: _Stated, parameter: Parameter) -> None:
    name, model, ability = parameter.name, stated.grid.model, parameter.needs
    if parameter.serves and not any(map(stated.is_used, parameter.serves)):
        stated.unused(name, f"without {listed(parameter.serves, 'or')}")
    if ability is None or getattr(model, ability.flag):
        return
    if stated.values(name) - {parameter.default, *ability.is_free_at}:
        able = listed((one.name for one in MODELS.values() if getattr(one, ability.flag)), "or")
        remedy = f"remove {name}, or use the {able} model"
        stated.refuse(name, f"the {model.name} model cannot {ability.words}; {remedy}")


def _check_units(stated: _Stated) -> None:
    """Refuse the normal model's settings where no n is stated, since they only convert n to se."""
    grid = stated.grid
    if not grid.model.known_variance:
        for name in stated.parameters.keys() & _COVARIATES:
            remedy = "remove it, or use model: normal"
            stated.refuse(name, f"{name} has no effect under the {grid.model.name} model; {remedy}")
        return
    for name in _COVARIATES:
        stated.at_most_one(("r_squared", name), "what covariates explain")
    counts_people = {"n", "n_o", "n_r", "n_r_max"} & set(stated.parameters).union(*grid.studies)
    if not counts_people and not {"n_o", "n_r"} & set(grid.measures):
        for name in (*(setting.name for setting in grid.model.settings), *_COVARIATES):
            stated.unused(name, "unless a precision is stated as n")
