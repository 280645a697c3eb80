"""The whole page, as a browser shows and prints it."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import naadsm_dist as nd
from naadsm_dist.analysis.words.numbers import number
from naadsm_dist.cli.main import main
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import EXAMPLE
from support.reports.reading import JARGON, folds_of, words_of
from support.stated_results import AWKWARD_TYPE

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


RELEASED = Path(__file__).parents[2] / "released/0.1.0"
PRINTED_WIDTH, PRINTED_HEIGHT = 703, 965  # in pixels, within the margins of both A4 and Letter


def assert_plain(page):
    """Outside the provenance there is no jargon, key, sign or abbreviation, and no two pictures are the same."""
    words = words_of(page)
    assert [words[max(0, each.start() - 30) : each.end() + 30] for each in JARGON.finditer(words)] == []
    assert re.findall(r"\+\d|\d\.\d+ (?:more |fewer )?(?:farms|animals)", words) == []
    pictures = re.findall(r'src="([^"]*)"', page)
    assert len(set(pictures)) == len(pictures) and not re.search(r"</summary>\s*</details>", page)
    return words


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium on the PATH")
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET) as launched,
    ):
        yield launched


def assert_first_page_fits(page):
    bottom = "document.querySelector('#first-page').getBoundingClientRect().bottom"
    assert page.evaluate(bottom) <= 900 and not page.locator("#details table").first.is_visible()
    page.set_viewport_size({"width": PRINTED_WIDTH, "height": PRINTED_HEIGHT})
    page.emulate_media(media="print")
    assert page.evaluate(bottom) <= PRINTED_HEIGHT


def test_a_browser_shows_the_whole_report_with_no_network_and_names_as_text(policies, browser, tmp_path):
    names = np.array(["</td><img src=x onerror=alert(1)>", "baseline", AWKWARD_TYPE], object)
    results, file = nd.open_results(policies).assign_coords(policy=("scenario", names)), tmp_path / "report.html"
    file.write_text(nd.report(results, title="</title><i>Options"), "utf-8")
    fetched, complaints = [], []
    page = browser.new_page(offline=True, viewport={"width": 1280, "height": 900})
    page.on("request", lambda request: fetched.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(file.as_uri())
    assert_first_page_fits(page)
    page.evaluate("document.querySelectorAll('#details > details').forEach(fold => fold.open = true)")
    text, widths = page.inner_text("body"), page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert page.locator("script, b, i").count() == 0
    assert page.evaluate("[...document.querySelectorAll('html, .scroll')].every(e => e.scrollWidth <= e.clientWidth)")
    assert (fetched, complaints, page.title()) == ([file.as_uri()], [], "</title><i>Options")
    assert len(widths) == 7 and min(widths) > 500
    table = nd.summary(results, ["cost", "units_infected", "animals_destroyed", "disease_duration", "units_destroyed"])
    means = [number(mean, whole=True) for mean in table["mean"]]
    assert [
        each for each in (*names, "<b>A</b> synthetic", *means, results.population_sha256) if each not in text
    ] == []


def test_eleven_policies_over_a_design_are_in_plain_words_on_one_page(run, browser, tmp_path):
    store = tmp_path / "out.zarr"
    ranges = (
        "scenario.local_area.reference_probability=interval(0.002,0.02)",
        "scenario.testing.sensitivity=interval(0.5,1)",
    )
    size = "design=lhs", "design.samples=20", "iterations=2", "population.units=400", "scenario.max_days=70"
    assert (
        run("-m", "experiment=hpai_policies", *ranges, *size, "seed=1", "output.daily=false", f"output.path={store}")
        == 0
    )
    border = {"type": "LineString", "coordinates": [[-21, -36], [-19, -34]]}
    (tmp_path / "border.geojson").write_text(json.dumps(border))
    flags = "--outcome", "cost + 20*animals_destroyed,units_infected", "--boundaries", str(tmp_path / "border.geojson")
    assert main(["report", str(store), *flags]) == 0
    words = assert_plain((tmp_path / "out.html").read_text("utf-8"))
    assert (
        "Cost + 20 \N{MULTIPLICATION SIGN} animals destroyed (EUR)" in words
        and "Lift the control zones sooner" in words
    )
    assert "What drives the results" in words and "How the choice turns" in words
    page = browser.new_page(offline=True, viewport={"width": 1280, "height": 900})
    page.goto((tmp_path / "out.html").as_uri())
    assert_first_page_fits(page)


@pytest.mark.parametrize(
    ("name", "invented", "more"),
    [("sweep", "the parameters", "starts: 5 days, instead of 1 day"), ("mhaspread", "the prices", "no reference")],
)
def test_a_released_store_says_what_it_rests_on(name, invented, more, tmp_path):
    shutil.unpack_archive(RELEASED / f"{name}.tar.xz", tmp_path)
    words = assert_plain(nd.report(nd.open_results(tmp_path / "store.zarr")))
    assert f"{invented} and the farms are the invented ones" in words and more in words and "too few" in words.lower()


def test_one_outbreak_in_which_nothing_happens_has_no_empty_panels():
    scenario = nd.load_scenario(EXAMPLE, {"max_days": 1})
    page = nd.report(nd.simulate(scenario, synthetic_population(20, 1), seed=1, daily=False))
    words = assert_plain(page)
    for said in ("cut short 1 of the 1 outbreak", "never detected", "Only one option", "no assumption was varied"):
        assert said in words
    assert "Cost" not in words and not {"Where the money goes", "How farms are infected"} & set(folds_of(page))
    assert "The figures in full" in folds_of(page)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--outcome costs", "did you mean 'cost'"),
        ("--boundaries absent.geojson", "absent.geojson"),
        ("--outcome over_by_day_30", "lower as better"),
    ],
)
def test_a_bad_flag_gets_a_message_and_no_page(policies, flags, words, tmp_path, capsys):
    assert main(["report", str(policies), "-o", str(tmp_path / "out.html"), *flags.split()]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "out.html").exists()
