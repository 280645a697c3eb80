"""The scripts in validation/, on tiny cases, and the commands that docs/validation.md shows."""

import importlib
import json
import re
import shlex
from pathlib import Path

import pytest

from naadsm_dist.cli.main import main

from support.adsm_results import small_outbreak
from support.xml_builders import contact, disease, herds_xml, scenario_xml, tag, value

ROOT = Path(__file__).parents[2]
TESTS = Path("NAADSM3_Archive/c_engine/models/test")
COURSE = "L B B C C N"  # of the builders' disease, up to the day on which the iteration ends


def output(rows, **attributes):
    return tag(
        "output", *(tag("tr", *(tag("td", cell) for cell in row.split(","))) for row in rows.split()), **attributes
    )


def case(*outputs, kind="deterministic-test", scenario="plain", herds="one"):
    return tag(kind, tag("category", "course"), tag("herd-file", herds), tag("parameter-file", scenario), *outputs)


def coin(*chances):
    """The latent period is 1 or 2 days, with equal chances."""
    outputs = (output(rows, probability=chance) for rows, chance in zip((COURSE, f"L {COURSE}"), chances, strict=False))
    return case(*outputs, kind="stochastic-test", scenario="coin")


def of_outputs(rows):
    return case(output(rows), kind="variable-test")


@pytest.fixture
def script(tmp_path, monkeypatch):
    """Lay out a clone of the archive without its lists of cases, and give each script's ``main`` by name."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT / "validation")
    (TESTS / "model.course").mkdir(parents=True)
    (TESTS / "Makefile.am").write_text("not a case")
    (TESTS / "one.xml").write_text(herds_xml([(1, "Goats", 1000, 1, 1, "Latent")]))
    (TESTS / "model.course/plain.xml").write_text(scenario_xml(disease()))
    (TESTS / "model.course/coin.xml").write_text(scenario_xml(disease(tag("uniform", tag("a", 0.5), tag("b", 2.5)))))
    return lambda name: importlib.import_module(name).main


@pytest.fixture
def run_cases(script, capsys):
    def run_cases(*cases, arguments=(str(TESTS),)):
        (TESTS / "model.course/all.xml").write_text("\n".join(cases), "latin-1")
        return script("run_cases")(arguments), capsys.readouterr().out

    return run_cases


def test_cases_of_every_kind_pass(run_cases):
    status, said = run_cases(
        '<?xml version="1.0" encoding="ISO-8859-1"?><!-- é -->',
        case(output("Latent S990B10 B InfectiousClinical C N")),
        of_outputs("tsdALat,firstDetection 1000.5, 0, 0, 0, 0, 0,"),
        coin(0.5, 0.5),
    )
    assert (status, said) == (0, "3 cases, 1 of them stochastic: 3 passed, 0 failed, 0 could not be run\n")


@pytest.mark.parametrize(
    ("spoiled", "line"),
    [
        (case(output("L B C C C N")), "day 3, unit 1: expected InfectiousClinical, found InfectiousSubclinical"),
        (case(output("L B B C C")), "expected it to end on day 5, found day 6"),
        (case(output(f"{COURSE} N")), "expected it to end on day 7, found day 6"),
        (case(output("L,S")), "expected 2 units, found 1"),
        (of_outputs("tsdALat 1002 0 0 0 0 0"), "day 1, tsdALat: expected 1002, found 1000"),
        (coin(0.6, 0.4), "outcome 1: expected in 60.0% of iterations, found in"),
        (coin(1), "gives no published outcome; against the nearest, day 2, unit 1"),
    ],
)
def test_a_spoiled_case_fails(spoiled, line, run_cases):
    status, said = run_cases(case(output(COURSE)), spoiled)
    assert status == 1 and said.startswith("FAILED model.course/") and line in said and "1 passed, 1 failed" in said


@pytest.mark.parametrize(
    ("broken", "reason"),
    [
        (case(), "expects nothing"),
        (case(output("")), "expects nothing"),
        (of_outputs("tsdALat"), "expects nothing"),
        (of_outputs("noSuchOutput 1"), "no output column is called"),
        (case(output("Asleep")), "'Asleep' is not a state"),
        (case(output(COURSE), herds="missing"), "no such file"),
        (case(output(COURSE), kind="interactive-test"), "is of the kind interactive-test"),
        (case(output(COURSE), kind="stochastic-test"), "has the probability None"),
        ("<deterministic-test>", "none of its cases can be read"),
    ],
)
def test_a_case_that_checks_nothing_does_not_pass(broken, reason, run_cases):
    status, said = run_cases(broken)
    assert status == 1 and said.startswith("NOT RUN") and reason in said and "0 passed, 0 failed, 1 could not" in said


@pytest.mark.parametrize("arguments", [["."], ["nowhere"], [str(TESTS), "--only", "zones"]])
def test_finding_no_case_is_an_error(arguments, run_cases):
    with pytest.raises(SystemExit, match="2"):
        run_cases(case(output(COURSE)), arguments=arguments)


def test_adsms_cases(script, capsys):
    small_outbreak().save(Path("small.db"))
    outcomes = [{"probability": 1, "table": ["BSSVD", "CLSVD", "SSSSS"]}]
    entry = {"name": "small", "kind": "deterministic-test", "db": "small.db", "outcomes": outcomes}
    Path("cases.json").write_text(json.dumps([entry]))
    assert script("run_cases")(["."]) == 1
    assert "FAILED small: day 3, unit 1: expected Susceptible" in capsys.readouterr().out


def test_the_commands_of_the_page(script, run, capsys):
    (TESTS / "model.course/all.xml").write_text(case(output(COURSE)))
    Path("fmd.xml").write_text(scenario_xml(disease(), contact(value("prob-infect", 0.5), contact="indirect")))
    Path("herds.xml").write_text(herds_xml([(n, "Goats", 5, 1, 1 + n / 50, "S" if n else "L") for n in range(9)]))
    study = ["scenario_file=fmd.xml", "population_file=herds.xml", "iterations=50"]
    for seed, store in ((1, "out.zarr"), (2, "theirs.zarr")):
        assert run(*study, f"seed={seed}", f"output.path={store}") == 0
    assert main(["export", "theirs.zarr", "--columns", "infcUAll,tsdUSusc", "-o", "naadsm_output.csv"]) == 0
    capsys.readouterr()

    smaller = {
        "compare_outbreaks": ["--iterations", "50"],
        "error_rates": ["--pool", "12", "--theirs", "10", "--ours", "10", "--trials", "1"],
    }
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/validation.md").read_text("utf-8"), re.DOTALL)
    followed = []
    for program, first, *rest in map(shlex.split, "".join(blocks).splitlines()):
        name = Path(first).stem
        if program == "python":
            assert not script(name)([*rest, *smaller.get(name, [])])
        elif program == "naadsm-dist":
            assert main([first, *rest]) == 0
        followed.append(name)
    assert set(followed) == {"agree", "clone", "run_cases", "compare_outbreaks", "error_rates"}
    said = capsys.readouterr().out
    assert said.count("No difference was found in 3 outputs") == 2 and "1 passed" in said and "10 and 10" in said
