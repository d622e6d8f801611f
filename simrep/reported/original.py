"""The key `original:` of a scenario or plan, as a model and its parameters."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from scipy import special

from simrep.errors import InputError, quoted, unknown
from simrep.reported.parsing import RATIOS, UNSIGNED
from simrep.reported.reading import Reading, read
from simrep.reported.study import Study
from simrep.wording import p_value

_KEYS = ("result", "design")
_EFFECT_NAMES = {
    "d": "a Cohen's d",
    "d_z": "a standardised mean change",
    "φ": "a φ coefficient",
    "log odds ratio": "a log odds ratio",
}


@dataclass(frozen=True)
class Original:
    model: str
    parameters: dict[str, float]  # estimate_o; n_o or se_o; and the model's settings that follow
    reading: Reading
    warnings: tuple[str, ...]  # the reading's among them

    @property
    def is_ratio(self) -> bool:
        return self.reading.study.effect in RATIOS

    @property
    def effect_name(self) -> str:
        """What `estimate_o` is, with its article."""
        effect = self.reading.study.effect
        if effect == "r":
            return "a Fisher's z" if self.model == "normal" else "a correlation"
        return f"a log {effect}" if self.is_ratio else _EFFECT_NAMES.get(effect, "an effect")

    @property
    def assumptions(self) -> Iterator[str]:
        """What was taken for want of any word on it."""
        reading = self.reading
        if reading.design_assumed:
            yield (
                "Two independent groups are assumed. For another design write, for example, "
                f'original: {{result: "{reading.stated}", design: paired}}.'
            )
        if reading.result.kind in UNSIGNED:
            yield f"{reading.result.kind} has no sign, so the effect is taken as positive."


def stated_original(value: object, model: str | None = None, alpha: float = 0.05) -> Original:
    """From a text, or a mapping of `result` and `design`. `model` is the file's own, if any."""
    if isinstance(value, Mapping):
        for key in value:
            if key not in _KEYS:
                raise InputError(unknown("key", key, _KEYS))
        if "result" not in value:
            raise InputError('original needs a result, as in {result: "t(29) = 2.31"}')
        reading = read(value["result"], value.get("design"))
    else:
        reading = read(value)
    study = reading.study
    model = model or study.model
    parameters = _parameters(study, model)
    return Original(model, parameters, reading, reading.warnings + _cautions(reading, model, alpha))


def _parameters(study: Study, model: str) -> dict[str, float]:
    """A size where it fixes the study's test, and otherwise the standard error."""
    if model == "normal":
        if study.n is None:
            return {"estimate_o": study.estimate, "se_o": study.se}
        unit_sd = study.se * math.sqrt(study.n)
        return {"estimate_o": study.estimate, "n_o": study.n, "unit_sd": unit_sd}
    is_odds_ratio = study.effect in ("odds ratio", "log odds ratio")
    if model != study.model and not (model == "binary" and is_odds_ratio):
        raise InputError(
            f"the original is a result of the {study.model} model, not of {quoted(model)}; remove "
            "model, or give the original's design, as in {result: ..., design: paired}"
        )
    if model == "correlation":
        parameters = {"estimate_o": math.tanh(study.estimate)}
        # Each covariate of a partial correlation costs what one participant does.
        n = study.n if study.df is None else math.ceil(study.df) + 2
    else:
        parameters = {"estimate_o": study.estimate}
        n = None if model == "binary" else study.n
    parameters |= {"se_o": study.se} if n is None else {"n_o": n}
    if study.share != 0.5:
        parameters["allocation"] = study.share
    if study.base_rate is not None:
        parameters["base_rate"] = study.base_rate
    return parameters


def _cautions(reading: Reading, model: str, alpha: float) -> tuple[str, ...]:
    study, cautions = reading.study, []
    if study.effect in RATIOS:
        cautions.append(
            "Every effect and margin here is the natural logarithm of a ratio: for 1.5 write "
            "0.405, and for a margin or smallest effect of 0.8 or 1.25 write 0.223."
        )
    elif study.model == "correlation" and model == "normal":
        cautions.append("Every effect and margin here is on Fisher's scale.")
    elif other := reading.other_units:
        cautions.append(f"Every effect and margin here is {study.effect}, and not the {other}.")
    p_of_z = float(2 * special.ndtr(-abs(study.z)))
    if (p_of_z <= alpha) != (study.p <= alpha):
        cautions.append(
            f"The original has {p_value(study.p)} by its t test, but {p_value(p_of_z)} by its "
            "estimate over its standard error, which is what most criteria use."
        )
    return tuple(cautions)
