"""Standstills, freedom, costs and the figures by region, against what the events and each unit's states give."""

import math
from collections import Counter

import numpy as np
import pytest
from measures.stories import STORIES, Story, assert_seen, drawn, stories
from measures.zone_twin import literal_zones, removal_day

from naadsm_dist.herd.model import HerdModel

from support.builders import scenario
from support.random_scenarios import case_with_measures


def under_standstill(story):
    """[day, unit], with room for the days after the last."""
    terms, herds = story.scenario.standstill, story.herds
    places = herds.region_number if terms.scope == "regional" else np.zeros(len(herds), int)
    stopped, ends, detected = np.zeros((story.days[-1] + 20, len(herds)), bool), {}, set()
    for event in story.all("detected") if terms.is_on else ():
        place, first = places[event.unit], event.day + 1 + terms.delay_days
        if event.unit not in detected and (terms.renew or place not in ends):
            start = ends[place] + 1 if ends.get(place, 0) >= event.day else first
            ends[place] = first + terms.duration_days - 1
            stopped[start - 1 : ends[place], places == place] = True
        detected.add(event.unit)
    return stopped


def test_standstills_follow_the_detections_and_stop_the_contacts_at_either_end(rules):
    seen = Counter()
    for story in stories(rules):
        terms, stopped, days = story.scenario.standstill, under_standstill(story), len(story.days)
        assert story.daily("unit_days_in_standstill") == (stopped[:days] & story.alive()).sum(axis=1).tolist()
        assert story["cut_off"] or not stopped[days - 1 :].any()
        for event in story.all("exposed"):
            if event.detail in ("direct", "indirect"):
                sent = event.day - int(getattr(story.scenario, f"{event.detail}_contact").delay_days.value)
                if stopped[sent - 1, [event.unit, event.source]].any():
                    assert getattr(terms.of(story.kinds[event.source]), f"{event.detail}_movement_multiplier") > 0
                    seen["let through"] += 1
        ordered = Counter(story.herds.region_number[event.unit] for event in story.all("standstill_ordered"))
        seen.update({terms.scope: bool(ordered), "again": max(ordered.values(), default=0) > 1})
        seen["renewed"] += len(story.all("standstill_renewed"))
    assert_seen(seen, "national", "regional", "again", "renewed", "let through")


def literal_free_day(story):
    """Give the day, and the rule that set it."""
    waits, ill = story.scenario.freedom, np.isin(story.values["unit_state"], (1, 2, 3))
    detected, destroyed, vaccinated = (
        {event.unit: event.day for event in story.all(kind)} for kind in ("detected", "destroyed", "vaccinated")
    )
    if not detected:
        return 0, "never lost"
    ends = [destroyed.get(n) or max([day, *np.flatnonzero(ill[:, n]) + 1]) for n, day in detected.items()]
    days = [(max(ends) + (waits.waiting_days or 0), "case"), (story["disease_duration"], "disease")]
    kept = [day for number, day in vaccinated.items() if number not in destroyed]
    if kept and waits.vaccinated_waiting_days is not None:
        days.append((max(*ends, *kept) + waits.vaccinated_waiting_days, "kept"))
    removed = [destroyed[number] for number in vaccinated if number in destroyed]
    if removed and story.scenario.removes_vaccinated and story.days[-1] >= removal_day(story):
        days.append((max(removed) + waits.removed_waiting_days, "removed"))
    return max(days)


def with_a_wait(rules):
    """The usual stories that have one, and as many again with a wait, no introductions and the days to end."""
    yield from (story for story in stories(rules) if story.scenario.reckons_freedom)
    for seed in range(STORIES, 2 * STORIES):
        sections, herds = drawn(seed, rules, share=0.4)
        waits = {"waiting_days": 5, "vaccinated_waiting_days": 30 if seed % 2 else None, "removed_waiting_days": 3}
        yield Story(scenario(**sections | {"freedom": waits, "introductions": {}, "max_days": 200}), herds, seed)


def test_the_free_day_follows_from_the_events(rules):
    seen = Counter()
    for story in with_a_wait(rules):
        if math.isnan(story["free_day"]):
            assert story["cut_off"] and not story.all("freedom")
            seen["not settled"] += 1
            continue
        day, rule = literal_free_day(story)
        assert story["free_day"] == story["earliest_free_day"] == day
        assert [event.day for event in story.all("freedom")] == ([day] if day else [])
        seen[rule] += 1
    assert_seen(seen, "case", "kept", "removed", "not settled")


