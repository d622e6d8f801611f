import re

import numpy as np
import pytest
from scipy import stats
from support import reference

import simrep


def test_the_replication_loses_the_degrees_of_freedom_of_the_originals_covariates():
    d, n = 4 * 2 / np.sqrt(30), np.arange(12, 60, 2)
    df = n - 10
    power = stats.nct.sf(stats.t.isf(0.025, df), df, d * np.sqrt(n) / 2)
    assert simrep.size("t(20) = 4, N = 30").n["observed"] == n[power >= 0.8][0]


def test_the_chance_of_the_other_sign_is_that_of_the_fields_posterior():
    prior = reference("field_priors.csv").query("field == 'psychology'")
    rng = np.random.default_rng(1)
    signal = rng.normal(0, rng.choice(prior.sd, 200_000, p=prior.weight / prior.weight.sum()))
    expected = np.average(signal < 0, weights=stats.norm.pdf(1.5, signal))
    reason = simrep.size("z = 1.5, N = 60").reason["field"]
    stated = re.search(r"other sign with a chance of ([\d.]+)%", reason)[1]
    assert float(stated) / 100 == pytest.approx(expected, abs=0.01)
