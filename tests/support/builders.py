"""Small synthetic scenarios and populations, with units placed on a plane."""

import warnings

import numpy as np

import naadsm_dist as nd
from naadsm_dist.paths import CONF
from naadsm_dist.population.units import Herds
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.validation import Draft, validate

EXAMPLE = CONF / "scenario" / "fmd.yaml"
LETTERS = "SLBCNVD"
DISEASE = {"latent_days": 1, "subclinical_days": 1, "clinical_days": 3, "immune_days": 50}
# Only units of the type "index" are ever detected by their signs, on their first clinical day.
DETECT_INDEX = {"for": {"index": {"signs_probability": 1}}}


def unit(kind="cattle", x=0.0, y=0.0, state="S", size=10, days_in=0, days_left=0):
    return kind, x, y, LETTERS.index(state), size, days_in, days_left


def population(*units):
    kinds, x, y, state, size, days_in, days_left = zip(*units, strict=True)
    labels = tuple(dict.fromkeys(kinds))
    x, y = np.array(x, float), np.array(y, float)
    return Herds(
        production_types=labels,
        id=np.array([str(number + 1) for number in range(len(units))], object),
        type_number=np.array([labels.index(kind) for kind in kinds]),
        size=np.array(size),
        latitude=y / 111,
        longitude=x / 111,
        x_km=x,
        y_km=y,
        state=np.array(state, np.int8),
        days_in_state=np.array(days_in),
        days_left_in_state=np.array(days_left),
        marked=np.zeros(len(units), np.int8),
        projection="+proj=cea +units=km",
    )


def scenario(**sections):
    return validate(Draft({"disease": DISEASE, **sections}, Origin()))


def contact(distance_km, probability=1, **more):
    """One contact every day."""
    return {
        "rate_per_day": 1,
        "fixed_rate": True,
        "distance_km": distance_km,
        "infection_probability": probability,
    } | more


def simulate(parameters, herds, iterations=1, seed=1, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nd.InputWarning)
        return nd.simulate(parameters, herds, iterations, seed, unit_states=True, **options)


def run(units, iterations=1, **sections):
    return simulate(scenario(**sections), population(*units), iterations)


def histories(results, iteration=0):
    """Each unit's states, a letter a day."""
    one = results.isel(iteration=iteration)
    return ["".join(LETTERS[code] for code in days[: int(one.last_day)]) for days in one.unit_state.values.T]


def columns(results, *names):
    """NAADSM's columns as lists, with None for an empty cell."""
    table = nd.naadsm_table(results, names)
    lists = [[None if np.isnan(value) else value for value in table[name].tolist()] for name in names]
    return lists[0] if len(names) == 1 else lists


def vaccinated_by_day(results):
    """The numbers, from 1, of the units that are vaccinated on each day, for a vaccine that works on the next."""
    days = {}
    for number, history in enumerate(histories(results), 1):
        if "V" in history:
            days.setdefault(history.index("V"), []).append(number)
    return days