def test_an_iteration_that_is_stopped_gives_the_free_day_or_a_lower_bound_of_it(rules):
    seen = Counter()
    for seed in range(STORIES // 2):
        sections, herds = drawn(seed, rules)
        model, waits = HerdModel(herds), {"freedom": {"waiting_days": 5}}

        def outcomes(model=model, sections=waits | sections, seed=seed, **stop):
            values = model.prepare(scenario(**sections | {"max_days": 200} | stop)).run(seed, 1, 5).values
            return values["free_day"], values["earliest_free_day"]

        free_day, at_least = outcomes()
        stops = [{"max_days": days} for days in (4, 15, 30)]
        for stop in (*stops, {"stop_at_disease_end": True}, {"stop_at_first_detection": True}):
            day, earliest = outcomes(**stop)
            is_settled = ~np.isnan(day)
            assert (earliest <= at_least).all() and (day[is_settled] == free_day[is_settled]).all(), (seed, stop)
            seen.update(settled=is_settled.sum(), bounded=(~is_settled & (earliest > 0) & (free_day > 0)).sum())
    assert_seen(seen, "settled", "bounded")


def literal_costs(story):
    """By item: what each unit cost, but for its tests, which the events do not always show."""
    parameters, herds, alive = story.scenario, story.herds, story.alive()

    def price(name):
        return np.array([getattr(parameters.costs.of(kind), name) for kind in story.kinds])

    def times(kind, state=None):
        events = story.all(kind, "started") if parameters.rules != "specification" else story.all(kind)
        return [event.unit for event in events if event.event == kind or event.detail == state]

    def count(units):
        return np.bincount(units, minlength=len(herds))

    culled, vaccinated = count(times("destroyed", "destroyed")), times("vaccinated", "vaccine_immune")
    beyond, so_far = np.zeros(len(herds)), Counter()
    for number in vaccinated:
        so_far[story.kinds[number]] += herds.size[number]
        over = so_far[story.kinds[number]] - parameters.costs.vaccination_threshold_animals
        beyond[number] += np.clip(over, 0, herds.size[number])
    by_zone = [[zone.of(kind).cost_per_animal_day for kind in story.kinds] for zone in parameters.zones.values()]
    watched = np.take_along_axis(np.array([*by_zone, [0] * len(herds)]), literal_zones(story)[0], axis=0)
    days_lost = np.nan_to_num(story["earliest_free_day"] - story.first_detection)
    return {
        **{item: culled * price(f"{item}_per_unit") for item in ("appraisal", "cleaning")},
        **{
            item: culled * herds.size * price(f"{item}_per_animal")
            for item in ("euthanasia", "indemnification", "disposal")
        },
        "vaccination_setup": count(vaccinated) * price("vaccination_setup_per_unit"),
        "vaccination": count(vaccinated) * herds.size * price("vaccination_per_animal")
        + beyond * price("vaccination_surcharge_per_animal"),
        "surveillance": (watched * alive).sum(axis=0) * herds.size,
        "tests": count(times("test_result")) * price("test_per_unit"),
        "visits": count(times("visited")) * price("visit_per_unit"),
        "standstill": (under_standstill(story)[: len(alive)] & alive).sum(axis=0) * price("standstill_per_unit_day"),
        "trade_loss": days_lost * parameters.costs.trade_loss_per_day * herds.size / herds.size.sum(),
    }


def by_region(story):
    """By figure: its value in each region, with the shared costs."""
    herds, values = story.herds, story.values
    table = np.zeros((len(herds.regions), len(story.labels["region_figure"])))
    assert len(set(values["reached_region"])) == len(values["reached_region"])
    table[values["reached_region"]] = values["reached_figures"]
    shared = values["shared_cost_per_unit"][0, herds.type_number]
    shared = shared + values["shared_cost_per_animal"][0, herds.type_number] * herds.size
    table[:, -1] += np.bincount(herds.region_number, shared)
    return dict(zip(story.labels["region_figure"], table.T, strict=True))


def test_each_cost_by_type_and_by_region_is_the_sum_of_its_units_costs(rules):
    seen = Counter()
    for story in stories(rules):
        if sum(story.daily("units_tested")) > len(story.all("test_result")):
            continue  # it was cut off before the events could say whose tests were paid for
        costs, totals = literal_costs(story), story.values["cost"].sum(axis=0)
        for item, by_type in zip(story.labels["cost_item"], totals.T, strict=True):
            assert by_type == pytest.approx(np.bincount(story.herds.type_number, costs[item]), rel=1e-9), item
        expected = np.bincount(story.herds.region_number, sum(costs.values()))
        assert by_region(story)["cost"] == pytest.approx(expected, rel=1e-9, abs=1e-6)
        seen.update(item for item in costs if costs[item].any())
        seen[story.scenario.standstill.scope] += costs["standstill"].any()
        seen["background"] += story.values["shared_cost_per_animal"].std() > 1e-6
    assert_seen(seen, *costs, "national", "regional", "background")


def test_each_count_by_region_is_that_of_its_events_and_all_figures_add_up_in_any_scenario():
    seen = Counter()
    for seed in range(80):
        story = Story(*case_with_measures(seed), seed)
        herds, figures = story.herds, by_region(story)
        for name, kinds in {
            "index_cases": ["initially_infected"],
            "units_first_vaccinated": ["vaccinated"],
            "units_detected": ["detected"],
            **{f"{n}_infected": ["infected", "infection_without_effect"] for n in ("units", "animals")},
            **{f"{n}_{kind}": [kind] for n in ("units", "animals") for kind in ("destroyed", "vaccinated")},
        }.items():
            units = np.array([event.unit for event in story.all(*kinds)], int)
            units = np.unique(units) if "first" in name else units
            weights = herds.size[units] if name.startswith("animals") else None
            assert (figures[name] == np.bincount(herds.region_number[units], weights, len(herds.regions))).all(), name
        for name in set(figures) - {"index_cases"}:
            assert figures[name].sum() == pytest.approx(story.values[name].sum(), rel=1e-9, abs=1e-6), name
        seen.update(name for name in figures if np.count_nonzero(figures[name]) > 1)
    assert_seen(seen, *figures)
