import re

import numpy as np
import pandas as pd
import pytest

import naadsm_dist as nd
from naadsm_dist.analysis.text_tables import summary_tables
from naadsm_dist.analysis.wording import with_error
from naadsm_dist.cli.main import main

from support.stated_results import designed, on, printed_table, stated

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


@pytest.fixture(scope="module")
def crossed():
    return designed("lhs", 30, "policy=baseline,ring_cull")


def skewed(points, iterations, seed=1):
    random = np.random.default_rng(seed)
    return (10 + random.exponential(5, (points, 1))) * random.exponential(1, (points, iterations))


def test_a_pooled_means_error_is_that_of_the_points_means(crossed):
    values = skewed(60, 10)
    results = on(crossed, values)
    table = nd.summary(results, "y", pooled=True, precision=0.02)
    assert table.policy.tolist() == ["baseline", "ring_cull"] and len(nd.summary(results, "y")) == 60
    for row in table.itertuples():
        own = values[results.policy == row.policy]
        error = own.mean(axis=1).std(ddof=1) / np.sqrt(30)
        assert (row.points, row.iterations) == (30, 300)
        assert [row.mean, row.standard_error, row.p95] == pytest.approx([own.mean(), error, np.percentile(own, 95)])
        assert 1 <= row.samples_needed / (30 * (1.96 * error / (0.02 * own.mean())) ** 2) < 1.1


@pytest.mark.parametrize(("method", "one_seed"), [("lhs", None), ("lhs", True), ("morris", None)])
def test_the_interval_is_that_of_compare_against_nothing(method, one_seed):
    sweep = designed(method, 24, "policy=baseline,ring_cull")
    values = skewed(sweep.sizes["scenario"], 60) * (sweep.policy.values != "baseline")[:, None]
    results = on(sweep, values, paired=one_seed)
    ours, theirs = nd.summary(results, "y", pooled=True).iloc[1], nd.compare(results, "y").iloc[1]
    assert [ours["mean"], ours.low, ours.high] == pytest.approx([theirs.difference, theirs.low, theirs.high])
    assert np.isnan(ours.samples_needed) == bool(one_seed)


def test_points_that_share_a_seed_count_each_outbreak_once():
    outbreaks = skewed(1, 60)
    [row] = nd.summary(on(designed("lhs", 30), outbreaks.repeat(30, 0), paired=True), "y", pooled=True).itertuples()
    assert row.standard_error == pytest.approx(outbreaks.std(ddof=1) / np.sqrt(60)) and row.distinct_outbreaks == 60


def test_a_chance_that_the_parameters_decide_is_as_unsure_as_their_sample():
    days = np.repeat([[10.0], [50.0]], 15, axis=0).repeat(100, axis=1)
    results = on(designed("lhs", 30), days, disease_duration=days, last_day=days)
    table = nd.summary(results, "y", over_by=[30, 60], pooled=True)
    assert table.low[1] == pytest.approx(0.5 - 2.045 * np.sqrt(0.25 / 29), abs=1e-3)
    assert (table.low[2], table.high[2]) == (pytest.approx(3000 / 3003.84, abs=1e-5), 1)
    [text] = summary_tables(table, 0.05)
    assert text.title == "Over 30 points of the design" and "by day 30, 50% (31% to 69%)" in text.remarks[0]


def test_too_few_samples_give_no_interval_and_say_so():
    with pytest.warns(nd.InputWarning, match="at least 20 samples of the design"):
        table = nd.summary(on(designed("lhs", 5), skewed(5, 100)), "y", pooled=True)
    assert table.low.isna().all() and next(summary_tables(table, 0.05)).rows[0][2] == "too few"


def test_without_a_design_there_is_nothing_to_pool():
    results = stated(skewed(3, 10))
    assert nd.summary(results, "y", pooled=True).equals(nd.summary(results, "y"))
    with pytest.raises(nd.InputError, match="pooled: found the str 'no'"):
        nd.summary(results, "y", pooled="no")


@pytest.mark.parametrize(
    ("mean", "error", "text"),
    [
        (1_723_456, 173_180, "1.72 M ± 0.17 M"),
        (1_723_456, 310, "1.7235 M ± 0.0003 M"),
        (2.5e9, 4e7, "2.50 bn ± 0.04 bn"),
        (38_901.2, 22_759.4, "38,901 ± 22,759"),
        (1.9, 1.19, "1.90 ± 1.19"),
        (0.4, 0.221, "0.400 ± 0.221"),
        (12.25, 0, "12.2"),
        (3, np.nan, "3"),
    ],
)
def test_a_mean_and_its_error_have_one_rounding_and_one_unit(mean, error, text):
    assert with_error(mean, error, mean) == text


def test_no_cell_says_at_least_nothing():
    shape = (1, 4)
    results = stated(
        np.zeros(shape),
        total_units_vaccinated=np.zeros(shape),
        cut_off=np.ones(shape),
        disease_duration=np.full(shape, np.nan),
    )
    [text] = summary_tables(nd.summary(results, "units_vaccinated", over_by=[30]), 0.05)
    assert text.rows[0][1:-1] == ["0"] * 7
    assert "by day 30, 0% to 100%." in text.remarks[0] and "A 0 is as it stood" in text.remarks[-1]


def said(capsys, *arguments):
    assert main(list(map(str, arguments))) == 0
    return capsys.readouterr().out


def test_the_commands_pool_a_table_of_points_in_text_and_on_request(run, tmp_path, capsys):
    store, points = tmp_path / "s.zarr", tmp_path / "points.csv"
    pd.DataFrame({"indirect_contact.infection_probability": np.linspace(0.05, 0.6, 20)}).to_csv(points, index=False)
    study = "scenario=hpai", "population.units=400", "policy=baseline,ring_cull", "scenario.max_days=30"
    design = "design=table", f"design.file={points}", "output.daily=false"
    assert run("-m", *study, *design, "iterations=5", "seed=1", f"output.path={store}") == 0
    headline = capsys.readouterr().out
    pooled = printed_table(capsys, "summary", store, "--pooled")
    for policy, rows in pooled.groupby("policy"):
        [line] = [line for line in headline.splitlines() if line.endswith(f"  policy={policy}")]
        medians = rows.set_index("outcome").p50[["disease_duration", "length_days", "free_day", "units_infected"]]
        assert list(map(float, line.split()[:4])) == medians.tolist()
    assert "before freedom was settled" in headline

    text = said(capsys, "summary", store)
    assert re.findall("^(policy=.*), over 20 rows", text, re.MULTILINE) == ["policy=baseline", "policy=ring_cull"]
    one = "--select", "policy=ring_cull", "--outcome", "cost"
    assert said(capsys, "summary", store, *one, "--no-pooled").count("Scenario ") == 20
    assert said(capsys, "summary", store, *one, "--select", "design_point=3").count("Scenario ") == 1
    assert len(printed_table(capsys, "summary", store, *one)) == 20
    regional = said(capsys, "summary", store, "--by", "region")
    assert regional.count("over 20 rows") == 2 and not re.search(r"≥(0(?![.\d])|<)|M ± [\d,]+\s", text + regional)

    results = nd.open_results(store)
    table = nd.summary(results, "units_destroyed", by="region", pooled=True).query("policy == 'ring_cull'")
    means = nd.by_region(nd.select(results, policy="ring_cull")).units_destroyed.mean("iteration")
    np.testing.assert_allclose(table["mean"], means.mean("scenario"))
    np.testing.assert_allclose(table.standard_error, means.std("scenario", ddof=1) / np.sqrt(20))
