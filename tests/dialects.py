"""Tables of known truth, written as many different people would write them."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyreadstat
from scipy import stats

HEADERS = {
    "d": ["d", "Cohen's d", "SMD", "cohens_d", "calc.d"],
    "estimate": ["estimate", "yi", "Effect size", "b", "d", "g", "Coefficient"],
    "se": ["se", "SE", "Std. Error", "sei", "standard error", "robust SE"],
    "variance": ["variance", "vi", "v", "Var"],
    "lower": ["lower", "CI lower", "LL", "conf.low"],
    "upper": ["upper", "CI upper", "UL", "conf.high"],
    "r": ["r", "Pearson r", "correlation", "cor"],
    "n": ["n", "N", "Sample size", "total N", "N analysed"],
    "each": ["n per group", "N/group"],
    "n1": ["n1", "Treatment N", "nt", "n1i", "N primed"],
    "n2": ["n2", "Control N", "nc", "n2i", "N control"],
    "mean1": ["mean1", "Treatment mean", "m1i", "M primed"],
    "mean2": ["mean2", "Control mean", "m2i", "M control"],
    "sd1": ["sd1", "Treatment SD", "sd1i", "SD primed"],
    "sd2": ["sd2", "Control SD", "sd2i", "SD control"],
    "sem1": ["sem1", "Treatment SEM", "Treatment SE"],
    "sem2": ["sem2", "Control SEM", "Control SE"],
    "t": ["t", "t statistic"],
    "df": ["df", "dof"],
    "test": ["statistic", "Test statistic", "result"],
    "p": ["p", "p-value", "pval"],
    "dz": ["dz", "Cohen's dz"],
}
# The quantities that a table gives of each study, and any misleading headers for them.
WAYS = {
    "d and n": (["d", "n"], {}),
    "d and the size of each group": (["d", "each"], {}),
    "d and both sizes": (["d", "n1", "n2"], {}),
    "estimate and standard error": (["estimate", "se"], {}),
    "estimate and variance": (["estimate", "variance"], {}),
    "estimate and interval": (["estimate", "lower", "upper"], {}),
    "r and n": (["r", "n"], {}),
    "means and SDs": (["mean1", "sd1", "n1", "mean2", "sd2", "n2"], {}),
    "means and SEMs": (["mean1", "sem1", "n1", "mean2", "sem2", "n2"], {}),
    "t and df": (["t", "df"], {}),
    "text": (["test"], {}),
    "dz and n": (["dz", "n"], {}),
    "n is one group's, as the variance shows": (["d", "each", "variance"], {"each": "n"}),
    "n is one group's, as p shows": (["d", "each", "p"], {"each": "N"}),
    "the estimate is called t": (["estimate", "variance", "n1", "n2"], {"estimate": "t"}),
    "d is of pairs, as t shows": (["dz", "n", "t"], {"dz": "d"}),
    "the variance is called se": (["d", "variance", "n1", "n2"], {"variance": "SE"}),
    "the SEMs are called SD": (
        ["mean1", "sem1", "n1", "mean2", "sem2", "n2", "p"],
        {"sem1": "sd1", "sem2": "sd2"},
    ),
}
STUDIES = [
    ("{}_o", "{}_r"),
    ("Original {}", "Replication {}"),
    ("{} (orig)", "{} (rep)"),
    ("orig.{}", "rep.{}"),
    ("{}", "{} rep"),
    ("Original {}", "{}"),
    ("{}_os", "{}_rs"),
]
UNKNOWN_WORDS = ("calc.", "robust", "analysed", "primed", "result", "_os")


class Written(NamedTuple):
    path: Path
    way: str
    has_unknown_words: bool
    z: np.ndarray  # of each finding's original, and of its replication or their pool


def offered(error):
    """The options in a question, as a user would paste them: each reading's headers by role."""
    lines = (shlex.split(line) for line in re.findall(r"Then add: (.*)", str(error)))
    return [dict(word.split("=", 1) for word in words if "=" in word) for words in lines]


