"""Outcomes by region, against cases worked by hand and against the analyses of the whole, run on one region."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.analysis.intervals import paired_shares_interval
from naadsm_dist.analysis.options import pooled_over_design
from naadsm_dist.analysis.regions.record import FIGURES, Record
from naadsm_dist.analysis.regions.tables import summary_by_region
from naadsm_dist.analysis.tidy import iteration_batches

from support.stated_results import designed, on, stated

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
NAMES, TYPES = ["North", "=East <i>$x$", "007", "Far"], ["hens", "ducks"]
# Each unit's region, type and animals.
UNITS = np.array([(0, 0, 10), (0, 1, 20), (1, 0, 30), (1, 0, 40), (2, 1, 50), (3, 0, 60)]).T
BY_ITERATION = ("scenario", "iteration")


def with_regions(results, own, per_unit=0.0, per_animal=0.0):
    """``own`` is by [scenario, iteration, region, figure]. The rows are kept last region first."""
    used = own.any(axis=3)[:, :, ::-1]
    order = np.argsort(~used, axis=2, kind="stable")[:, :, : used.sum(axis=2).max()]
    regions = np.where(np.take_along_axis(used, order, 2), len(NAMES) - 1 - order, -1)
    figures = np.where(regions[..., None] < 0, np.nan, np.take_along_axis(own, regions[..., None], 2))
    by_type = (*BY_ITERATION, "production_type"), np.ones((*own.shape[:2], 2))
    results = results.drop_dims(["production_type", "unit"], errors="ignore").assign(
        reached_region=((*BY_ITERATION, "reached"), regions),
        reached_figures=((*BY_ITERATION, "reached", "region_figure"), figures),
        shared_cost_per_unit=(by_type[0], by_type[1] * per_unit),
        shared_cost_per_animal=(by_type[0], by_type[1] * per_animal),
        initial_units=(by_type[0], by_type[1] * [4, 2]),
        initial_animals=(by_type[0], by_type[1] * [140, 70]),
    )
    return results.assign_coords(
        region=NAMES,
        region_number=("region", range(4)),
        reached=np.arange(1, regions.shape[2] + 1),
        region_figure=list(FIGURES),
        production_type=TYPES,
        **{f"unit_{name}": ("unit", each) for name, each in zip(("region", "type", "size"), UNITS, strict=True)},
    ).assign_attrs(region_count=4, model="naadsm", labels_json=json.dumps({"production_type": TYPES}))


@pytest.fixture
def small():
    """It starts in the north each time, and infects 2 units there once. It infects 1 unit in the east, and then 3."""
    own = np.zeros((1, 4, 4, len(FIGURES)))
    own[0, :, 0, 0] = 1
    own[0, 1, 0, 1], own[0, 1, 1, 1], own[0, 3, 1, 1] = 2, 1, 3
    own[0, 0, 2, -1], own[0, 1, 1, -1] = -5, 100
    return with_regions(stated(np.zeros((1, 4))), own, [2, 3], np.array([[0.5, 1]] * 3 + [[0, 0]]))


def random_regions(results, *, shared, cut_off):
    """Results with long tails, in which the regions are reached often, sometimes, seldom and never."""
    random, shape = np.random.default_rng(1), results.last_day.shape
    is_hit = random.random((1, shape[1], 4, 1)) + 0.2 * random.random((*shape, 4, 1)) < np.c_[[0.9, 0.4, 0.08, 0]]
    own = is_hit * np.floor(random.lognormal(0.5, 1.2, (*shape, 4, len(FIGURES))))
    own[..., 0] = 0
    days = random.integers(5, 60, (*shape, 1))
    if shared:
        own[..., -1] -= 3 * is_hit[..., 0]
    is_cut_off = random.random(shape) < cut_off
    results = results.assign(
        cut_off=(BY_ITERATION, is_cut_off.astype("i1")),
        disease_duration=(BY_ITERATION, np.where(is_cut_off & (random.random(shape) < 0.5), np.nan, 1)),
    )
    prices = (
        (days * [1, 4], random.integers(1, 5, (*shape, 1)) * [0.25, 0.5]) if shared else (np.zeros((*shape, 2)),) * 2
    )
    results, dense = with_regions(results, own, *prices), own.copy()
    for region, kind, size in UNITS.T:
        dense[:, :, region, -1] += prices[0][..., kind] + size * prices[1][..., kind]
    return results, dense


def as_if_whole(results, dense, region):
    """The results of a country that is only this region."""
    totals = {f"total_{name}": (BY_ITERATION, dense[:, :, region, place]) for place, name in enumerate(FIGURES)}
    whole = results.isel(unit=np.flatnonzero(UNITS[0] == region)).drop_dims(["region", "reached"])
    return whole.assign(totals)


def assert_same(table, twin):
    shared = [name for name in table if name in twin]
    assert len(shared) > 15
    pd.testing.assert_frame_equal(table[shared].reset_index(drop=True), twin[shared], check_dtype=False, rtol=1e-9)


def test_a_small_case(small):
    found = nd.by_region(small.isel(scenario=0))
    assert found.cost.chunks and found.cost.dims == ("iteration", "region")
    assert found.reached.values.T.tolist() == [[1, 1, 1, 1], [0, 1, 0, 1], [0] * 4, [0] * 4]
    assert found.units_infected.values.T.tolist() == [[0, 2, 0, 0], [0, 1, 0, 3], [0] * 4, [0] * 4]
    assert found.cost.values.T.tolist() == [[30, 30, 30, 5], [39, 139, 39, 4], [48, 53, 53, 3], [32, 32, 32, 2]]
    table = nd.summary(small, by="region").set_index(["region", "outcome"])
    assert table.loc[(NAMES[1], "units_infected"), ["mean", "sd", "p50", "p75"]].tolist() == [1, 2**0.5, 0.5, 1.5]
    for region, reached in zip(NAMES, (4, 2, 0, 0), strict=True):
        wilson = stats.binomtest(reached, 4).proportion_ci(method="wilson")
        assert table.loc[(region, "reached"), ["mean", "low", "high"]].tolist() == pytest.approx([reached / 4, *wilson])


@pytest.mark.parametrize(("shared", "cut_off"), [*product([False, True], [0, 0.1])])
def test_a_regions_summary_is_that_of_a_whole_country_like_it(shared, cut_off, monkeypatch):
    monkeypatch.setattr("naadsm_dist.analysis.regions.reading.MOST_ROWS", 100)
    monkeypatch.setattr("naadsm_dist.analysis.regions.reading._MOST_READ", 200)
    results, dense = random_regions(stated(np.zeros((2, 300))), shared=shared, cut_off=cut_off)
    asked = {"outcomes": ["cost", "units_infected", "animals_destroyed"], "percentiles": [0, 2.5, 50, 95, 99.9, 100]}
    table = nd.summary(results.chunk(iteration=70), by="region", **asked)
    for place, region in enumerate(NAMES):
        assert_same(table[table.region == region], nd.summary(as_if_whole(results, dense, place), **asked))
    np.testing.assert_allclose(nd.by_region(results).cost, dense[..., -1])


def two_policies(method, samples, iterations, **options):
    sweep = designed(method, samples, "policy=baseline,ring_cull")
    return on(sweep, np.zeros((sweep.sizes["scenario"], iterations)), **options)


STUDIES = {
    "paired": lambda: stated(np.zeros((2, 400))),
    "unpaired": lambda: stated(np.zeros((2, 400)), paired=False),
    "lhs": lambda: two_policies("lhs", 24, 20),
    "few samples": lambda: two_policies("lhs", 6, 50),
    "one seed": lambda: two_policies("lhs", 24, 60, paired=True),
    "unequal samples": lambda: two_policies("morris", 22, 9).query(scenario="design_point % 7 > 0"),
}


@pytest.mark.parametrize(("study", "shared"), [*product(STUDIES, [False, True])])
def test_a_regions_comparison_is_that_of_a_whole_country_like_it(study, shared, monkeypatch):
    monkeypatch.setattr("naadsm_dist.analysis.regions.reading.MOST_ROWS", 300)
    results, dense = random_regions(STUDIES[study](), shared=shared, cut_off=0.002)
    names = ["cost", "units_infected", "animals_destroyed"]
    table = nd.compare(results, names, by="region", baseline=int(results.scenario[-1]))
    assert table.low[~table.is_baseline].notna().any() == (study != "few samples")
    for place, region in enumerate(NAMES):
        twin = nd.compare(as_if_whole(results, dense, place), names, baseline=int(results.scenario[-1]))
        is_other = ~twin.is_baseline.to_numpy()
        assert_same(table[table.region == region][is_other], twin[is_other].reset_index(drop=True))


def test_the_interval_of_a_regions_mean_is_that_of_its_difference_from_nothing():
    results, dense = random_regions(stated(np.zeros((1, 400))), shared=False, cut_off=0)
    table = nd.summary(results, "units_infected", by="region")
    twin = nd.compare(stated([np.zeros(400), dense[0, :, 1, 1]]), "y")
    assert table.loc[1, ["low", "high"]].tolist() == pytest.approx(twin.loc[1, ["low", "high"]].tolist())
    assert table.low.isna().tolist() == [False, False, True, True]


def test_the_paired_difference_in_the_chance_of_being_reached():
    own = np.zeros((2, 98, 4, len(FIGURES)))
    own[0, :30, 0, 1], own[1, 10:33, 0, 1] = 5, 1  # 10 only with the baseline, and 3 only with the other
    row = nd.compare(with_regions(stated(np.zeros((2, 98))), own), "reached", by="region").iloc[1]
    margin = 1.959964 * np.sqrt((0.11 + 0.04 - 0.07**2) / 100)
    assert row[["difference", "low", "high"]].tolist() == pytest.approx([-7 / 98, -0.07 - margin, -0.07 + margin])
    assert row.pairs_differing == 13


@pytest.mark.parametrize("pairs", [20, 100, 300])
def test_that_interval_covers_however_few_pairs_differ(pairs):
    gains, losses = np.array([each for each in product(range(pairs + 1), repeat=2) if sum(each) <= pairs]).T
    low, high = paired_shares_interval(gains - losses, gains + losses, pairs)
    for gain, loss in product([0, 0.002, 0.01, 0.03, 0.1, 0.3], repeat=2):
        chances = stats.binom.pmf(gains, pairs, gain) * stats.binom.pmf(losses, pairs - gains, loss / (1 - gain))
        assert chances[(low <= gain - loss) & (gain - loss <= high)].sum() > 0.92


def test_an_outbreak_that_was_cut_off_may_yet_reach_a_region(small):
    stopped = small.assign(
        cut_off=(BY_ITERATION, [[1, 1, 1, 0]]), disease_duration=(BY_ITERATION, [[np.nan] * 2 + [1] * 2])
    )
    table = nd.summary(stopped, "reached", by="region")
    assert table.censored.tolist() == [0, 1, 2, 2] and table["mean"].tolist() == [1, 0.5, 0, 0]
    highs = [stats.binomtest(most, 4).proportion_ci(method="wilson").high for most in (4, 3, 2, 2)]
    assert table.high.tolist() == pytest.approx(highs)
    assert nd.summary(stopped, ["index_cases", "cost"], by="region").censored.tolist() == [0, 3] * 4


def test_over_a_design_the_chance_allows_for_the_samples():
    results, own = on(designed("lhs", 30), np.zeros((30, 50))), np.zeros((30, 50, 4, len(FIGURES)))
    own[::2, :, 0, 1] = 1  # every outbreak at half of the points
    record = Record.of(with_regions(results, own))
    table = summary_by_region(record, pooled_over_design(record.results), "reached")
    margin = stats.t.ppf(0.975, 29) * 0.5 / np.sqrt(29)
    assert table.iloc[0][["low", "high"]].tolist() == pytest.approx([0.5 - margin, 0.5 + margin])
    assert table.high.iloc[1] == pytest.approx(stats.binomtest(0, 1500).proportion_ci(method="wilson").high)


@pytest.mark.parametrize(
    "selection",
    [
        {"region": [3, 1]},
        {"region": [1, 1, 0]},
        {"region": 1},
        {"region": slice(None, None, -1), "iteration": [7, 2, 30]},
        {"scenario": 1, "iteration": slice(5, 20), "region": slice(2)},
        {"scenario": [1, 0], "iteration": 3},
        {"unit": [5, 4, 3, 2, 1, 0]},
    ],
)
def test_a_selection_gives_that_part_of_the_whole(selection):
    results, _ = random_regions(stated(np.zeros((2, 40))), shared=True, cut_off=0)
    expected = nd.by_region(results).isel(selection, missing_dims="ignore").compute()
    xr.testing.assert_allclose(nd.by_region(results.isel(selection)), expected)
    means = expected.cost.mean("iteration") if "iteration" in expected.dims else expected.cost
    np.testing.assert_allclose(nd.summary(results.isel(selection), "cost", by="region")["mean"], np.ravel(means))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda results: results.isel(unit=[0, 1, 2]), "no selection of units"),
        (lambda results: results.sel(production_type="hens"), "no selection of production_type"),
        (lambda results: results.isel(production_type=[1, 0]), "in the order"),
        (lambda results: results.isel(reached=[1]), "select along region"),
        (lambda results: results.isel(region=[]), "one or more"),
        (lambda results: results.drop_vars("shared_cost_per_unit"), "need shared_cost_per_unit"),
        (lambda results: results.assign(last_day=-results.last_day).assign_attrs(finished=False), "has not run"),
        (lambda results: results.drop_dims(["region", "reached"]), "read.columns.region"),
    ],
)
def test_what_would_be_wrong_is_refused(small, change, words):
    for function in (nd.by_region, lambda results: nd.summary(results, by="region")):
        with pytest.raises(nd.InputError, match=words):
            function(change(small))


def test_iterations_without_results_are_not_zeros(small):
    masked = small.where(small.iteration != 2)
    assert nd.by_region(masked).units_infected[0, :, 1].fillna(-1).values.tolist() == [0, -1, 0, 3]
    with pytest.raises(nd.InputError, match="have no results"):
        nd.summary(masked, by="region")


def test_the_whole_is_not_passed_off_as_a_selected_region(small):
    with pytest.raises(nd.InputError, match='by="region"'):
        nd.summary(small.sel(region="North"), "y")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"outcomes": "length_days", "by": "region"}, "not kept by region; .*units_infected"),
        ({"over_by": [30], "by": "region"}, "not kept by region"),
        ({"by": "production_type"}, "expected region"),
        ({"by": True}, "by: found"),
        *(({"outcomes": name}, "no outcome is called") for name in ("reached_figures", "shared_cost_per_unit")),
    ],
)
def test_a_bad_request_says_what_to_do(small, arguments, words):
    with pytest.raises(nd.InputError, match=words):
        nd.summary(small, **arguments)


def test_an_export_has_every_region_and_the_others_have_no_raw_rows(small, monkeypatch):
    monkeypatch.setattr("naadsm_dist.analysis.tidy._MOST_ROWS", 12)
    with pytest.warns(nd.InputWarning, match="each of the 4 regions in every iteration.*16 rows"):
        table = pd.concat(iteration_batches(small, by=["region"], daily=False), ignore_index=True)
    expected = nd.by_region(small).to_dataframe().reset_index().drop(columns="scenario_seed").assign(cut_off=0)
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)
    for by, rows in (([], 4), (["production_type"], 8)):
        totals = pd.concat(iteration_batches(small, by=by, daily=False))
        assert len(totals) == rows and not totals.columns.str.match("reached|shared").any()
