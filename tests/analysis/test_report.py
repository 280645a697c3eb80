import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import naadsm_dist as nd
from naadsm_dist.analysis.wording import brief, percent
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import EXAMPLE
from support.stated_results import AWKWARD_TYPE

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on the PATH")
def test_a_browser_shows_the_whole_report_with_no_network_and_names_as_text(policies, tmp_path):
    names = np.array(["</td><img src=x onerror=alert(1)>", "baseline", AWKWARD_TYPE], object)
    results, file = nd.open_results(policies).assign_coords(policy=("scenario", names)), tmp_path / "report.html"
    file.write_text(nd.report(results, title="</title><i>Options"), "utf-8")
    fetched, complaints = [], []
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET) as browser,
    ):
        page = browser.new_page(offline=True, viewport={"width": 1200, "height": 900})
        page.on("request", lambda request: fetched.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(file.as_uri())
        text, title = page.inner_text("body"), page.title()
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert page.locator("script, b, i").count() == 0
        assert page.evaluate(
            "[...document.querySelectorAll('html, .scroll')].every(e => e.scrollWidth <= e.clientWidth)"
        )
    assert (fetched, complaints, title) == ([file.as_uri()], [], "</title><i>Options")
    assert len(widths) == 11
    assert min(widths) > 500
    table = nd.summary(results)
    is_a_chance = table.outcome.str.startswith("over_by_day_")
    means = [*map(brief, table["mean"][~is_a_chance]), *map(percent, table["mean"][is_a_chance])]
    assert [
        each for each in (*names, "<b>A</b> synthetic", *means, results.population_sha256) if each not in text
    ] == []


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
def test_one_iteration_in_which_nothing_happens_has_a_report_that_says_what_it_lacks():
    scenario = nd.load_scenario(EXAMPLE, {"max_days": 1})
    page = nd.report(nd.simulate(scenario, synthetic_population(20, 1), seed=1, daily=False))
    for words in (
        "1 were cut off by max_days and 1 never detected",
        "nothing to compare",
        "totals only",
        "No costs arose",
        "No parameter varies",
    ):
        assert words in page
    assert not re.search(r"\bnan\b", re.sub(r'src="[^"]*"', "", page))
