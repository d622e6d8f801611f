"""Early looks at a finite sample, against raw participants who arrive one by one."""

import numpy as np
import pytest
from scipy import special, stats

from simrep.engine.variates import Pseudorandom
from simrep.models import MODELS
from simrep.models.model import Setup
from simrep.models.result import combined

DRAWS, EFFECT, MOST = 20_000, 0.6, 14
SETTINGS = {
    "one_group": {},
    "correlation": {},
    "two_group": {"allocation": 0.4},
    "binary": {"base_rate": 0.3, "allocation": 0.4},
}


def raw_estimate(model, first, second, n):
    """From the first n participants, given two columns of standard normal values."""
    n1 = round(0.4 * n)
    if model == "one_group":
        return (EFFECT + first[:, :n].mean(axis=1)) / first[:, :n].std(axis=1, ddof=1)
    if model == "correlation":
        y = np.tanh(EFFECT) * first + second / np.cosh(EFFECT)
        return np.arctanh(stats.pearsonr(first[:, :n], y[:, :n], axis=1).statistic)
    treated, control = first[:, :n1], second[:, : n - n1]
    if model == "two_group":
        return stats.ttest_ind(treated + EFFECT, control, axis=1)[0] * np.sqrt(n / (n1 * (n - n1)))
    risk = special.expit(special.logit(0.3) + EFFECT)
    a, c = (special.ndtr(treated) < risk).sum(axis=1), (special.ndtr(control) < 0.3).sum(axis=1)
    cells = np.array([a, n1 - a, c, n - n1 - c], dtype=float)
    cells += 0.5 * (cells == 0).any(axis=0)
    return np.log(cells[0] * cells[3] / (cells[1] * cells[2]))


def design(model, effect, n):
    own = {name: np.full((1, 1), value) for name, value in SETTINGS[model].items()}
    return Setup(effect, np.zeros((1, 1)), n, MODELS[model].standard_error(n, effect, **own), own)


@pytest.mark.parametrize("model", SETTINGS)
def test_looks_are_jointly_distributed_as_those_at_raw_participants(model):
    rng = np.random.default_rng(0)
    # Some looks add nobody, some one participant, and some several; and that differs by draw.
    sizes = np.sort(rng.integers(4, MOST + 1, (4, DRAWS)), axis=0)
    values = rng.normal(size=(2, DRAWS, MOST))
    by_size = np.array([raw_estimate(model, *values, n) for n in range(4, MOST + 1)])
    slow = np.take_along_axis(by_size, sizes - 4, axis=0)

    ns = list(sizes[:, None, None].astype(float))
    studies = design(model, np.full((2, 1, 1), EFFECT), ns[-1])
    looks = MODELS[model].looks(studies, ns, np.zeros(1), Pseudorandom([b"key"], DRAWS))
    one, other = np.array([look.estimate[:, 0] for look in looks]).transpose(1, 0, 2)

    def views(path):
        return [*path, *np.diff(path, axis=0), path[3] - path[0], path.max(axis=0)]

    for drawn, raw in zip(views(one), views(slow), strict=True):
        assert stats.ks_2samp(drawn.round(7), raw.round(7)).pvalue > 1e-4
    assert abs(stats.spearmanr(one[0], other[0]).statistic) < 0.03


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("table_limit", [0, 2**16])
@pytest.mark.parametrize("name", SETTINGS)
def test_effects_of_thousands_of_standard_errors_give_finite_studies(name, table_limit):
    model, effect = MODELS[name], np.linspace(-5000, 5000, 400).reshape(1, 1, -1)
    for n in (np.full((1, 1, 1), 6.0), np.arange(6.0, 406).reshape(1, 1, -1)):
        studies, variates = design(name, effect, n), Pseudorandom([b"key"], 400, table_limit)
        drawn = model.sample(studies, variates)
        *_, last = model.looks(studies, [0 * n + 4, n], np.zeros(1), variates)
        pair = model.studies(combined(lambda one: np.vstack([one, one]), drawn), **studies.settings)
        reported = drawn.estimate, drawn.se, last.estimate, last.se, pair.tests()[0][0]
        assert all(np.isfinite(values).all() for values in reported)
        assert (np.sign(drawn.estimate) == np.sign(effect))[abs(effect) > 100].mean() > 0.8
