"""Events and controls in the MHASpread engine, on farms few enough to work out by hand."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import naadsm_dist as nd

from support.farm_builders import (
    BIRTH,
    DEATH,
    MOVE,
    NO_CONTROL,
    NO_KERNEL,
    SLAUGHTER,
    days_of,
    disease,
    event,
    farm,
    farms,
    scenario,
    simulate,
)

# Farm 0 stays infected, infects no other, and is detected on day 3.
STILL = disease() | NO_KERNEL | {"index_case.units": "0", "detection.silent_days": 2, "max_days": 60}
WATCHING = STILL | {"depopulation.enabled": False, "vaccination.enabled": False}


def daily(results, name, **labels):
    """The days on which it is not 0."""
    values = results[name].isel(iteration=0).sel(labels)
    series = values.sum([dim for dim in values.dims if dim != "day"]).to_series()
    return series[series != 0].to_dict()


def test_events_take_what_is_there_and_count_the_shortfall():
    events = [
        event(1, MOVE, 1, 2, 30, species=1),
        event(1, SLAUGHTER, 2, animals=35, species=1),  # later on the same day
        event(2, BIRTH, 3, animals=4, species=2),
        event(3, DEATH, 3, animals=1, species=2),
        event(3, DEATH, 3, animals=9),
    ]
    population = farms(farm(cattle=10), farm(swine=50), farm(swine=2), farm(), events=events)
    results = simulate(STILL | NO_CONTROL | {"max_days": 3}, population, unit_states=True)
    assert results.unit_animals.sum("state").values[0, -1].tolist() == [[10, 0, 0], [0, 20, 0], [0, 0, 0], [0, 0, 3]]
    names = ("moved", "slaughtered", "born", "died", "short")
    assert [daily(results, f"animals_{name}") for name in names] == [{1: 30}, {1: 32}, {2: 4}, {3: 1}, {1: 3, 3: 9}]


def test_moved_animals_are_drawn_without_replacement_and_carry_infection():
    population = farms(farm(cattle=[20, 0, 3, 10, 7]), farm(x=99), events=[event(1, MOVE, 0, 1, 12)])
    results = simulate(disease() | NO_KERNEL | {"max_days": 1}, population, 3000, unit_states=True)
    arrived = results.unit_animals.values[:, 0, 1, 0, :5]
    law = stats.multivariate_hypergeom([20, 0, 3, 10, 7], 12)
    assert arrived.mean(axis=0) == pytest.approx(law.mean(), abs=0.1)
    assert np.cov(arrived.T) == pytest.approx(law.cov(), abs=0.15)
    assert ((arrived[:, 2] > 0) == results.total_units_infected.sel(cause="movement")).all()
    assert (results.final_units_with_infection == 1 + np.isin(arrived[:, 2], (1, 2))).all()


def test_the_outbreak_starts_on_the_chosen_day_and_earlier_events_change_no_herd():
    population = farms(farm(cattle=10), events=[event(day, BIRTH, 0, animals=day) for day in (4, 5, 7)])
    assert daily(simulate(WATCHING | {"start.day": 5}, population), "animals_born") == {1: 5, 3: 7}


def test_the_index_farm_is_drawn_evenly_from_those_that_hold_the_species():
    population = farms(farm(cattle=99), farm(swine=3), farm(), farm(cattle=5, swine=500), farm(swine=[0, 0, 0, 9]))
    changes = {"index_case": {"species": "Pigs", "animals": 8, "state": "exposed"}, "max_days": 1}
    results = simulate(disease(latent=1e12) | changes, population, 1000)
    assert np.bincount(results.index_unit).tolist() == pytest.approx([0, 500, 0, 500], abs=60)
    exposed = results.final_animals_in_state.sel(production_type="Swine", state="exposed")
    assert (exposed == np.where(results.index_unit == 1, 3, 8)).all() and (results.final_size_animals == exposed).all()


def test_the_populations_own_infected_animals_are_the_index_cases():
    population, rules = farms(farm(cattle=9), farm(cattle=[5, 2, 1]), farm(cattle=30)), disease() | NO_KERNEL
    with pytest.warns(nd.InputWarning) as notes:
        alone = nd.simulate(scenario(rules | {"max_days": 1}), population, 9)
    assert "index_case has no effect" in str(notes[0].message) and "no events_file" in str(notes[1].message)
    assert (alone.final_size_animals == 3).all() and alone.unit_risk.values[:, 0].tolist() == [0, 1, 0]
    both = simulate(rules | {"index_case.units": [2, 1], "max_days": 1}, population)
    assert (both.final_size_units.item(), both.final_size_animals.item(), both.index_unit.item()) == (2, 18, 2)


@pytest.mark.parametrize(
    ("infected", "share", "found"), [(1, 0.1, 1), (14, 0.1, 1), (15, 0.1, 2), (40, 0.1, 4), (7, 1, 7)]
)
def test_a_share_of_the_infected_farms_is_detected_after_the_silent_phase(infected, share, found):
    population = farms(*(farm(x=100 * n, cattle=[1, 0, 1]) for n in range(infected)))
    results = simulate(disease() | {"detection.first_share": share, "max_days": 30}, population, 20)
    assert daily(results, "units_detected") == {21: found}
    assert (results.first_detection_day == 21).all() and (results.total_units_detected.sum("means") == found).all()


def test_an_outbreak_that_dies_out_in_silence_is_never_detected():
    results = simulate(disease(infectious=1), farms(farm(cattle=50))).isel(iteration=0)
    assert (results.last_day, results.disease_duration, results.cut_off) == (1, 1, 0)
    assert np.isnan(results.first_detection_day)


def test_the_strictest_zone_applies():
    others = (farm(x=km, cattle=1) for km in (3, 3.01, 7, 7.01, 15, 15.01))
    population = farms(farm(cattle=10), *others, farm(x=17, cattle=9), events=[event(1, MOVE, 7, 0)])
    for steps, counts in ((0, [2, 2, 2, 2]), (1, [0, 1, 2, 5])):
        zones = simulate(WATCHING | {"tracing.steps": steps}, population).units_in_zone[0]
        assert zones.sel(day=2).values.tolist() == [8, 0, 0, 0] and zones.sel(day=3).values.tolist() == counts
    assert zones.zone.values.tolist() == ["background", "surveillance", "buffer", "infected"]


INFECTED, BUFFER, WATCHED, FAR, FARTHER = 1, 2, 3, 4, 5
RINGS = [farm(cattle=10), *(farm(x=km, cattle=99) for km in (2, 5, 10, 50, 60))]


@pytest.mark.parametrize(
    ("shipment", "switch"),
    [
        ((MOVE, INFECTED, FAR), "infected_zone"),
        ((SLAUGHTER, INFECTED), "infected_zone"),
        ((MOVE, BUFFER, FAR), "buffer_zone"),
        ((MOVE, FAR, WATCHED), "surveillance_zone"),
        ((MOVE, FAR, INFECTED), "surveillance_zone"),
        ((MOVE, WATCHED, FAR), None),
        ((MOVE, FAR, FARTHER), None),
        ((DEATH, INFECTED), None),
    ],
)
def test_each_zones_standstill_lasts_30_days_and_has_its_switch(shipment, switch):
    population = farms(*RINGS, events=[event(day, *shipment) for day in (3, 4, 33, 34)])
    for off in ("enabled", "infected_zone", "buffer_zone", "surveillance_zone"):
        results = simulate(WATCHING | {f"standstill.{off}": False, "tracing.steps": 0}, population)
        blocked = {4: 1, 33: 1} if switch and off not in (switch, "enabled") else {}
        assert daily(results, "shipments_blocked", barrier="standstill") == daily(results, "animals_blocked") == blocked
        assert sum(results[f"total_animals_{name}"].sum() for name in ("moved", "slaughtered", "died")) == 4 - len(
            blocked
        )


def test_trace_back_follows_the_movements_that_happened_within_its_window():
    """The outbreak starts on day 101, and farm 0 is detected on day 103."""
    chain = [event(74, MOVE, 1, 0), event(73, MOVE, 2, 0), event(102, MOVE, 3, 1), event(103, MOVE, 4, 3)]
    others = [event(101, MOVE, 5, 0, species=1), event(104, MOVE, 6, 0), event(90, MOVE, 0, 7), event(110, MOVE, 3, 7)]
    population = farms(*(farm(x=100 * n, cattle=10) for n in range(8)), events=chain + others)
    rules = WATCHING | {"start.day": 101, "standstill.infected_zone": False}
    for steps, traced in enumerate([[], [1], [1, 3], [1, 3, 4], [1, 3, 4]]):
        results = simulate(rules | {"tracing.steps": steps}, population)
        assert days_of(results, "detected") == dict.fromkeys([0, *traced], 3)
        assert daily(results, "units_detected_without_infection") == ({3: len(traced)} if traced else {})
        assert (10 in daily(results, "shipments_blocked")) == (3 in traced)
    sparing = rules | {"tracing": {"steps": 2, "only_infected": True}}
    results = simulate(sparing, population)
    assert days_of(results, "detected") == {0: 3} and days_of(results, "traced") == {1: 3, 3: 3}
    assert daily(results, "shipments_blocked") == {4: 1, 10: 1}
    assert daily(simulate(sparing | {"standstill.traced_farms": False}, population), "shipments_blocked") == {4: 1}


@pytest.mark.parametrize(("order", "sequence"), [("animals", [2, 5, 1, 4, 3, 0]), ("species", [5, 3, 4, 1, 0, 2])])
def test_depopulation_takes_the_largest_first_by_their_size_on_the_day(order, sequence):
    herds = (10, 0, 0), (20, 5, 9), (0, 900, 0), (30, 0, 0), (20, 6, 8), (1, 0, 0), (0, 0, 0)
    events = [event(4, BIRTH, 5, animals=99), event(30, BIRTH, 0), event(50, MOVE, 7, 0)]
    population = farms(*(farm(0, 0, *each) for each in herds), farm(x=5, cattle=[8, 0, 0]), events=events)
    programme = {"farms_per_day": 1, "whole_infected_zone": True, "order": order, "delay_days": 2}
    prices = {"depopulation_per_farm": 1000, "depopulation_per_animal": {"cattle": 3, "swine": 2, "small_ruminants": 1}}
    rules = STILL | {"depopulation": programme, "costs": prices, "vaccination.delay_days": 50}
    results = simulate(rules, population)
    assert days_of(results, "destroyed") == {farm: 5 + place for place, farm in enumerate(sequence)}
    assert daily(results, "units_awaiting_destruction") == {3: 6, 4: 6, 5: 5, 6: 4, 7: 3, 8: 2, 9: 1}
    assert results.disease_duration == 5 + sequence.index(0) and daily(results, "animals_born") == {4: 99}
    assert results.total_units_destroyed.values.tolist() == [[1, 5]]
    assert daily(results, "shipments_blocked", barrier="depopulation") == {50: 1}
    assert results.total_cost.values.tolist() == [[6000, 3 * 180 + 2 * 911 + 17, 0, 0]]
    assert days_of(simulate(rules | {"depopulation.detected_first": True}, population), "destroyed")[0] == 5
    assert simulate(rules | {"stop_at_disease_end": True}, population).last_day == results.disease_duration


def test_vaccination_has_a_delay_and_a_limit_in_each_zone():
    inner, outer = ([farm(x=km, cattle=size, swine=99 - size) for size in (30, 50, 40)] for km in (1, 5))
    population = farms(farm(cattle=10), *inner, *outer, farm(swine=99), farm(x=9, cattle=99))
    programme = {"infected_zone_farms_per_day": 1, "buffer_zone_farms_per_day": 2}
    results = simulate(WATCHING | {"vaccination": programme}, population)
    assert days_of(results, "vaccinated") == {2: 18, 3: 19, 1: 20, 0: 21, 5: 18, 6: 18, 4: 19}
    assert results.total_animals_vaccinated.values.tolist() == [[250, 0, 0]]
    others = {"species": "swine", "buffer_zone_farms_per_day": 0, "delay_days": 0}
    assert days_of(simulate(WATCHING | {"vaccination": programme | others}, population), "vaccinated") == {
        farm: 3 + place for place, farm in enumerate([7, 1, 3, 2])
    }
    assert 0 not in days_of(simulate(WATCHING | {"vaccination": {"detected_farms": False}}, population), "vaccinated")


@pytest.mark.parametrize("size", [1, 7, 15, 100, 3000])
def test_every_animal_of_a_herd_gets_one_dose_within_15_days(size):
    population = farms(farm(swine=10), farm(cattle=[size, 0, 0, 0, 50]))
    prices = {"vaccination_per_farm": 7, "vaccination_per_animal": {"cattle": 2}}
    rules = WATCHING | {"vaccination.enabled": True, "index_case.species": "swine", "costs": prices}
    results = simulate(rules, population, 500)
    doses = results.animals_vaccinated.sel(production_type="Cattle", day=slice(18, 32)).values
    assert (doses.sum(axis=1) == size).all() and np.ptp(doses) <= 1
    assert (results.total_cost == [0, 0, 7, 2 * size]).all()
    protected = results.final_animals_in_state.sel(production_type="Cattle", state="vaccinated") - 50
    assert abs(protected.mean() - 0.9 * size) < 4 * np.sqrt(0.09 * size / 500)
    assert protected.var() == pytest.approx(0.09 * size, rel=0.3)


def test_no_animal_gets_a_second_dose_when_its_herd_shrinks():
    population = farms(farm(swine=10), farm(cattle=30_000), events=[event(23, DEATH, 1, animals=15_000)])
    results = simulate(WATCHING | {"vaccination": {"efficacy": 0.5}, "index_case.species": "swine"}, population)
    assert results.total_animals_vaccinated.sum() == pytest.approx(20_000, abs=200)
    assert results.final_animals_in_state.values[0, 0, 4] == pytest.approx(7500, abs=250)


def test_the_protected_are_drawn_from_every_compartment():
    rules = WATCHING | disease(latent=1e12) | {"vaccination": {"efficacy": 0.5}, "index_case.units": []}
    results = simulate(rules, farms(farm(cattle=[40_000, 30_000, 20_000, 10_000])))
    expected = xr.DataArray([20_000, 15_000, 10_000, 5000, 50_000, 0], dims="state")
    assert abs(results.final_animals_in_state[0, 0] - expected).max() < 600


def test_a_mistyped_year_that_leaves_most_events_out_is_pointed_out():
    events = [event(day, MOVE, 0, 1) for day in (1, 7300, 7301)]
    with pytest.warns(nd.InputWarning, match="meets only 1 of its 3 events"):
        nd.simulate(scenario({}), farms(farm(cattle=50), farm(cattle=50), events=events))
