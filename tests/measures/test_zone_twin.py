"""Zones that are lifted, and the visits in them, against their literal twins."""

from collections import Counter

import numpy as np
import pytest
from measures.stories import Story, assert_seen, stories
from measures.zone_twin import literal_zones

from naadsm_dist.herd.categories import Process

from support.builders import DISEASE, population, scenario, unit

FIELDS = 3
MEANS = "signs", "visit"


def compare_zones(story):
    zone_of, lifted, seen = literal_zones(story)
    herds, in_zone = story.herds, zone_of[..., None] == np.arange(len(story.labels["zone"]))
    of_type = herds.type_number[:, None] == np.arange(len(herds.production_types))
    assert (story.values["units_in_zone"] == np.einsum("duz,ut->dtz", in_zone * 1, of_type)).all()
    animals = np.einsum("duz,ut,du->dtz", in_zone * 1, of_type, story.alive() * herds.size)
    assert (story.values["animal_days_in_zone"] == animals).all()
    assert all(event.zone == zone_of[event.day - 1, event.unit] for event in story.all("exposed", "visited"))
    assert story.daily("zone_areas_lifted") == lifted == [len(story.on(day, "zone_lifted")) for day in story.days]
    assert sum(story.daily("zone_foci")) == len({e.unit for e in story.all("zone_focus") if e.day < story.days[-1]})
    return seen


def test_zones_follow_a_clock_for_each_area_in_an_outbreak(rules):
    seen = sum(map(compare_zones, stories(rules)), Counter())
    assert_seen(seen, "lifted", "lifted beside another", "merged")


@pytest.mark.parametrize("radii", [[1], [1, 1], [0.6, 1.1, 1.6]], ids=str)
def test_zones_follow_those_clocks_through_holes_islands_and_redrawing(radii):
    """Under ADSM's rules a unit is detected in each spell, and introductions scatter those over a dense field.

    Rings of units that are detected together enclose holes and islands. Sizes tell the units apart.
    """
    seen, angles = Counter(), np.linspace(0, 2 * np.pi, 22, endpoint=False)
    for seed in range(FIELDS):
        random = np.random.default_rng(seed)
        ring = 4 * np.column_stack([np.cos(angles), np.sin(angles)])
        # Pairs whose circles both reach the unit between them, and whose polygons do not meet.
        pairs = [[20 + step, y] for step in (0, 2.01, 1.005) for y in (0, 5)]
        places = np.vstack([ring, [[0, 0]], pairs, random.uniform(-12, 12, (900, 2))]) * radii[-1]
        units = [unit("a" if 29 <= i < 250 else "b", *place, size=i + 1) for i, place in enumerate(places)]
        delays = [*random.integers(1, 3, 23), 1, 2, 2, 1]
        units[:27] = [unit("b", *place, "B", days_left=days) for place, days in zip(places, delays, strict=False)]
        days = sorted(random.integers(2, 6, len(radii)).tolist())
        rate = [[4, 0], [5, random.choice([0.02, 0.08])], [22, 0.03], [23, 0]]
        parameters = scenario(
            rules="adsm-3.5",
            disease=DISEASE | {"immune_days": 1},
            introductions={"for": {"a": {"rate_per_unit_day": rate}}},
            detection={"signs_probability": 1},
            zones={f"zone{n}": {"radius_km": km, "lift_after_days": days[n]} for n, km in enumerate(radii)},
        )
        story = Story(parameters, population(*units), seed)
        seen += compare_zones(story)
        assert not story.values["units_in_zone"][-1, :, :-1].any() and story.values["units_in_zone"][-2, :, :-1].any()
    assert_seen(seen, "hole", "island", "merged", "redrawn", "kept by another circle")


def compare_visits(story):
    parameters, zone_of, seen = story.scenario, literal_zones(story)[0], Counter()
    intervals = [{kind: zone.of(kind).visit_interval_days for kind in "abc"} for zone in parameters.zones.values()]
    intervals.append(dict.fromkeys("abc"))
    out, visited, due_since, backlog = set(np.flatnonzero(~story.alive()[0])), {}, {}, []
    for day in story.days:
        out |= {event.unit for event in story.on(day, "destroyed")}
        zones = zone_of[day - 1]
        due_since = {
            number: due_since.get(number, day)
            for number, kind in enumerate(story.kinds)
            if (interval := intervals[zones[number]][kind])
            and number not in out
            and day >= visited.get(number, -interval) + interval
        }
        order = sorted(due_since, key=lambda n: (zones[n], due_since[n], story.lot(Process.VISIT_LOT, n, due_since[n])))
        served = order[: min(len(order), story.capacity(parameters.visits.capacity_per_day, day))]
        assert [event.unit for event in story.on(day, "visited")] == served
        for number in served:
            seen.update({"again": number in visited, "late": due_since.pop(number) < day})
            visited[number] = day
        reported = {means: {e.unit for e in story.on(day, "reported") if e.detail == means} for means in MEANS}
        shedding = {number for number in served if story.state(day, number) in "BC"} - reported["signs"]
        assert reported["visit"] <= shedding and (parameters.visits.sensitivity != 1 or reported["visit"] == shedding)
        seen.update(found=len(reported["visit"]), missed=len(shedding - reported["visit"]))
        out |= {event.unit for event in story.on(day, "detected")}
        backlog.append(len(set(due_since) - out))
    assert story.daily("visits_waiting") == backlog and story["peak_visits_waiting"] == max(backlog)
    assert story.daily("units_visited") == [len(story.on(day, "visited")) for day in story.days]
    return seen


def test_visits_follow_a_plain_list(rules):
    assert_seen(sum(map(compare_visits, stories(rules)), Counter()), "again", "late", "found", "missed")
