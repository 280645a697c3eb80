"""The generated pages are current, and the examples in the docs work."""

import functools
import re
import runpy
import shlex
from pathlib import Path

import pytest
import yaml

import naadsm_dist as nd
from naadsm_dist.cli.main import main

from support.adsm_builders import busy_scenario
from support.adsm_results import saved_with_results_tables
from support.forecasts.commands import forecast_command, write_files
from support.later_engine import copy_with_changes, printed_by
from support.xml_builders import contact, disease, herds_xml, scenario_xml

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


LANGUAGES = ("sh", "python", "yaml", "csv", "diff")
READ = set()  # each page and language whose examples the current test has taken
FOLLOWED = set()


def blocks(language, *names):
    READ.update((name, language) for name in names)
    texts = ((ROOT / name).read_text("utf-8") for name in names)
    return [block for text in texts for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]


def examples_in(name):
    text = (ROOT / name).read_text("utf-8")
    return {(name, language) for language in LANGUAGES if f"```{language}\n" in text}


def follows(*names):
    """Declare the pages whose examples a test runs. It fails if it leaves out those of any language."""

    def declare(test):
        @functools.wraps(test)
        def checked(*arguments, **fixtures):
            test(*arguments, **fixtures)
            assert set().union(*map(examples_in, names)) - READ == set()

        FOLLOWED.update(names)
        return checked

    return declare


