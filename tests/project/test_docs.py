"""The generated pages are current, the links lead somewhere, and the examples in the docs work."""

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
from support.xml_builders import contact, disease, herds_xml, scenario_xml, tag

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


LANGUAGES = ("sh", "python", "yaml", "csv", "diff", "text")
READ = set()  # each page and language whose examples the current test has taken
FOLLOWED = {"docs/validation.md"}  # tests/validation runs the commands of that page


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
    Path("fmd.xml").write_text(scenario_xml(disease(), contact(tag("prob-infect", 0.2), contact="direct")))
    herds = [(n, "Swine" if n % 2 else "Dairy", 5, 1, 1 + n / 50, "S" if n else "L") for n in range(20)]
    Path("herds.xml").write_text(herds_xml(herds))
    saved_with_results_tables(busy_scenario(), Path("Sample Scenario.db"))
    for language, page, names in (
        ("csv", "bring-a-study", ["herds.csv", "register.csv"]),
        ("yaml", "compare-policies", ["my_configs/policy/slow.yaml"]),
        ("csv", "reference/files", ["farms.csv", "events.csv"]),
        ("yaml", "reference/mhaspread", ["swine.yaml"]),
        ("yaml", "reference/scenarios", ["fmd.yaml", "my_configs/experiment/delays.yaml"]),
        ("csv", "reference/scenarios", ["points.csv"]),
    ):
        for name, text in zip(names, blocks(language, f"docs/{page}.md"), strict=True):
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)


def lines_of(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip() not in ("", "...")]


def without_figures(text):
    return re.sub(r"\d[\d,.]*", "0", text)


def shown_but_not_printed(page, printed, as_compared=str):
    """The lines of a page's `text` blocks that are not among those that its commands printed."""
    shown = lines_of(as_compared("".join(blocks("text", page))))
    return [line for line in shown if line not in lines_of(as_compared(printed))]


@pytest.fixture
def follow(run, capsys):
    """Run the commands of a page and check what it shows of them. Then run its Python, and give what that defines."""

    def follow(page):
        for name, *arguments in commands_in(page):
            if name == "agree":  # our own table stands in for NAADSM's
                assert main(["export", arguments[0], "--last-day", "-o", arguments[1]]) == 0
            assert (run(*arguments) if name == "run" else main([name, *arguments])) == 0
        assert shown_but_not_printed(page, capsys.readouterr().out) == []
        names = {}
        exec("\n".join(blocks("python", page)), names)
        return names

    return follow


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def leads_nowhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / (path or page.name)
    return not target.is_file() or (anchor != "" and anchor not in anchors_of(target))


def test_the_reference_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs/generate_reference.py"))["pages"]().items():
        assert (ROOT / "docs/reference" / name).read_text("utf-8") == text, "run `make reference`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_files_exist(page):
    text = page.read_text("utf-8")
    links = re.findall(r"\]\((?!https://)([^)]+)\)", text)
    assert [link for link in links if leads_nowhere(link, page)] == []
    folders = [ROOT, ROOT / "naadsm_dist", ROOT / "naadsm_dist/herd"]
    assert [name for name in re.findall(r"`([\w/]+\.py)`", text) if not any((f / name).exists() for f in folders)] == []


def test_every_page_that_the_source_cites_exists():
    folders = ("naadsm_dist", "conf", "jobs", "notebooks", "tests", "benchmarks", "validation")
    endings = (".py", ".yaml", ".sbatch", ".ipynb", ".html", ".md")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*") if file.suffix in endings]
    citation = re.compile(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?")
    cited = [(file.name, link) for file in files for link in citation.findall(file.read_text("utf-8", "replace"))]
    assert len(cited) > 20
    assert [(name, link) for name, link in cited if leads_nowhere(link, ROOT / "README.md")] == []


def test_the_readme_links_to_every_page():
    linked = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text("utf-8"))
    assert set(PAGES[1:]) - {ROOT / link for link in linked} == set()


def test_every_page_with_an_example_is_followed_here():
    names = (page.relative_to(ROOT).as_posix() for page in PAGES)
    assert {name for name in names if examples_in(name)} - FOLLOWED == set()


@follows("README.md")
def test_the_readmes_commands_are_targets_of_make():
    commands = [shlex.split(line, comments=True) for line in "".join(blocks("sh", "README.md")).splitlines()]
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert commands == [["make", "run"], ["make", "test"]] and {"run", "test"} <= set(targets)


@follows("docs/try-it.md")
def test_trying_it(follow):
    late = follow("docs/try-it.md")["infected"]
    assert late.values.tolist() == nd.open_results("late.zarr")["total_units_infected"][0].values.tolist()
    assert all(Path(name).stat().st_size for name in ("first.html", "totals.csv", "outbreak.png", "curve.png"))


