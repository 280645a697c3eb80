"""Each control measure, and each parameter of one, moves the size of an outbreak the right way."""

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.herd.rule_sets import RULE_SETS
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import Draft, validate

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
ITERATIONS = 200
HERDS = synthetic_population(1500, 1, index_units=4)


def contact(rate_per_day, mean_km):
    distance = {"dist": "exponential", "mean": mean_km}
    return {"rate_per_day": rate_per_day, "distance_km": distance, "infection_probability": 0.5}


# Units are detected and quarantined, and nothing else is done. A rate is to each of the four production types.
LIVELY = {
    "max_days": 60,
    "disease": {"latent_days": 3, "subclinical_days": 3, "clinical_days": 12, "immune_days": 999},
    "direct_contact": contact(0.05, 6),
    "indirect_contact": contact(0.05, 2),
    "detection": {"signs_probability": 0.4},
}
CULLING = {"destruction": {"detected": {"destroy": True}, "capacity_per_day": 100}}
RING_CULL = CULLING | {"destruction.ring.radius_km": 2}
TRACING = {"tracing": {"trace": True, "window_days": 20, "success_probability": 1}}
EXAMS = CULLING | TRACING | {"detection.signs_probability": 0.1, "tracing.quarantine": False, "exams.examine": True}
TESTS = EXAMS | {"exams.test": True, "testing": {"sensitivity": 1, "specificity": 1}}
VACCINATION = {"vaccination": {"capacity_per_day": 100, "ring": {"radius_km": 5}}, "vaccine.immune_days": 999}
# A zone stops the contacts that would leave it, so only with a standstill inside is a larger one sure to be better.
ZONE = {"zones.near.radius_km": 5}
STANDSTILL = ZONE | {"zones.near.direct_movement_multiplier": 0, "zones.near.indirect_movement_multiplier": 0}


@pytest.mark.parametrize("rules", RULE_SETS)
@pytest.mark.parametrize(
    ("in_force", "key", "weaker", "stronger"),
    [
        (CULLING, "detection.signs_probability", 0.05, 0.8),
        (CULLING, "detection.reporting_probability", 0.2, 1),
        ({}, "quarantine.enabled", False, True),
        ({}, "direct_contact.movement_multiplier", 1, [[0, 1], [1, 0.2]]),
        ({}, "indirect_contact.movement_multiplier", 1, [[0, 1], [1, 0.2]]),
        (TRACING, "tracing.trace", False, True),
        (TRACING, "tracing.success_probability", 0.2, 1),
        (TRACING, "tracing.window_days", 0, 20),
        (TRACING, "tracing.delay_days", 15, 0),
        (TRACING, "tracing.quarantine", False, True),
        (TRACING, "tracing.keeps_records", False, True),
        (TRACING | {"tracing.success_probability": 0.2}, "tracing.attempts", 1, 10),
        (TRACING | STANDSTILL, "tracing.zone_focus", False, True),
        (CULLING, "legacy_tracing.direct.success_probability", 0, 1),
        (EXAMS | {"exams.detection_multiplier": 10}, "exams.examine", False, True),
        (EXAMS, "exams.detection_multiplier", 0, 10),
        (TESTS, "exams.test", False, True),
        (TESTS, "testing.sensitivity", 0.1, 1),
        (TESTS, "testing.delay_days", 15, 0),
        (CULLING, "destruction.enabled", False, True),
        (CULLING, "destruction.quarantine_only", True, False),
        (CULLING, "destruction.delay_days", 20, 0),
        (CULLING, "destruction.capacity_per_day", [[0, 0], [30, 1]], 100),
        (CULLING | TRACING, "destruction.traced.destroy", False, True),
        (RING_CULL, "destruction.ring.radius_km", 0.5, 3),
        (VACCINATION, "vaccination.enabled", False, True),
        (VACCINATION, "vaccination.start_after_detections", 30, 1),
        (VACCINATION, "vaccination.capacity_per_day", 2, 100),
        (VACCINATION, "vaccination.ring.radius_km", 1, 8),
        (VACCINATION, "vaccine.effective", False, True),
        (VACCINATION, "vaccine.delay_days", 20, 0),
        (VACCINATION, "vaccine.immune_days", 3, 999),
        (ZONE, "detection.zone_focus", False, True),
        (ZONE, "zones.near.direct_movement_multiplier", 1, 0),
        (ZONE, "zones.near.indirect_movement_multiplier", 1, 0),
        (ZONE | CULLING, "zones.near.detection_multiplier", 0.1, 2.5),
        (STANDSTILL, "zones.near.radius_km", 0.02, 20),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_control_makes_outbreaks_smaller(in_force, key, weaker, stronger, rules):
    def units_infected(value):
        changed = with_overrides(with_overrides(Draft(LIVELY | {"rules": rules}, Origin()), in_force), {key: value})
        results = nd.simulate(validate(changed), HERDS, ITERATIONS, seed=1, daily=False)
        return 1 + results.total_units_infected.sum(["production_type", "cause"]).values

    saved = np.log(units_infected(weaker) / units_infected(stronger))
    assert saved.mean() > 3 * saved.std() / np.sqrt(ITERATIONS) > 0
