"""Turn the key `original:` of a scenario or plan into a model and its parameters."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from simrep.errors import InputError, quoted, unknown
from simrep.models import MODELS
from simrep.models.model import Model
from simrep.priors.least_size import least_size
from simrep.reported.assumptions import weighed
from simrep.reported.consistency import tests_disagree
from simrep.reported.reading import DETAILS, Reading, read, respelled
from simrep.reported.study import Study

_KEYS = ("result", "design", *DETAILS)
HOW_TO_WRITE = " Write such keys as in original: {result: ..., design: within}."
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
    parameters: dict[str, float]  # estimate_o, n_o or se_o, and any settings of the model
    reading: Reading
    warnings: tuple[str, ...]  # including the reading's own

    @property
    def is_ratio(self) -> bool:
        return self.reading.study.is_ratio

    @property
    def effect_name(self) -> str:
        """What `estimate_o` is, with its article."""
        effect = self.reading.study.effect
        if effect == "r":
            return "a Fisher's z" if self.model.known_variance else "a correlation"
        return f"a log {effect}" if self.is_ratio else _EFFECT_NAMES.get(effect, "an effect")

    def assumptions(self, *, has_effect: bool) -> Iterator[tuple[str, str]]:
        """For each guess that matters, what to write in the file, and a sentence for a paragraph.

        `has_effect` says whether the file gives an effect or a margin in the original's units.
        """
        size = partial(_size, effect=abs(self.reading.study.estimate) if has_effect else None)
        for one in weighed(self.reading, size, has_effect=has_effect):
            if one.matters:
                text = respelled(one.sentences(with_sizes=False), "{}:".format)
                yield text + HOW_TO_WRITE * ("--" in one.sentences()), one.premise


def _size(reading: Reading, effect: float | None) -> float:
    """A yardstick for comparing readings: the sample size that gives 80% power for an effect.

    The effect defaults to the study's estimate. Without an N, (se/effect)² is used, which is
    proportional to that size.
    """
    study = reading.study
    if not study.n:
        return (study.se / (effect or study.estimate or study.se)) ** 2
    limits = study.smallest, study.largest, study.step
    power = partial(study.test.power, effect or abs(study.estimate), alpha=0.05)
    return float(least_size(power, 0.8, *limits))


def stated_original(
    value: object, model: str | None = None, alpha: float = 0.05, n: object = None
) -> Original:
    """Read a text, or a mapping with `result` and `design`. `model` and `n` come from the file."""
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
        raise InputError(message + f".{HOW_TO_WRITE[:-1]}" * (message != str(error))) from None
    study = reading.study
    if study.effect_df > 1:
        raise InputError(
            f"{reading.stated} tests several differences at once, so it has no direction for a "
            "criterion to judge; enter the one contrast that you will replicate, or use simrep size"
        )
    if study.model.scale_name and study.df and n == math.ceil(study.df) + 2:
        # Stored results may give a partial correlation as a plain one with fewer participants.
        study = replace(study, n=math.ceil(study.df) + 2, model=MODELS[study.model.name])
    own = _model(study, model)
    warnings = (
        *(respelled(text, "{}:".format) for text in reading.warnings),
        *_warnings(reading, own, alpha),
    )
    return Original(own, _parameters(study, own), reading, warnings)


def _model(study: Study, name: str | None) -> Model:
    """The study's own model, unless the file names a compatible one."""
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
    """The original's parameters, with `n_o` if that determines its test, and otherwise `se_o`."""
    parameters = {"estimate_o": float(model.from_scale(np.asarray(study.estimate)))}
    if study.n and model.known_variance:
        return parameters | {"n_o": study.n, "unit_sd": study.se * math.sqrt(study.n)}
    parameters |= {"n_o": study.n} if study.n and model.has_t_test else {"se_o": study.se}
    defaults = {setting.name: setting.default for setting in model.settings}
    settings = replace(study, model=model).settings
    return parameters | {name: value for name, value in settings.items() if value != defaults[name]}


def _warnings(reading: Reading, model: Model, alpha: float) -> Iterator[str]:
    study = reading.study
    if study.is_ratio:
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
    if not reading.result.kind.has_sign:
        yield f"{reading.result.kind.name} has no sign, so the effect is taken as positive."
    if study.p > alpha:  # an original that is not significant by z has a warning of its own
        yield from tests_disagree(study, alpha)
