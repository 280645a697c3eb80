"""An iteration starts from the state on as_of. The figures are worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.scenario.calendar_charts import moved_later

from support.builders import contact, histories, population, scenario, simulate, unit
from support.forecasts.synthetic import stated_facts, under_way

# Exposed on day d, a unit is latent on d + 1, sheds from d + 2, and is clinical and confirmed on d + 4.
DISEASE = {"latent_days": 1, "subclinical_days": 2, "clinical_days": 30, "immune_days": 500}
COMMON = {"disease": DISEASE, "detection": {"signs_probability": 1}, "max_days": 10}
CULL = {"capacity_per_day": 1, "detected": {"destroy": True}}
RING = CULL | {"ring": {"radius_km": 1.5}}
VACCINATION = {
    "vaccination": {
        "capacity_per_day": 1,
        "start_after_detections": 1,
        "ring": {"radius_km": 9, "min_interval_days": 99},
    },
    "vaccine": {"delay_days": 0, "immune_days": 100},
}
ROW = [unit(x=x) for x in range(6)]


def forecast(units, facts, in_force, policy=None, iterations=1, changes=({},)):
    before = scenario(**COMMON | in_force)
    herds = population(*units) if isinstance(units, list) else units
    after = before if policy is None else scenario(**COMMON | in_force | policy)
    return simulate(after, under_way(herds, facts, before, changes), iterations)


def daily(results, name, iteration=0):
    values = results[name].isel(iteration=iteration)
    return values.sum([dim for dim in values.dims if dim != "day"]).values.tolist()


def test_known_cases_and_culls_are_states_on_day_1_and_are_not_counted_again():
    facts = stated_facts({0: -5, 1: -1}, {0: -3, 4: 0})
    results = forecast(ROW, facts, {"destruction": CULL})
    assert [history[:2] for history in histories(results)] == ["DD", "CD", "SS", "SS", "DD", "SS"]
    assert results.total_units_first_detected.sum() == results.total_units_detected.sum() == 0
    assert daily(results, "units_destroyed")[:2] == [1, 0]
    assert results.total_destruction_wait.sum() == 2
    assert results.first_detection_day.item() == -5
    assert results.disease_duration.item() == 1
    assert results.unit_risk.sum("unit").values.tolist() == [0, 0, 1, 0]
    assert results.initial_units.sel(state=["clinical", "destroyed"]).values.ravel().tolist() == [1, 2]


def test_a_capacity_chart_keeps_the_clock_of_the_first_detection():
    late = CULL | {"capacity_per_day": [[11, 0], [12, 1]]}  # its day 12 is 13 days after the first detection
    results = forecast(ROW, stated_facts({0: -10, 1: -2}), {"destruction": late})
    assert daily(results, "units_destroyed")[:5] == [0, 0, 1, 1, 0]


def test_without_their_dates_cases_were_culled_by_the_scenario():
    facts = stated_facts({0: -9, 1: -3, 2: -2}, has_case_culls=False)
    results = forecast(ROW, facts, {"destruction": CULL | {"wait_days": 2}})
    assert [history[:3] for history in histories(results)[:3]] == ["DD", "DD", "CD"]


@pytest.mark.parametrize(("is_known", "waiting"), [(True, 2), (False, 0)])
def test_a_ring_waits_unless_its_culls_are_known_or_left_to_the_scenario(is_known, waiting):
    facts = stated_facts({2: -6}, {2: -5}, has_preventive_culls=is_known)
    results = forecast(ROW, facts, {"destruction": RING})
    assert results.total_units_destroyed.sel(reason="ring").sum() == waiting
    assert [history[-1] for history in histories(results)] == list("SDDDSS")


def test_a_simulated_ring_spares_a_case_until_it_is_confirmed():
    facts = stated_facts({2: -9, 3: 0}, has_case_culls=False, has_preventive_culls=False)
    assert histories(forecast(ROW, facts, {"destruction": RING}))[3][:2] == "CD"


def test_a_policy_starts_on_day_1():
    facts = stated_facts({2: -6}, {2: -5})
    started = forecast(ROW, facts, {"destruction": CULL}, {"destruction": RING, **VACCINATION})
    stopped = forecast(ROW, facts, {"destruction": RING}, {"destruction": CULL})
    for results in (started, stopped):
        assert results.total_units_destroyed.sum() == results.total_units_vaccinated.sum() == 0
        assert [history[0] for history in histories(results)] == list("SSDSSS")


@pytest.mark.parametrize("rules", ["specification", "adsm-3.5"])
def test_vaccination_goes_on_with_its_queue_and_its_stock(rules):
    in_force = {"destruction": CULL, "rules": rules, **VACCINATION}
    facts = stated_facts({0: -2}, {0: -2})
    results = forecast(ROW, facts, in_force)  # five units are in the ring, and two have had their turn
    assert daily(results, "units_vaccinated")[:4] == [1, 1, 1, 0]
    assert results.total_vaccination_wait.sum() == 3 + 4 + 5
    assert results.final_units_in_state.sel(state="vaccine_immune").sum() == 5
    scarce = {"vaccination": VACCINATION["vaccination"] | {"doses": 30}}
    assert forecast(ROW, facts, in_force, scarce).total_units_vaccinated.sum() == 1


def test_a_trigger_counts_the_cases_so_far():
    spread = {"direct_contact": contact(1), "destruction": CULL, **VACCINATION}
    spread["vaccination"] = spread["vaccination"] | {"start_after_detections": 3}
    results = forecast(ROW, stated_facts({0: 0, 5: -20}, {5: -20}), spread)
    first = np.flatnonzero(daily(results, "units_first_detected"))[0]
    assert daily(results, "vaccination_days")[: first + 2] == [0] * (first + 1) + [1]


def test_a_zone_is_lifted_by_the_day_of_its_last_case():
    zones = {"zones": {"inner": {"radius_km": 2, "lift_after_days": 8}}, "destruction": CULL}
    results = forecast(ROW, stated_facts({0: -7}, {0: -5}), zones)
    assert results.units_in_zone.sel(zone="inner").values.ravel().tolist()[:4] == [3, 3, 3, 0]


def test_a_standstill_in_force_runs_out_and_a_new_one_starts_on_day_1():
    facts, standstill = (
        stated_facts({0: -2}, {0: -1}),
        {"standstill": {"duration_days": 5}, "direct_contact": contact(99, 0)},
    )
    assert forecast(ROW, facts, standstill).total_unit_days_in_standstill.item() == 3 * 5
    assert forecast(ROW, facts, {}, standstill).total_unit_days_in_standstill.item() == 5 * 5


def test_an_infection_that_would_have_been_confirmed_is_ruled_out():
    certain = {
        "local_area": {
            "kernel": "gaussian",
            "kernel_scale_km": 1,
            "reference_distance_km": 0,
            "reference_probability": 1,
            "max_distance_km": 1,
        }
    }
    pair = [unit(), unit(x=1)]
    # The case shed from day -2, so its neighbour was exposed then, and is confirmed on day 2.
    results = forecast(pair, stated_facts({0: 0}), certain)
    assert daily(results, "units_first_detected")[:3] == [0, 1, 0]
    assert results.unit_risk.sel(fate=["infected", "detected"]).values.tolist() == [[0, 0], [1, 1]]
    assert (results.units_undetected.item(), results.total_units_infected.sum()) == (1, 0)
    # Culled on day -5, it could only have caused a case by day -1, and there was none.
    assert histories(forecast(pair, stated_facts({0: -6}, {0: -5}), certain))[1][0] == "S"


def test_the_undetected_are_those_that_the_rate_gives_in_the_days_before_detection():
    herds = population(*(unit(x=x) for x in range(400)))
    chart = [
        [-4, 0.2],
        [-3, 0.02],
        [-2, 0.005],
        [0, 0.005],
        [1, 0],
    ]  # exposed on days -3 to 0, a unit is still unconfirmed
    results = forecast(
        herds, stated_facts({0: -8}, {0: -8}), {"introductions": {"rate_per_unit_day": chart}}, None, 400
    )
    by_day = results.units_first_detected.sum("production_type").mean("iteration").values
    escaped = np.exp(-np.cumsum([0, 0.02, 0.005, 0.005, 0.005, 0]))  # an infection that is ruled out shields no unit
    np.testing.assert_allclose(by_day[:5], -399 * np.diff(escaped), rtol=0.08)


def test_an_infection_that_is_ruled_out_cancels_no_vaccination():
    in_force = VACCINATION | {"vaccine": {"delay_days": 9, "immune_days": 100}}
    in_force["introductions"] = {"rate_per_unit_day": [[-6, 1], [-5, 0], [9, 0], [10, 1e-9]]}
    assert histories(forecast(ROW[:2], stated_facts({0: -9}, {0: -9}), in_force))[1][:3] == "SVV"


def test_contacts_made_before_day_1_are_traced():
    in_force = {"direct_contact": {"from": {"a": {"to": {"b": contact(1)}}}}}
    tracing = {"tracing": {"direct_in": {"trace": True, "window_days": 20, "success_probability": 1}}}
    results = forecast([unit("a"), unit("b", 1)], stated_facts({0: 0}, {0: 0}), in_force, tracing)
    assert results.total_units_traced.sum() == 4  # one on each of the days -3 to 0


@pytest.mark.parametrize(("confirmed", "waiting"), [(0, 1), (-1, 0)])
def test_a_traced_unit_waits_only_if_its_cull_could_not_yet_be_known(confirmed, waiting):
    in_force = {
        "direct_contact": {"from": {"a": {"to": {"b": contact(1, 0)}}}},
        "tracing": {"direct_out": {"trace": True, "window_days": 20, "success_probability": 1}},
        "destruction": CULL | {"traced": {"destroy": True}},
    }
    results = forecast([unit("a"), unit("b", 1)], stated_facts({0: confirmed}, {0: 0}), in_force)
    assert results.total_units_destroyed.sum() == waiting


def test_costs_start_on_day_1_and_the_regions_add_up_to_them():
    herds = replace(population(*ROW), regions=("west", "east"), region_number=np.array([0, 0, 0, 1, 1, 1], np.int32))
    in_force = {
        "destruction": CULL,
        "zones": {"inner": {"radius_km": 3, "lift_after_days": 4, "cost_per_animal_day": 1}},
        "standstill": {"duration_days": 9},
        "direct_contact": contact(99, 0),
        "costs": {"cleaning_per_unit": 10000, "standstill_per_unit_day": 1000, "trade_loss_per_day": 100000},
        "freedom": {"waiting_days": 5},
    }
    results = forecast(herds, stated_facts({0: -6, 1: -1}, {0: -4}), in_force)
    costs = results.total_cost.sum("production_type").squeeze().to_series()
    # The second case is culled on day 1. Its zone holds units 1 to 4 until day 5, and the standstill lasts to day 3.
    expected = {"cleaning": 10000, "surveillance": 40 + 4 * 30, "standstill": 1000 * (5 + 4 + 4), "trade_loss": 600000}
    assert costs[costs > 0].to_dict() == pytest.approx(expected)
    own = results.reached_figures.sel(region_figure="cost").sum().item()
    shared = 6 * results.shared_cost_per_unit.sum().item() + 60 * results.shared_cost_per_animal.sum().item()
    assert own + shared == pytest.approx(costs.sum())


def test_each_iteration_takes_the_next_draw():
    draws = [{"destruction.wait_days": days} for days in (0, 2, 4)]
    results = forecast(ROW, stated_facts({0: 0}), {"destruction": CULL}, iterations=4, changes=draws)
    assert results.disease_duration.values.tolist() == [1, 3, 5, 1]


def test_a_policy_cannot_set_what_is_fitted():
    with pytest.raises(nd.InputError, match=r"destruction\.wait_days.*is fitted"):
        policy = {"destruction": CULL | {"wait_days": 1}}
        forecast(ROW, stated_facts({0: 0}), {"destruction": CULL}, policy, changes=[{"destruction.wait_days": 2}])


def test_only_charts_by_the_day_of_the_simulation_are_moved():
    chart, moved = [[1, 0.5]], [[4, 0.5]]

    def data(by_day):
        return {
            "local_area": {"to": {"a": {"day_multiplier": {"points": by_day, "scale": 2}}}},
            "introductions": {"rate_per_unit_day": 0.1, "regions": {"north": by_day}},
            "introductions.for.a.rate_per_unit_day": by_day,
            "destruction": {"capacity_per_day": chart},
        }

    assert moved_later(data(chart), 3) == data(moved)