def written(seed, folder=Path()):
    random = np.random.default_rng(seed)
    way, is_of_labs = random.choice(list(WAYS)), random.random() < 0.5
    shape = (
        (random.integers(3, 6), random.integers(2, 4)) if is_of_labs else (2, random.integers(4, 9))
    )
    quantities, fixed = WAYS[way]
    values = _studies(random, shape, quantities)
    redundant = ["p", "t", "variance"] if "dz" in quantities else ["p", "t", "n", "df", "se"]
    if {"r", "t", "test"} & {*quantities}:
        redundant = ["p", "n"]
    spare = [one for one in redundant if random.random() < 0.25 and one not in quantities]
    style, headers = random.random(), {}
    for one in quantities + spare * (not fixed):
        of_a_group = one[-1] in "12" or one in ("lower", "upper")  # such headers are alike
        at = int((style if of_a_group else random.random()) * len(HEADERS[one]))
        headers[one] = fixed.get(one, HEADERS[one][at])
    table = (_labs if is_of_labs else _pairs)(random, values, headers)
    for extra in ("year", "Mean age", "N excluded", "replicated", "prediction market"):
        if random.random() < 0.25:
            table[extra] = _extra(random, extra, len(table))
    if random.random() < 0.5:
        table = table[random.permutation(table.columns)]
    has_unknown_words = any(word in name for name in table for word in UNKNOWN_WORDS)
    weight = values["se"][1:] ** -2.0
    pool = (weight * values["estimate"][1:]).sum(axis=0) / np.sqrt(weight.sum(axis=0))
    z = np.array([values["estimate"][0] / values["se"][0], pool])
    return Written(_saved(random, table, folder / f"table{seed}"), way, has_unknown_words, z)


def _studies(random, shape, quantities):
    """All that a table might report of each study, with the original first."""
    n1 = random.integers(20, 150, shape)
    n2 = n1 + random.integers(-8, 9, shape) * ("n1" in quantities)
    n, d = n1 + n2, random.choice([0.1, 0.3, 0.5], shape[1]) + random.normal(0, 0.15, shape)
    d[0] += 0.2
    variance, df = (1 / n, n - 1) if "dz" in quantities else (1 / n1 + 1 / n2, n - 2)
    t, se, sd = (
        d / np.sqrt(variance),
        np.sqrt(variance + d**2 / (2 * n)),
        random.uniform(1, 9, shape),
    )
    r, half = t / np.sqrt(t**2 + df), stats.norm.isf(0.025) * se
    values = {"estimate": d, "d": d, "dz": d, "se": se, "variance": se**2, "r": r, "t": t, "df": df}
    values |= {"lower": d - half, "upper": d + half, "p": 2 * stats.t.sf(abs(t), df)}
    values |= {"n": n, "each": n1, "n1": n1, "n2": n2, "mean1": 20 + d * sd, "mean2": 20 + 0 * d}
    values |= {"sd1": sd, "sd2": sd, "sem1": sd / np.sqrt(n1), "sem2": sd / np.sqrt(n2)}
    values["test"] = np.vectorize("t({}) = {:.3f}".format)(df, t)
    return values


def _pairs(random, values, headers):
    forms = STUDIES[random.integers(len(STUDIES))]
    table = {"Study": [f"Author {chr(65 + row)}" for row in range(values["d"].shape[1])]}
    for study, form in enumerate(forms):
        table |= {form.format(header): values[one][study] for one, header in headers.items()}
    return pd.DataFrame(table)


def _labs(random, values, headers):
    k, findings = values["d"].shape
    names = [random.choice(["original", "Original study", "Smith (orig.)"]), *"ABCDEFG"[: k - 1]]
    table = {
        random.choice(["finding", "experiment", "Outcome"]): [f"Task {n}" for n in range(findings)]
        * k,
        random.choice(["site", "Lab", "study"]): np.repeat(
            [names[0], *("Lab " + n for n in names[1:])], findings
        ),
    }
    table = pd.DataFrame(table | {header: values[one].ravel() for one, header in headers.items()})
    return table if random.random() < 0.5 else pd.concat([table[findings:], table[:findings]])


def _extra(random, name, rows):
    if name == "prediction market":
        return random.random(rows)
    return random.integers(*{"year": (1990, 2020), "replicated": (0, 2)}.get(name, (5, 40)), rows)


def _saved(random, table, stem):
    table = table.round(dict.fromkeys(table, 5))
    match form := random.choice(["csv", "csv", "european", "tabs", "title", "xlsx", "sav"]):
        case "xlsx":
            table.to_excel(path := stem.with_suffix(".xlsx"), index=False)
        case "sav":
            names = [f"var{at}x" for at in range(table.shape[1])]
            plain, path = table.set_axis(names, axis=1), stem.with_suffix(".sav")
            pyreadstat.write_sav(plain, str(path), column_labels=list(map(str, table)))
        case _:
            marks = {"european": {"sep": ";", "decimal": ","}, "tabs": {"sep": "\t"}}.get(form, {})
            text = "Table 2, results\n\n" * (form == "title") + table.to_csv(index=False, **marks)
            (path := stem.with_suffix(".csv")).write_text(
                text, encoding="utf-16" if form == "tabs" else "utf-8"
            )
    return path
