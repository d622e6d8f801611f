"""simrep criteria, examples, init and schema."""

import json
import sys
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from simrep.bundled import bundled
from simrep.cli import shell
from simrep.errors import InputError, listed, unknown
from simrep.files import is_taken
from simrep.text.quoting import command_line
from simrep.text.spelling import spelled

_COMMANDS = {"scenario": "run", "plan": "plan", "table": "assess"}
_WIDTH = 79
_TABLE_NOTE = "Synthetic data, to try the command on."


def _echo_wrapped(text: str, first: str = "", rest: str = "") -> None:
    shown = spelled(text, sys.stdout.encoding or "utf-8")
    typer.echo(
        textwrap.fill(
            shown, _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
        )
    )


def _echo_list(entries: dict[str, str]) -> None:
    width = max(map(len, entries)) + 4
    for name, text in entries.items():
        _echo_wrapped(text or "–", f"  {name}".ljust(width), " " * width)


def criteria(
    name: Annotated[str | None, typer.Argument(help="A criterion to explain.")] = None,
    plugins: shell.Plugins = None,
    as_json: shell.Json = False,
) -> None:
    """List the criteria, or explain one."""
    from simrep.criteria import CRITERIA
    from simrep.criteria.criterion import NOTATION

    shell.load_plugins(plugins)
    if name not in (None, *CRITERIA):
        raise InputError(unknown("criterion", name, CRITERIA))
    described = [CRITERIA[one].described() for one in ([name] if name else CRITERIA)]
    if as_json:
        typer.echo(json.dumps(described[0] if name else described, indent=2))
    elif name is None:
        _echo_list({one["name"]: one["question"] for one in described})
        typer.echo("\n`simrep criteria NAME` explains one.")
    else:
        _explain(described[0], NOTATION)


def _explain(criterion: dict[str, Any], notation: str) -> None:
    _echo_wrapped(f"{criterion['name']}: {criterion['question']}")
    typer.echo()
    parts = {"Rule": "rule", "Beware": "caution", "Source": "citation"}
    _echo_list({title: criterion[part] for title, part in parts.items()} | {"Notation": notation})
    settings = {
        one["name"]: f"{one['meaning']}: {one['accepts']}. {one['need'].capitalize()}."
        for one in criterion["settings"]
    }
    if settings:
        typer.echo("\nSettings")
        _echo_list(settings)


def examples(as_json: shell.Json = False) -> None:
    """List the bundled scenarios, plans and tables."""
    found = {
        kind: {
            name: _TABLE_NOTE if kind == "table" else _question(path)
            for name, path in bundled(kind).items()
        }
        for kind in _COMMANDS
    }
    if as_json:
        typer.echo(json.dumps({f"{kind}s": entries for kind, entries in found.items()}, indent=2))
        return
    for kind, entries in found.items():
        typer.echo(f"{kind.capitalize()}s, for `simrep {_COMMANDS[kind]} NAME`")
        _echo_list(entries)
        typer.echo()
    typer.echo("`simrep init NAME` copies one to edit.")


def _question(path: Path) -> str:
    """The first paragraph of a bundled file's opening comment."""
    paragraph = path.read_text(encoding="utf-8").split("\n#\n")[0]
    return " ".join(line[2:] for line in paragraph.splitlines() if line.startswith("# "))


def init(
    name: Annotated[str, typer.Argument(help="A name from `simrep examples`.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="PATH", help="A folder, or the file to write.")
    ] = Path(),
) -> None:
    """Copy a commented example to edit."""
    known = {name: (kind, path) for kind in _COMMANDS for name, path in bundled(kind).items()}
    if name not in known:
        raise InputError(unknown("example", name, known))
    kind, source = known[name]
    target = output if output.suffix in (".yaml", ".yml", ".csv") else output / source.name
    copies = {target: source}
    if kind == "scenario" and (table := source.with_suffix(".csv")).exists():  # its conditions
        copies[target.with_name(table.name)] = table
    for path in filter(is_taken, copies):
        raise InputError(f"{path} exists already; move it, or choose another place with -o")
    target.parent.mkdir(parents=True, exist_ok=True)
    for path, original in copies.items():
        with path.open("xb") as copy:
            copy.write(original.read_bytes())
    command = command_line(["simrep", _COMMANDS[kind], target])
    shell.say(f"Wrote {listed(map(str, copies))}. Edit it, then: {command}")


def schema(
    kind: Annotated[str, typer.Argument(metavar="[scenario|plan]")] = "scenario",
    plugins: shell.Plugins = None,
) -> None:
    """Print the JSON Schema with which an editor checks files."""
    from simrep.planning.schema import PlanFile
    from simrep.scenario.json_schema import json_schema
    from simrep.scenario.schema import ScenarioFile

    shapes = {"scenario": ScenarioFile, "plan": PlanFile}
    if kind not in shapes:
        raise InputError(unknown("kind of file", kind, shapes))
    shell.load_plugins(plugins)
    typer.echo(json.dumps(json_schema(shapes[kind]), indent=2))  # type: ignore[arg-type]
