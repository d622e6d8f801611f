"""Warnings about what a scenario or plan may state, but probably does not mean."""

from collections.abc import Iterator

import numpy as np

from simrep.errors import listed
from simrep.scenario.calibration import is_calibrated
from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.stats.normal import two_sided
from simrep.stats.student import two_sided_p
from simrep.studies.pool import POOLINGS
from simrep.text.wording import decimals, number, p_value, spoken

_SMALL = 40  # participants, up to which the two tests disagree on over 3% of the selected


def warnings_of(grid: Grid) -> Iterator[tuple[str, str]]:
    """Each warning, after the name of the parameter that causes it."""
    if np.any(np.abs(grid.values.get("shrinkage", 0)) > 5):
        yield "shrinkage", "shrinkage is a fraction: 0.5 halves the effect. Was a percentage meant?"
    yield from _growing_effect(grid)
    if weak := weak_original(grid):
        yield "estimate_o", f"{weak} A criterion that needs a significant original cannot succeed."
    if "estimate_o" in grid.values and np.any(grid.values["spread"] * (grid.values["k"] == 2)):
        yield "spread", "spread varies the replications' effects, so it does nothing with only one."
    for prior in grid.priors:
        applies = grid.values["design_prior"] == prior.name
        if prior.includes_heterogeneity and np.any(applies & (grid.values["tau"] > 0)):
            yield "tau", f"{prior.name} includes heterogeneity already, so tau counts it twice."
        if prior.is_cautious and np.any(
            applies & (grid.replication.effect * grid.original.effect <= 0)
        ):
            remedy = "; a lower assurance may find one" if "assurance" in prior.takes else ""
            yield (
                "design_prior",
                f"{prior.name} shrinks so weak an original to no effect{remedy}.",
            )
    yield from _two_tests(grid)
    yield from _levels_beside_looks(grid)
    yield from _calibration_beside_skipping(grid)
    for name in dict.fromkeys(_lacking_labs(grid)):
        yield "pooling", f"{name} needs two replications, so with one it is inconclusive."
    if "c" in grid.values:
        original, replication = grid.planned
        if not np.allclose((original.se / replication.se) ** 2, grid.values["c"], rtol=0.1, atol=0):
            yield "c", "whole participants move c by over 10%; see n_o and n_r in the results."


def _levels_beside_looks(grid: Grid) -> Iterator[tuple[str, str]]:
    def has_its_own(chosen: Chosen) -> bool:
        differs = np.any(grid.values["alpha"] != chosen.own.get("alpha", grid.values["alpha"]))
        return chosen.criterion.claims_effect and bool(differs or is_calibrated(grid, chosen))

    if grid.has_looks and (labels := [one.label for one in grid.criteria if has_its_own(one)]):
        yield (
            "looks",
            f"The looks stop by the alpha under parameters, and not by the threshold of "
            f"{listed(labels)}. A project can then stop for success and yet fail the criterion, "
            "which costs power. For boundaries at another level, set alpha under parameters.",
        )


def _calibration_beside_skipping(grid: Grid) -> Iterator[tuple[str, str]]:
    skips = np.any(grid.values["beyond_n_r_max"] == "skip")
    if skips and any(is_calibrated(grid, one) for one in grid.criteria):
        yield (
            "beyond_n_r_max",
            "type_one_error is the rate among all published findings, and a skipped one makes no "
            "error. So the replications that are run may be judged at a far more lenient "
            "threshold; see calibrated_threshold in the results.",
        )


def _two_tests(grid: Grid) -> Iterator[tuple[str, str]]:
    """A small study can be significant by estimate/se and not by its t test, or the reverse."""
    is_selected = np.any(grid.values["publish_nonsignificant"] < 1) and not grid.is_observed
    is_unstated = grid.model.has_t_test and "test" not in grid.parameters
    if is_selected and is_unstated and grid.original.n.min() <= _SMALL:
        yield (
            "publish_nonsignificant",
            "Originals are selected by their estimate over its standard error, which in small "
            "samples differs from their t test. Add test: own to use that test throughout.",
        )


def weak_original(grid: Grid) -> str | None:
    """A warning if an observed original is not significant, and some criterion claims an effect."""
    levels = [
        np.min(alpha)
        for chosen, settings in zip(grid.criteria, grid.settings, strict=True)
        if chosen.criterion.claims_effect and (alpha := settings.get("alpha")) is not None
    ]
    if not (grid.is_observed and grid.has_original and levels):
        return None
    original, alpha = grid.original, min(levels)
    z = np.broadcast_to(original.effect / original.se, grid.shape)
    is_weak, at = abs(z) < two_sided(alpha), abs(z).argmin()
    if not is_weak.any():
        return None
    p_of_z = float(two_sided_p(z, None).flat[at])
    by_z = f"z = {decimals(z.flat[at], 3)}, {p_value(p_of_z)}"
    where = "" if is_weak.all() else " in some cells"
    start = f"The original is not significant at alpha = {number(alpha)}{where}"
    if not grid.model.has_t_test or not grid.stated.keys() & {"n", "n_o"}:
        return f"{start}: {by_z}."
    test = grid.model.own_test(1, **grid.model_settings)
    p = float(np.broadcast_to(test.p(original.effect, original.n), grid.shape).flat[at])
    if p > alpha:
        return f"{start}: its t test gives {p_value(p)}."
    if np.all(grid.values["test"] == "own"):
        return None
    return (
        f"{start} by its estimate over its standard error ({by_z}), which most criteria use, "
        f"though its t test gives {p_value(p)}."
    )


def _growing_effect(grid: Grid) -> Iterator[tuple[str, str]]:
    """Warn of a replication effect that grows, unless a sweep runs from growth to shrinkage."""
    for name in grid.values.keys() & {"effect_difference", "shrinkage"}:
        before, after = np.broadcast_arrays(grid.original.effect, grid.replication.effect)
        grows = (abs(after) > abs(before)) & (after * before > 0)
        by_subtraction = np.any(grows & (grid.values[name] > 0))
        if by_subtraction or (grows.any() and not np.any(abs(after) < abs(before))):
            of_o, of_r = (spoken(grid.model.from_scale(e[grows])) for e in (before, after))
            which = "a negative" if by_subtraction else "the"
            yield (
                name,
                f"With this {name} {which} effect grows, from {of_o} in the original to {of_r} in "
                f"the replications. If it should shrink, change the sign, or state effect_r.",
            )


def _lacking_labs(grid: Grid) -> Iterator[str]:
    """The poolings that have too few studies in some cell."""
    for chosen, settings in zip(grid.criteria, grid.settings, strict=True):
        count = grid.values["k"] - (not chosen.criterion.pools_original)
        for name, pooling in POOLINGS.items() if chosen.criterion.takes_pooling else ():
            if np.any((settings["pooling"] == np.array(name)) & (count < pooling.least_studies)):
                yield name
