"""The key `original:` of a scenario or plan, as a model and its parameters."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simrep.errors import InputError, quoted, unknown
from simrep.models import MODELS
from simrep.models.model import Model
from simrep.reported.parsing import RATIOS, UNSIGNED
from simrep.reported.reading import DETAILS, Reading, read, respelled
from simrep.reported.study import Study
from simrep.reported.warnings import tests_disagree

_KEYS = ("result", "design", *DETAILS)
_EFFECT_NAMES = {
    "d": "a Cohen's d",
    "d_z": "a standardised mean change",
    "f": "a Cohen's f",
    "φ": "a φ coefficient",
    "log odds ratio": "a log odds ratio",
}


@dataclass(frozen=True)
class Original:
    model: Model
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
            return "a Fisher's z" if self.model.known_variance else "a correlation"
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


def stated_original(
    value: object, model: str | None = None, alpha: float = 0.05, n: object = None
) -> Original:
    """From a text, or a mapping of `result` and `design`. `model` and `n` are the file's own."""
    if isinstance(value, Mapping):
        for key in value:
            if key not in _KEYS:
                raise InputError(unknown("key", key, _KEYS))
        if "result" not in value:
            raise InputError('original needs a result, as in {result: "t(29) = 2.31"}')
    keys: dict[str, Any] = dict(value) if isinstance(value, Mapping) else {"result": value}
    try:
        reading = read(keys.pop("result"), **keys)
    except InputError as error:
        message = respelled(str(error), "{}:".format)
        how = ". Write such keys as in original: {result: ..., design: within}"
        raise InputError(message + how * (message != str(error))) from None
    study = reading.study
    if study.effect_df > 1:
        raise InputError(
            f"{reading.stated} tests several differences at once, so it has no direction for a "
            "criterion to judge; enter the one contrast that you will replicate, or use simrep size"
        )
    if study.model.scale_name and study.df and n == math.ceil(study.df) + 2:
        # Stored results may give a partial correlation as a plain one of fewer participants.
        study = replace(study, n=math.ceil(study.df) + 2, model=MODELS[study.model.name])
    own = _model(study, model)
    warnings = (
        *(respelled(text, "{}:".format) for text in reading.warnings),
        *_warnings(reading, own, alpha),
    )
    return Original(own, _parameters(study, own), reading, warnings)


def _model(study: Study, name: str | None) -> Model:
    """The study's own, unless the file names another that can stand for it."""
    if name in (None, study.model.name):
        return study.model
    other = MODELS.get(str(name))
    is_odds_ratio = study.effect in ("odds ratio", "log odds ratio")
    if other and (
        other.known_variance or (is_odds_ratio and other.effect_name == "log odds ratio")
    ):
        return other
    raise InputError(
        f"the original is a result of the {study.model.name} model, not of {quoted(name)}; remove "
        "model, or give the original's design, as in {result: ..., design: paired}"
    )


def _parameters(study: Study, model: Model) -> dict[str, float]:
    """A size where it fixes the study's test, and otherwise the standard error."""
    parameters = {"estimate_o": float(model.from_scale(np.asarray(study.estimate)))}
    if study.n and model.known_variance:
        return parameters | {"n_o": study.n, "unit_sd": study.se * math.sqrt(study.n)}
    parameters |= {"n_o": study.n} if study.n and model.has_t_test else {"se_o": study.se}
    defaults = {setting.name: setting.default for setting in model.settings}
    settings = replace(study, model=model).settings
    return parameters | {name: value for name, value in settings.items() if value != defaults[name]}


def _warnings(reading: Reading, model: Model, alpha: float) -> Iterator[str]:
    study = reading.study
    if study.effect in RATIOS:
        yield (
            "Every effect and margin here is the natural logarithm of a ratio: for 1.5 write "
            "0.405, and for a margin or smallest effect of 0.8 or 1.25 write 0.223."
        )
    elif study.model.scale_name and model.known_variance:
        yield f"Every effect and margin here is on {study.model.scale_name} scale."
    elif study.effect == "f":
        yield "Every effect and margin here is Cohen's f with a sign, which is half of a d."
    elif other := reading.other_units:
        yield f"Every effect and margin here is {study.effect}, and not the {other}."
    if study.p > alpha:  # an original that is not significant by z has a warning of its own
        yield from tests_disagree(study, alpha)
