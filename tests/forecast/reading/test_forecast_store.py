"""The commands on the store of a real forecast, checked against the events of its iterations."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import naadsm_dist as nd
from naadsm_dist.analysis.forecast.table import forecast_table
from naadsm_dist.cli.main import main
from naadsm_dist.results.points import read_point

from support.forecasts.commands import forecast_command, write_files
from support.reports.reading import words_of

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
PAGE = Path(__file__).parents[3] / "docs/reference/forecasts.md"
ITERATIONS, DAYS = 30, 10


def check_against_events(results):
    """Count in the second policy's events what its tables say."""
    assert main(shlex.split("replay forecast.zarr --scenario 1 --iteration all -o all.csv")) == 0
    events = pd.read_csv("all.csv")
    assert (pd.to_datetime(events["date"]) - pd.Timestamp("2026-03-16")).dt.days.tolist() == events["day"].tolist()
    new = events[~events["is_known_case"]]
    hidden, cases = (new[new["event"] == kind] for kind in ("initially_infected", "detected"))
    ring = nd.select(results, policy="ring_cull")
    table = forecast_table(ring).query("period == 'all'").set_index("quantity")
    for name, rows in {"undetected": hidden, "new_cases": cases}.items():
        counts = np.bincount(rows["iteration"] - 1, minlength=ITERATIONS)
        expected = [counts.mean(), *np.percentile(counts, [5, 95])]
        assert counts.std() > 0 and table.loc[name, ["mean", "p5", "p95"]].tolist() == pytest.approx(expected)
    regions = forecast_table(ring, "risk", by="region").set_index("region")
    in_north = cases[cases["unit"] >= 72]
    assert regions.loc["North", ["known_cases", "mean_new_cases", "chance_of_a_detection"]].tolist() == pytest.approx(
        [6, len(in_north) / ITERATIONS, in_north["iteration"].nunique() / ITERATIONS]
    )


def check_that_the_posterior_runs(results, run):
    """Run its first rows from CSV, and find that a workbook holds the same."""
    assert main(shlex.split("export forecast.zarr --table posterior -o posterior.xlsx")) == 0
    pd.testing.assert_frame_equal(pd.read_excel("posterior.xlsx"), pd.read_csv("posterior.csv"))
    Path("few.csv").write_text("".join(Path("posterior.csv").read_text().splitlines(keepends=True)[:4]))
    study = "scenario=general population_file=farms.csv design=table design.file=few.csv iterations=2"
    assert run(*study.split(), "output.path=again.zarr") == 0
    points = [read_point(text)[1] for text in nd.open_results("again.zarr")["scenario_changes"].values]
    assert points == [json.loads(text) for text in results["draw_changes"].values[:3]]


def test_every_command_of_the_page_reads_a_forecast(run, scheduler, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_files()
    farms = pd.read_csv("farms.csv")
    farms.assign(region=np.where(farms["id"] >= 72, "North", "South")).to_csv("farms.csv", index=False)
    files = "population_file=farms.csv cases_file=cases.csv culls_file=culls.csv as_of=2026-03-16"
    study = f"-m policy=baseline,ring_cull days={DAYS} iterations={ITERATIONS} seed=1 output.path=forecast.zarr"
    assert forecast_command(scheduler, monkeypatch, *files.split())(*study.split()) == 0
    ending = " ".join(capsys.readouterr().out.split())
    assert "Forecast for the 10 days from 17 Mar to 26 Mar 2026" in ending and "What it assumes" in ending
    assert "naadsm-dist decide" in ending
    commands = re.findall(r"`naadsm-dist (.*?)`", PAGE.read_text("utf-8"))
    assert len(commands) > 10 and [each for each in commands if main(shlex.split(each))] == []
    for text in (ending, capsys.readouterr().out, words_of(Path("forecast.html").read_text("utf-8"))):
        assert not re.search("cut off|cut short|lower bound|max_days|invented|index case", text, re.IGNORECASE)
    results = nd.open_results("forecast.zarr")
    assert results["date"].values.astype("datetime64[D]")[[0, -1]].astype(str).tolist() == ["2026-03-17", "2026-03-26"]
    check_against_events(results)
    check_that_the_posterior_runs(results, run)
