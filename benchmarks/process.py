"""The research process, against the two normals that the plainest pair needs."""

from collections.abc import Iterator
from functools import partial

import simrep
from benchmarks.harness import FIRST_TEN, Figure, cpu_seconds, draws_alone

_DRAWS = 6_000_000
_PROCESS = {"n_o": 100, "margin": 0.4, "outcomes_tried": 5, "n_r_min": 20, "n_r_max": 2000}
_POPULATION = {"effect": 0.3, "effect_sd": 0.15, "prevalence": 0.5}
_SELECTED = {"publish_nonsignificant": 0}
_CASES = {
    "sizing, a population and five outcomes": _POPULATION | {"sizing": "observed"},
    "the same, significant originals only": _POPULATION | _SELECTED | {"sizing": "observed"},
    "the same, bias-corrected sizes": _POPULATION | _SELECTED | {"sizing": "bias_corrected"},
    "the same, a null effect": _POPULATION | _SELECTED | {"sizing": "observed", "effect": 0},
    "the same, a field and its rule": _SELECTED | {"sizing": "field", "field": "psychology"},
}
_SLOWEST = {
    "a field, three outcomes, sizing and an interim look": _SELECTED
    | {"outcomes_tried": 3, "sizing": "observed", "n_r_max": 1000, "interim": 0.5},
    "a field, five peeks and five labs by Knapp–Hartung": {"n_r": 100, "peeks": 5, "k": 6}
    | {"pooling": "knapp_hartung"},
}


def _formulas(parameters: dict[str, object]) -> partial[object]:
    """Of all the default criteria, and those that the warnings of inflated errors need."""
    world = {"field": "psychology", "n_o": 80, "tau": 0.1} | parameters
    return partial(simrep.analytic, {"parameters": world})


def _run(parameters: dict[str, object], reps: int) -> partial[object]:
    scenario = {"parameters": _PROCESS | parameters, "criteria": FIRST_TEN}
    return partial(simrep.simulate, scenario, reps=reps, seed=1, jobs=1)


def measure() -> Iterator[Figure]:
    """A run of two draws shows what a cell costs besides them, which is mostly its formulas."""
    formulas = []
    for name, case in _CASES.items():
        floor = partial(draws_alone, _DRAWS)
        times = cpu_seconds(3, bare=_run(case, 2), run=_run(case, _DRAWS), floor=floor)
        formulas.append(times["bare"])
        draws = times["run"] - times["bare"]
        yield Figure(f"{name} / the draws alone", draws / times["floor"], at_most=12, held=14)
    yield Figure("seconds for a cell's ten formulas, in the slowest of those cases", max(formulas))
    for name, case in _SLOWEST.items():
        times = cpu_seconds(3, formulas=_formulas(case), normals=partial(draws_alone, 10**8))
        ratio = times["formulas"] / times["normals"]
        yield Figure(f"a cell of {name} / 2·10⁸ normals", ratio, at_most=1, held=1.1)
