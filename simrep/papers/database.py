"""The two worked examples on the methods page of the Replications Database."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

import simrep
from simrep.papers.claim import Claim

PAPER = "Replications Database"


def claims() -> Iterator[Claim]:
    pairs = pd.DataFrame({"r_o": [0.35, 0.35], "n_o": [100, 25], "r_r": 0.28, "n_r": 100})
    criteria = ["original_in_replication_ci", "significant_same_direction"]
    first, second = simrep.assess(pairs, criteria).itertuples()
    for name, sign, printed in (("lower", -1, "0.089"), ("upper", 1, "0.452")):
        end = np.tanh(first.estimate_r + sign * ndtri(0.975) * first.se_r)
        yield Claim(f"The interval of r = .28 with n = 100: {name} end", printed, end, 0.001)
    holds = first.original_in_replication_ci == "success"
    yield Claim("It holds r = .35 (1 is success)", "1", float(holds))
    yield Claim("The p-value of r = .35 with n = 25", "0.086", second.p_o)
