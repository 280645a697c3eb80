"""The command agree, with tables that another seed of ours wrote."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import naadsm_dist as nd
from naadsm_dist.analysis.agreement.table import agreement
from naadsm_dist.cli.main import main
from naadsm_dist.formats.options import ReadOptions

from support.builders import contact, population, scenario, simulate, unit

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
COLUMNS = ["infcUAll", "infcUSheep", "tsdUSusc", "detcUAll", "firstDetection", "outbreakDuration"]


@functools.cache
def outbreaks(seed, probability=0.4, iterations=150, max_days=200, kind="sheep"):
    herds = population(unit(state="L"), *(unit(kind, x=km) for km in range(1, 30)))
    spread = contact({"dist": "uniform", "min": 0, "max": 9}, probability)
    sections = {"indirect_contact": spread, "detection": {"signs_probability": 0.2}, "max_days": max_days}
    return simulate(scenario(rules="naadsm-3.2", **sections), herds, iterations, seed)


def compared(ours, table):
    table.to_csv("theirs.csv", index=False, float_format="%g")
    return agreement(ours, "theirs.csv", ReadOptions())


def last_days(results, columns=COLUMNS):
    return nd.naadsm_table(results, columns).groupby("Run").tail(1)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_two_seeds_agree_and_a_changed_parameter_does_not():
    found = compared(outbreaks(1), nd.naadsm_table(outbreaks(2), COLUMNS))
    assert (found.program, found.their_iterations, found.remarks) == ("NAADSM", 150, [])
    assert set(found.table["verdict"]) == {"no difference found"}
    means = found.table.set_index("output").loc["infcUAll", ["their_mean", "our_mean"]].tolist()
    assert means == pytest.approx([outbreaks(seed).total_units_infected.sum().item() / 150 for seed in (2, 1)])
    assert "infcUAll" in compared(outbreaks(1), last_days(outbreaks(2, 0.7))).rows("differs")["output"].tolist()


def test_our_iterations_are_stopped_where_the_tables_were():
    found = compared(outbreaks(1), last_days(outbreaks(1, max_days=12)))
    assert "cut off on day 12" in found.remarks[0] and found.table["difference"].abs().max() == 0


def test_a_store_that_was_stopped_sooner_than_the_table_is_refused():
    with pytest.raises(nd.InputError, match=r"cut off on day 12; .*scenario\.max_days=\d+ or more"):
        compared(outbreaks(1, max_days=12), last_days(outbreaks(2)))


def test_too_few_iterations_on_either_side_are_refused():
    with pytest.raises(nd.InputError, match=r"theirs\.csv: has 19 iterations"):
        compared(outbreaks(1), last_days(outbreaks(2)).head(19))
    with pytest.raises(nd.InputError, match="the store: has 5 iterations"):
        compared(outbreaks(1).isel(iteration=slice(5)), last_days(outbreaks(2)))


def test_each_column_that_is_left_out_has_its_reason():
    kept = ["expcUInd", "expcUIndSheep", "trcAAllp", "trcASheepp", "vacwUTimeMax", "firstVaccination"]
    different = ["expcUAll", "expcUSheep", "expcAAir", "trcASheep", "vacwUMax"]
    table = last_days(outbreaks(2), kept + different).assign(infcUGoats=1, descUAll=np.nan, infcU=2)
    found = compared(outbreaks(1), table)
    reasons = found.rows("left out").set_index("output")["reason"].str.partition(":")[0].to_dict()
    assert reasons == dict.fromkeys(different, "defined differently") | {
        "infcUGoats": "no output of the store has this name",
        "infcU": "no output of the store has this name",
        "descUAll": "the table's column is empty throughout",
    }
    with pytest.raises(nd.InputError, match="has no output that can be compared, only expcUAll"):
        compared(outbreaks(1), table[["Run", "Day", "expcUAll"]])


def test_a_name_that_a_production_type_makes_ambiguous_is_left_out():
    results = outbreaks(1, kind="Ind")
    found = compared(results, last_days(results, ["infcUAll", "infcUInd"]))
    assert found.rows("left out")["output"].tolist() == ["infcUInd"]


def test_adsms_names_are_recognised_and_other_rules_pointed_out():
    found = compared(outbreaks(1), nd.adsm_table(outbreaks(2), ["infcU", "trcA", "diseaseDuration"]))
    assert found.program == "ADSM" and found.rows("differs", "left out").empty
    assert "Only adsm-3.5 follows ADSM" in found.remarks[0]


def test_the_command(run, capsys):
    sweep = ["-m", "scenario.max_days=15", "scenario.indirect_contact.infection_probability=0.1,0.6"]
    assert run(*sweep, "iterations=40", "seed=1", "output.path=out.zarr") == 0
    assert main(["export", "out.zarr", "--scenario", "0", "--columns", "infcUAll,expcUAll", "-o", "theirs.csv"]) == 0
    capsys.readouterr()
    agree = ["agree", "out.zarr", "theirs.csv"]

    assert main([*agree, "--select", "scenario=0"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "No difference was found in 1 output, between NAADSM's 40 iterations and our 40" in said
    assert all(words in said for words in ("does not prove", "Detectable", "Left out: expcUAll (defined"))

    assert main([*agree, "--select", "scenario=1", "-o", "found.csv"]) == 1
    assert pd.read_csv("found.csv")["verdict"].tolist() == ["constant", "differs", "left out"]
    assert "A difference was found in 1 of 1" in capsys.readouterr().err

    before = Path("theirs.csv").read_bytes()
    for more, message in (
        ([], "has 2 scenarios"),
        (["read.crs=4326"], "only KEY=VALUE for read.sheet"),
        (["read.thousands=x"], "read.thousands"),
        (["-o", "theirs.csv", "--overwrite"], "is never changed"),
    ):
        assert main([*agree, *more]) == 2 and message in capsys.readouterr().err
    assert Path("theirs.csv").read_bytes() == before
