"""Print docs/reference.md from the definitions in the code: `make generated`."""

import math
from collections.abc import Iterable, Iterator

from typer.main import get_command

from simrep.cli import app
from simrep.models import MODELS
from simrep.planning.schema import OF_PLANS
from simrep.priors import PRIORS, RULES, SIZING_RULES
from simrep.scenario.parameters import PARAMETERS, PRECISIONS
from simrep.setting import Setting
from simrep.studies.measures import MEASURES
from simrep.studies.pool import POOLINGS
from simrep.text.wording import number

# Parameters whose values have a table of their own.
TABULATED = {"design_prior": "[Priors](#priors)", "sizing": "[Sizing rules](#sizing-rules)"}


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def section(heading: str, lead: str, headers: str, rows: Iterable[Iterable[str]]) -> None:
    print(f"\n{heading}\n\n{lead}\n" if lead else f"\n{heading}\n")
    print(f"|{headers.replace('| ', '|')}|\n|{'---|' * len(headers.split('|'))}")
    for row in rows:
        cells = (cell.replace("|", r"\|").replace("<", r"\<").removesuffix(".") for cell in row)
        print(f"|{' |'.join(cells)}|")


def values(setting: Setting) -> str:
    """Its choices, or its interval."""
    if setting.choices:
        return TABULATED.get(setting.name) or code(setting.choices)
    lower = {"(": setting.above, "[": setting.at_least}
    upper = {")": setting.below, "]": setting.at_most}
    opening, least = next((end for end in lower.items() if end[1] is not None), ("(", -math.inf))
    closing, most = next((end for end in upper.items() if end[1] is not None), (")", math.inf))
    if setting.whole:
        return f"{number(least)}…{number(most)}".replace("inf", "")
    interval = f"{opening}{number(least)}, {number(most)}{closing}".replace("inf", "∞")
    return "" if least == -most else interval


def setting_row(setting: Setting, names: Iterable[str] = ()) -> list[str]:
    default = "" if setting.default is None else code([str(setting.default)])
    return [code(names or [setting.name]), setting.meaning, values(setting), default]


def parameters() -> Iterator[list[str]]:
    ways = {way.name + end: way for way in PRECISIONS for end in ("", "_o", "_r")}
    for name, setting in PARAMETERS.items():
        if name not in ways:
            yield setting_row(setting)
        elif name == ways[name].name:
            yield setting_row(ways[name], [name, f"{name}_o", f"{name}_r"])


def commands() -> None:
    """An option that several commands have is given once."""
    each = get_command(app).commands
    users: dict[tuple[str, str], list[str]] = {}
    for name, command in each.items():
        for option in command.params:
            if option.param_type_name == "option":
                flag = f"{max(option.opts, key=len)} {option.metavar or ''}".strip()
                text = option.help or ""
                if isinstance(option.default, str | float) and "default" not in text:
                    text += f" By default {option.default}"
                users.setdefault((flag, text), []).append(name)

    print("\n## Commands\n\n`simrep COMMAND --help` gives the arguments too.")
    shared = ([code([f]), text, ", ".join(of)] for (f, text), of in users.items() if len(of) > 1)
    section("### Shared options", "", "Option | Meaning | Commands", shared)
    for name in each:
        if own := [[code([flag]), text] for (flag, text), of in users.items() if of == [name]]:
            section(f"### simrep {name}", "", "Option | Meaning", own)


print("""# Reference

<!-- Written by `make generated` from the definitions in the code. -->

[The criteria](criteria.md) and their settings have a page of their own.""")
section(
    "## Parameters",
    "The ending `_o` is for the original, and `_r` for each replication.",
    "Parameter | Meaning | Values | Default",
    parameters(),
)
section(
    "### Parameters of plans",
    "",
    "Parameter | Meaning | Values | Default",
    map(setting_row, OF_PLANS),
)
section(
    "## Models",
    "",
    "Model | What a study estimates | Settings",
    ([code([n]), m.description, code(s.name for s in m.settings)] for n, m in MODELS.items()),
)
of_models = {setting.name: setting for model in MODELS.values() for setting in model.settings}
section(
    "### Settings of the models",
    "",
    "Setting | Meaning | Values | Default",
    map(setting_row, of_models.values()),
)
section(
    "## Priors",
    "",
    "`design_prior` | The replications' true effect",
    ([code([name]), prior.description] for name, prior in PRIORS.items()),
)
section(
    "## Sizing rules",
    "For `simrep size --rule` and a scenario's `sizing`.",
    "Rule | The replication is sized",
    (
        [code([name]), rule.description + " (`size` only)" * (name not in SIZING_RULES)]
        for name, rule in RULES.items()
    ),
)
section(
    "## Poolings",
    "The m replications have estimates y, standard errors s and weights w = 1/(s² + τ²). Their "
    "pool is r = Σwy/Σw, with the standard error s_r.",
    "`pooling` | Rule",
    ([code([name]), pooling.rule] for name, pooling in POOLINGS.items()),
)
section(
    "## Measures",
    "Each is an average over the published findings.",
    "Measure | Meaning",
    ([code([name]), measure.description] for name, measure in MEASURES.items()),
)
commands()
