"""Whole clusters, randomised in equal halves and analysed by the t test of their means.

The effect is in units of the total SD, and the intraclass correlation ρ is taken as known. So this
is a comparison of two groups of cluster means, each with the SD √(ρ + (1 − ρ)/m).
"""

from dataclasses import replace

import numpy as np

from simrep.models.cohens_d import SMALLEST_GROUP, CohensD, TTest
from simrep.models.estimates import Studies
from simrep.models.own_test import ErrorDf
from simrep.models.result import Result
from simrep.setting import Setting
from simrep.stats.arrays import Array, Number
from simrep.text.wording import spoken

ICC = Setting(
    "icc",
    "The intraclass correlation: the share of the variance that lies between clusters",
    at_least=0,
    at_most=1,
    title="Intraclass correlation",
    phrase="an intraclass correlation of {}",
)
CLUSTER_SIZE = Setting(
    "cluster_size",
    "The participants in each cluster; for unequal clusters, their mean to the nearest one",
    at_least=1,
    at_most=1e6,
    whole=True,
    title="Participants in a cluster",
    phrase="clusters of {} participants",
)


def sd_of_a_mean(icc: Number, cluster_size: Number) -> Number:
    sd: Number = np.sqrt(icc + (1 - icc) / cluster_size)
    return sd


def in_clusters(n: Number, cluster_size: Number, noun: str = "clusters") -> str:
    """1,700 participants (68 clusters of 25)."""
    return f"{spoken(n)} participants ({spoken(n / cluster_size)} {noun} of {spoken(cluster_size)})"


def _t_test(icc: Number, cluster_size: Number) -> TTest:
    error_df = ErrorDf(lost=2 * cluster_size, per_participant=1 / cluster_size)
    return TTest(error_df, 0.5, per_value=cluster_size, sd=sd_of_a_mean(icc, cluster_size))


class _Cluster(CohensD):
    def cluster_size(self, **settings: Array) -> Array:
        return settings["cluster_size"]

    def step(self, **settings: Array) -> Array:
        return 2 * settings["cluster_size"]

    def fewest(self, **settings: Array) -> Array:
        return 2 * SMALLEST_GROUP * settings["cluster_size"]

    def studies(self, result: Result, **settings: Array) -> Studies:
        """The group sizes are left out, since the estimate is not Cohen's d of
        the cluster means.
        """
        return replace(super().studies(result, **settings), groups=None)

    def sample_words(self, n: Number, **settings: Number) -> str:
        return in_clusters(n, settings["cluster_size"])


CLUSTER = _Cluster.of(
    "cluster",
    _t_test,
    description="A standardised difference between two groups of randomised clusters",
    assumption="Whole clusters are randomised in equal halves and compared by the t test of their "
    "means; effects are in units of the total standard deviation",
    settings=(ICC, CLUSTER_SIZE),
    smallest_n=2 * SMALLEST_GROUP,
    n_step=2,
)
