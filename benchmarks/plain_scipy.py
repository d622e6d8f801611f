"""The workload as a careful user would write it with SciPy: vectorised, by way of p-values."""

import numpy as np
from scipy.stats import norm


def success_rates(effect: float, c: float, reps: int, rng: np.random.Generator) -> list[float]:
    alpha, margin, se_o = 0.05, 0.4, 2 / np.sqrt(200)
    se_r = se_o / np.sqrt(c)
    o, r = rng.normal(effect, se_o, reps), rng.normal(effect, se_r, reps)
    z_o, z_r, difference, se_d = o / se_o, r / se_r, o - r, np.hypot(se_o, se_r)
    significant_o, significant_r = 2 * norm.sf(abs(z_o)) < alpha, 2 * norm.sf(abs(z_r)) < alpha
    same_sign = np.sign(o) == np.sign(r)
    both = significant_o & significant_r & same_sign
    alike = 2 * norm.sf(abs(difference) / se_d) > alpha
    p_equivalence = np.maximum(
        norm.cdf((difference - margin) / se_d), norm.sf((difference + margin) / se_d)
    )
    a, b = z_o**2, z_r**2
    z_sceptical = np.sqrt(2 * a * b / (a + b + np.sqrt((a - b) ** 2 + 4 * c * a * b)))
    p_sceptical = norm.sf(z_sceptical * np.sqrt((1 + np.sqrt(5)) / 2))
    outcomes = [
        same_sign,
        both | ~(significant_o | significant_r),
        alike,
        p_equivalence < alpha,
        alike & (p_equivalence < alpha),
        both,
        same_sign & (p_sceptical < alpha / 2),
        both,
        2 * norm.sf(abs(difference) / se_r) > alpha,
        2 * norm.sf(abs(difference) / se_o) > alpha,
    ]
    return [float(outcome.mean()) for outcome in outcomes]


def run() -> np.ndarray:
    rng = np.random.default_rng(1)
    cells = [(effect, c) for effect in np.linspace(0, 0.7, 3) for c in np.linspace(0.5, 4, 3)]
    return np.array([success_rates(effect, c, 1_000_000, rng) for effect, c in cells])
