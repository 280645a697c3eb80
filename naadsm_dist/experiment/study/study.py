"""Load what a command names, and check every point of it. The problems of all the inputs are reported together."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Model, Outputs
from naadsm_dist.errors import InputError, note
from naadsm_dist.experiment.config.arguments import values_of
from naadsm_dist.experiment.config.request import Request, Source
from naadsm_dist.experiment.config.settings import Settings
from naadsm_dist.experiment.models import example_population, model_for, refusal, require_same_model
from naadsm_dist.experiment.study.sweep import Sweep
from naadsm_dist.formats.load import read_population
from naadsm_dist.population.units import Population
from naadsm_dist.results import provenance
from naadsm_dist.results.arrays import Array, arrays_for
from naadsm_dist.results.labels import covering
from naadsm_dist.results.points import DESIGN_POINT, point_name, point_text, read_point
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.merging import flattened, in_order, section_of
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import validate
from naadsm_dist.scenario.variants import Variants

_MOST_BAD_POINTS = 10  # after which the checking stops
_FIGURE = re.compile(r"\b\d[\d,.]*")


@dataclass
class Study:
    """All that one command runs into one store: a population, its checked points and its settings."""

    settings: Settings
    population: Population
    bases: list[Variants]  # for each source, the scenario that its points are changes to
    fixed: list[dict[str, Any]]  # for each base, the changes that all its points have
    points: list[str]  # each as point_text gives it
    sweep: Sweep
    varied: dict[str, NDArray[Any]]  # the values at each point, by the name of their coordinate
    outputs: Outputs  # covering every point

    @property
    def arrays(self) -> list[Array]:
        """The arrays of results that the study's store holds."""
        return arrays_for(self.outputs.variables, daily=self.settings.output.daily)

    @property
    def files(self) -> str:
        """The names of the scenarios' files, as text for a message."""
        return ", ".join(dict.fromkeys(base.draft.origin.file for base in self.bases))

    def scenario(self, number: int) -> Scenario:
        """Make the scenario of the point with this number."""
        base, changes = read_point(self.points[number])
        return self.bases[base].scenario(changes)


def requested_population(request: Request) -> Population:
    """Read the population from its files, or make the example population if none is named."""
    settings = request.settings
    if settings.population_file:
        return read_population(settings.population_file, settings.events_file, settings.read)
    return example_population(request.model, settings.population.units, settings.population.seed)


class _Points:
    """The points of a sweep, each as the number of a base scenario and the changes to make to it.

    A section that is swept takes all its changes point by point, so a point is the same as a run of its own.
    """

    def __init__(self, request: Request, sweep: Sweep) -> None:
        self._request, self._sweep = request, sweep
        self._swept = {section_of(key) for key in sweep.keys}
        self.bases, self.changes = map(list, zip(*map(self._split, request.sources), strict=True))

    def _split(self, source: Source) -> tuple[Variants, dict[str, Any]]:
        """Give a source's base scenario, with its unswept sections changed, and the changes left for each point."""
        changes = in_order([*source.changes, *self._request.changes])
        later = {key: value for key, value in changes.items() if section_of(key) in self._swept}
        now = {key: value for key, value in changes.items() if key not in later}
        base = Variants(with_overrides(self._request.draft(source), now))
        # Whole sections are applied here only for their warnings, since most points are checked by a shorter way.
        for key, value in later.items():
            for section in (each for each in values_of(value) if isinstance(each, dict)):
                with suppress(InputError):
                    with_overrides(base.draft, in_order(flattened([(key, section)])))
        return base, later

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for source, values in self._sweep:
            changes = self.changes[source] | values
            if any(isinstance(value, dict) for value in values.values()):
                changes = in_order(flattened(changes.items()))
            yield source, changes


