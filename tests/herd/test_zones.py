"""Zone membership and connectivity, against polygons built and merged in full."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from naadsm_dist.compiled.jit import entry_point
from naadsm_dist.compiled.structs import pack, unpacker
from naadsm_dist.herd.control.zone_shapes import add_focus, area_of, zone_of
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.herd.outbreak import Outbreak

from support.builders import DETECT_INDEX, columns, contact, population, run, scenario, unit

unpack = unpacker(Outbreak)


@entry_point
def draw_zones(packed, foci, zone, areas):
    outbreak = unpack(packed)
    for focus in foci:
        add_focus(outbreak.zones, outbreak.index, outbreak.unit_of[focus])
    for number in range(len(zone)):
        zone[number] = zone_of(outbreak.zones, outbreak.unit_of[number])
        for level in range(zone[number], areas.shape[1]):
            areas[number, level] = area_of(outbreak.zones, outbreak.unit_of[number], level)


def literal_zone(points, foci, radius):
    """Who is in the zone, and the area that holds each unit (-1 for one that only a circle reaches)."""
    union = shapely.union_all([shapely.Point(points[focus]).buffer(radius, quad_segs=5) for focus in foci])
    areas = shapely.get_parts(shapely.union_all([shapely.Polygon(part.exterior) for part in shapely.get_parts(union)]))
    inside = np.array([shapely.contains_xy(area, *points.T) for area in areas])
    in_circle = np.linalg.norm(points[:, None] - points[foci], axis=2).min(axis=1) <= radius + 0.01
    in_hole = inside.any(axis=0) & ~in_circle
    return inside.any(axis=0) | in_circle, np.where(inside.any(axis=0), inside.argmax(axis=0), -1), in_hole.sum()


def compare_with_polygons(points, foci, radii):
    zones = {f"zone{level}": {"radius_km": radius} for level, radius in enumerate(radii)}
    engine = HerdModel(population(*(unit("cattle", *point) for point in points))).prepare(scenario(zones=zones))
    zone, areas = np.zeros(len(points), np.int64), np.full((len(points), len(radii)), -1)
    draw_zones(pack(engine.new_outbreak(1)), foci, zone, areas)
    in_holes = 0
    for level, radius in enumerate(radii):
        members, expected, in_hole = literal_zone(points, foci, radius)
        assert (zone <= level).tolist() == members.tolist()
        pairs = set(zip(areas[expected >= 0, level], expected[expected >= 0], strict=True))
        assert len(pairs) == len({ours for ours, _ in pairs}) == len({theirs for _, theirs in pairs})
        in_holes += in_hole
    return in_holes


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(1, 250), st.lists(st.floats(0.4, 4), min_size=1, max_size=3))
def test_zones_match_the_filled_union_of_polygons(seed, foci, radii):
    points = np.random.default_rng(seed).uniform(0, 30, (1500, 2))
    compare_with_polygons(points, np.arange(foci), sorted(radii))


@pytest.mark.parametrize("seed", range(12))
def test_a_ring_of_foci_absorbs_the_units_and_islands_inside_it_in_any_order(seed):
    random, angles = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, 40, endpoint=False)
    ring = 10 * np.column_stack([np.cos(angles), np.sin(angles)])
    points = np.vstack([ring, [[0, 0], [4, 0], [-4, 2], [13, 13]], random.uniform(-14, 14, (800, 2))])
    assert compare_with_polygons(points, random.permutation(44), [1.0]) > 100


@pytest.mark.parametrize("seed", range(8))
def test_foci_so_dense_that_many_are_not_drawn_still_give_every_unit_and_hole(seed):
    random = np.random.default_rng(seed)
    angles, reach = random.uniform(0, 2 * np.pi, 1200), random.normal(6, 0.7, 1200)
    band = reach[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]) + [[[0, 0]], [[128 * 3, 0]]]
    points = np.vstack([band.reshape(-1, 2).round(2), random.uniform(-11, 11, (2500, 2))])  # the bands share squares
    assert compare_with_polygons(points, random.permutation(2400), [0.4, 1.5]) > 100


def test_a_hole_between_three_foci_is_filled():
    corners = [[1.12 * math.cos(angle), 1.12 * math.sin(angle)] for angle in np.radians([90, 210, 330])]
    assert compare_with_polygons(np.array([*corners, [0, 0]]), np.arange(3), [1.0]) == 1


def test_areas_and_perimeters_are_those_of_twenty_sided_polygons():
    zones = {"inner": {"radius_km": 1}, "outer": {"radius_km": 3}}
    results = run(
        [unit("index", state="C"), unit("index", x=5, state="B")], zones=zones, detection=DETECT_INDEX, max_days=4
    )
    area, outer_area, perimeter, inner, outer, peak_day, final = columns(
        results,
        *("zoneAreaInner", "zoneAreaOuter", "zonePerimeterInner", "num-separate-areasInner"),
        *("num-separate-areasOuter", "maxZoneAreaDayInner", "finalZonePerimeterInner"),
    )
    assert area == pytest.approx([0, 3.09017, 6.18034, 6.18034])
    assert outer_area[1] == pytest.approx(8 * 3.09017)
    assert perimeter == pytest.approx([0, 6.25738, 12.51476, 12.51476])
    assert (inner, outer, peak_day) == ([0, 1, 2, 2], [0, 1, 1, 1], [None, 2, 3, 3])
    assert final[:3] == [None] * 3 and final[3] == perimeter[3]


@pytest.mark.parametrize(
    ("source_x", "recipient_x", "allowed"),
    [
        (0.5, -0.5, True),  # within the inner zone
        (0.5, 1.5, False),  # outward
        (1.5, 0.5, True),  # one level inward
        (2.5, 0.5, False),  # two levels inward
        (0.5, 20.5, False),  # to a separate area
        (1.5, 20.5, False),  # inward, but not nested
        (2.5, 9, False),  # out to the background
        (9, -9, True),  # round the zones
    ],
)
def test_contact_follows_the_zone_rules(source_x, recipient_x, allowed):
    units = [
        unit("index", state="C"),
        unit("index", 20, state="C"),
        unit("a", source_x, state="C"),
        unit("b", recipient_x),
    ]
    zones = {f"zone{radius}": {"radius_km": radius} for radius in (1, 2, 3)}
    moving = {"from": {"a": {"to": {"b": contact(1, 0)}}}}
    results = run(units, zones=zones, detection=DETECT_INDEX, indirect_contact=moving, max_days=2)
    assert columns(results, "expnUAll") == [1, int(allowed)]
