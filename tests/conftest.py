import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from simrep.cli import app
from simrep.criteria import CRITERIA
from simrep.models import MODELS
from simrep.priors import PRIORS, SIZING_RULES
from simrep.studies.measures import MEASURES

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def restored_registries():
    registries = CRITERIA, MODELS, SIZING_RULES, PRIORS, MEASURES
    before = list(map(dict, registries))
    yield
    for table, content in zip(registries, before, strict=True):
        table.clear()
        table.update(content)


@pytest.fixture(autouse=True)
def isolated(restored_registries, tmp_path, monkeypatch):
    """Each test runs in an empty folder, and what it registers is forgotten.

    The registries come first, so that they are restored after any monkeypatch is undone.
    """
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli():
    """Run a command in this process. An unexpected exception fails the test."""
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
