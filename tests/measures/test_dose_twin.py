"""Both vaccination queues with too few doses, against the literal twin of vaccination with a stock added."""

from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from measures.stories import Story, assert_seen, drawn

from naadsm_dist.compiled.random import iteration_key

from support.builders import scenario
from support.random_scenarios import random_vaccination
from support.vaccination_twin import Twin

PROGRAMMES = 24


def delivered_by(chart, days):
    for (x0, y0), (x1, y1) in pairwise(chart.points):
        if days <= x1:
            return Fraction(y0) + Fraction(y1 - y0) * Fraction(max(0, days - x0)) / Fraction(x1 - x0)
    return chart.points[-1][1]


class StockedTwin(Twin):
    used = 0

    def serve(self, today):
        """Give what happens today, in order: each is an event and a unit."""
        if not self.board.on:
            return super().serve(today)
        capacity, events, had_turn, doses = self.board.capacity(today), [], set(), self.programme.doses
        if self.adsm and not (capacity and self.waiting):
            return []
        self.meet_rings()
        while capacity and (units := [unit for unit in self.waiting if unit not in had_turn]):
            unit = self.next_unit(units)
            if self.waiting[unit].holed:
                self.keep_requests(unit, [])
                continue
            ((_, rule), *rest), needed = self.waiting[unit].requests, self.used + self.herds.size[unit]
            if today >= self.due.get(unit, 0):
                if needed > doses.points[-1][1]:
                    events.append(("no_doses", unit))
                elif needed > delivered_by(doses, today - min(self.board.first_detected.values())):
                    events.append(("awaiting_doses", unit))
                    break
                else:
                    events.append(("vaccinated", unit))
                    self.due[unit], self.used, capacity = today + rule.min_interval_days, needed, capacity - 1
            self.keep_requests(unit, rest)
            had_turn.update([unit] if self.adsm else [])
            self.turn = (self.turn + 1) % len(self.rings)
        self.end_rings(today)
        return events


@pytest.mark.parametrize("queue", ["bundles", "units", "round_robin"])
def test_doses_go_to_the_twin_s_units(rules, queue):
    seen = Counter()
    for seed in range(PROGRAMMES):
        random, (sections, herds) = np.random.default_rng(seed), drawn(seed, rules, share=0)
        programme = random_vaccination(random)
        order = [name for name in programme["priority_order"] if name != "round_robin"]
        programme["priority_order"] = ["round_robin", *order] if queue == "round_robin" else order
        if queue == "bundles":
            order = random.permutation(["reason", "production_type", "time_waiting"]).tolist()
            programme |= {"priority_order": order, "retrospective_days": 0}
            programme["ring"] = {"radius_km": 2, "min_interval_days": int(random.choice([0, 4]))}
        programme["doses"] = [[2, 0], [9, 400], [12, 400], [13, 600], [20, int(random.choice([600, 700, 1500]))]]
        changed = {"vaccination": programme, "destruction": {"detected": {"destroy": True}, "capacity_per_day": 2}}
        # The twin answers the detections of a day in one wave.
        changed |= {"testing": sections["testing"] | {"delay_days": 1}, "max_days": 40}
        story = Story(scenario(**sections | changed), herds, seed)
        twin = StockedTwin(story.scenario, herds, iteration_key(seed, 2))
        twin.destroyed.update(np.flatnonzero(~story.alive()[0]))
        for day in story.days:
            detected = [event.unit for event in story.on(day, "trace_started") if event.detail == "direct_out"]
            expected = twin.run_day(day, [event.unit for event in story.on(day, "destroyed")], detected)
            events = [(event.event, event.unit) for event in story.on(day, "vaccinated", "no_doses", "awaiting_doses")]
            assert sorted(events) == sorted(expected), (seed, day)
            today = Counter(name for name, _ in expected)
            assert story.values["days_short_of_doses"][day - 1] == today["awaiting_doses"]
            assert story.values["requests_without_doses"][day - 1] == today["no_doses"]
            assert story.values["units_awaiting_vaccination"][day - 1].sum() == len(twin.waiting)
            seen += today
    assert_seen(seen, "vaccinated", "no_doses", "awaiting_doses")
