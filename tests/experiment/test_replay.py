import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.herd import engine
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import EXAMPLE

COUNTED = {
    "units_infected": (["infected", "infection_without_effect"], "cause"),
    "units_detected": (["detected"], "means"),
    "units_examined": (["examined"], "route"),
    "test_results": (["test_result"], "result"),
    "units_destroyed": (["destroyed"], "reason"),
    "units_traced": (["traced"], None),
    "units_quarantined": (["quarantined"], None),
    "units_vaccinated": (["vaccinated"], None),
}


def assert_events_are_the_daily_counts(events, one):
    for name, (kinds, dim) in COUNTED.items():
        counts = (
            one[name].sum([each for each in one[name].dims if each not in ("day", "production_type", dim)]).to_series()
        )
        rows = events[events.event.isin(kinds)].groupby(["day", "production_type", *["detail"] * bool(dim)]).size()
        assert rows.to_dict() == counts[counts > 0].to_dict(), name


def test_the_events_of_a_stored_iteration_are_its_daily_counts(policies):
    results = nd.open_results(policies)
    iteration = int(nd.outcomes(results).units_vaccinated[0].idxmax().compute())
    events = nd.replay(results, scenario=0, iteration=iteration)
    assert_events_are_the_daily_counts(events, results.sel(scenario=0, iteration=iteration))
    assert events.day.is_monotonic_increasing
    assert set(events.event) >= {kinds[0] for kinds, _ in COUNTED.values()} | {"initially_infected", "zone_focus"}
    assert nd.replay(results.sel(scenario=0, iteration=iteration)).equals(events)


@pytest.mark.parametrize("rules", ["specification", "naadsm-3.2"])
def test_every_infection_comes_from_a_unit_that_could_give_it(rules, monkeypatch):
    monkeypatch.setattr(engine, "FIRST_ROOM", 2)
    changes = {"rules": rules, "index_case.count": 2, "vaccination.start_after_detections": 1, "vaccine.delay_days": 0}
    scenario = nd.load_scenario(EXAMPLE, changes | {"indirect_contact.infection_probability": 0.4})
    results, checked = nd.simulate(scenario, synthetic_population(500, 2), 4, seed=1, unit_states=True), 0
    for iteration in results.iteration.values:
        events, one = nd.replay(results, iteration=iteration), results.sel(iteration=iteration)
        assert_events_are_the_daily_counts(events, one)
        states = one.unit_state.swap_dims(unit="unit_id").to_pandas()
        assert set(events.unit[events.event == "initially_infected"]) == set(states.columns[states.loc[1] > 0])
        series = nd.replay(results, iteration=iteration, daily=True)
        assert len(series) == events.unit.nunique() * one.last_day
        codes = states.stack().loc[list(zip(series.day, series.unit, strict=True))]
        assert one.state.values[codes].tolist() == series.state.tolist()
        for row in events[events.event == "infected"].itertuples():
            assert states.loc[row.day, row.unit] == 0 < states.loc[row.day + 1, row.unit]
            assert states.loc[row.day, row.source] in ((1, 2, 3) if row.detail == "direct" else (2, 3))
            checked += 1
        for row in events[events.event == "traced"].itertuples():
            assert row.source in set(events.unit[(events.event == "detected") & (events.day <= row.day)])
    assert checked > 50


def test_independent_scenarios_with_their_own_zones_are_replayed(run, tmp_path):
    sweep = "-m", "scenario.zones.protection.name=Inner,Near", "common_random_numbers=false", "output.daily=false"
    assert run(*sweep, "population.units=200", "iterations=3", "seed=1", f"output.path={tmp_path / 'out.zarr'}") == 0
    first, second = (nd.replay(nd.open_results(tmp_path / "out.zarr"), scenario=n, iteration=3) for n in (0, 1))
    assert not first.equals(second)


def test_a_replay_that_differs_from_the_store_gives_no_events(policies):
    results = nd.open_results(policies)
    changed = results.assign(total_units_traced=results.total_units_traced + 1)
    with pytest.raises(RuntimeError, match="total_units_traced: the results have been changed"):
        nd.replay(changed)
    with pytest.raises(RuntimeError, match="another engine"):
        nd.replay(changed.assign_attrs(engine_sha256="0"))
    for part in (results.isel(unit=np.arange(9)), results.isel(cause=[0]), results.drop_vars("total_cost")):
        with pytest.raises(nd.InputError, match="replay"):
            nd.replay(part)
