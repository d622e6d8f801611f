"""Each of the package's main functions has a numpydoc docstring, whose example runs."""

import doctest
import inspect
import re

import pandas as pd
import pytest

import simrep

FUNCTIONS = [name for name in simrep.__all__ if inspect.isfunction(getattr(simrep, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_it_describes_every_parameter_and_its_example_runs(name, cli):
    function = getattr(simrep, name)
    text = inspect.getdoc(function)
    entries = text.partition("Parameters\n")[2].partition("Returns\n")[0]
    described = re.findall(r"\w+", " ".join(re.findall(r"^\S.*", entries, re.MULTILINE)))
    assert set(described) == set(inspect.signature(function).parameters)

    if "results/shrinking-effect" in text:
        assert (
            cli("run", "shrinking-effect", "--reps", 200, "--seed", 1, "--no-report").exit_code == 0
        )
    test = doctest.DocTestParser().get_doctest(text, {"simrep": simrep, "pd": pd}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed
