"""The words for types of effect size, in a column of types or in a header."""

import re

from simrep.observed.formats.cells import folded
from simrep.observed.formats.numbers import is_missing

_SQUARED_ETA = ("etasq", "eta2", "etasquared", "etasquare", "η2")
_SPELLINGS = {
    "r": "r pearson pearsonr pearsonsr correlation pearsoncorrelation correlationcoefficient "
    "rpb pointbiserial pointbiserialr pointbiserialcorrelation",
    "ρ": "ρ rho rs spearman spearmanr spearmansr spearmanrho spearmansrho spearmanρ spearmansρ",
    "φ": "phi φ",
    "d": "d ds cohend cohensd cohensds smd standardizedmeandifference standardisedmeandifference",
    "g": "g hedgeg hedgesg hedgessg",
    "Δ": "glassdelta glasssdelta glassδ glasssδ glassd glasssd",
    "d_z": "dz cohendz cohensdz",
    "Fisher's z": "fisherz fishersz zr",
    "odds ratio": "or oddsratio",
    "hazard ratio": "hr hazardratio",
    "risk ratio": "rr riskratio relativerisk irr rateratio incidencerateratio",
    "log odds ratio": "logor lnor logoddsratio",
    "η²": " ".join(_SQUARED_ETA),
    "partial η²": "pes ηp2 η2p etap2 eta2p etapsq np2 "
    + " ".join(f"partial{eta} {eta}partial" for eta in _SQUARED_ETA),
    "partial r": "partialr rpartial partialcorrelation",
    "R²": "r2 rsq rsquare rsquared",
    "f": "f cohenf cohensf",
    "f²": "f2 fsq fsquared cohenf2 cohensf2 cohensfsquared",
    "b": "b bunstd unstandardizedb unstandardisedb coefficient regressioncoefficient",
    "β": "β beta betastd standardizedbeta standardisedbeta",
    "mean difference": "md meandifference",
    "t": "t tvalue tstatistic",
    "χ²": "χ2 chi2 chisq chisquare chisquared",
}
_KINDS = {name: kind for kind, names in _SPELLINGS.items() for name in names.split()}
RATIOS = ("odds ratio", "hazard ratio", "risk ratio", "ratio")


def kind_of_effect(word: str) -> str:
    """One name for all its spellings, or else the word in lower case.

    A type may be named twice, as in "r (Pearson)", if both names agree.
    """
    if is_missing(word):
        return ""
    if word == "F":
        return word
    text = re.sub(r"[-_'^\s]", "", folded(word))
    if whole := _KINDS.get(re.sub(r"[()]", "", text)):  # as in "etasq (partial)"
        return whole
    kinds = {_KINDS.get(name, folded(word)) for name in re.split(r"[()]", text) if name}
    if kinds == {"d", "g"}:  # as in "SMD (Hedges' g)"
        return "g"
    if "z" in kinds and len(kinds) == 1:
        return "z, as a test or as Fisher's z"
    return kinds.pop() if len(kinds) == 1 else folded(word)


def is_known_kind(word: str) -> bool:
    return kind_of_effect(word) in _SPELLINGS
