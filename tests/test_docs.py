"""The generated pages are current, and the examples in the docs work."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
from xml_builders import contact, disease, herds_xml, scenario_xml

from naadsm_dist.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, *names):
    texts = ((ROOT / name).read_text("utf-8") for name in names)
    return [block for text in texts for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]


def commands_in(*names):
    lines = (shlex.split(line, comments=True) for block in blocks("sh", *names) for line in block.splitlines())
    return [words[1:] for words in lines if words[0] == "naadsm-dist"]


def run_commands(*names):
    assert {main(command) for command in commands_in(*names)} == {0}


def test_the_reference_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs/generate_reference.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "run `make reference`"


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


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fmd.xml").write_text(scenario_xml(disease(), contact(contact="direct")))
    Path("herds.xml").write_text(herds_xml([(1, "Dairy", 5, 1, 1, "L"), (2, "Swine", 5, 1, 1.1, "S")]))
    Path("herds.csv").write_text(*blocks("csv", "docs/scenarios.md"))

    run_commands("docs/moving-from-naadsm.md", "docs/results.md")
    Path("fmd.yaml").write_text(*blocks("yaml", "docs/scenarios.md"))
    run_commands("docs/scenarios.md")
    for block in blocks("python", "README.md", "docs/results.md"):
        exec(block, names := {})
        assert len(names["table"]) > 1000


def test_the_examples_of_sweeps_and_analyses_run(tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)
    for name, text in zip(
        ("policy/slow.yaml", "experiment/delays.yaml"), blocks("yaml", "docs/sweeps.md"), strict=True
    ):
        Path("my_configs", name).parent.mkdir(parents=True)
        Path("my_configs", name).write_text(text)
    for name, *arguments in commands_in("docs/model.md", "docs/sweeps.md", "docs/resuming.md", "docs/analysis.md"):
        assert (run(*arguments) if name == "run" else main([name, *arguments])) == 0
    exec(*blocks("python", "docs/sweeps.md"), names := {})
    assert names["table"].shape == (2, 3)
    assert names["prompt"].sizes["scenario"] == 3
    exec(*blocks("python", "docs/analysis.md"), names := {})
    assert len(names["table"]) == 8


def test_the_examples_for_slurm_are_valid():
    examples = [command for command in commands_in("README.md", "docs/clusters.md") if "cluster=slurm" in command]
    assert [main(["validate", *command[1:]]) for command in examples] == [0, 0]


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
def test_the_examples_of_mhaspread_run(tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)
    texts = *blocks("csv", page := "docs/mhaspread.md"), *blocks("yaml", page)
    for name, text in zip(("farms.csv", "events.csv", "swine.yaml"), texts, strict=True):
        Path(name).write_text(text)
    for name, *arguments in commands_in(page):
        assert (run(*arguments) if name == "run" else main([name, *arguments])) == 0
    exec(*blocks("python", page), names := {})
    assert names["infectious"].max() > 5
