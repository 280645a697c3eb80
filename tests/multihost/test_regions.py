"""MHASpread's figures by region, and index farms that are drawn by region."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.engine import region_record

from support.farm_builders import (
    MOVE,
    NO_KERNEL,
    SPECIES,
    busy_farms,
    disease,
    event,
    farm,
    farms,
    in_regions,
    simulate,
)

LIVELY = {
    "kernel.probability": 0.4,
    "index_case.species": "swine",
    "detection.silent_days": 10,
    "vaccination.delay_days": 2,
    "max_days": 60,
    "costs": {
        "depopulation_per_farm": 1000,
        "depopulation_per_animal": dict(zip(SPECIES, (7, 3, 2), strict=True)),
        "vaccination_per_farm": 50,
        "vaccination_per_animal": dict(zip(SPECIES, (0.5, 0.25, 0.125), strict=True)),
    },
}
BUSY = busy_farms(300, 0.15, events_per_unit=8, days=60)


def by_region(results):
    """Every region's figures, by iteration, region and figure."""
    dense = np.zeros((results.sizes["iteration"], results.sizes["region"], results.sizes["region_figure"]))
    iteration, row = np.nonzero(results.reached_region.values >= 0)
    dense[iteration, results.reached_region.values[iteration, row]] = results.reached_figures.values[iteration, row]
    return xr.DataArray(dense, [results.iteration, results.region, results.region_figure])


def test_a_case_worked_by_hand():
    """Farm 0 sends all its 10 infectious cattle to farm 1. That is found, and so is farm 0, by trace-back."""
    each = farm(0, cattle=10, swine=4), farm(100, cattle=30), farm(102, cattle=8), farm(300, cattle=5)
    population = replace(
        farms(*each, events=[event(1, MOVE, 0, 1, animals=10)]),
        regions=("East", "Far", "Middle", "West"),
        region_number=np.array([3, 2, 0, 1], np.int32),
    )
    changes = LIVELY | disease() | NO_KERNEL | {"index_case.units": "0", "index_case.species": "cattle"}
    changes |= {"detection.silent_days": 2, "tracing.only_infected": False, "depopulation.whole_infected_zone": False}
    results = simulate(changes | {"vaccination.species": "cattle"}, population)
    found = by_region(results).isel(iteration=0).to_pandas()
    assert {region: row[row > 0].to_dict() for region, row in found.iterrows()} == {
        "West": {
            "index_cases": 1,
            "units_detected": 1,
            "units_destroyed": 1,
            "animals_destroyed": 4,
            "cost": 1000 + 4 * 3,
        },
        "Middle": {
            "units_infected": 1,
            "units_detected": 1,
            "units_destroyed": 1,
            "animals_destroyed": 40,
            "cost": 1000 + 40 * 7,
        },
        "East": {"units_vaccinated": 1, "units_first_vaccinated": 1, "animals_vaccinated": 8, "cost": 50 + 8 * 0.5},
        "Far": {},
    }
    assert results.sizes["reached"] == 3


@given(st.integers(1, 300), st.integers(0, 1000), st.booleans())
def test_regions_sum_to_the_whole_and_change_nothing_else(count, seed, whole_zone):
    changes = LIVELY | {"depopulation.whole_infected_zone": whole_zone}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(region_record, "_FIRST_ROWS", 1)
        results = simulate(changes, in_regions(BUSY, count), 3, seed, daily=False)
    sums = by_region(results).sum("region")
    assert (sums.sel(region_figure="index_cases") == 1).all()
    for name in results.region_figure.values[1:]:
        total = results[f"total_{name}"]
        assert (sums.sel(region_figure=name) == total.sum(total.dims[1:])).all(), name
    plain = simulate(changes, BUSY, 3, seed, daily=False)
    others = results.drop_dims(["reached", "region", "region_figure"]).drop_vars("unit_region")
    xr.testing.assert_identical(others.drop_attrs(deep=False), plain.drop_attrs(deep=False))


def test_each_region_has_the_events_of_its_own_farms():
    population = in_regions(BUSY, 12)
    results = simulate(LIVELY, population, 10)
    number = int(results.final_size_units.idxmax())
    events, figures = nd.replay(results, iteration=number), by_region(results).sel(iteration=number)
    region_of = dict(zip(population.id, population.region_number, strict=True))
    for kind in ("infected", "detected", "destroyed", "vaccinated"):
        counts = np.bincount(events.unit[events.event == kind].map(region_of), minlength=12)
        assert np.count_nonzero(counts) > 1 and (figures.sel(region_figure=f"units_{kind}") == counts).all()


SIX = replace(
    farms(*(farm(100 * at, cattle=5) for at in range(5)), farm(500, swine=5)),
    regions=("Côte Nord", "Pigs", "South", "West"),
    region_number=np.array([0, 2, 0, 3, 2, 1], np.int32),
)


@pytest.mark.parametrize(("regions", "drawn"), [("cote_nord", {0, 2}), (["WEST", "south", "Pigs", "West"], {1, 3, 4})])
def test_the_index_farm_is_any_suitable_one_in_the_named_regions(regions, drawn):
    results = simulate({"index_case.regions": regions, "max_days": 1}, SIX, 600, daily=False)
    units, counts = np.unique(results.index_unit, return_counts=True)
    assert set(units) == drawn and counts == pytest.approx(600 / len(drawn), abs=45)


@pytest.mark.parametrize(
    ("population", "index_case", "words"),
    [
        (SIX, {"regions": ["West", "Suoth"]}, "index_case.regions.*no region 'Suoth'; did you mean 'South'"),
        (SIX, {"regions": "Pigs"}, "no susceptible cattle in Pigs; expected other regions or species"),
        (SIX, {"regions": "West", "units": "3"}, "expected either units, or regions"),
        (farms(farm(cattle=5)), {"regions": "West"}, "names no regions; expected a column called region"),
    ],
)
def test_regions_that_no_farm_can_be_drawn_from_are_refused(population, index_case, words):
    with pytest.raises(nd.InputError, match=words):
        simulate({"index_case": index_case}, population)
