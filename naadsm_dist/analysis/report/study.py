"""What every part of the report starts from: the options, the outcomes that count, and the words for both."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import xarray as xr

from naadsm_dist.analysis.censoring import DURATION, FREE_DAY
from naadsm_dist.analysis.costs import currencies_of
from naadsm_dist.analysis.currency import common_currency
from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.options import Baseline, Options, baseline_among, design_of, pooled_over_design
from naadsm_dist.analysis.outcomes import COST, NEW_CASES, Names, as_sweep, names_of, reckons_freedom
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.report.naming import Naming
from naadsm_dist.analysis.streaming import iteration_counts, with_endings_in_memory
from naadsm_dist.analysis.summary import summary_of
from naadsm_dist.analysis.words.numbers import capital, joined, shortened
from naadsm_dist.analysis.words.outcomes import Quantity, plain_name
from naadsm_dist.analysis.words.parameters import Parameters

_USUAL = (COST, "units_infected", "animals_destroyed", DURATION, FREE_DAY)
_LONGEST_NAME = 60  # in a sentence or a figure


@dataclass(frozen=True)
class PlainlyShown(Shown):
    """Some options for a figure of the report, which has plain labels and leaves the cautions to the page."""

    titles: Sequence[str] = ()

    def names(self) -> tuple[list[str], str]:
        """Give each option's plain name. No keys go with them."""
        return list(self.titles), ""

    def label(self, name: str, currency: str = "") -> str:
        """Give the plain label of a variable, a cause of infection or an item of cost."""
        return capital(plain_name(name))

    def cautions(self) -> list[str]:
        """Give no cautions."""
        return []


class Study:
    """Some results, as the report reads them."""

    def __init__(self, results: xr.Dataset, baseline: Baseline, outcomes: Names) -> None:
        self.results = results = with_endings_in_memory(as_sweep(results))
        self.options = pooled_over_design(results)
        self.baseline = baseline_among(self.options, results, baseline)
        self.design, self.timeline = design_of(results), Timeline.of(results)
        self.currencies = [common_currency(each) for each in currencies_of(results)[self.options.positions]]
        self.currency = common_currency(self.currencies)
        self.words = Parameters.of_results(results, self.currency)
        self.naming = Naming(results, self.options, self.baseline, self.words)
        self.summary = summary_of(results, self.options, self._usual() if outcomes is None else outcomes)
        keys = list(dict.fromkeys(self.summary["outcome"]))
        if outcomes is None and len(keys) > 1 and not self.rows(COST)["mean"].any():
            keys = [key for key in keys if key != COST]
        self.quantities = [self.quantity(key) for key in keys]

    def _usual(self) -> list[str]:
        if self.timeline:  # without the new cases, of which fewer need not be better
            return [key for key in names_of(self.results, None, _USUAL) if key != NEW_CASES]
        has_freedom = reckons_freedom(self.results).all()
        return names_of(self.results, None, [key for key in _USUAL if key != FREE_DAY or has_freedom])

    @property
    def main(self) -> Quantity:
        """The outcome by which the options are put in order, and the decision is analysed."""
        return self.quantities[0]

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The numbers of outbreaks of each option: all, those cut off, and those never detected."""
        return iteration_counts(self.results, self.options.positions)

    def quantity(self, key: str) -> Quantity:
        """Give the words for an outcome of this study."""
        return Quantity.of(key, self.currency)

    def rows(self, key: str) -> pd.DataFrame:
        """Give the summary of one of the outcomes that count, with a row for each option."""
        return self.summary[self.summary["outcome"] == key]

    def name(self, option: int) -> str:
        """Give an option's name for a table or a figure, which says if it is the baseline."""
        name = shortened(self.naming.names[option], _LONGEST_NAME)
        if name.lower() == "baseline":
            return name if option == self.baseline else f"{name} (in name only)"
        return f"{name} (baseline)" if option == self.baseline and len(self.options) > 1 else name

    def called(self, *options: int, most: int = 4) -> str:
        """Name some options in a sentence."""
        names = [shortened(self.naming.names[option], _LONGEST_NAME) for option in options]
        names = [name if self.naming.are_numbered else f"“{name}”" for name in names]
        if self.baseline in options and self.naming.names[self.baseline].lower() == "baseline":
            names[options.index(self.baseline)] = "the baseline"
        return joined(names, most=most)

    def subset(self, chosen: Sequence[int]) -> Options:
        """Give the options at these positions."""
        return self.options.subset(chosen)

    def shown(self, chosen: Sequence[int]) -> PlainlyShown:
        """Give these options as a figure takes them."""
        titles = [self.name(option) for option in chosen] if len(self.options) > 1 else [""]
        return PlainlyShown(self.results, self.subset(chosen), "", titles)
