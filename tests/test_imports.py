"""The package is built in layers."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module

import pytest
from support import ROOT

import simrep

LAYERS = [
    "stats",
    "text",
    "effects",
    "models",
    "priors",
    "studies",
    "criteria",
    "reported",
    "sheets",
    "scenario",
    "analytical",
    "results",
    "storage",
    "engine",
    "planning",
    "verification",
    "tables",
    "scoring",
    "calibration",
    "report",
    "papers",
    "jobs",
    "app",
    "cli",
]
FACES = ["__main__", "formulas", "plots"]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "simrep").rglob("*.py")
}


def imported_by(module):
    """All that it imports of simrep, also inside functions and for type checking."""
    for node in ast.walk(ast.parse(MODULES[module].read_bytes())):
        if isinstance(node, ast.Import):
            yield from (one.name for one in node.names if one.name in MODULES)
        elif isinstance(node, ast.ImportFrom) and node.module in MODULES:
            inner = (f"{node.module}.{one.name}" for one in node.names)
            yield from (name if name in MODULES else node.module for name in inner)


# The package's own names load on first use, and so it depends on nothing.
IMPORTS = {module: set(imported_by(module)) - {"simrep"} for module in MODULES.keys() - {"simrep"}}


def test_no_modules_import_each_other_in_a_circle():
    order = list(TopologicalSorter(IMPORTS).static_order())  # or a CycleError names the circle
    assert order.index("simrep.errors") < order.index("simrep.cli")


def test_each_folder_imports_only_from_those_before_it():
    def layer(module):
        """The modules that stand outside the folders come first, but for the public faces."""
        top = module.split(".")[1]
        is_folder = (ROOT / "simrep" / top).is_dir()
        return LAYERS.index(top) if is_folder else len(LAYERS) if top in FACES else -1

    upward = [
        (module, other)
        for module, others in IMPORTS.items()
        for other in others
        if layer(other) > layer(module) and other.split(".")[1] not in FACES
    ]
    assert upward == []


@pytest.mark.parametrize(
    "path", ["planning.answer.Plan", "results.check.Validation", "calibration.fitting.Fit"]
)
def test_the_class_paths_that_a_manual_gave_stay_importable(path):
    module, _, name = path.rpartition(".")
    assert getattr(import_module(f"simrep.{module}"), name) is getattr(simrep, name)


def test_no_folder_or_module_hides_a_public_function():
    assert {f"simrep.{name}" for name in simrep.__all__} & MODULES.keys() == {
        "simrep.formulas",
        "simrep.plots",
    }
