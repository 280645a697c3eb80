"""A slow, literal twin of vaccination's triggers and its queue of units, as docs/reference/herd-model.md states them.

It is told each day's detections and destructions, and works out who is vaccinated. It keeps plain lists, lets every
ring act on every waiting unit, and ranks them all again for each turn. It shares only the lots with the engine.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from naadsm_dist.compiled.random import fork
from naadsm_dist.herd.categories import Process

SLACK = 0.01


@dataclass(eq=False)
class Ring:
    centre: int
    day: int


@dataclass
class Waiter:
    joined: int
    requests: list = field(default_factory=list)  # each is its day and its rule
    to_meet: list = field(default_factory=list)  # each is a ring, and whether the unit had a suppressive request then
    suppressive: bool = False
    home: Ring | None = None
    holed: bool = False
    outer: float = -1
    inner: float = math.inf


def capacity_at(chart, x):
    return math.floor(np.interp(x, *zip(*chart.scaled, strict=True)) + 0.5)


class Switchboard:
    """Whether the programme is on."""

    def __init__(self, programme, kinds):
        self.programme, self.kinds = programme, kinds
        self.on, self.fired, self.started, self.stopped, self.clock = False, 0, None, 0, None
        self.first_detected, self.listed = {}, {}  # days, by unit; a unit leaves the second when it is destroyed

    def days(self, by_unit, *groups):
        kept = [(self.kinds[unit], day) for unit, day in by_unit.items() if day > self.stopped]
        return [day for kind, day in kept if all(group is None or kind in group for group in groups)]

    def is_met(self, rule, today, is_evening):
        days = self.days(self.first_detected, rule.production_types)

        def within(length, back=0):
            return sum(today - back - length < day <= today - back for day in days)

        rate, growth = rule.detection_rate, rule.growth
        before = growth and within(growth.days, growth.days)
        groups = [[kind] for kind in set(self.kinds)] if rule.groups is None else rule.groups
        affected = sum(bool(self.days(self.first_detected, rule.production_types, group)) for group in groups)
        waits = [today - day for day in self.days(self.listed, rule.production_types)]
        return (
            (rule.detections and len(days) >= rule.detections)
            or (rate and within(rate.days) >= rate.detections)
            or (before and today in days and within(growth.days) / before >= growth.ratio)
            or (rule.days_after_detection and days and today == min(days) + rule.days_after_detection - 1)
            or (rule.affected_groups and affected >= rule.affected_groups)
            or (is_evening and rule.destruction_wait_days in waits)
        )

    def try_to_start(self, today, is_evening=False):
        for place, rule in enumerate(self.programme.restart if self.stopped else self.programme.start, 1):
            if not self.on and self.is_met(rule, today, is_evening):
                self.on, self.started, self.fired, self.clock = True, today, rule.id or place, self.clock or today

    def close(self, today, detected):
        self.try_to_start(today)
        for unit in detected:
            self.clock = self.clock or today
            self.first_detected.setdefault(unit, today)
            self.try_to_start(today)
        self.try_to_start(today, is_evening=True)
        for rule in self.programme.stop:
            recent = sum(day > today - rule.days for day in self.days(self.first_detected, rule.production_types))
            if self.on and today - self.started >= rule.days and recent <= rule.detections:
                self.on, self.stopped, self.clock = False, today, None

    def capacity(self, today):
        chart = (self.stopped and self.programme.restart_capacity_per_day) or self.programme.capacity_per_day
        return capacity_at(chart, today - self.clock - 1)


class Twin:
    def __init__(self, scenario, herds, key):
        self.programme, self.herds, self.key, self.adsm = scenario.vaccination, herds, key, scenario.rules == "adsm-3.5"
        self.kinds = [herds.type_keys[number] for number in herds.type_number]
        self.rules = self.programme.ring.by_pair(tuple(herds.type_keys))
        self.board = Switchboard(self.programme, self.kinds)
        self.waiting, self.rings, self.turn, self.pointed_for = {}, [], 0, None
        self.detected, self.destroyed, self.due, self.asked = set(), set(), {}, {}
        self.order = [name for name in self.programme.priority_order if name != "reason"]
        if self.adsm:
            self.order = ["round_robin", *(name for name in self.order if name != "round_robin"), "last_in"]
        else:
            self.order += ["production_type", "newest" if "newest" in self.order else "time_waiting"]
        self.seen = set()  # what has happened, so that a test can tell that it was put to work

    def distance(self, one, other):
        x, y = self.herds.x_km, self.herds.y_km
        return math.sqrt((x[one] - x[other]) ** 2 + (y[one] - y[other]) ** 2)

    def sizes(self, centre, unit):
        kinds = set(self.kinds) if self.adsm else [self.kinds[unit]]
        rules = [self.rules[self.kinds[centre], kind] for kind in kinds]
        bands = [rule for rule in rules if rule.outer_radius_km is not None]
        return (
            max((rule.radius_km for rule in rules if rule.radius_km is not None), default=-1),
            min((rule.inner_radius_km or 0 for rule in bands), default=0),
            max((rule.outer_radius_km for rule in bands), default=-1),
        )

    def act(self, ring, unit, suppressive):
        waiter, d, (circle, inner, outer) = (
            self.waiting[unit],
            self.distance(ring.centre, unit),
            self.sizes(ring.centre, unit),
        )
        if d <= max(circle, outer) + SLACK and (not waiter.home or d < self.distance(waiter.home.centre, unit)):
            waiter.home = ring
        if suppressive and d <= circle + SLACK:
            if waiter.holed:
                waiter.holed, waiter.outer, waiter.inner = False, -1, math.inf
                self.seen.add("rescued")
            waiter.outer, waiter.inner = max(waiter.outer, circle - d), min(waiter.inner, d)
        elif not suppressive and not waiter.holed and d <= outer + SLACK:
            waiter.holed = d < inner - SLACK
            if not waiter.holed:
                waiter.outer, waiter.inner = max(waiter.outer, outer - d), min(waiter.inner, d - inner)

    def meet(self, ring, unit):
        """ADSM's rings act at once. Otherwise they act on the next day that the programme is on, if they are live."""
        waiter = self.waiting[unit]
        if self.adsm:
            self.act(ring, unit, waiter.suppressive)
        elif (ring, waiter.suppressive) not in waiter.to_meet:
            waiter.to_meet.append((ring, waiter.suppressive))

    def draw(self, centre, today):
        for ring in self.rings:
            if ring.centre == centre:
                ring.day = today
                return
        self.rings.append(Ring(centre, today))
        for unit in self.waiting:
            self.meet(self.rings[-1], unit)

    def request_around(self, centre, today):
        rules = [self.rules[self.kinds[centre], kind] for kind in self.kinds]
        is_drawn = not self.adsm and any(rule.is_drawn for rule in rules)
        for unit, rule in enumerate(rules):
            d, asked = self.distance(centre, unit), self.asked.setdefault((unit, today), set())
            in_circle = rule.radius_km is not None and d <= rule.radius_km + SLACK
            has_band = rule.outer_radius_km is not None
            in_band = has_band and (rule.inner_radius_km or 0) - SLACK <= d <= rule.outer_radius_km + SLACK
            is_skipped = {"skip": unit in self.detected, "skip_centre": unit == centre}.get(rule.detected_units)
            if (True in asked if in_circle else asked or not in_band) or is_skipped or unit in self.destroyed:
                continue
            asked.add(in_circle)
            waiter = self.waiting.setdefault(unit, Waiter(today))
            waiter.requests.append((today, rule))
            waiter.suppressive |= in_circle
            for ring in self.rings:
                self.meet(ring, unit)
            is_drawn = True
        if is_drawn:
            self.draw(centre, today)

    def keep_requests(self, unit, kept):
        self.waiting[unit].requests = kept
        if not kept:
            del self.waiting[unit]

    def value(self, unit, name):
        waiter, kind, listed = self.waiting[unit], self.kinds[unit], self.programme.type_order
        return {
            "production_type": listed.index(kind) if kind in listed else len(listed),
            "time_waiting": waiter.requests[0][0],
            "newest": -waiter.requests[-1][0],
            "largest": -self.herds.size[unit],
            "smallest": self.herds.size[unit],
            "outside_in": math.inf if waiter.holed else waiter.outer,
            "inside_out": math.inf if waiter.holed else waiter.inner,
            "last_in": -waiter.joined,
            "round_robin": 0,
        }[name]

    def best_by(self, units, names):
        for name in names:
            least, slack = min(self.value(unit, name) for unit in units), SLACK if "side" in name else 0
            units = [
                unit for unit in units if self.value(unit, name) == least or self.value(unit, name) - least < slack
            ]
        return units

    def best(self, units):
        lots = fork(self.key, int(Process.VACCINATION_LOT))
        tied = self.best_by(units, self.order)
        return min(tied, key=lambda unit: fork(fork(lots, unit), self.waiting[unit].requests[0][0]))

    def next_unit(self, units):
        if "round_robin" not in self.order:
            return self.best(units)
        if self.pointed_for != self.board.started:
            self.turn, self.pointed_for = self.rings.index(self.waiting[self.best(units)].home), self.board.started
        leaders = self.best_by(units, self.order[: self.order.index("round_robin")])
        while not (own := [unit for unit in leaders if self.waiting[unit].home is self.rings[self.turn]]):
            self.turn = (self.turn + 1) % len(self.rings)
        return self.best(own)

    def end_rings(self, drawn_before):
        homes = [waiter.home for waiter in self.waiting.values()]
        kept = [ring for ring in self.rings if ring in homes or ring.day >= drawn_before]
        if self.adsm:
            self.turn = max(0, min(self.turn, len(kept) - 1))
        else:
            self.turn = next((kept.index(ring) for ring in self.rings[self.turn :] if ring in kept), 0)
        self.rings = kept

    def prune(self, today):
        oldest = today - self.programme.retrospective_days
        for unit, waiter in list(self.waiting.items()):
            self.keep_requests(unit, [request for request in waiter.requests if request[0] >= oldest])
        if not self.adsm:
            self.end_rings(oldest)

    def meet_rings(self):
        """Let each live ring act on the waiting units that it has not yet met."""
        for unit, waiter in self.waiting.items():
            for ring, suppressive in waiter.to_meet:
                if ring in self.rings:
                    self.act(ring, unit, suppressive)
            waiter.to_meet = []

    def serve(self, today):
        """Give the units vaccinated today, in order, each with its days of waiting."""
        if not self.board.on:
            self.prune(today)
            return []
        capacity, done, had_turn = self.board.capacity(today), [], set()
        if self.adsm and not (capacity and self.waiting):
            return []
        self.meet_rings()
        while len(done) < capacity and (units := [unit for unit in self.waiting if unit not in had_turn]):
            unit = self.next_unit(units)
            if self.waiting[unit].holed:
                self.keep_requests(unit, [])
                self.seen.add("holed")
                continue
            (day, rule), *rest = self.waiting[unit].requests
            if today >= self.due.get(unit, 0):
                self.due[unit] = today + rule.min_interval_days
                done.append((unit, today - day))
                self.seen.update(["restarted"] if self.board.stopped else [])
                self.seen.update(["retrospective"] if day < self.board.started else [])
            self.keep_requests(unit, rest)
            had_turn.update([unit] if self.adsm else [])
            self.turn = (self.turn + 1) % len(self.rings)
        self.end_rings(today)
        return done

    def run_day(self, today, destroyed, detected):
        """Every detected unit is taken to be listed for destruction. Give what ``serve`` gives."""
        for unit in destroyed:
            self.destroyed.add(unit)
            self.waiting.pop(unit, None)
            self.board.listed.pop(unit, None)
        done = self.serve(today)
        self.detected.update(detected)
        for unit in set(detected) & set(self.waiting):
            self.keep_requests(unit, [each for each in self.waiting[unit].requests if each[1].detected_units != "skip"])
        for unit in detected:
            if unit not in self.destroyed:
                self.board.listed.setdefault(unit, today)
            self.request_around(unit, today)
        self.board.close(today, detected)
        return done
