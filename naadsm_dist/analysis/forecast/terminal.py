"""Choose what the terminal says about a forecast, at the end of its run and in its summary."""

import re
from collections.abc import Iterator
from dataclasses import replace

import xarray as xr

from naadsm_dist.analysis.cautions import about_horizon
from naadsm_dist.analysis.forecast.assumptions import Assumptions
from naadsm_dist.analysis.forecast.fit import Verdict
from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.forecast.text import Text, about_being_over
from naadsm_dist.analysis.options import baseline_among
from naadsm_dist.analysis.report.naming import Naming
from naadsm_dist.analysis.sensitivity.difference import option_name
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.wording import brief, printable
from naadsm_dist.analysis.words.numbers import counted
from naadsm_dist.analysis.words.parameters import Parameters
from naadsm_dist.engine.regions import REGION

_MOST_POLICIES, _MOST_RANKED = 6, 10
_MILLIONS = re.compile(r"\d+(,\d{3}){2,}")


def _sentences(title: str, sentences: list[str]) -> Table:
    return Table(title, [], [], remarks=[f"- {printable(each)}" for each in sentences])


def _narrowed(table: Table) -> Table:
    """Abbreviate the millions in a table's figures."""

    def short(text: str) -> str:
        return _MILLIONS.sub(lambda found: brief(float(found[0].replace(",", ""))), text)

    return replace(table, rows=[[label, *map(short, cells)] for label, *cells in table.rows])


def forecast_tables(results: xr.Dataset, *, in_full: bool) -> Iterator[Table]:
    """Yield the forecast, its fit and its assumptions. ``in_full`` adds the ranked lists and the fitted values."""
    whole = Forecast(results)
    baseline = baseline_among(whole.options, whole.results, None)
    shown = list(dict.fromkeys([baseline, *range(len(whole.options))]))[:_MOST_POLICIES]
    forecast = Forecast(whole.results, whole.options.subset(shown))
    labels = forecast.options.labels
    names = list(
        map(option_name, labels[[key for key in labels if key != "scenario"] or list(labels)].to_dict("records"))
    )
    text, verdict, every = Text(forecast, names), Verdict.of(forecast), range(len(shown))
    if verdict.alarms:
        yield _sentences("Warning", verdict.alarms)
    tables = [text.in_full(0)] if len(shown) == 1 else list(map(_narrowed, text.side_by_side(every)))
    runs = counted(forecast.results.sizes["iteration"] * forecast.options.points, "iteration")
    said = [f"{text.situation} The figures leave those out, and are of {runs}.", about_being_over(forecast)]
    if len(shown) < len(whole.options):
        said.append(f"These are {len(shown)} of {len(whole.options):,} policies; export --table forecast gives all.")
    if len(shown) > 1:
        said += about_horizon(forecast.results, has_cases=True)
    tables[-1].remarks += said
    yield from tables
    if in_full and "unit_risk" in forecast.results:
        yield text.farms(0, _MOST_RANKED)
        if REGION in forecast.results.dims:
            yield text.regions(0, _MOST_RANKED)
    if in_full:
        yield from text.fitted()
    yield _sentences("The fit", verdict.findings)
    words = Parameters.of_results(forecast.results)
    assumptions, naming = Assumptions(forecast, words), Naming(forecast.results, forecast.options, 0, words)
    subjects = [f"The policy {name}" for name in names] if len(labels.columns) > 1 else ["The forecast"] * len(names)
    changes = [f"{subjects[option]} {assumptions.changes_of(naming.scenario(option))}." for option in every]
    is_told = len(shown) == 1 and assumptions.keeps_the_controls(naming.scenario(0))
    yield _sentences("What it assumes", [*assumptions.sentences(), *([] if is_told else changes)])
