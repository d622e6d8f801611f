"""Each public function and class has a numpydoc docstring, whose example runs."""

import doctest
import inspect
import re

import pandas as pd
import pytest
from matplotlib import pyplot

import simrep

PUBLIC = {
    name: value
    for module in (simrep, simrep.formulas, simrep.plots)
    for name in module.__all__
    if callable(value := getattr(module, name))
} | {"from_data": simrep.Model.from_data}


def described(text, section):
    entries = re.search(rf"^{section}\n-+\n(.*?)\n\n", text, re.DOTALL | re.MULTILINE)
    return set(re.findall(r"\w+", " ".join(re.findall(r"^\S.*", entries[1], re.MULTILINE))))


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_function_describes_every_parameter_and_what_it_returns(name):
    text = inspect.getdoc(PUBLIC[name])
    assert described(text, "Parameters") == set(inspect.signature(PUBLIC[name]).parameters)
    assert described(text, "Returns")
    assert "References\n" in text or name not in simrep.formulas.__all__


@pytest.mark.parametrize("name", ["Criterion", "Measure", "Model", "Setting", "SizingRule"])
def test_a_class_describes_only_parameters_that_it_has(name):
    parameters = described(inspect.getdoc(PUBLIC[name]), "Parameters")
    assert {"name"} < parameters <= set(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", PUBLIC)
def test_its_example_runs(name, cli):
    text = inspect.getdoc(PUBLIC[name])
    if "results/shrinking-effect" in text:
        run = cli("run", "shrinking-effect", "--reps", 200, "--seed", 1, "--no-report")
        assert run.exit_code == 0
    test = doctest.DocTestParser().get_doctest(text, {"simrep": simrep, "pd": pd}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    pyplot.close("all")
    assert attempted and not failed
