"""Analyses of a table of points, of scenarios in any order, and of arguments of the wrong type."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

import naadsm_dist as nd
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.report.details.provenance import provenance_tables

from support.stated_results import PARAMETERS, designed, on, stated, swept

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
A, B, C, _ = PARAMETERS
POLICIES = "policy=baseline,ring_cull"
X, Y, Z = np.random.default_rng(1).uniform(size=(3, 60))


@pytest.fixture
def tabled(tmp_path):
    def results_of(columns, means, *arguments):
        pd.DataFrame(columns).to_csv(tmp_path / "points.csv", index=False)
        sweep = swept("design=table", f"design.file={tmp_path / 'points.csv'}", *arguments)
        values = means[sweep["design_point"].values, None]
        return on(sweep, values + np.random.default_rng(2).normal(0, 0.01, (len(values), 4)))

    return results_of


def partial_correlation(own, outcome, *others):
    fixed = np.column_stack([np.ones(len(own)), *map(rankdata, others)])
    left = [each - fixed @ np.linalg.lstsq(fixed, each)[0] for each in map(rankdata, (own, outcome))]
    return np.corrcoef(left)[0, 1]


def test_a_tables_correlations_hold_every_other_column_fixed(tabled):
    is_old, is_set = X + Y / 2 > 0.75, Z > 0.3
    columns = {
        A: X,
        B: Y,
        C: Y**2,
        "max_days": 99,
        "rules": np.where(is_old, "naadsm-3.2", "specification"),
        "destruction.ring.radius_km": np.where(is_set, (100 * Z).astype(int).astype(str), "null"),
        "stop_at_disease_end": Z * 7 % 1 > 0.5,
    }
    results = tabled(columns, 3 * is_old + Y + Z * 13 % 1)
    with pytest.warns(nd.InputWarning, match=f"The column {B} moves in step with {C}"):
        table = nd.sensitivity(results, "y").set_index("parameter", drop=False)
    mean, rest = results["y"].mean("iteration"), (Y, is_old, is_set, is_set * (100 * Z).astype(int))
    switch = columns["stop_at_disease_end"]
    assert table["value"].dropna().to_dict() == pytest.approx(
        {
            A: partial_correlation(X, mean, switch, *rest),
            "stop_at_disease_end": partial_correlation(switch, mean, X, *rest),
        }
    )
    assert table["low"][A] < 0 < table["high"][A] < partial_correlation(X, mean, Y)
    assert table["remark"][A].startswith("is strongly correlated with rules")
    assert table["remark"]["stop_at_disease_end"] == "" and "the same in every row" in table["remark"]["max_days"]
    assert table["remark"][["rules", "destruction.ring.radius_km"]].str.contains("not a number").all()
    [axes] = nd.plot_sensitivity(table.reset_index(drop=True)).axes
    assert [text.get_text() for text in axes.texts] == [" not measured"] * 5


def test_strong_correlation_and_columns_that_cannot_be_held_fixed_are_pointed_out(tabled):
    laws = [{"dist": "uniform", "min": 1, "max": 2 + each} for each in Z.tolist()]
    table = nd.sensitivity(tabled({A: X, B: (3 * X + Y) / 4, "disease.latent_days": laws}, X + Z), "y")
    assert table["value"].notna().tolist() == [True, True, False]
    assert f"strongly correlated with {B}" in table["remark"][0] and "may be credited" in table["remark"][2]


def test_a_table_that_can_show_nothing_gives_no_figure(tabled):
    assert nd.sensitivity(tabled({A: X, B: 1 - X}, X), "y")[["value", "low", "high"]].isna().all(axis=None)
    with pytest.raises(nd.InputError, match="has different numbers in its rows"):
        nd.sensitivity(tabled({"max_days": 9, "rules": ["specification", "naadsm-3.2"] * 5}, X), "y")
    with pytest.raises(nd.InputError, match="needs 5 points; found 4"):
        nd.sensitivity(tabled({A: X[:4], B: Y[:4]}, X), "y")


@pytest.mark.parametrize("analyse", [nd.compare, nd.sensitivity])
def test_advice_on_a_table_speaks_of_its_rows(tabled, analyse):
    with pytest.warns(nd.InputWarning, match="too few rows.* rows in the table of points") as said:
        table = analyse(tabled({A: X[:8]}, X + Y, POLICIES), "y")
    assert table["policy"].tolist() == ["baseline", "ring_cull"] and table["samples_needed"].max() >= 20
    assert not any("design.samples" in str(each.message) for each in said)


def test_policies_are_compared_over_the_rows_and_the_report_names_the_table(tabled):
    results = tabled({A: X}, X, POLICIES)
    gain = np.where(results["policy"] == "ring_cull", Y[results["design_point"]], 0)
    other = nd.compare(results.assign(y=results["y"] - gain[:, None]), "y").iloc[1]
    assert other["paired"] and other["difference"] == pytest.approx(-Y.mean(), abs=0.003)
    assert other["high"] - other["low"] == pytest.approx(4 * Y.std(ddof=1) / np.sqrt(60), rel=0.1)
    facts = dict(next(provenance_tables(results)).rows)
    assert facts["Design"] == "a table of points, 60 rows" and facts[A].startswith("60 values, the least")


@pytest.mark.parametrize("method", ["lhs", "sobol", "morris", "table", "grid"])
def test_the_order_of_the_scenarios_changes_no_figure(tabled, method):
    random = np.random.default_rng(3)
    if method == "table":
        sweep = tabled({A: X, B: Y}, X, POLICIES)
    elif method == "grid":
        sweep = swept(POLICIES, f"scenario.{A}=0.1,0.5,0.9", "scenario.max_days=50")
    else:
        sweep = designed(method, 32, POLICIES)
    results = on(sweep, sweep[A].values[:, None] + random.normal(0, 0.1, (sweep.sizes["scenario"], 4)))
    # The first scenario stays, since it gives the baseline and each parameter's first level.
    mixed = results.isel(scenario=[0, *1 + random.permutation(sweep.sizes["scenario"] - 1)])
    for analyse in (nd.summary, nd.compare, nd.sensitivity):
        tables = [analyse(each, "y") for each in (results, mixed)]
        keys = [name for name in ("scenario", "policy", "parameter", "measure", "level") if name in tables[0]]
        pd.testing.assert_frame_equal(*(table.sort_values(keys, ignore_index=True) for table in tables))
    drawn = [each["scenario"].values[Shown.of(each).some_points(0)].tolist() for each in (results, mixed)]
    assert drawn[0] == drawn[1]


@pytest.mark.parametrize("name", [name for name in nd.__all__ if getattr(nd, name).__module__.count(".analysis.")])
def test_a_path_in_place_of_results_says_what_is_accepted(name):
    with pytest.raises(nd.InputError, match=r"found the str 'out\.zarr'; expected the (results of|table that)"):
        getattr(nd, name)("out.zarr", *([pd.DataFrame()] if name == "plot_outbreak" else []))


@pytest.mark.parametrize(
    ("analyse", "keyword", "value"),
    [
        (nd.summary, "outcomes", 3),
        (nd.summary, "outcomes", [["y"]]),
        (nd.summary, "percentiles", 50),
        (nd.summary, "over_by", [[1], [2, 3]]),
        (nd.summary, "precision", "5%"),
        (nd.compare, "baseline", "baseline"),
        (nd.plot_curves, "variable", ["units_infected"]),
        (nd.plot_curves, "cumulative", "no"),
        (nd.report, "title", ["A"]),
    ],
)
def test_an_argument_of_the_wrong_type_says_what_is_accepted(analyse, keyword, value):
    with pytest.raises(nd.InputError, match=f"^{keyword}: found .*; expected"):
        analyse(stated([[1, 2], [3, 4]]), **{keyword: value})
