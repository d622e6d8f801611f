"""Fields made from the definitions of parameters, criteria and models, users' own included."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from simrep.app.form import FormField, Option, Texts, number_of
from simrep.criteria import CRITERIA
from simrep.criteria.criterion import ALPHA, Criterion
from simrep.errors import InputError
from simrep.models import DEFAULT_MODEL, MODELS
from simrep.priors import PRIORS, SIZING_RULES
from simrep.report.words import heading, value_words, words
from simrep.reported import kinds
from simrep.reported.designs import DESIGNS
from simrep.reported.parsing import parse
from simrep.reported.reading import DETAILS, details_that_matter, respelled
from simrep.reported.record import Stated
from simrep.scenario.choice import all_settings
from simrep.scenario.document import Key
from simrep.scenario.parameters import known_parameters
from simrep.scenario.registry import is_built_in
from simrep.setting import LaterSetting, Setting
from simrep.text.wording import sentence

Chooser: TypeAlias = Callable[[Texts], Iterable[str]]  # the names of the criteria in use

# These keep a user's setting apart from the page's own fields, whatever it is called.
_OF_CRITERIA, _OF_MODELS = "set.", "model."


def options(names: Iterable[str]) -> list[Option]:
    return [Option(name, heading(name)) for name in names]


def field_of(setting: Setting, **changes: Any) -> FormField:
    """Left empty, it has the setting's default."""
    default = _default(setting)
    empty = Option("", f"Default: {default}" if default else "Choose")
    field = FormField(
        setting.name,
        setting.title or words(setting.name),
        "choice" if setting.choices else "number",
        help=_help(setting),
        term=setting.name,
        key=("parameters", setting.name),
        options=[empty, *(_choice(setting, name) for name in setting.choices)],
        placeholder=default,
    )
    return replace(field, **changes)


def _choice(setting: Setting, name: str) -> Option:
    """An option, with the description of the prior or sizing rule that it stands for."""
    owners: dict[str, Mapping[str, Any]] = {"design_prior": PRIORS, "sizing": SIZING_RULES}
    owner = owners.get(setting.name, {}).get(name)
    return Option(name, value_words(name), owner.description if owner else "")


def parameter(name: str, **changes: Any) -> FormField:
    return field_of(known_parameters()[name], **changes)


def _default(setting: Setting) -> str:
    if isinstance(setting, LaterSetting) and setting.fallback:
        return f"as {setting.fallback}"
    if isinstance(setting.default, str):
        return words(setting.default).lower()
    return "" if setting.default is None else str(setting.default)


def _help(setting: Setting) -> str:
    if setting.named:
        return f"{setting.meaning}: {setting.accepts}"
    return setting.meaning


def design_field(**changes: Any) -> FormField:
    """The design behind a reported result."""
    designs = [Option(name, heading(name), sentence(one.words)) for name, one in DESIGNS.items()]
    choices = [Option("", "As the result implies"), *designs]
    return replace(
        FormField("design", "Design", "choice", term="design", options=choices), **changes
    )


def detail_fields(
    key: Key = (),
    shown: Callable[[Texts], bool] = lambda _: True,
    said: Callable[[Texts], Stated] = lambda texts: parse(texts["result"]),
) -> list[FormField]:
    """What else may be said of the fields `result` and `design`, each while it could matter."""

    def matters(name: str, texts: Texts) -> bool:
        try:
            result = said(texts)
        except InputError:  # the design alone may need them
            result = Stated(kinds.D, effect_df=1)
        return shown(texts) and name in details_that_matter(result, texts["design"])

    return [
        field_of(
            setting, label=setting.title, key=key and (*key, name), shown=partial(matters, name)
        )
        for name, setting in DETAILS.items()
    ]


def _assignment(option: re.Match[str]) -> str:
    return f"{option[1]} = {option[2]}{' and ' if option[3] else ''}"


def in_the_forms_words(message: str) -> str:
    """A message about a reported result, with its options called as the page's fields are."""
    message = re.sub(r"(--[a-z-]+) ([\d.]*\d)( (?=--))?", _assignment, message)
    return respelled(
        message, lambda name: f"“{DETAILS[name].title if name in DETAILS else heading(name)}”"
    )


def criterion_options(first: Sequence[str] = ()) -> list[Option]:
    """Every criterion: those named, then users' own, then those that claim an effect."""

    def rank(criterion: Criterion) -> tuple[bool, ...]:
        return criterion.name not in first, is_built_in(criterion), not criterion.claims_effect

    ranked = sorted(CRITERIA.values(), key=rank)
    return [Option(one.name, words(one.name), one.question) for one in ranked]


def criterion_fields(chooser: Chooser) -> tuple[list[FormField], list[FormField]]:
    """The criteria's settings, each shown while it is in use: those required, and the others."""
    required, optional = list[FormField](), list[FormField]()
    for name, setting in all_settings().items():
        if setting.name == ALPHA.name:  # it has other uses, so every view has its own field
            continue
        field = field_of(setting, name=_OF_CRITERIA + name, shown=partial(_in_use, name, chooser))
        defaults = {s.default for one in CRITERIA.values() for s in one.settings if s.name == name}
        if len(defaults) > 1:
            own = Option("", "Each criterion's default")
            field = replace(field, options=[own, *field.options[1:]], placeholder="")
        (required if None in defaults else optional).append(field)
    return required, optional


def _in_use(name: str, chooser: Chooser, texts: Texts) -> bool:
    chosen = (CRITERIA[one] for one in chooser(texts) if one in CRITERIA)
    return any(_uses(criterion, name, texts) for criterion in chosen)


def _uses(criterion: Criterion, name: str, texts: Texts) -> bool:
    settings = {setting.name: setting for setting in criterion.settings}
    if name not in settings:
        return False
    other, *needed = settings[name].only_with or (None,)
    if other not in settings:
        return True
    entered = texts.get(_OF_CRITERIA + other)
    return (number_of(entered) if entered else settings[other].default) in needed


def model_fields(help: str) -> list[FormField]:
    """The choice of a model, and each model's settings."""
    choices = [Option(name, words(name), model.description) for name, model in MODELS.items()]
    choice = FormField(
        "model",
        "Model",
        "choice",
        example=DEFAULT_MODEL.name,
        help=help,
        key=("model",),
        options=choices,
    )
    settings = {setting.name: setting for model in MODELS.values() for setting in model.settings}
    return [choice] + [
        field_of(setting, name=_OF_MODELS + name, shown=partial(_of_model, name))
        for name, setting in settings.items()
    ]


def _of_model(name: str, texts: Texts) -> bool:
    model = MODELS.get(texts["model"])
    return model is not None and any(setting.name == name for setting in model.settings)
