"""A slow, literal twin of the zones and their lifting: polygons that are merged in full, and a clock for each area."""

from collections import Counter
from functools import cache

import numpy as np
import shapely


def cases_by_day(story):
    """Yield each day's new or repeated foci, and its cases. A unit waits for destruction from the day it is listed."""
    parameters, known, waiting, gone = story.scenario, set(), set(), set(np.flatnonzero(story.herds.state == 6))
    places = np.column_stack([story.herds.x_km, story.herds.y_km])
    ring_km = parameters.destruction.ring[0].radius_km if parameters.destruction.ring else None
    removed = {event.unit for event in story.all("vaccinated")} if parameters.removes_vaccinated else set()
    for day in story.days:
        detected, destroyed = ({event.unit for event in story.on(day, kind)} for kind in ("detected", "destroyed"))
        foci = {number for number in detected if parameters.detection.of(story.kinds[number]).zone_focus}
        for trace in story.on(day, "traced"):
            is_swapped = parameters.rules == "naadsm-3.2" and trace.detail.endswith("_in")
            number = trace.source if is_swapped else trace.unit
            if parameters.tracing.of(story.kinds[number], trace.detail).zone_focus:
                foci.add(number)
        for number in detected:
            if parameters.destruction.detected.of(story.kinds[number]).destroy:
                waiting.add(number)
            if ring_km:
                waiting |= set(np.flatnonzero(np.hypot(*(places - places[number]).T) <= ring_km + 0.01)) - {number}
        if day >= removal_day(story):
            waiting |= removed
        gone |= destroyed
        waiting -= gone
        known |= detected | foci
        yield foci, detected | foci | (known & (waiting | destroyed))


def removal_day(story):
    """The first day on which the disease is over, which is NaN if there is none."""
    return max(story["disease_duration"], story.scenario.introductions.last_day(tuple(story.herds.type_keys))) + 1


class Zone:
    def __init__(self, points, radius, days, seen):
        self.points, self.radius, self.days, self.seen = points, radius, days, seen
        self.clocks, self.areas, self.was_focus = {}, [], set()  # by focus: the last case; each area's foci and units

    def draw(self, foci):
        if foci <= set(self.clocks):
            return
        self.seen["redrawn"] += len(foci & self.was_focus - set(self.clocks))
        self.was_focus |= foci
        self.clocks = dict.fromkeys(foci, 0) | self.clocks
        centres, before = np.array(list(self.clocks)), [own for own, _ in self.areas]
        union = shapely.union_all(shapely.buffer(shapely.points(self.points[centres]), self.radius, quad_segs=5))
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(union))))
        self.seen["island"] += shapely.get_num_geometries(filled) < shapely.get_num_geometries(union)
        self.areas = []
        for polygon in shapely.get_parts(filled):
            inside = shapely.contains_xy(polygon, *self.points.T)
            own = centres[inside[centres]]
            reached = np.linalg.norm(self.points[:, None] - self.points[own], axis=2).min(axis=1) <= self.radius + 0.01
            self.areas.append((set(own.tolist()), inside | reached))
            self.seen["merged"] += sum(earlier <= self.areas[-1][0] for earlier in before) > 1
            self.seen["hole"] += (inside & ~reached).any()

    def note(self, cases, day):
        for foci, members in self.areas:
            if members[list(cases)].any():
                self.clocks |= dict.fromkeys(foci, day)

    def lift(self, today):
        """Lift the areas whose last day was yesterday, and give their number."""
        due = [area for area in self.areas if self.days and max(map(self.clocks.get, area[0])) + self.days < today]
        for foci, _ in due:
            self.areas = [area for area in self.areas if area[0] != foci]
            self.clocks = {focus: day for focus, day in self.clocks.items() if focus not in foci}
        for _, members in due:
            self.seen["lifted"] += 1
            self.seen["lifted beside another"] += bool(self.areas)
            self.seen["kept by another circle"] += (members & self.members()).any()
        return len(due)

    def members(self):
        return np.any([np.zeros(len(self.points), bool), *(members for _, members in self.areas)], axis=0)


@cache
def literal_zones(story):
    """Give each unit's zone as [day, unit], the areas lifted on each day, and a count of what happened."""
    points, seen, zones, days = np.column_stack([story.herds.x_km, story.herds.y_km]), Counter(), [], None
    for zone in reversed([zone for zone in story.scenario.zones.values() if zone.radius_km]):
        days = zone.lift_after_days or days
        zones.insert(0, Zone(points, zone.radius_km, days, seen))
    zone_of, lifted = [np.full(len(points), len(zones))], [0]
    for day, (foci, cases) in zip(story.days[:-1], cases_by_day(story), strict=False):
        for zone in zones:
            zone.draw(foci)
            zone.note(cases, day)
        lifted.append(sum(zone.lift(day + 1) for zone in zones))
        zone_of.append(np.argmax([*(zone.members() for zone in zones), np.ones(len(points))], axis=0))
    return np.array(zone_of), lifted, seen
