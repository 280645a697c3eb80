"""The bundled examples, for use from Python."""

from ruamel.yaml import YAML

from naadsm_dist.errors import InputError, suggest, wrong_type
from naadsm_dist.experiment.models import example_population
from naadsm_dist.formats.load import load_scenario
from naadsm_dist.paths import CONF
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.validation import draft_of


def load_example(name: str = "fmd") -> tuple[Scenario, Population]:
    """Load a bundled example: the scenario and the population that ``naadsm-dist run scenario=<name>`` runs.

    The examples are synthetic. Their farms and parameters are invented, and must not inform a real decision.

    Parameters
    ----------
    name
        ``"fmd"`` for foot-and-mouth disease with all of NAADSM's control measures, ``"hpai"`` for avian influenza with
        regions and scarce resources, ``"prevalence"`` for prevalence charts and local-area spread,
        ``"mhaspread"`` for the MHASpread model, or ``"general"`` for the scenario that ``forecast`` fits.

    Returns
    -------
    tuple
        The scenario and the population, ready for ``simulate`` or ``run``.

    Raises
    ------
    InputError
        If no example has that name.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> len(population)
    5000
    """
    names = sorted(file.stem for file in CONF.glob("scenario/*.yaml"))
    if not isinstance(name, str):
        raise wrong_type("name", name, f"the name of an example: {', '.join(names)}")
    if name not in names:
        raise InputError(f"no example is called {name!r}; {suggest(name, names)}")
    scenario = load_scenario(CONF / "scenario" / f"{name}.yaml")
    size = YAML(typ="safe").load(CONF / "population" / "example.yaml")
    draft = draft_of(scenario)
    return scenario, example_population(draft.model, size["units"], size["seed"], draft.data.get("production_types"))
