"""A period or a delay that is always negative runs as 0 days, so it gets a warning."""

import pytest

from naadsm_dist.scenario.checks.surprises import surprises_in
from naadsm_dist.scenario.distributions import Point
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.messages import fields_by_key, models_in


def drawn_days(model, path=()):
    """Yield the key of every period and delay that the scenario's classes let be a distribution."""
    for key, name in fields_by_key(model).items():
        inner = list(models_in(model.model_fields[name].annotation))
        if Point in inner:
            if key.endswith("_days"):
                yield ".".join((*path, key))
        elif inner:
            is_keyed = isinstance(model.model_fields[name].default, dict)
            yield from drawn_days(inner[0], (*path, key, "pigs") if is_keyed else (*path, key))


def warned_of(key, value):
    for part in reversed(key.split(".")):
        value = {part: value}
    found = surprises_in(HerdScenario.model_validate(value), ("pigs",))
    return [text.split()[0] for text in found if "always negative" in text]


def test_every_period_and_delay_is_covered():
    keys = list(drawn_days(HerdScenario))
    assert {"disease.for.pigs.latent_days", "local_area.from.pigs.to.pigs.delay_days", "testing.delay_days"} < set(keys)
    for key in keys:
        assert (warned_of(key, -1), warned_of(key, 0)) == ([key], [])


@pytest.mark.parametrize(
    ("period", "is_warned"),
    [
        ({"dist": "uniform", "min": -3, "max": 0}, True),
        ({"dist": "uniform", "min": -3, "max": 2}, False),
        ({"dist": "normal", "mean": -9, "sd": 1}, True),
        ({"dist": "normal", "mean": -1, "sd": 3}, False),
        ({"dist": "logistic", "location": -40, "scale": 1}, True),
        ({"dist": "histogram", "edges": [-3, -1], "weights": [1]}, True),
        ({"dist": "poisson", "mean": 0}, False),
    ],
)
def test_a_distribution_is_warned_of_only_if_it_gives_no_days(period, is_warned):
    assert bool(warned_of("disease.latent_days", period)) == is_warned


def test_a_layer_is_named_by_its_number():
    assert warned_of("testing", [{"delay_days": 1}, {"delay_days": -1}]) == ["testing.1.delay_days"]
