"""The parameters of the research process, and the stages that they give some cells."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simrep.effects.cells import Cells, Hacking, Interim, Population, Sizing
from simrep.models.model import Model
from simrep.priors import SIZING_RULES
from simrep.priors.least_size import least_size
from simrep.priors.literatures import FIELDS
from simrep.scenario import design_prior
from simrep.scenario.looks import LOOKS, looks_stage
from simrep.scenario.parameter import Ability, Parameter
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided

MAX_OUTCOMES = MAX_PEEKS = 100
MAX_SIZED = 1e9
_GROWS = Ability("looks_repeatedly", "look at a growing sample")

PROCESS = (
    Parameter(
        "prevalence",
        "The share of findings with an effect",
        default=1,
        at_least=0,
        at_most=1,
        title="Share of findings that have an effect",
        phrase="that only {percent}% of such findings have any effect",
        decides_original=True,
    ),
    Parameter(
        "effect_sd",
        "The SD of the effects of those findings",
        default=0,
        at_least=0,
        title="SD of effects between findings",
        phrase="effects that differ between findings with a standard deviation of {}",
        decides_original=True,
    ),
    Parameter("field", "The literature whose true effects are usual", choices=tuple(FIELDS)),
    Parameter(
        "outcomes_tried",
        "Outcomes of which the original reports the strongest",
        default=1,
        at_least=1,
        at_most=MAX_OUTCOMES,
        whole=True,
        title="Outcomes that the original tried",
        decides_original=True,
    ),
    Parameter(
        "outcome_correlation",
        "The correlation of those outcomes' errors",
        default=0,
        at_least=0,
        at_most=1,
        title="Correlation of the outcomes tried",
        decides_original=True,
        serves=("outcomes_tried",),
        needs=Ability("correlates_outcomes", "correlate outcomes", is_free_at=(1,)),
    ),
    Parameter(
        "peeks",
        "Looks that the original takes at its data, stopping once a result is significant",
        default=1,
        at_least=1,
        at_most=MAX_PEEKS,
        whole=True,
        title="Looks that the original took at its data",
        decides_original=True,
        needs=_GROWS,
    ),
    Parameter(
        "favoured",
        "The sign that counts as significant for the original",
        default="either",
        choices=("either", "positive"),
        decides_original=True,
        serves=("outcomes_tried", "peeks", "publish_nonsignificant"),
    ),
    Parameter(
        "test",
        "What gives a study's z: its estimate over its standard error, or its own t test",
        default="wald",
        choices=("wald", "own"),
        title="Test of each study",
        phrase="selection and analysis by each study's {} test",
    ),
    Parameter(
        "sizing",
        "The rule that sizes the replications from the original",
        choices=tuple(SIZING_RULES),
        title="Sizing rule",
        phrase="the sizing rule “{}”",
    ),
    Parameter(
        "target_power",
        "The power that the rule aims at",
        default=0.8,
        above=0,
        below=1,
        phrase="a target power of {}",
    ),
    Parameter(
        "assurance",
        "The confidence that the true effect is at least as large as assumed",
        default=0.8,
        above=0,
        below=1,
        phrase="an assurance of {}",
    ),
    Parameter(
        "planned_shrinkage",
        "The share of the estimate that the rule expects to lose: 0.5 under shrunk, else 0",
        at_least=0,
        below=1,
        phrase="a planned shrinkage of {}",
    ),
    Parameter(
        "n_r_min",
        "The smallest size of each sized replication",
        above=0,
        at_most=MAX_SIZED,
        title="Fewest participants in a replication",
        phrase="at least {} participants in each replication",
        serves=("sizing",),
    ),
    Parameter(
        "n_r_max",
        "The largest size of each sized replication",
        above=0,
        at_most=MAX_SIZED,
        title="Most participants in a replication",
        phrase="at most {} participants in each replication",
        serves=("sizing",),
    ),
    Parameter(
        "beyond_n_r_max",
        "Where the rule asks for more, whether the replication takes n_r_max or is not run",
        default="cap",
        choices=("cap", "skip"),
        title="Policy beyond the largest size",
        serves=("sizing",),
    ),
    Parameter(
        "interim",
        "The share of its sample after which the replication looks, and may stop",
        default=1,
        above=0,
        at_most=1,
        title="Share of the replication before its interim look",
        phrase="a look at the replication after {percent}% of its sample",
        needs=_GROWS,
    ),
    Parameter(
        "interim_alpha",
        "The two-sided level of that look; by default alpha",
        at_least=1e-20,
        below=1,
        title="Two-sided level at the interim look",
        phrase="a two-sided level of {} for the look at the replication",
        serves=("interim",),
    ),
    Parameter(
        "shrinkage_sd",
        "The SD of the shrinkage from finding to finding",
        default=0,
        at_least=0,
        at_most=100,
        title="SD of the shrinkage",
        phrase="a shrinkage that varies between findings with a standard deviation of {percent}%",
    ),
    *LOOKS,
)
RULE_PARAMETERS = ("alpha", "target_power", "assurance", "planned_shrinkage", "field")


def structure(values: Mapping[str, Array]) -> Iterator[Array]:
    """What must be the same in all the cells of a batch, because it decides their stages."""
    yield (values["prevalence"] < 1) | (values["effect_sd"] > 0)
    yield values["shrinkage_sd"] > 0
    yield _outcomes(values)
    yield values["peeks"]
    yield values["interim"] < 1
    yield values["looks"]


def _outcomes(values: Mapping[str, Array]) -> Array:
    """The number of distinct outcomes. Perfectly correlated ones count as one."""
    return np.where(values["outcome_correlation"] == 1, 1, values["outcomes_tried"])


def stages(
    model: Model,
    cells: Cells,
    values: Mapping[str, Any],
    pool: Mapping[str, Any],
    drawn_from_field: bool,
) -> dict[str, Any]:
    """The further fields of some cells, from their `values`: one a cell, or a word for all."""
    hacking, interim, looks = _hacking(cells, values), None, looks_stage(model, cells, values, pool)
    may_stop = looks and cells.k == 2
    sizing, skips_above = _sizing(model, cells, values) if "sizing" in values else (None, None)
    if (values["interim"] < 1).any():
        interim = Interim(
            values["interim"], two_sided(values.get("interim_alpha", values["alpha"]))
        )
    if cells.observed:
        findings = design_prior.as_population(model, cells, values)
    else:
        findings = {"population": _population(cells, values, drawn_from_field)}
    return findings | {
        "own_test": model.has_t_test and values["test"] == "own",
        "hacking": hacking,
        "sizing": sizing,
        "skips_above": skips_above if values["beyond_n_r_max"] == "skip" else None,
        "interim": interim,
        "looks": looks,
        "se_is_drawn": bool(sizing or interim or may_stop or (hacking and hacking.peeks > 1)),
    }


def _population(
    cells: Cells, values: Mapping[str, Any], drawn_from_field: bool
) -> Population | None:
    """The null findings first, then the components of the others."""
    prevalence, weight, sd = values["prevalence"], np.ones((1, 1)), values["effect_sd"][None]
    is_real: tuple[bool, ...] = (True,)
    if drawn_from_field:
        field = FIELDS[values["field"]]
        weight = np.array(field.weight)[:, None] / sum(field.weight)
        sd, is_real = np.array(field.sd)[:, None] * cells.se[0], field.is_real
    elif (prevalence == 1).all() and not sd.any() and not values["shrinkage_sd"].any():
        return None
    weight = np.vstack([1 - prevalence, prevalence * weight])
    present = np.ones(weight.shape, dtype=bool)
    present[0] = False
    slope = 1 - values.get("shrinkage", 0 * prevalence)
    sd = np.vstack([0 * prevalence, sd])
    mean, real = cells.mean_effect * present, present & np.array([False, *is_real])[:, None]
    return Population(weight, mean, sd, present, real, slope, values["shrinkage_sd"])


def _hacking(cells: Cells, values: Mapping[str, Any]) -> Hacking | None:
    outcomes, peeks = int(_outcomes(values)[0]), int(values["peeks"][0])
    positive_only = values["favoured"] == "positive"
    if outcomes == peeks == 1 and not (positive_only and cells.selected):
        return None
    return Hacking(outcomes, values["outcome_correlation"] * (outcomes > 1), peeks, positive_only)


def _sizing(model: Model, cells: Cells, values: Mapping[str, Any]) -> tuple[Sizing, Array]:
    """The stage, and the largest answer of its rule that is affordable."""
    rule, most = SIZING_RULES[values["sizing"]], values["n_r_max"]
    share = np.full_like(most, 1 / (cells.k - 1)) * model.relative_cost(cells)
    least = values.get("n_r_min", np.minimum(np.maximum(model.fewest(**cells.settings), 1), most))
    planned = np.full_like(most, rule.exact.planned_shrinkage if rule.exact else 0)
    own = {setting.name: values[f"{rule.name}.{setting.name}"] for setting in rule.reads}
    given = {"planned_shrinkage": planned, **values, **own}
    sizing = Sizing(rule, {name: given[name] for name in rule.takes}, share, least, most)
    exact = rule.exact
    if not exact or exact.multiple:
        return sizing, most
    if not exact.ignores_original and (model.known_variance or not cells.observed):
        return sizing, most
    asked = _known_in_advance(model, cells, sizing) * share
    n = model.rounded_up(np.maximum(np.fmin(asked, most), least), **cells.settings)
    return replace(sizing, least=n, most=n), np.where(asked <= most * (1 + 1e-9), np.inf, 0.0)


def _known_in_advance(model: Model, cells: Cells, sizing: Sizing) -> Array:
    """The total of a rule that needs no simulated original, as in `simrep.size`; NaN if none."""
    estimate, own, settings = cells.effect[0], sizing.settings, cells.settings
    if model.known_variance:
        signals = {s.name: own[s.name] / cells.se[0] for s in sizing.rule.reads if s.effect_scale}
        c = sizing.rule.relative_size(abs(estimate) / cells.se[0], **{**own, **signals})
        return np.asarray(c * cells.n[0])
    original = design_prior.evidence(model, estimate, cells.se[0], cells.n[0], settings)
    sign = np.where(estimate < 0, -1.0, 1.0)
    test = model.own_test(original.se * np.sqrt(original.n), **settings).toward(sign)
    aim = sizing.rule.exact.aim(original, test, own["alpha"], own)
    smallest = model.rounded_up(np.zeros(()), **settings)
    largest = model.rounded_up(sizing.most / sizing.share, **settings)
    return least_size(aim.power, own["target_power"], smallest, largest, model.step(**settings))
