"""Random scenarios of the herd model, with every section, and random populations for them."""

import numpy as np

from support.builders import LETTERS, population, scenario, unit

TYPES = ["a", "b", "c"]


def picker(random):
    return lambda *choices: choices[random.integers(len(choices))]


def random_vaccination(random):
    """A programme with triggers, protective rings and any order."""
    pick = picker(random)

    def types():
        return pick(None, None, ["a"], ["b", "c"])

    def triggers():
        one = pick(
            {"detections": pick(1, 3, 6)},
            {"days_after_detection": pick(1, 2, 5)},
            {"detection_rate": {"detections": pick(2, 3), "days": pick(1, 3)}},
            {"growth": {"ratio": pick(0.5, 1, 1.5), "days": pick(1, 3)}},
            {"affected_groups": 2, "groups": pick(None, [["a", "b"], ["b"], ["c"]])},
            {"destruction_wait_days": pick(0, 1, 3)},
        )
        return one | {"production_types": types(), "id": pick(None, 7)}

    def ring():
        inner, outer = pick((None, None), (None, 3), (1, 3), (2, 5), (3, 4))
        sizes = {"radius_km": pick(None, 1.5, 2.5), "inner_radius_km": inner, "outer_radius_km": outer}
        return sizes | {"min_interval_days": pick(0, 4, 99), "detected_units": pick("skip", "vaccinate", "skip_centre")}

    def some(*names):
        return [name for name in random.permutation(names).tolist() if pick(True, True, False)]

    coarse, fine = ("production_type", pick("time_waiting", "newest")), pick("largest", "smallest")
    order = some(*coarse, fine, pick("outside_in", "inside_out"), "reason")
    leading = next((place for place, name in enumerate(order) if name not in coarse), len(order))
    if pick(True, False):
        order.insert(random.integers(leading + 1), "round_robin")
    return {
        "capacity_per_day": [[x, pick(0, 1, 3, 6, 30)] for x in (0, 4, 9)] + [[15, pick(2, 5)]],
        "restart_capacity_per_day": pick(None, [[0, 0], [6, 6]]),
        "priority_order": order,
        "type_order": some(*TYPES),
        "retrospective_days": pick(0, 1, 4),
        "start": [triggers() for _ in range(pick(1, 2, 3))],
        "restart": [triggers() for _ in range(pick(0, 2, 3))],
        "stop": [{"days": pick(1, 3), "detections": pick(0, 2), "production_types": types()}] * pick(0, 1, 1),
        "ring": ring() | {"from": {pick(*TYPES): ring()}, "to": {pick(*TYPES): ring()}},
    }


