"""Load what a command names, and check every point of it. The problems of all the inputs are reported together."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Outputs
from naadsm_dist.errors import InputError, note, without_notes
from naadsm_dist.experiment.config.settings import Settings
from naadsm_dist.experiment.models import example_population, model_for
from naadsm_dist.experiment.study.checking import check_points
from naadsm_dist.experiment.study.outline import Outline
from naadsm_dist.experiment.study.points import Points
from naadsm_dist.experiment.study.sweep import Sweep
from naadsm_dist.formats.load import read_population
from naadsm_dist.population.units import Population
from naadsm_dist.results import provenance
from naadsm_dist.results.arrays import Array, arrays_for
from naadsm_dist.results.labels import covering
from naadsm_dist.results.points import point_text, read_point
from naadsm_dist.results.population import population_hashes
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.validation import is_about_a_missing_type
from naadsm_dist.scenario.variants import Variants


class Plannable(Protocol):
    """What the pilot and the planner of blocks need of a study. A store can supply it too."""

    settings: Settings
    population: Population
    points: list[str]
    outputs: Outputs

    @property
    def arrays(self) -> list[Array]:
        """The arrays of results that the study's store holds."""

    def scenario(self, number: int) -> Scenario:
        """Make the scenario of the point with this number."""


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
    command: str  # as it was typed, or the call from Python
    config: str  # the composed config, as YAML
    unvaried: dict[str, NDArray[Any]] = field(default_factory=dict)  # the one value of each other coordinate

    @property
    def arrays(self) -> list[Array]:
        """The arrays of results that the study's store holds."""
        return arrays_for(self.outputs.variables, daily=self.settings.output.daily)

    @property
    def files(self) -> str:
        """The names of the scenarios' files, as text for a message."""
        return ", ".join(dict.fromkeys(base.draft.origin.file for base in self.bases))

    @property
    def samples(self) -> int:
        """The number of samples in the design, or of rows in the table. It is 1 if there is neither."""
        return len(set(self.sweep.streams(common=True))) if self.sweep.definition()["design"] else 1

    def scenario(self, number: int) -> Scenario:
        """Make the scenario of the point with this number."""
        base, changes = read_point(self.points[number])
        return self.bases[base].scenario(changes)


def _require_same_units(population: Population, databases: Sequence[str], settings: Settings) -> None:
    """Refuse swept databases whose units differ from the population, since a store has only one."""
    for file in databases:
        with without_notes():
            other = read_population(file, None, settings.read)
        if population_hashes(other) != population_hashes(population):
            raise InputError(
                f"{other.file}: its units or their initial states differ from those of {population.file}, and a study "
                "has one population; expected population_file to choose it, or a run for each database"
            )


def requested_population(outline: Outline) -> Population:
    """Give the population that was passed or named, or else make the example population."""
    settings = outline.settings
    if outline.population is not None:
        return outline.population
    if settings.population_file:
        population = read_population(settings.population_file, settings.events_file, settings.read)
        _require_same_units(population, outline.databases[1:], settings)
        return population
    size = settings.population
    return example_population(outline.model, size.units, size.seed, outline.production_types)


def check_scenarios_alone(outline: Outline) -> None:
    """Check every point's scenario without a population, and raise ``InputError`` with any problems."""
    sweep = Sweep(outline)
    check_points(Points(outline, sweep), sweep, None, None)


def load_study(outline: Outline) -> Study:
    """Load the population and the scenarios, and check every point. All their problems are raised together."""
    settings = outline.settings
    model = None
    problems: list[str] = []
    try:
        population = requested_population(outline)
        model = model_for(population, unit_states=settings.output.unit_states)
        types: Sequence[str] | None = population.production_types
    except InputError as error:
        problems, types = list(error.problems), getattr(error, "production_types", None)
    try:
        sweep = Sweep(outline)
        points = Points(outline, sweep, types)
        found = check_points(points, sweep, types, model)
    except InputError as error:
        problems = [*error.problems, *problems]
        is_a_mismatch = outline.population is None and any(map(is_about_a_missing_type, error.problems))
        if settings.scenario_file and not settings.population_file and is_a_mismatch:
            problems.append("no population_file was given, so the population is the bundled example")
        if settings.population_file and not settings.scenario_file and is_a_mismatch:
            problems.append("no scenario_file was given, so the scenario is a bundled example")
    if problems:
        raise InputError(*problems)
    own = [base.base.iterations for base in points.bases]
    if not settings.iterations and len(set(own)) > 1:
        note("the scenarios ask for different numbers of iterations, and the first decides for all; set iterations")
    outputs = covering(found[0], found[1:])
    possible = arrays_for([*outputs.variables, *outputs.optional], daily=True)  # an extension may bring any of them
    taken = {array.name for array in possible} | {*outputs.labels, *outputs.longest}
    texts = [point_text(source, changes) for source, changes in points]
    fixed = [{key: value for key, value in each.items() if key not in sweep.keys} for each in points.changes]
    varied = sweep.varied(taken | provenance.NAMES)
    unvaried = sweep.unvaried({*taken, *provenance.NAMES, *varied})
    described = outline.command, outline.config
    study = Study(settings, population, points.bases, fixed, texts, sweep, varied, outputs, *described, unvaried)
    if settings.precision is not None:
        from naadsm_dist.experiment.rounds.asking import checked_outcome  # here, since it loads the analyses

        study.settings = settings.model_copy(update={"precision_outcome": checked_outcome(study)})
    return study
