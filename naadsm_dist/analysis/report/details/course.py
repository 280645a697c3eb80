"""The folds on the course of an outbreak: when and how it spreads, where, the response, and where the money goes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from naadsm_dist.analysis.censoring import DURATION, FREE_DAY
from naadsm_dist.analysis.costs import has_trade_loss
from naadsm_dist.analysis.currency import MIXED
from naadsm_dist.analysis.outcomes import COST, REACHED_AT_ALL, choose, reckons_freedom
from naadsm_dist.analysis.plots.breakdown import mean_parts, stacked_bars
from naadsm_dist.analysis.plots.chance_over import chance_over
from naadsm_dist.analysis.plots.curves import curves, daily_names, mean_curves
from naadsm_dist.analysis.plots.maps import risk_map
from naadsm_dist.analysis.plots.shown import MOST_OPTIONS
from naadsm_dist.analysis.regions.record import Record
from naadsm_dist.analysis.regions.tables import summary_by_region
from naadsm_dist.analysis.report.details.figures import averages
from naadsm_dist.analysis.report.details.measures import BACKLOGS, STANDSTILL, outputs_in_use, with_parts
from naadsm_dist.analysis.report.parts import CUT_SHORT_MARK, Picture, Section, marked
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.words.numbers import joined
from naadsm_dist.analysis.words.outcomes import plain_name
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.engine.regions import REGION
from naadsm_dist.errors import InputError
from naadsm_dist.formats.boundaries import Boundaries
from naadsm_dist.results.selection import as_indexer

_MOST_REGIONS = 16


class Course:
    """The folds on the course of an outbreak. A plot with a panel or a line for each option has only a few."""

    def __init__(self, study: Study, listed: Sequence[int]) -> None:
        self._study, self._results, self._listed = study, study.results, listed
        few = list(dict.fromkeys([study.baseline, *listed]))[:MOST_OPTIONS]
        self._few, self._all = study.shown(few), study.shown(listed)
        self._which = []
        if len(few) < len(study.options):
            self._which = [
                f"The plots show the baseline and {len(few) - 1} others of the {len(study.options):,} options."
            ]

    def _about_stops(self, key: str) -> list[str]:
        """Say so if any outbreak of the listed options was cut short before an outcome was settled."""
        censored = choose(self._results, key)[0].censored
        assert censored is not None
        is_cut_short = loaded(censored[as_indexer(self._all.options.positions.ravel())].any())
        return ["Outbreaks that were cut short count as they stood, so the bars are too short."] if is_cut_short else []

    def over_time(self) -> Section:
        """Show the farms infected so far, and the chances by day that the disease is over and freedom is back."""
        results, said, pictures = self._results, list(self._which), []
        if "units_infected" not in daily_names(results):
            said.append("The study kept only totals, so there are no curves of infections or backlogs by day.")
        elif loaded(results["total_units_infected"].variable.any()):
            if len(self._few.options) == 1:
                figure = curves(self._few, "units_infected", cumulative=True)
            else:
                figure = mean_curves(self._few, ["units_infected"], cumulative=True)
            said.append("Each day's average of the farms infected includes the outbreaks that have already ended.")
            pictures += [Picture.of(figure, "Farms infected so far, by day")] if figure else []
        if DURATION in results and loaded(results[DURATION].variable.notnull().any()):
            if "cause" in results.dims and "introduction" in results["cause"]:
                said.append("The disease is over only if no later infection from outside brings it back.")
            pictures.append(Picture.of(chance_over(self._few), "The chance that the disease is over, by day"))
        if reckons_freedom(results)[self._few.options.positions].any():
            figure = chance_over(self._few, FREE_DAY)
            pictures.append(Picture.of(figure, "The chance that disease-free status is regained, by day"))
        return Section("How long an outbreak lasts", said, pictures) if pictures else Section("")

    def causes(self) -> Section:
        """Show how farms are infected."""
        if "cause" not in self._results.dims or "total_units_infected" not in self._results:
            return Section("")
        means = mean_parts(self._all, "total_units_infected", "cause")
        if not means.any():
            return Section("")
        own = means[list(self._listed).index(self._study.baseline)]
        shares = sorted(zip(own / (own.sum() or 1), self._results["cause"].values, strict=True), reverse=True)
        listed = joined([f"{percent(share)} by {plain_name(cause)}" for share, cause in shares if share])
        whose = "Of the farms infected" + (" in the baseline" if len(self._listed) > 1 else "")
        said = [f"{whose}: {listed}."] if listed else []
        figure = stacked_bars(self._all, means, "cause", "Farms infected in an average outbreak", with_empty=False)
        picture = Picture.of(figure, "Farms infected, by cause")
        return Section("How farms are infected", [*said, *self._about_stops("units_infected")], [picture])

    def costs(self) -> Section:
        """Show the costs by item, unless there are none, or they are in different currencies."""
        study, results = self._study, self._results
        if "total_cost" not in results or "cost_item" not in results.dims or study.currency == MIXED:
            return Section("")
        means = mean_parts(self._all, "total_cost", "cost_item")
        if not means.any():
            return Section("")
        said = "These are the direct costs of control. They include no loss of trade."
        if has_trade_loss(results):
            said = "These are the direct costs of control, and the trade lost until disease-free status is regained."
        label = "Cost of an average outbreak" + (f" ({study.currency})" if study.currency else "")
        picture = Picture.of(stacked_bars(self._all, means, "cost_item", label, with_empty=False), "Costs, by item")
        return Section("Where the money goes", [said, *self._about_stops(COST)], [picture])

    def response(self) -> Section:
        """Show any backlogs by day, and what each response measure did."""
        daily, in_use = daily_names(self._results), outputs_in_use(self._results)
        names = [name for name in daily if name.startswith("units_awaiting_")]
        names += [name for name in BACKLOGS if name in daily and f"peak_{name}" in in_use]
        names += [STANDSTILL] if STANDSTILL in in_use and STANDSTILL in daily else []
        section = Section("Whether the response keeps up")
        figure = mean_curves(self._few, names, least=1) if names else None
        if figure:
            said = (
                "The curves are averages, and are left out if they stay below one. A backlog that lasts shows that the "
                "response starts late, or has too little capacity."
            )
            section.paragraphs += [said, *self._which]
            section.pictures.append(Picture.of(figure, "The farms or tasks held up, by day"))
        if in_use:
            section.tables += averages(self._study, with_parts(self._results), self._listed, in_use)
            section.tables[0].title = "What the measures did in an average outbreak"
        return section

    def _regions(self) -> Table:
        """Tabulate the chance that the disease reaches each of the regions most at risk."""
        table = summary_by_region(Record.of(self._results), self._few.options, REACHED_AT_ALL)
        highest = table.groupby(REGION, sort=False)["mean"].max().sort_values(ascending=False, kind="stable")
        regions = highest.index[highest > 0][:_MOST_REGIONS]

        def cell(row: dict[str, Any]) -> str:
            sure = "" if np.isnan(row["low"]) else f"\n({percent(row['low'])} to {percent(row['high'])})"
            return marked(percent(row["mean"]), row["censored"]) + sure

        lines = [[region, *map(cell, table[table[REGION] == region].to_dict("records"))] for region in regions]
        remarks = ["A region is reached if the outbreak starts there, or infects any of its farms."]
        remarks.append(
            "There are too few outbreaks for intervals."
            if table["low"].isna().all()
            else "In brackets are 95% intervals."
        )
        if len(regions) < len(highest):
            remarks.append(f"These are the {len(regions)} of {len(highest):,} regions that are most often reached.")
        if table["censored"].any():
            remarks.append(f"{CUT_SHORT_MARK} The high end of an interval allows for them all reaching the region.")
        header = ["Region", *(title or "Chance" for title in self._few.titles)]
        return Table("The chance that the disease reaches each region", [header], lines, 1, remarks)

    def places(self, boundaries: Boundaries | None) -> Section:
        """Map each farm's risk, and list the regions most at risk."""
        section = Section("Where the disease goes", list(self._which))
        if "unit_risk" in self._results:
            figure = risk_map(self._few, "infected", boundaries, self._few.titles)
            section.paragraphs.append("The map shows where farms are, so treat it as you would the list of farms.")
            section.pictures.append(Picture.of(figure, "Each farm's risk of infection"))
        else:
            section.paragraphs.append("There is no map: a farm's risk is known only from all the outbreaks of a run.")
        if REGION in self._results.dims:
            try:
                section.tables.append(self._regions())
            except InputError:
                section.paragraphs.append("The regions cannot be shown for a selection of the results.")
        return section if section.pictures or section.tables else Section("")
