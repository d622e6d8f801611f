"""Coverage with few, unequal papers, on a likelihood that is quick enough to fit many times."""

from dataclasses import dataclass

import numpy as np
import pytest

from simrep.scoring.fit.intervals import intervals

TRUTH, SD = np.array([0.6, 4.0]), 0.05


@dataclass
class TwoMeans:
    """Each pair shows both numbers with a normal error, which is taken to be its own."""

    densities: np.ndarray

    def scores(self, point):
        return (self.densities - point) / SD**2

    def information(self, _):
        return np.eye(2) * len(self.densities) / SD**2

    def maximum(self, _, bounds=((-np.inf, np.inf),) * 2):
        point = np.clip(self.densities.mean(axis=0), *np.transpose(bounds))
        return point, -((self.densities - point) ** 2).sum() / (2 * SD**2)


@pytest.mark.parametrize("sizes", [[8, 8, 8, 8], [30, 12, 6, 3, 3, 2, 2, 2]], ids=str)
def test_pairs_that_share_their_papers_error_are_covered_95_times_in_100(sizes):
    random, paper, fits = np.random.default_rng(1), np.repeat(np.arange(len(sizes)), sizes), 1000
    covered = []
    for _ in range(fits):
        errors = (
            random.normal(size=(len(sizes), 2))[paper] + random.normal(size=(paper.size, 2)) / 2
        )
        likelihood = TwoMeans(TRUTH + SD * errors)
        lower, upper = intervals(likelihood, likelihood.maximum(None)[0], paper).T
        covered.append((lower <= TRUTH) & (upper >= TRUTH))
    assert 0.95 < np.mean(covered) < 0.995  # the jackknife errs on the safe side
