"""The spatial index and the recipient search, against a look at every unit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from naadsm_dist.compiled.jit import entry_point
from naadsm_dist.compiled.spatial.discs import (
    Index,
    build_index,
    find_unmarked,
    find_within,
    new_marks,
    renumbered,
    set_mark,
)
from naadsm_dist.compiled.spatial.rings import Rings, build_rings, find_in_ring
from naadsm_dist.compiled.structs import pack, unpacker
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.herd.outbreak import GONE, QUARANTINED, Outbreak
from naadsm_dist.herd.spread.recipients import choose_recipient

from support.builders import contact, population, run, scenario, unit

unpack_index, unpack_rings, unpack_outbreak = unpacker(Index), unpacker(Rings), unpacker(Outbreak)


@entry_point
def ring(packed, group, x, y, inner, outer):
    return find_in_ring(unpack_rings(packed), group, x, y, inner, outer)


@entry_point
def disc(packed, x, y, radius):
    return find_within(unpack_index(packed), x, y, radius)


@entry_point
def unmarked_disc(packed, marks, marked, x, y, radius):
    for number in range(len(marked)):
        set_mark(marks, 1, number, marked[number])
    return find_unmarked(unpack_index(packed), marks, 1, x, y, radius)


@entry_point
def recipient(packed, source, group, direct, distance):
    outbreak = unpack_outbreak(packed)
    chosen = choose_recipient(outbreak, outbreak.unit_of[source], group, direct, distance, 0)
    return outbreak.sites[chosen].number if chosen >= 0 else -1


@st.composite
def maps(draw):
    random, count = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(2, 600))
    points = {
        "even": lambda: random.uniform(0, 40, (count, 2)),
        "clustered": lambda: (
            random.uniform(0, 80, (5, 2))[random.integers(5, size=count)] + random.normal(0, 1, (count, 2))
        ),
        "lattice": lambda: random.integers(0, 8, (count, 2)).astype(float),  # many ties, and shared locations
        "line": lambda: np.column_stack([random.uniform(0, 40, count), np.zeros(count)]),
        "one place": lambda: np.ones((count, 2)),
        "outlier": lambda: np.vstack([[[-4000, 9000]], random.uniform(0, 10, (count - 1, 2))]),
        "far apart": lambda: random.uniform(0, 3, (count, 2)) + random.integers(0, 2, (count, 1)) * 15_000,
    }[draw(st.sampled_from(["even", "clustered", "lattice", "line", "one place", "outlier", "far apart"]))]()
    return random, points[:, 0].copy(), points[:, 1].copy(), np.array([0, 1, *random.integers(2, size=count - 2)])


@given(maps())
def test_a_ring_holds_all_the_units_in_it_and_no_other_but_at_its_very_edge(made):
    random, x, y, group = made
    rings = build_rings(x, y, group, 2)
    for _ in range(20):
        centre, kind = random.integers(len(x)), random.integers(2)
        distance = np.hypot(x - x[centre], y - y[centre])
        inner = float(random.choice([0, 1, 5, random.exponential(20), *random.choice(distance, 3)]))
        outer = inner + random.choice([0, 0.3, 4, 20_000])
        edge = 3e-6 * (1 + np.ptp(x) + np.ptp(y) + outer)
        found = rings.found[: ring(pack(rings), kind, x[centre], y[centre], inner, outer)].tolist()
        assert len(found) == len(set(found))
        assert set(found) >= set(np.flatnonzero((distance >= inner) & (distance <= outer) & (group == kind)))
        assert set(found) <= set(
            np.flatnonzero((distance > inner - edge) & (distance < outer + edge) & (group == kind))
        )


@given(maps(), st.sampled_from([0, 0.5, 0.99]))
def test_a_disc_holds_exactly_the_units_in_it_that_are_wanted(made, share_marked):
    random, x, y, _ = made
    index, marks = build_index(x, y), new_marks(2, len(x))
    in_order = renumbered(index, index.places)
    for _ in range(20):
        centre, radius = random.integers(len(x)), float(random.choice([0, 1, 5, random.exponential(20), 30_000]))
        squared = (x - x[centre]) ** 2 + (y - y[centre]) ** 2
        found = index.found[: disc(pack(index), x[centre], y[centre], radius)]
        assert sorted(found["unit"]) == np.flatnonzero(squared <= radius**2).tolist()
        assert found["squared"] == pytest.approx(squared[found["unit"]])
        marked = random.uniform(size=len(x)) < share_marked
        found = in_order.found[: unmarked_disc(pack(in_order), marks, marked, x[centre], y[centre], radius)]
        assert found["unit"].tolist() == np.flatnonzero((squared[index.units] <= radius**2) & ~marked).tolist()


def literal_recipient(herds, eligible, source, distance):
    """Step 3 of section A4.1, with every random number 0.5."""
    candidates = [number for number in np.flatnonzero(eligible) if number != source]
    mismatch = np.abs(np.hypot(herds.x_km - herds.x_km[source], herds.y_km - herds.y_km[source]) - distance)
    best, chosen, animals = min(mismatch[candidates], default=0), -1, 0
    for number in candidates:
        if mismatch[number] <= best + 0.01:
            animals += herds.size[number]
            chosen = number if herds.size[number] / animals > 0.5 else chosen
    return chosen


@given(maps(), st.sampled_from([0, 0.3, 0.97, 1]))
def test_the_search_finds_the_recipient_that_a_full_scan_finds(made, share_barred):
    random, x, y, group = made
    herds = population(
        *(unit("ab"[g], *place, size=random.integers(1, 50)) for g, *place in zip(group, x, y, strict=True))
    )
    outbreak = HerdModel(herds, fixed_random=0.5).prepare(scenario()).new_outbreak(1)
    destroyed, quarantined = random.uniform(size=(2, len(x))) < share_barred
    outbreak.barred[outbreak.unit_of] = destroyed * GONE + quarantined * QUARANTINED
    packed = pack(outbreak)
    for _ in range(20):
        source, kind, direct = random.integers(len(x)), random.integers(2), bool(random.integers(2))
        distance = float(random.choice([-1, 0, 2, random.exponential(10), random.exponential(10), 500, 1e5]))
        eligible = (group == kind) & ~destroyed & ~(quarantined & direct)
        assert recipient(packed, source, kind, direct, distance) == literal_recipient(
            herds, eligible, source, max(0, distance)
        )


def test_tied_recipients_are_drawn_in_proportion_to_size():
    tied = [unit(x=9.996, size=10), unit(x=-10.004, size=30), unit(y=10, size=60)]
    results = run([unit(state="C"), *tied, unit(y=-10.02, size=999)], 20_000, max_days=1, direct_contact=contact(10))
    assert results.unit_risk.sel(fate="infected")[1:].values == pytest.approx([0.1, 0.3, 0.6, 0], abs=0.012)


def test_the_number_of_contacts_is_poisson():
    sending = contact(1, 0, rate_per_day=2.5, fixed_rate=False)
    counts = run([unit(state="C"), unit(x=1)], 20_000, max_days=1, indirect_contact=sending).total_units_exposed
    counts = counts.sum(["production_type", "cause"])
    assert [counts.mean(), counts.var(), (counts == 0).mean()] == pytest.approx([2.5, 2.5, np.exp(-2.5)], rel=0.08)