@follows("docs/bring-a-study.md")
def test_bringing_a_study(follow):
    assert follow("docs/bring-a-study.md")["table"]["Run"].nunique() == 100
    written = ("sample.herds.csv", "results.db", "combined_daily_events.csv", "farms_by_day.csv")
    assert all(Path(name).stat().st_size for name in written)


@pytest.mark.slow
@follows("docs/compare-policies.md")
def test_comparing_policies(follow):
    assert len(follow("docs/compare-policies.md")["table"]) == 4
    assert all(Path(name).stat().st_size for name in ("choice.png", "choice.csv", "choice.html", "comparison.png"))


@follows("docs/run-on-a-cluster.md")
def test_the_examples_for_a_cluster(run, capsys, monkeypatch):
    """Those that need SLURM are only checked here: tests/clusters runs the job scripts, `cancel` and `resume`."""
    page = "docs/run-on-a-cluster.md"
    monkeypatch.setenv("PATH", "")
    lines = [shlex.split(line) for block in blocks("sh", page) for line in block.splitlines()]
    scripts = [word for words in lines for word in words if word.endswith(".sbatch")]
    assert [(ROOT / script).exists() for script in scripts] == [True] * 3
    studies = [words for words in lines if words[0] == "sbatch" or words[1] == "run"]
    settings = [[word for word in words if re.match(r"[\w.]+=", word)] for words in studies]
    assert [main(["validate", *words]) for words in settings] == [0] * 5
    commands = {name: arguments for name, *arguments in commands_in(page)}
    assert main(["validate", "cluster=slurm_array", *commands["resume"][1:]]) == 0
    assert run("iterations=2", "output.daily=false", "output.path=study.zarr") == 0
    assert [main([name, *commands[name]]) for name in ("status", "pack")] == [0, 0]
    assert shown_but_not_printed(page, capsys.readouterr().out, without_figures) == []


@pytest.mark.slow
@follows("docs/forecast.md")
def test_forecasting(run, scheduler, monkeypatch, capsys):
    """With fewer iterations than the page's, so its figures are not compared."""
    page = "docs/forecast.md"
    write_files()
    assert Path("cases.csv").read_text().startswith(*blocks("csv", page))
    forecast = forecast_command(scheduler, monkeypatch, "iterations=20")
    for name, *arguments in commands_in(page):
        assert (forecast(*arguments, "fit.simulations=100") if name == "forecast" else main([name, *arguments])) == 0
    assert shown_but_not_printed(page, capsys.readouterr().out, without_figures) == []
    names = {}
    exec(*blocks("python", page), names)
    assert names["chance"].shape == (2, 144) and names["new_cases"].sizes["iteration"] == 20
    assert nd.open_results("own.zarr")["fitted"].values.tolist() == ["local_area.reference_probability"]


@follows("docs/reference/scenarios.md", "docs/reference/files.md", "docs/reference/mhaspread.md")
def test_the_examples_of_input(follow):
    follow("docs/reference/scenarios.md")
    assert nd.open_results("table.zarr").sizes["scenario"] == 6
    assert follow("docs/reference/mhaspread.md")["infectious"].max() > 5


@follows("docs/reference/results.md")
def test_the_examples_of_results(follow):
    assert follow("docs/reference/results.md")["grid"].sizes["destruction.delay_days"] == 3


@follows("docs/reference/herd-model.md")
def test_the_example_of_vaccination():
    scenario, population = nd.load_example("fmd")
    scenario = nd.load_scenario(scenario, yaml.safe_load(*blocks("yaml", "docs/reference/herd-model.md")))
    assert nd.simulate(scenario, population, 20, 1).total_units_vaccinated.sum() > 0


@follows("docs/reference/response-measures.md")
def test_the_examples_of_response_measures(follow):
    page = "docs/reference/response-measures.md"
    scenario, population = nd.load_example("hpai")
    scenario = nd.load_scenario(scenario, {"vaccination.enabled": True})
    for block in blocks("yaml", page):
        scenario = nd.load_scenario(scenario, yaml.safe_load(block))
    results = nd.simulate(scenario, population, 20, 1)
    assert (results.total_cost.sum(["iteration", "production_type"]) > 0).all()
    follow(page)
    named = set(re.findall(r"^\| [^|]+ \| `(\w+)` \|", (ROOT / page).read_text("utf-8"), re.MULTILINE))
    swept = yaml.safe_load((ROOT / "conf/experiment/hpai_policies.yaml").read_text())["hydra"]["sweeper"]["params"]
    assert named | {"baseline"} == set(swept["policy"].split(","))


@follows("docs/contributing.md")
def test_the_contributors_changes_work(tmp_path):
    copy_with_changes(tmp_path, blocks("diff", "docs/contributing.md"))
    script = blocks("python", "docs/contributing.md")[0] + "print(animals.sum('production_type').max().item())"
    assert int(printed_by(script, tmp_path)) == 120 + 900