def random_scenario(random, **fixed):
    pick = picker(random)

    def days(most):
        return pick(
            int(random.integers(most + 1)),
            {"dist": "uniform", "min": -1, "max": most},
            {"dist": "poisson", "mean": most / 2},
        )

    def chart(most):
        return [[x, random.uniform(0, most)] for x in range(0, 12, pick(4, 11, 12))]

    def by_type(values):
        return values() | {"for": {pick(*TYPES): values()}}

    def by_pair(values):
        return values() | {"from": {pick(*TYPES): values()}, "to": {pick(*TYPES): values()}}

    def contact():
        return {
            "rate_per_day": pick(0, 0.4, 1.5), "fixed_rate": pick(True, False), "delay_days": days(pick(0, 3)),
            "distance_km": {"dist": "exponential", "mean": 4}, "infection_probability": random.uniform(),
            "movement_multiplier": chart(1.5), "subclinical_can_infect": pick(True, False),
        }  # fmt: skip

    def wind():
        sector = {"wind_start_deg": random.uniform(0, 360), "wind_end_deg": random.uniform(0, 360)}
        return {
            "probability_at_1km": pick(None, 0.02, 0.2),
            "max_distance_km": 4,
            "delay_days": days(2),
            **pick({}, sector),
        }

    def local_area():
        sizes = dict.fromkeys(("reference_shedding_animals", "reference_recipient_animals"), pick(0, 50))
        case = {"reference_probability": pick(None, None, 0.003), "reference_distance_km": 2, **sizes}
        return case | {"delay_days": days(2), "wind_end_deg": pick(360, 90)}

    def programme():
        order = random.permutation(["reason", "production_type", "time_waiting"]).tolist()
        return {
            "capacity_per_day": chart(pick(2, 8)),
            "priority_order": order,
            "type_order": random.permutation(TYPES).tolist(),
        }

    def yes():
        return pick(True, True, False)

    sections = {
        "rules": pick("specification", "naadsm-3.2", "adsm-3.5"),
        "max_days": pick(1, 25, 60, 60),
        "stop_at_disease_end": not yes(),
        "disease": by_type(
            lambda: {
                "latent_days": days(4),
                "subclinical_days": days(3),
                "clinical_days": days(9),
                "immune_days": days(12),
                "prevalence": (infected := pick(None, chart(1))),
                "shedding_prevalence": infected and pick(None, {"points": infected, "scale": random.uniform()}),
            }
        ),
        "direct_contact": by_pair(lambda: contact() | {"shipment_proportion": pick(None, 0, 0.1, 1)}),
        "indirect_contact": by_pair(contact),
        "airborne_linear": by_pair(wind),
        "airborne_exponential": by_pair(wind),
        "airborne_inverse": by_pair(local_area),
        "local_area": by_pair(local_area),
        "detection": by_type(
            lambda: {"signs_probability": chart(1), "reporting_probability": chart(1), "zone_focus": yes()}
        ),
        "tracing": by_type(
            lambda: {
                "trace": yes(),
                "success_probability": random.uniform(),
                "window_days": pick(0, 3, 20),
                "delay_days": days(2),
                "quarantine": yes(),
                "zone_focus": not yes(),
                "attempts": pick(1, 2),
            }
        ),
        "legacy_tracing": pick({}, {"direct": {"success_probability": 0.7, "quarantine_only": yes()}}),
        "exams": [by_type(lambda: {"examine": yes(), "test": yes()}) for _ in range(pick(0, 1, 2))],
        "testing": by_type(lambda: {"sensitivity": 0.8, "specificity": 0.9, "delay_days": days(3)}),
        "destruction": programme()
        | {
            "enabled": yes(),
            "delay_days": pick(0, 3),
            "detected": by_type(lambda: {"destroy": yes()}),
            "traced": by_type(lambda: {"destroy": not yes()}),
            "ring": by_pair(lambda: {"radius_km": pick(None, 0, 1)}),
        },
        "vaccination": programme()
        | {
            "start_after_detections": pick(0, 1, 4),
            "ring": by_pair(
                lambda: {
                    "radius_km": pick(None, 3),
                    "min_interval_days": pick(0, 5),
                    "detected_units": pick("skip", "vaccinate", "skip_centre"),
                }
            ),
        },
        "vaccine": by_type(lambda: {"delay_days": pick(0, 2), "immune_days": days(15)}),
        "zones": {
            f"zone{level}": {
                "radius_km": 0.8 * (level + 1),
                "direct_movement_multiplier": chart(1),
                "cost_per_animal_day": 0.1,
            }
            for level in range(pick(0, 1, 3))
        },
    }
    if pick(True, False):
        sections["vaccination"] = random_vaccination(random)
    return scenario(**sections | fixed)


def random_population(random):
    count = random.integers(3, 120)
    states = ["C", *random.choice(list(LETTERS), count - 1, p=[0.82, *[0.03] * 6])]
    places, days = random.uniform(0, 15, (count, 2)).round(random.choice([0, 3])), random.choice([0, 0, 2], (count, 2))
    return population(
        *(unit(TYPES[i % 3], *places[i], states[i], random.integers(1, 99), *days[i]) for i in range(count))
    )


def case(seed, **fixed):
    random = np.random.default_rng(seed)
    return random_scenario(random, **fixed), random_population(random)