def commands_in(*names):
    joined = (block.replace("\\\n", "") for block in blocks("sh", *names))
    lines = (shlex.split(line, comments=True) for block in joined for line in block.splitlines())
    return [words[1:] for words in lines if words[0] == "naadsm-dist"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Those that the pages show, a NAADSM export and an ADSM database."""
    monkeypatch.chdir(tmp_path)
    READ.clear()
    Path("fmd.xml").write_text(scenario_xml(disease(), contact(contact="direct")))
    Path("herds.xml").write_text(herds_xml([(1, "Dairy", 5, 1, 1, "L"), (2, "Swine", 5, 1, 1.1, "S")]))
    saved_with_results_tables(busy_scenario(), Path("Sample Scenario.db"))
    for language, page, names in (
        ("csv", "files", ["herds.csv", "register.csv"]),
        ("csv", "mhaspread", ["farms.csv", "events.csv"]),
        ("yaml", "mhaspread", ["swine.yaml"]),
        ("yaml", "sweeps", [f"my_configs/{name}.yaml" for name in ("policy/slow", "experiment/delays", "study")]),
        ("csv", "sweeps", ["points.csv"]),
    ):
        for name, text in zip(names, blocks(language, f"docs/{page}.md"), strict=True):
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)


@pytest.fixture
def follow(run):
    """Run the commands of some pages, then their Python, and give what that defines."""

    def follow(*pages):
        assert commands_in(*pages)
        for name, *arguments in commands_in(*pages):
            assert (run(*arguments) if name == "run" else main([name, *arguments])) == 0
        exec("\n".join(blocks("python", *pages)), names := {})
        return names

    return follow


def test_the_reference_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs/generate_reference.py"))["pages"]().items():
        assert (ROOT / "docs/reference" / name).read_text("utf-8") == text, "run `make reference`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_files_exist(page):
    text = page.read_text("utf-8")
    for link, _, anchor in (found.partition("#") for found in re.findall(r"\]\(([^)]+)\)", text)):
        target = (page.parent / (link or page.name)).read_text("utf-8", "replace")
        headings = re.findall(r"^#+ (.*)", target, re.MULTILINE)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]
    folders = [ROOT, ROOT / "naadsm_dist", ROOT / "naadsm_dist/herd"]
    assert [name for name in re.findall(r"`([\w/]+\.py)`", text) if not any((f / name).exists() for f in folders)] == []


@follows("docs/validation.md")
def test_ci_runs_the_commands_of_validation():
    script = (ROOT / ".ci/run").read_text().replace('"', "").replace("$shared", "../shared")
    assert all(line.partition(" ")[2] in script for line in "".join(blocks("sh", "docs/validation.md")).splitlines())


def test_every_page_with_an_example_is_followed_here():
    names = (page.relative_to(ROOT).as_posix() for page in PAGES)
    assert {name for name in names if examples_in(name)} == FOLLOWED


@follows("README.md")
def test_the_readme(follow):
    assert len(follow("README.md")["table"]) > 1000 and Path("sweep.html").exists()


@follows("docs/moving-from-naadsm.md", "docs/results.md", "docs/scenarios.md", "docs/files.md")
def test_the_examples_of_files_and_results(follow):
    assert len(follow("docs/moving-from-naadsm.md", "docs/results.md")["table"]) > 1000
    Path("fmd.yaml").write_text(*blocks("yaml", "docs/scenarios.md"))
    follow("docs/scenarios.md", "docs/files.md")


@pytest.mark.slow
@follows("docs/model.md", "docs/sweeps.md", "docs/resuming.md", "docs/analysis.md")
def test_the_examples_of_sweeps_and_analyses(follow):
    names = follow("docs/model.md", "docs/sweeps.md", "docs/resuming.md")
    assert names["table"].shape == (2, 3) and names["prompt"].sizes["scenario"] == 3
    assert len(follow("docs/analysis.md")["table"]) == 8


@follows("docs/decisions/decide.md")
def test_the_examples_of_decisions(follow):
    assert set(follow("docs/decisions/decide.md")["table"]["outcome"]) == {"cost + 20*animals_destroyed"}
    assert all(Path(name).stat().st_size for name in ("choice.png", "choice.csv", "cost.png"))


@pytest.mark.slow
@follows("docs/forecasts/forecast.md")
def test_the_examples_of_forecasting(run, scheduler, monkeypatch):
    write_files()
    forecast = forecast_command(scheduler, monkeypatch, "iterations=20")
    for _, *arguments in commands_in("docs/forecasts/forecast.md"):
        assert forecast(*arguments, "fit.simulations=100") == 0
    exec(*blocks("python", "docs/forecasts/forecast.md"), names := {})
    assert names["chance"].shape == (2, 144) and names["new_cases"].sizes["iteration"] == 20
    assert nd.open_results("own.zarr")["fitted"].values.tolist() == ["local_area.reference_probability"]


@follows("docs/moving-from-adsm.md")
def test_the_examples_of_adsm(follow):
    follow("docs/moving-from-adsm.md")
    assert all(Path(name).stat().st_size for name in ("sample.herds.csv", "results.db", "combined_daily_events.csv"))


@follows("docs/vaccination.md")
def test_the_examples_of_vaccination(follow):
    first, second = (yaml.safe_load(block) for block in blocks("yaml", "docs/vaccination.md"))
    scenario, population = nd.load_example("fmd")
    for changes in (first, first | second):
        assert nd.simulate(nd.load_scenario(scenario, changes), population, 20, 1).total_units_vaccinated.sum() > 0
    follow("docs/vaccination.md")
    assert nd.open_results("starts.zarr").sizes["scenario"] == 4


@follows("docs/response.md")
def test_the_examples_of_response_measures(follow):
    scenario, population = nd.load_example("hpai")
    scenario = nd.load_scenario(scenario, {"vaccination.enabled": True})
    for block in blocks("yaml", "docs/response.md"):
        scenario = nd.load_scenario(scenario, yaml.safe_load(block))
    results = nd.simulate(scenario, population, 20, 1)
    assert (results.total_cost.sum(["iteration", "production_type"]) > 0).all()
    follow("docs/response.md")
    named = set(re.findall(r"^\| [^|]+ \| `(\w+)` \|", (ROOT / "docs/response.md").read_text("utf-8"), re.MULTILINE))
    swept = yaml.safe_load((ROOT / "conf/experiment/hpai_policies.yaml").read_text())["hydra"]["sweeper"]["params"]
    assert named | {"baseline"} == set(swept["policy"].split(","))


@follows("docs/clusters.md")
def test_the_examples_for_slurm_are_valid():
    """tests/clusters runs the job scripts."""
    lines = [shlex.split(line) for block in blocks("sh", "docs/clusters.md") for line in block.splitlines()]
    scripts = [word for words in lines for word in words if word.endswith(".sbatch")]
    assert [(ROOT / script).exists() for script in scripts] == [True] * 3
    settings = [[word for word in words if re.match(r"[\w.]+=", word)] for words in lines]
    assert [main(["validate", *words]) for words in settings] == [0] * 5


@follows("docs/mhaspread.md")
def test_the_examples_of_mhaspread(follow):
    assert follow("docs/mhaspread.md")["infectious"].max() > 5


@follows("docs/contributing.md")
def test_the_contributors_changes_work(tmp_path):
    copy_with_changes(tmp_path, blocks("diff", "docs/contributing.md"))
    Path("fmd.yaml").write_text(*blocks("yaml", "docs/scenarios.md"))
    script = blocks("python", "docs/contributing.md")[0] + "print(animals.sum('production_type').max().item())"
    assert int(printed_by(script, tmp_path)) == 120 + 900
