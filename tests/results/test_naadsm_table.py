"""NAADSM's output table, against sums worked out by hand or day by day."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import naadsm_dist as nd
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.naadsm import table as module

from support.builders import DETECT_INDEX, DISEASE, EXAMPLE, columns, contact, run, unit


@pytest.fixture(scope="module")
def results():
    return nd.simulate(nd.load_scenario(EXAMPLE, {"ratio_period_days": 3}), synthetic_population(1500, 1), 12, seed=1)


@pytest.fixture(scope="module")
def table(results):
    return nd.naadsm_table(results)


def test_there_is_a_row_for_each_simulated_day(results, table):
    rows = [(run, day) for run, last in enumerate(results.last_day.values, 1) for day in range(1, last + 1)]
    assert list(zip(table.Run, table.Day, strict=True)) == rows


def test_cumulative_columns_totals_and_breakdowns_agree(table):
    for family in ("exp", "inf", "det", "tr", "exm", "des", "vac"):
        for letter in "UA":
            new = table[f"{family}n{letter}All"]
            assert new.any() and table[f"{family}c{letter}All"].equals(new.groupby(table.Run).cumsum())
            assert new.equals(sum(table[f"{family}n{letter}{kind}"] for kind in ("Beef", "Dairy", "Swine", "Sheep")))
    assert table.infcUSwine.equals(table.infcUDirSwine + table.infcUIndSwine + table.infcUAirSwine)
    assert (table.trcUAllp >= table.trcUAll).all() and (table.trcAAll > table.trcUAll).any()
    last = table.groupby("Run").tail(1)
    assert last.tstcUAll.equals(last.tstcUTruePos + last.tstcUTrueNeg + last.tstcUFalsePos + last.tstcUFalseNeg)
    assert table.costsTotal.values == pytest.approx(
        (table.destrSubtotal + table.vaccSubtotal + table.costSurveillance).values
    )


def test_the_ratio_compares_two_periods(table):
    for _, days in table.groupby("Run"):
        infections, expected = (days.infnUAll + days.infnUIni).tolist(), [np.nan] * 5
        for day in range(6, len(days) + 1):
            before = sum(infections[day - 6 : day - 3])
            expected.append(sum(infections[day - 3 : day]) / before if before else expected[-1])
        np.testing.assert_allclose(days.ratio, expected)


def test_initial_states_count_only_as_ini():
    units = [unit(state="C", size=1), unit(state="N", size=2), unit(state="V", size=4), unit(state="D", size=8)]
    results = run(units, vaccine={"immune_days": 9}, max_days=2)
    assert columns(results, "infnAIni", "infcAIniCattle", "vaccAIni", "desnAIni") == [[3, 0], [3, 3], [4, 4], [8, 0]]
    assert columns(results, "infcUAll", "descUCattle", "destrOccurred", "firstVaccination") == [[0, 0]] * 3 + [
        [None] * 2
    ]


def test_milestones_and_queues():
    results = run(
        [unit("index", state="B", size=5), unit(x=1), unit(x=-1.5)],
        max_days=6,
        disease=DISEASE | {"latent_days": 9},
        direct_contact={"from": {"index": {"to": {"cattle": contact(1)}}}},
        detection=DETECT_INDEX,
        destruction={"capacity_per_day": 1, "detected": {"destroy": True}, "ring": {"radius_km": 2}},
    )
    expected = {
        "firstDetection": [None, 2, 2, 2, 2, 2],
        "firstDetAInfAll": [None, 10, 10, 10, 10, 10],
        "firstDestructionRingCattle": [None, None, None, 4, 4, 4],
        "deswUAll": [0, 3, 2, 1, 0, 0],
        "deswAMax": [0, 25, 25, 25, 25, 25],
        "deswUMaxDay": [None, 2, 2, 2, 2, 2],
        "deswUTimeMax": [None, None, 1, 2, 3, 3],
        "deswUTimeAvg": [None, None, 1, 1.5, 2, 2],
        "deswADaysInQueue": [0, 0, 25, 45, 55, 55],
    }
    for name, values in expected.items():
        found = columns(results, name)
        assert found == values[: len(found)] and len(found) >= 5, name


def test_the_table_is_the_same_in_any_number_of_pieces(results, table, monkeypatch):
    monkeypatch.setattr("naadsm_dist.results.naadsm.batches.MOST_CELLS", 100_000)
    pieces = list(module.table_batches(results))
    assert len(pieces) > 3
    pd.testing.assert_frame_equal(pd.concat(pieces, ignore_index=True), table, check_exact=True)


def test_only_what_is_asked_for_is_computed(results, table):
    import dask

    def refuse():
        raise AssertionError("read a variable that was not needed")

    unreadable = dask.array.from_delayed(dask.delayed(refuse)(), results.focus_unit.shape, "i4")
    lazy = results.assign(focus_unit=(results.focus_unit.dims, unreadable))
    pd.testing.assert_frame_equal(
        nd.naadsm_table(lazy, ["descUAll", "infcUAll"]), table[["Run", "Day", "descUAll", "infcUAll"]]
    )


def test_selected_iterations_and_several_scenarios(results, table):
    assert nd.naadsm_table(results.sel(iteration=3)).equals(table[table.Run == 3].reset_index(drop=True))
    twice = xr.concat([results, results], pd.Index([0, 1], name="scenario"))
    assert (
        nd.naadsm_table(twice, ["infcUAll"]).groupby("Scenario").infcUAll.sum().tolist() == [table.infcUAll.sum()] * 2
    )


@pytest.mark.parametrize(
    "cut", [{"day": slice(5, None)}, {"day": slice(5)}, {"cause": [1, 2]}, {"zone": [0, 1]}, {"production_type": 0}]
)
def test_results_that_would_give_wrong_columns_are_refused(results, cut):
    with pytest.raises(nd.InputError, match="NAADSM's table needs"):
        nd.naadsm_table(results.isel(cut), ["infcUDir"])


def test_the_table_of_states(results):
    table = nd.naadsm_table(run([unit(state="C"), unit(state="D")]), ["all-units-states", "tsdUDest"])
    assert list(table.columns) == ["Run", "Day", "unit1", "unit2", "tsdUDest"]
    assert (table.unit1.tolist(), table.unit2.tolist()) == ([3, 3, 3, 4], [6] * 4)
    with pytest.raises(nd.InputError, match="unit_states"):
        nd.naadsm_table(results, ["all-units-states"])


def test_an_unknown_column_is_refused(results):
    with pytest.raises(nd.InputError, match="did you mean 'infcUAll'"):
        nd.naadsm_table(results, ["infcUall"])


def test_names_are_spelled_as_naadsm_spells_them_and_clashes_are_told():
    results = run([unit("dairy cows", state="C"), unit("élan farms"), unit("Air")])
    with pytest.warns(nd.InputWarning, match="ambiguous"):
        names = set(nd.naadsm_table(results).columns)
    assert {"infnUDairyCows", "trcUDirélanFarmsp", "infnUAir", "infnUAir.1"} <= names
