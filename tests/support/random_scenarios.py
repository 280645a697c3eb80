"""Random scenarios of the herd model, with every section, and random populations for them."""

from dataclasses import replace

import numpy as np

from naadsm_dist.scenario.controls.costs import Costs

from support.builders import LETTERS, population, scenario, unit

TYPES = ["a", "b", "c"]
REGIONS = ["r0", "r1", "r2", "r3", "r4"]  # every population has the first three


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


def random_prices(random):
    names = [name for name in Costs.model_fields if name != "vaccination_threshold_animals"]
    return {name: random.uniform(0, 9) * (random.uniform() < 0.8) for name in names}


def with_measures(random, sections, share):
    """Add each response measure to a scenario's sections with this chance. A zone keeps its radius."""
    pick, added = picker(random), dict(sections)

    def is_on():
        return random.uniform() < share

    def add(name, **values):
        added[name] = added.get(name, {}) | values

    def capacity(most):
        return [[x, random.uniform(0, most)] for x in (0, 5)] + [[pick(9, 20), pick(0, most, most, most / 2)]]

    def limits():
        return {f"{kind}_movement_multiplier": pick(0, 0.4, 1) for kind in ("direct", "indirect")}

    def rate():
        return {"rate_per_unit_day": [[1, pick(0, 0.003)], [pick(4, 12), 0.004], [15, pick(0, 0, 0, 0.001)]]}

    if is_on():
        terms = {"duration_days": pick(1, 3, 8), "delay_days": pick(0, 0, 2), "renew": pick(True, True, False)}
        add("standstill", scope=pick("national", "regional"), **terms, **limits(), **{"for": {pick(*TYPES): limits()}})
    zones = added["zones"] = {name: dict(zone) for name, zone in sections["zones"].items()}
    if is_on():
        for zone, days in zip(zones.values(), sorted(random.integers(1, 9, len(zones)).tolist()), strict=True):
            zone["lift_after_days"] = pick(days, days, days, None)
    if is_on():
        for zone in zones.values():
            zone["visit_interval_days"] = pick(None, 1, 3, 7)
            zone["for"] = {pick(*TYPES): {"visit_interval_days": pick(None, 2), "cost_per_animal_day": 0.7}}
        add("visits", sensitivity=pick(0.3, 1), capacity_per_day=pick(None, capacity(4), capacity(12)))
    if is_on():
        zones["elsewhere"] = {"radius_km": 0, "for": {pick(*TYPES): {"cost_per_animal_day": 0.03}}}
    if is_on():
        add("destruction", animals_per_day=capacity(pick(60, 300)))
    if is_on():
        add("vaccination", doses=[[pick(0, 4), pick(0, 90)], [8, 300], [12, 300], [pick(13, 25), pick(400, 2000)]])
    if is_on():
        add("vaccination", remove_vaccinated=True)
    if is_on():
        add("vaccine", efficacy=pick(0, 0.6, 0.9))
    if is_on():
        add("tracing", capacity_per_day=capacity(pick(4, 30)))
    if is_on():
        add("testing", capacity_per_day=capacity(pick(2, 6)))
    if is_on():
        waits = {"vaccinated_waiting_days": pick(None, 3, 30), "removed_waiting_days": pick(0, 20)}
        add("freedom", waiting_days=pick(0, 2, 10), **waits)
    if is_on():
        add("costs", **random_prices(random), **{"for": {pick(*TYPES): random_prices(random)}})
        add("costs", trade_loss_per_day=pick(0, 500, 500), vaccination_threshold_animals=150)
    if is_on():
        by_region = {"regions": {pick(*REGIONS[:3]): pick(0, 3, [[1, 0], [9, 4]])}, "other_regions": pick(1, 0.5)}
        add("introductions", **rate(), **by_region, **{"for": {pick(*TYPES): rate()}})
    if is_on():
        add("local_area", kernel=pick("power", "exponential", "gaussian"), kernel_scale_km=2, kernel_power=2.5)
        add("local_area", max_distance_km=pick(None, 3), day_multiplier=pick(None, [[1, 2], [9, 0], [20, 1]]))
    return added


def random_sections(random):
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
    return sections


def random_population(random):
    count = random.integers(3, 120)
    states = ["C", *random.choice(list(LETTERS), count - 1, p=[0.82, *[0.03] * 6])]
    places, days = random.uniform(0, 15, (count, 2)).round(random.choice([0, 3])), random.choice([0, 0, 2], (count, 2))
    return population(
        *(unit(TYPES[i % 3], *places[i], states[i], random.integers(1, 99), *days[i]) for i in range(count))
    )


def case(seed, **fixed):
    """A scenario with no response measures, and a population with no regions."""
    random = np.random.default_rng(seed)
    return scenario(**random_sections(random) | fixed), random_population(random)


def case_with_measures(seed, **fixed):
    """A scenario with some or most of the response measures, and a population with regions."""
    random = np.random.default_rng(seed)
    sections, herds = random_sections(random), random_population(random)
    sections = with_measures(random, sections, random.choice([0.3, 0.8]))
    return scenario(**sections | fixed), in_strips(herds)


def in_strips(herds):
    """The same herds in regions 3 km wide, but for the first three, which have a region each."""
    return in_regions(herds, [*REGIONS[:3], *(REGIONS[int(x / 3) % 5] for x in herds.x_km[3:])])


def in_regions(herds, names):
    """The same herds, with these names of their regions."""
    labels, numbers = np.unique(names, return_inverse=True)
    return replace(herds, regions=tuple(labels.tolist()), region_number=numbers.astype(np.int32))
