"""The research process, against the two normals that the plainest pair needs."""

from collections.abc import Iterator
from functools import partial

import simrep
from benchmarks.harness import FIRST_TEN, Figure, cpu_seconds, draws_alone

_DRAWS = 8_000_000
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


def measure() -> Iterator[Figure]:
    def run(parameters: dict[str, object]) -> partial[object]:
        scenario = {"parameters": _PROCESS | parameters, "criteria": FIRST_TEN}
        return partial(simrep.simulate, scenario, reps=_DRAWS, seed=1, jobs=1)

    runs = {name: run(parameters) for name, parameters in _CASES.items()}
    times = cpu_seconds(3, floor=partial(draws_alone, _DRAWS), **runs)
    for name in _CASES:
        yield Figure(f"{name} / the draws alone", times[name] / times["floor"], at_most=12)
