"""Regions and the response measures in the commands, the report and NAADSM's and ADSM's tables, on real runs."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import naadsm_dist as nd
from naadsm_dist.analysis.plots.style import drawn
from naadsm_dist.cli.main import main

from support.reports.reading import words_of
from support.stated_results import AWKWARD_TYPE, printed_table

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
EVERY_MEASURE = {
    "vaccination.enabled": True,
    "vaccination.remove_vaccinated": True,
    "zones.protection.visit_interval_days": 3,
    "visits.sensitivity": 0.9,
    "standstill.duration_days": 5,
    "introductions.rate_per_unit_day": [[1, 0.00005], [10, 0.00005], [11, 0]],
}
OF_MEASURES = (
    "region",
    "measures did",
    "disease-free",
    "Traces waiting",
    "standstill",
    "of doses",
    "lifted",
    "Lost trade",
)


@pytest.fixture(scope="module")
def results():
    scenario, flocks = nd.load_example("hpai")
    flocks = replace(flocks, regions=(AWKWARD_TYPE, *flocks.regions[1:]))
    scenario = nd.load_scenario(scenario, EVERY_MEASURE | {"introductions.regions": {}})
    return nd.simulate(scenario, flocks, iterations=12, seed=1)


@pytest.fixture
def command(results, monkeypatch):
    """Run commands on the results in memory, which spares making a store."""
    for name in ("analyses.summary", "opening"):
        monkeypatch.setattr(
            f"naadsm_dist.cli.{name}.opened_results", lambda *_, **__: results.expand_dims(scenario=[0])
        )


def test_a_study_in_which_only_one_policy_has_a_measure(run, tmp_path, capsys):
    store, policies = tmp_path / "out.zarr", "policy=baseline,national_standstill"
    assert (
        run("-m", "scenario=hpai", policies, "iterations=20", "seed=1", "output.daily=false", f"output.path={store}")
        == 0
    )
    assert re.search(r"Freedom \(day\) .* Cost \(EUR\)", capsys.readouterr().out)
    rows = printed_table(capsys, "export", store, "--by", "region")
    totals = printed_table(capsys, "export", store, "--table", "totals").set_index(["policy", "iteration"])
    names = ["units_infected", "units_detected", "animals_destroyed", "cost"]
    np.testing.assert_allclose(rows.groupby(["policy", "iteration"])[names].sum(), totals[names], rtol=1e-12)
    assert totals.groupby("policy").unit_days_in_standstill.any().tolist() == [False, True]
    means = rows.groupby(["region", "policy"])[["reached", "cost"]].mean()
    table = printed_table(capsys, "compare", store, "--by", "region").set_index(["outcome", "region", "policy"])
    for name in means:
        differences = means[name] - means[name].groupby("region").transform("first")
        np.testing.assert_allclose(table.loc[name].sort_index().difference, differences, atol=1e-6)
    assert main(["compare", str(store), "--by", "region"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "Cost (EUR)" in text and "--format csv gives all" in text and "loss of trade, which is national" in text
    study = nd.open_results(store)
    assert ["under a standstill" in nd.report(study.isel(scenario=[each])) for each in (0, 1)] == [False, True]


def test_mhaspreads_regions_add_up():
    scenario, farms = nd.load_example("mhaspread")
    farms = replace(farms, regions=("West", "East"), region_number=(farms.x_km > np.median(farms.x_km)).astype("i4"))
    results = nd.simulate(scenario, farms, iterations=10, seed=1, daily=False)
    names = ["units_infected", "animals_infected", "animals_destroyed", "cost"]
    means = nd.summary(results, names, by="region").groupby("outcome", sort=False)["mean"].sum()
    assert means["units_infected"] > 0
    np.testing.assert_allclose(means, nd.summary(results, names)["mean"])


@pytest.mark.usefixtures("command")
def test_text_ranks_the_regions_and_csv_has_them_all_as_text(results, capsys):
    table = printed_table(capsys, "summary", "out.zarr", "--by", "region")
    assert table.region.unique().tolist() == [f"'{AWKWARD_TYPE}", *results.region.values[1:]]
    chances = table[table.outcome == "reached"].sort_values("mean", ascending=False, kind="stable")
    for more in ([], ["--outcome", "reached,cost"]):
        assert main(["summary", "out.zarr", "--by", "region", *more]) == 0
        text = capsys.readouterr().out
        assert text.splitlines()[2].startswith(chances.region.iloc[0].lstrip("'"))
        assert "index case" in text and "Cost (EUR)" in text and not re.search(r"\bnan\b", text)


@pytest.mark.usefixtures("command")
@pytest.mark.parametrize("flags", ["--by region --table daily", "--by region,cause", "--by region --columns free_day"])
def test_an_export_that_is_not_kept_by_region_is_refused(flags, capsys):
    assert main(["export", "out.zarr", *flags.split()]) != 0
    said = capsys.readouterr()
    assert not said.out and re.search("error: .*by region.*expected", said.err)


def test_a_cost_by_type_says_that_trade_is_shared_out(results):
    with pytest.warns(nd.InputWarning, match="Each production type bears a share"):
        nd.summary(results.sel(production_type="Duck"), "cost")


def test_the_report_shows_the_measures_in_use_and_no_others(results):
    whole = nd.report(results)
    page = words_of(whole)
    removed = results.total_units_destroyed.sel(reason="vaccinated").sum("production_type").mean().item()
    assert [words for words in OF_MEASURES if words not in page] == [] and "<script>" not in whole
    assert float(re.search(r"farms destroyed afterwards (\d+)", page)[1]) == pytest.approx(removed, abs=0.5)
    plain = words_of(nd.report(nd.simulate(*nd.load_example("fmd"), iterations=3, seed=1)))
    assert [words for words in OF_MEASURES if words in plain] == []


def test_no_two_costs_look_alike(results):
    [axes] = nd.plot_costs(results).axes
    assert len({(bar[0].get_facecolor(), bar[0].get_hatch()) for bar in axes.containers}) == 12
    assert axes.get_xlabel() == "Mean cost of an outbreak (EUR)"


def test_an_introduction_has_no_source_on_a_map_or_in_adsms_files(results):
    introduced = results.total_units_infected.sel(cause="introduction").sum("production_type")
    iteration, count = int(introduced.idxmax()), int(introduced.max())
    figure = nd.plot_outbreak(results, nd.replay(results, iteration=iteration))
    [marks] = [line for line in figure.axes[0].lines if line.get_label() == "Introduced from outside"]
    assert len(marks.get_xdata()) == count > 0 and drawn(figure, "svg")
    exposures = nd.replay(results, iteration=iteration, table="adsm_exposures").query("Reason == 'Intro'")
    assert len(exposures) >= count and set(exposures.Source_ID) == {""} and exposures.S_Lat.isna().all()


def test_adsms_events_name_visits_and_removals(results):
    events = pd.concat(nd.replay(results, iteration=each, table="adsm_events") for each in range(1, 5))
    first = results.isel(iteration=slice(4))
    assert (events.Reason == "Vacc").sum() == first.total_units_destroyed.sel(reason="vaccinated").sum() > 0
    assert (events.Reason == "Visit").sum() >= first.total_units_detected.sel(means="visit").sum() > 0


@pytest.mark.parametrize(("function", "total"), [(nd.naadsm_table, "All"), (nd.adsm_table, "")])
def test_the_causes_and_the_costs_add_up_to_the_totals(results, function, total):
    causes = {"infcU": "Dir Ind Air Lcl Intro", "expcU": "Dir Ind Air Lcl Intro", "detcU": "Clin Test Visit"}
    causes["descU"] = "DirFwd DirBack IndFwd IndBack Det Ring Vacc"
    parts = {stem + total: [stem + word for word in words.split()] for stem, words in causes.items()}
    parts["costsTotal"] = ["destrSubtotal", "vaccSubtotal", "costSurveillance"]
    parts["costsTotal"] += ["costTests", "costVisits", "costStandstill", "costTradeLoss"]
    with pytest.warns(nd.InputWarning, match="costsTotal includes the loss of trade"):
        table = function(results, [*parts, *(name for own in parts.values() for name in own)])
    for name, own in parts.items():
        assert table[own[-1]].any()
        np.testing.assert_allclose(table[own].sum(axis=1), table[name])
    np.testing.assert_allclose(table.groupby("Run").costsTotal.last(), nd.outcomes(results).cost)


def test_the_shapes_of_zones_are_empty_from_the_first_lifting(results):
    stems = ("zoneArea", "maxZoneArea", "maxZoneAreaDay", "zonePerimeter", "maxZonePerimeterDay", "num-separate-areas")
    names, some = [f"{stem}Surveillance" for stem in stems], results.isel(iteration=slice(3))
    with pytest.warns(nd.InputWarning, match="empty from the day"):
        table = nd.naadsm_table(some, [*names, "finalZoneAreaProtection"])
    first = (some.zone_areas_lifted > 0).idxmax("day").sel(iteration=table.Run.to_numpy()).values
    as_drawn = nd.naadsm_table(some.drop_vars(["zone_areas_lifted", "total_zone_areas_lifted"]), names)
    assert table[table.Day >= first].iloc[:, 2:].isna().all(axis=None) and table[names].max().min() > 0
    pd.testing.assert_frame_equal(table.loc[table.Day < first, names], as_drawn.loc[table.Day < first, names], False)
