import numpy as np
import pytest
import xarray as xr
from support import simulate

import simrep


@pytest.mark.parametrize(
    ("errors", "adequate"),
    [
        ([0.02, 0.003, 0.001], 40),
        ([0.02, 0.007, 0.001], 80),  # under 0.01, but not by two standard errors
        ([0.001, 0.02, 0.001], 80),
        ([0.001, 0.001, 0.007], np.nan),
    ],
)
def test_a_size_is_adequate_once_every_error_is_clearly_under_a_hundredth(errors, adequate):
    results = simulate(["difference"], reps=100, model="two_group", effect=0.3, n=[20, 40, 80])
    results["probability"] = results.analytic + xr.DataArray(errors, {"n": results.n.values})
    results["mcse"] = xr.full_like(results.mcse, 0.002)
    np.testing.assert_equal(simrep.validate(results).approximations.adequate_n.item(), adequate)
