"""A checked scenario."""

import copy
from typing import Any

from simrep.criteria import CRITERIA
from simrep.errors import listed
from simrep.scenario import no_original
from simrep.scenario.build import (
    check_grid,
    check_names,
    check_top_level,
    differs_from_the_scenario,
    find_model,
    read_measures,
    read_parameters,
    read_studies,
    read_versus,
    with_weighing_measures,
)
from simrep.scenario.calibration import check_calibration
from simrep.scenario.choice import choose
from simrep.scenario.conditions import names_and_weights, with_conditions
from simrep.scenario.document import Document, Source, read_document
from simrep.scenario.figure import check_figure
from simrep.scenario.grid import Grid
from simrep.scenario.original import with_original
from simrep.scenario.overrides import override
from simrep.scenario.schema import ScenarioFile, parse
from simrep.scenario.sweeps import ByRow, values_of
from simrep.scenario.warnings import warnings_of
from simrep.text.notebook import shortened, summary


class Scenario:
    """A scenario that has been checked: a grid of simulated studies, and the criteria to score.

    Parameters
    ----------
    **keys
        The keys of a scenario file, such as `model`, `parameters`, `conditions` and `criteria`.

    Attributes
    ----------
    warnings, assumptions
        Sentences on what it probably does not mean, and on what had to be guessed.

    Examples
    --------
    >>> simrep.Scenario(parameters={"effect": [0, 0.4], "n": 100}, criteria=["fisher", "hybrid"])
    <Scenario 'scenario': 2 cells, 2 criteria>
    """

    def __init__(self, **keys: Any) -> None:
        self._read(read_document(keys, "scenario"))
        self.document.log_warnings()

    @classmethod
    def load(cls, source: Source) -> "Scenario":
        """Read a path, a bundled name or a dict."""
        return resolve(source)

    def to_dict(self) -> dict[str, Any]:
        """The scenario with `all` spelled out, from which it can be run again."""
        written = self.file.model_dump(exclude_unset=True, exclude={"schema_"}, exclude_none=True)
        criteria = [chosen.as_written() for chosen in self.grid.criteria]
        start = {"name": self.name, "model": self.file.model}
        return start | written | {"criteria": criteria, "sampling": self.file.sampling}

    def __repr__(self) -> str:
        grid = self.grid
        return f"<Scenario {self.name!r}: {grid.size:,} cells, {len(grid.criteria)} criteria>"

    def _repr_html_(self) -> str:
        import pandas as pd  # slow to import

        grid = self.grid
        values = {name: shortened(values_of(sweep)) for name, sweep in grid.as_written.items()}
        size = f"Model: {grid.model.name}. Cells: {grid.size:,}."
        criteria = f"Criteria: {listed(chosen.label for chosen in grid.criteria)}."
        tables = {"Parameters": pd.DataFrame(values.items(), columns=["parameter", "values"])}
        return summary(f"Scenario {self.name}", [self.file.description, size, criteria], tables)

    def _read(self, written: Document) -> None:
        check_top_level(written)
        document, original = with_original(with_conditions(written))
        file = parse(ScenarioFile, document.data, document)
        if file.reps is not None and file.precision is not None:
            raise document.error(("precision",), "reps and precision conflict; keep one")
        model = original.model if original else find_model(file.model, document)
        check_names(file.parameters, model, document)
        criteria, self.left_out = choose(file.criteria, file.parameters, document, model)
        if is_without := no_original.lacks_original(document.data):
            of_all = file.criteria in ("all", ["all"])
            criteria = tuple(no_original.applicable(criteria, document, of_all=of_all))
            self.left_out = {
                n: s for n, s in self.left_out.items() if not CRITERIA[n].needs_original
            }
        dimension, weights = names_and_weights(document)
        parameters = dimension | read_parameters(file.parameters, model, criteria, document)
        parameters |= no_original.stand_in(parameters) if is_without else {}
        if file.criteria in ("all", ["all"]) and Grid(model, parameters, ()).has_looks:
            other = {one.label: differs_from_the_scenario(one, parameters) for one in criteria}
            self.left_out |= {label: name for label, name in other.items() if name}
            criteria = tuple(one for one in criteria if not other[one.label])
        studies = read_studies(file.studies or [], document)
        measures = read_measures(file.measures, parameters, document)
        measures = with_weighing_measures(measures, parameters) if weights else measures
        names = tuple(chosen.criterion.name for chosen in criteria)
        versus = read_versus(file.versus, criteria, document)
        grid = Grid(
            model, parameters, criteria, studies, measures, names, versus=versus, weights=weights
        )
        self.grid = check_grid(grid, document)
        check_calibration(self.grid, document)
        for name, warning in warnings_of(self.grid):
            document.warn(("parameters", name), warning)
        self.warnings, self.assumptions = list(document.warnings), list(document.assumptions)
        for index, figure in enumerate(file.figures):
            with document.at("figures", index):
                check_figure(figure, self.grid)
        self.document, self.name = written, file.name or document.stem
        own = {name: raw for name, raw in file.parameters.items() if not isinstance(raw, ByRow)}
        self.file = no_original.as_written(file.model_copy(update={"parameters": own}), written)


def from_document(document: Document) -> Scenario:
    """The scenario of a document. Its warnings are attached to it, and not logged."""
    scenario = Scenario.__new__(Scenario)
    scenario._read(document)
    return scenario


def resolve(source: Source | Scenario, **overrides: Any) -> Scenario:
    """The scenario that a function was given, with the keywords that are not None in force."""
    if not isinstance(source, Scenario):
        document = read_document(source, "scenario")
    elif any(value is not None for value in overrides.values()):
        document = copy.deepcopy(source.document)
    else:
        return source
    override(document, overrides, "argument {}")
    scenario = from_document(document)
    document.log_warnings()
    return scenario
