import re
import shutil
from dataclasses import replace
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pandas as pd
import pyproj
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import naadsm_dist as nd
from naadsm_dist.analysis.plots.map_parts.region_names import RegionNames
from naadsm_dist.analysis.plots.maps import risk_map
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.plots.style import drawn

from support import farm_builders
from support.builders import contact, population, scenario, simulate, unit
from support.release import RELEASED

SPREAD = {"direct_contact": contact(3, 0.25), "max_days": 12, "detection": {"signs_probability": 1}}
ITERATIONS = 30


def herds(*first):
    return population(*first, *(unit(x=3 * (n % 4), y=3 * (n // 4) + 1) for n in range(12)))


def caption(figure):
    return " ".join(figure.get_suptitle().split())


def shown_marks(results, fate="infected", panel=0):
    """Each unit's colour as a share, and the units that are stars."""
    figure = nd.plot_risk(results, fate)
    axes, places = figure.axes[panel], np.column_stack([results.unit_longitude, results.unit_latitude])

    def units_at(points):
        return [int(np.abs(places - point).sum(axis=1).argmin()) for point in points]

    shares = np.zeros(len(places))
    shares[units_at(axes.collections[0].get_offsets())] = axes.collections[0].get_array()
    stars = units_at(point for line in axes.lines if line.get_marker() == "*" for point in line.get_xydata())
    return shares, sorted(stars), caption(figure)


def by_replay(results):
    """The share of the iterations that a unit did not start in which it was infected, and the units that start all."""
    started, infected = np.zeros((2, results.sizes["iteration"], results.sizes["unit"]), bool)
    for row, iteration in enumerate(results.iteration.values.tolist()):
        events = nd.replay(results, iteration=iteration)
        started[row] = np.isin(results.unit_id, events.unit[events.event == "initially_infected"])
        infected[row] = np.isin(results.unit_id, events.unit[events.event == "infected"])
    shares = (infected & ~started).sum(axis=0) / np.maximum((~started).sum(axis=0), 1)
    return shares, np.flatnonzero(started.all(axis=0)).tolist()


@pytest.mark.parametrize(
    ("rule", "stars"),
    [
        ({}, [0]),
        ({"units": ["3", "5"]}, [2, 4]),
        ({"count": 1}, []),
        ({"count": 4}, []),
        ({"marked": {"latent": 1, "clinical": 2, "naturally_immune": 1}}, [0]),
        ({"marked": {"naturally_immune": 2}}, [0]),
    ],
)
def test_a_herds_risk_leaves_out_the_iterations_that_it_started(rule, stars):
    marked = replace(herds(unit(state="L")), marked=(np.arange(13) % 2).astype(np.int8))
    results = simulate(scenario(index_case=rule, **SPREAD), marked, 12)
    shares, found, text = shown_marks(results)
    expected, always = by_replay(results)
    assert expected.any() and found == always == stars
    np.testing.assert_allclose(shares, expected)
    assert ("A star is" in text) == bool(stars) and "may count" not in text


@pytest.mark.parametrize(
    ("changes", "sick", "stars"),
    [({}, 0, []), ({"index_case.units": ["2"]}, 0, [2]), ({}, 5, [0]), ({"index_case.units": ["2"]}, 5, [0, 2])],
)
def test_so_does_a_farms_in_mhaspread(changes, sick, stars):
    farms = farm_builders.farms(*(farm_builders.farm(x=n, cattle=[50, 0, 0 if n else sick]) for n in range(8)))
    results = farm_builders.simulate({"max_days": 15, "kernel.probability": 0.2, **changes}, farms, 12)
    shares, found, _ = shown_marks(results)
    expected, always = by_replay(results)
    assert expected.any() and found == always == stars
    np.testing.assert_allclose(shares, expected)


def test_without_spread_no_unit_is_at_risk_and_other_fates_say_what_they_count():
    results = simulate(scenario(index_case={"count": 2}, detection=SPREAD["detection"]), herds(), ITERATIONS)
    stored = results.unit_risk.sel(fate="infected").values
    shares, _, text = shown_marks(results)
    assert stored.sum() == pytest.approx(2) and not shares.any() and "do not count towards" in text
    shares, _, text = shown_marks(results, "detected")
    np.testing.assert_allclose(shares, stored)
    assert f"started on the farm itself. Those can add as much as {np.ceil(100 * stored.max()):.0f}%" in text


@pytest.mark.parametrize(
    "cut",
    [
        lambda results: results.isel(iteration=slice(7)),
        lambda results: results.isel(unit=slice(5, None)),
        lambda results: results.drop_vars("index_unit"),
        lambda results: results.assign_coords(scenario_seed=2),
    ],
)
def test_a_map_says_when_it_cannot_tell_the_index_cases(cut):
    results = cut(simulate(scenario(index_case={"count": 2}), herds(), ITERATIONS))
    shares, _, text = shown_marks(results)
    np.testing.assert_allclose(shares, results.unit_risk.sel(fate="infected"))
    assert "may count outbreaks that were started on the farm itself" in text


def test_a_table_of_index_cases_counts_each_unit_where_it_is_not_one(run, tmp_path):
    points = {"index_case.units": [["1"], ["2"]]}
    results = nd.run(
        scenario(**SPREAD), herds(), tmp_path / "s.zarr", iterations=20, seed=1, points=pd.DataFrame(points)
    )
    stored = results.unit_risk.sel(fate="infected").values
    shares, stars, _ = shown_marks(results)
    np.testing.assert_allclose(shares, [stored[1, 0], stored[0, 1], *stored[:, 2:].mean(axis=0)])
    assert not stars


@pytest.mark.parametrize("name", ["sweep", "mhaspread"])
def test_a_released_stores_index_cases_are_known(name, tmp_path):
    shutil.unpack_archive(RELEASED / f"0.1.0/{name}.tar.xz", tmp_path)
    results = nd.open_results(tmp_path / "store.zarr").isel(scenario=0).load()
    shares, stars, text = shown_marks(results)
    expected, always = by_replay(results)
    np.testing.assert_allclose(shares, expected)
    assert stars == always and "may count" not in text


@pytest.fixture(scope="module")
def everywhere():
    """400 units, all with some risk."""
    places = np.random.default_rng(1).random((400, 2)) * 100
    results = simulate(scenario(), population(unit(state="L"), *(unit(x=x, y=y) for x, y in places[1:])))
    return results.assign(unit_risk=results.unit_risk * 0 + 1)


def moved(results, west, south, degrees):
    longitude = (west + results.unit_x.values / 100 * degrees + 180) % 360 - 180
    latitude = south + results.unit_y.values / 100 * degrees
    return results.assign_coords(unit_longitude=("unit", longitude), unit_latitude=("unit", latitude))


def with_regions(results, names):
    side = int(np.sqrt(len(names)))
    numbers = (results.unit_x.values * side // 100 * side + results.unit_y.values * side // 100).astype(int)
    return results.assign_coords(unit_region=("unit", numbers), region=np.array(names, object))


@pytest.mark.parametrize(
    ("west", "south", "degrees", "where"),
    [
        (5, 52, 1, ""),
        (5, 0, 0.001, ""),
        (179, -17, 2, ""),
        (15, 77, 3, "77°N"),
        (115, -40, 30, "44°S"),
        (0, 86, 4, "°N"),
    ],
)
def test_the_scale_bar_is_as_long_on_the_earth_as_it_says(everywhere, west, south, degrees, where):
    axes = nd.plot_risk(moved(everywhere, west, south, degrees)).axes[0]
    bars = [line for line in axes.lines if str(line.get_gid()).startswith("scale-bar")]
    [label] = [text.get_text() for text in axes.texts]
    metres = [pyproj.Geod(ellps="WGS84").inv(*bar.get_xydata().ravel())[2] for bar in bars]
    assert metres == pytest.approx([1000 * float(label.split()[0].replace(",", ""))] * (2 if where else 1), rel=1e-4)
    assert label.endswith(where or " km")
    assert 0.1 < np.ptp(bars[0].get_xdata()) / np.ptp(axes.get_xlim()) <= 0.3


@pytest.mark.parametrize(("count", "least"), [(4, 4), (400, 15)])
def test_region_names_lie_inside_the_map_and_apart(everywhere, count, least):
    figure = nd.plot_risk(with_regions(everywhere, [f"County {n}" for n in range(count)]))
    FigureCanvasAgg(figure).draw()
    axes = figure.axes[0]
    [names] = [artist for artist in axes.artists if isinstance(artist, RegionNames)]
    boxes = [text.get_window_extent() for text in (*names.get_children(), *axes.texts) if text.get_visible()]
    assert least < len(boxes) <= 61
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max) for box in boxes)


def test_names_and_titles_stay_text_and_the_caption_has_no_keys(everywhere, policies):
    results = with_regions(everywhere, [r"$\a$ <b>", "(no region)", "Skåne", "x" * 300])
    with mpl.rc_context({"svg.fonttype": "none"}):
        page = drawn(risk_map(Shown.of(results), "infected", titles=["$5 or $6"]), "svg").decode()
    assert all(text in page for text in (r"$\a$ &lt;b&gt;", "Skåne", "$5 or $6")) and "(no region)" not in page
    results = nd.open_results(policies)
    figure = risk_map(Shown.of(results.assign(cut_off=results.cut_off * 0 + 1)), "infected", titles=["A", "B", "C"])
    assert [axes.get_title() for axes in figure.axes[:3]] == ["A", "B", "C"]
    assert "100% with B" in caption(figure) and not re.search("_|iteration|unit|policy", caption(figure))


def box(west, south, east, north):
    return {"type": "Polygon", "coordinates": [[[west, south], [east, south], [east, north], [west, north]]]}


def outlines(figure):
    return [
        line for each in figure.axes[0].collections if each.get_gid() == "boundaries" for line in each.get_segments()
    ]


def test_boundaries_join_across_the_180th_meridian_with_no_seam(everywhere):
    halves = {"type": "GeometryCollection", "geometries": [box(179.5, -17, 180, -16), box(-180, -17, -179.5, -16)]}
    figure = nd.plot_risk(moved(everywhere, 179, -17.5, 2), boundaries=halves)
    lines = outlines(figure)
    assert sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines) == pytest.approx(4)
    assert np.ptp(np.concatenate(lines)[:, 0]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("wrong", "hint"), [(box(52, 5, 53, 6), "latitude swapped"), (box(-6, 52, -5, 53), "overlap the farms")]
)
def test_boundaries_that_miss_the_farms_are_refused(everywhere, wrong, hint):
    with pytest.raises(nd.InputError, match=f"boundaries lie at .* farms at longitude 5.00 to 6.00, .*{hint}"):
        nd.plot_risk(moved(everywhere, 5, 52, 1), boundaries=wrong)


def test_a_border_around_the_whole_map_is_mentioned(everywhere):
    figure = nd.plot_risk(moved(everywhere, 5, 52, 1), boundaries=box(0, 45, 10, 60))
    assert not outlines(figure) and "No boundary crosses" in caption(figure)


def test_detailed_boundaries_keep_a_page_small(everywhere):
    walk = np.random.default_rng(1).normal(0, 0.001, (100_000, 2)).cumsum(axis=0) + np.array([5.5, 52.5])
    results = moved(everywhere, 5, 52, 1)
    detailed = nd.plot_risk(results, boundaries={"type": "LineString", "coordinates": walk.tolist()})
    assert outlines(detailed) and len(drawn(detailed, "svg")) < len(drawn(nd.plot_risk(results), "svg")) + 150_000


def test_the_map_of_one_outbreak_has_them_too():
    results = simulate(scenario(**SPREAD), herds(unit(state="L")))
    figure = nd.plot_outbreak(results, nd.replay(results), boundaries=box(-0.01, -0.01, 0.01, 0.01))
    assert len(outlines(figure)) == 1 and figure.axes[0].texts[0].get_text().endswith(" km")
