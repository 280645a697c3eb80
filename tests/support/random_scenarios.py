"""Random scenarios of the herd model, with every section, and random populations for them."""

import numpy as np

from support.builders import LETTERS, population, scenario, unit

TYPES = ["a", "b", "c"]


def random_scenario(random, **fixed):
    def pick(*choices):
        return choices[random.integers(len(choices))]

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
        "rules": pick("specification", "naadsm-3.2"),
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