def _in_point(problem: str, sweep: Sweep, number: int, varied: dict[str, NDArray[Any]]) -> str:
    """Add to a problem's message the point in which it was found, if there are several points."""
    if len(sweep) == 1:
        return problem
    sampled = DESIGN_POINT in varied and "expected a whole number" in problem
    hint = ", so a range such as int(interval(1,7))" if sampled else ""
    return f"{problem}{hint} (in {point_name(varied, number)})"


def _check(points: _Points, sweep: Sweep, types: Sequence[str] | None, model: Model[Any] | None) -> list[Outputs]:
    """Check every point, warn of any surprises, and give the different outputs that the points have.

    With no ``model`` there are no outputs, and all that is known of the population is its production ``types``, if
    they are given.
    """
    problems: dict[str, int] = {}  # the first point that has each
    outputs: dict[str, Outputs] = {}
    # Each surprise is kept with its text less any figures, so that one whose figures differ by point is said once.
    surprises: dict[str, str] = {}
    bad = 0
    keys = model.population.type_keys if model else []
    if model:
        for base in points.bases:
            require_same_model(base.draft, model.population)
    for number, (source, changes) in enumerate(points):
        base = points.bases[source]
        try:
            if model is None:
                validate(with_overrides(base.draft, changes), types)
                continue
            scenario = base.checked(changes, model.population.production_types, keys)
            faults = list(model.faults(scenario))
            if faults:
                raise refusal(faults, with_overrides(base.draft, changes).origin)
            own = model.outputs(scenario)
            outputs[json.dumps(own.labels)] = covering(outputs.get(json.dumps(own.labels), own), [own])
            worded = {text: _FIGURE.sub("", text) for text in model.surprises(scenario) if text not in surprises}
            surprises |= {text: words for text, words in worded.items() if words not in surprises.values()}
        except InputError as error:
            problems |= {problem: number for problem in error.problems if problem not in problems}
            bad += 1
            if bad == _MOST_BAD_POINTS:
                break
    if problems:
        varied = sweep.varied(())
        rest = [f"the points after scenario {number} were not checked"] if number + 1 < len(sweep) else []
        raise InputError(*(_in_point(problem, sweep, at, varied) for problem, at in problems.items()), *rest)
    for surprise in surprises:
        note(surprise)
    return list(outputs.values())


def check_scenarios_alone(request: Request) -> None:
    """Check every point's scenario without a population, and raise ``InputError`` with any problems."""
    sweep = Sweep(request)
    _check(_Points(request, sweep), sweep, None, None)


def load_study(request: Request) -> Study:
    """Load the population and the scenarios, and check every point. All their problems are raised together."""
    settings = request.settings
    model = None
    problems: list[str] = []
    try:
        population = requested_population(request)
        model = model_for(population, unit_states=settings.output.unit_states)
        types: Sequence[str] | None = population.production_types
    except InputError as error:
        problems, types = list(error.problems), getattr(error, "production_types", None)
    try:
        sweep = Sweep(request)
        points = _Points(request, sweep)
        found = _check(points, sweep, types, model)
    except InputError as error:
        problems = [*error.problems, *problems]
        if settings.scenario_file and not settings.population_file and "the population has" in str(error):
            problems.append("no population_file was given, so the population is the bundled example")
        if settings.population_file and not settings.scenario_file and "the population has" in str(error):
            problems.append("no scenario_file was given, so the scenario is a bundled example")
    if problems:
        raise InputError(*problems)
    own = [base.base.iterations for base in points.bases]
    if not settings.iterations and len(set(own)) > 1:
        note("the scenarios ask for different numbers of iterations, and the first decides for all; set iterations")
    outputs = covering(found[0], found[1:])
    taken = {array.name for array in arrays_for(outputs.variables, daily=True)} | {*outputs.labels, *outputs.longest}
    texts = [point_text(source, changes) for source, changes in points]
    fixed = [{key: value for key, value in each.items() if key not in sweep.keys} for each in points.changes]
    varied = sweep.varied(taken | provenance.NAMES)
    return Study(settings, population, points.bases, fixed, texts, sweep, varied, outputs)
