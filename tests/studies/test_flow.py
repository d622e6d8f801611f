"""What a model knows of a study stays with that study through every stage."""

import numpy as np
import pytest
from support import scenario

import simrep
from simrep.engine.streams import Streams


@pytest.mark.parametrize(
    "process",
    [
        {"n_r": 60, "k": 4, "spread": 0.2, "tau": [0.1, 0.3]},
        {"n_r": 60, "publish_nonsignificant": [0, 0.3]},
        {"n_r": 60, "outcomes_tried": 3, "peeks": 2, "interim": 0.5, "allocation": 0.4},
        {"sizing": "observed", "n_r_max": 300, "prevalence": 0.5, "publish_nonsignificant": 0.1},
    ],
)
def test_the_counts_of_events_are_those_behind_each_estimate(process):
    simrep.register(simrep.Criterion("mine", decide=lambda studies: studies.counts.events1[0] > 0))
    source = scenario(["mine"], model="binary", base_rate=0.2, effect=0.8, n_o=50, **process)
    grid = simrep.Scenario(**source).grid
    stop = np.full(grid.size, 6000)  # past the draw from which tables are used
    for _, task in Streams(grid, 1, "independent").tasks(0 * stop, stop):
        for block in task.blocks():
            studies = block.draws.studies
            events1, n1, events2, n2 = studies.counts
            table = np.array(np.broadcast_arrays(events1, n1 - events1, events2, n2 - events2))
            a, b, c, d = table + 0.5 * (table == 0).any(axis=0)
            np.testing.assert_allclose(studies.estimate, np.log(a * d / (b * c)), atol=1e-10)
