"""Judge a forecast's fit: what the cases tell of each quantity, and whether the model can reproduce them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.forecast.timeline import WEEK
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.analysis.words.numbers import counted, joined, number
from naadsm_dist.population.under_way import Fit

_NEARLY_AS_WIDE = 0.8  # a quantity is not identified if its posterior keeps more than this share of the prior's width
FALSE_ALARMS = 0.05  # the most often that the check fails a model which did make the data
_COLUMNS = [f"{side}_p{each}" for side in ("prior", "posterior") for each in (5, 50, 95)]


def fit_table(fit: Fit) -> pd.DataFrame:
    """Tabulate each fitted quantity's prior and posterior, and whether the cases have narrowed it."""
    rows = []
    for place, each in enumerate(fit.fitted):
        prior, posterior = (np.percentile(draws[:, place], [5, 50, 95]) for draws in (fit.prior, fit.posterior))
        is_log = each.is_log and min(prior[0], posterior[0]) > 0
        before, after = (np.ptp(np.log(ends) if is_log else ends) for ends in (prior, posterior))
        kept = after / before if before else np.nan
        rows.append([each.name, each.label, "log" if is_log else "linear", *prior, *posterior, kept])
    table = pd.DataFrame(rows, columns=["name", "label", "scale", *_COLUMNS, "width_kept"])
    return table.assign(is_identified=~(table["width_kept"] > _NEARLY_AS_WIDE))


def _evened(counts: Values) -> Values:
    """Put counts on a scale that evens out their spread: a square root for few, and a logarithm for many."""
    return np.arcsinh(np.sqrt(counts))


@dataclass(frozen=True)
class Check:
    """The weekly cases so far, against those that the model gives. The last week ends on day 0."""

    spans: list[tuple[int, int]]  # the first and last day of each week, and then of all the weeks together
    observed: Values  # [span]
    simulated: Values  # [draw, span]

    @classmethod
    def of(cls, fit: Fit, daily_cases: NDArray[np.int64]) -> Self | None:
        """Add up the days that the model does not take as given. None stands for there being no such day."""
        is_free = ~np.isnan(fit.cases).any(axis=0)
        if not is_free.any():
            return None
        days = np.arange(1 - len(daily_cases), 1)[is_free]
        weeks = (days + WEEK - 1) // WEEK
        members = np.array([*(weeks == week for week in np.unique(weeks)), np.ones(len(days), bool)])
        spans = [(int(days[each][0]), int(days[each][-1])) for each in members]
        return cls(spans, members @ daily_cases[is_free].astype(float), fit.cases[:, is_free] @ members.T)

    @property
    def _distances(self) -> Values:
        """How far the cases, and then each draw's, are from the usual in each span, in standard deviations.

        The cases are scaled along with the draws, so if the model made them, they are as likely to take any rank.
        """
        counts = np.vstack([self.observed, self.simulated])
        usual = np.median(counts, axis=0)
        one_case = _evened(usual + 1) - _evened(usual)  # else a rare case in a quiet week would outweigh all else
        return np.abs(_evened(counts) - _evened(usual)) / np.maximum(_evened(counts).std(axis=0), one_case)

    @property
    def p_value(self) -> float:
        """The share of all the series whose worst span is at least as far out as that of the cases."""
        worst = self._distances.max(axis=1)
        return float((worst >= worst[0]).mean())

    @property
    def can_fail(self) -> bool:
        """Whether there are enough draws for any cases to fail the check."""
        return (len(self.simulated) + 1) * FALSE_ALARMS >= 1

    @property
    def fails(self) -> bool:
        """Whether the model cannot reproduce the cases."""
        return self.p_value <= FALSE_ALARMS

    @property
    def worst(self) -> int:
        """The position of the span in which the cases are furthest from the model's."""
        return int(self._distances[0].argmax())


def _about_failure(forecast: Forecast, check: Check) -> str:
    low, high = (number(each, whole=True) for each in np.percentile(check.simulated[:, check.worst], [5, 95]).round())
    return (
        f"The model cannot reproduce the cases so far, so do not rely on this forecast. For "
        f"{forecast.timeline.span(*check.spans[check.worst])} it gives {low} to {high} cases (90% range), and there "
        f"were {check.observed[check.worst]:,.0f}."
    )


@dataclass(frozen=True)
class Verdict:
    """What must be said about a fit, in whole sentences."""

    alarms: list[str]  # to be read before the forecast
    findings: list[str]

    @classmethod
    def of(cls, forecast: Forecast) -> Self:
        """Check a forecast's fit."""
        fit, facts, alarms = forecast.fit, forecast.facts, []
        cases = counted(len(forecast.cases), "case")
        if fit.method == "none":
            findings = [
                "Nothing was fitted: every parameter is as the scenario states it. So the ranges cover only chance "
                "and the hidden infections, and are too narrow if those parameters are in doubt."
            ]
        else:
            how = " by simulation" if fit.method == "simulation" else ""
            since = forecast.timeline.span(facts.first_day, 0, with_year=True)
            findings = [f"The model was fitted{how} to the {cases} of {since}."]
        check = Check.of(fit, facts.daily_cases)
        if not check or not check.can_fail:
            findings.append("There is too little to check whether the model can reproduce the cases so far.")
        elif check.fails:
            alarms.append(_about_failure(forecast, check))
        else:
            findings.append("The weekly cases so far are within what it gives, which does not prove it right.")
        table = fit_table(fit)
        unknown = table.loc[~table["is_identified"], "label"].tolist()
        if unknown:
            findings.append(
                f"Not identified: {joined([f'“{label}”' for label in unknown], most=6)}. The cases hardly narrow "
                f"the range that was assumed for {'it' if len(unknown) == 1 else 'each'}, so the forecast rests on "
                "that assumption."
            )
        if fit.reproduction.size and not np.isnan(fit.reproduction[:, -1]).any():
            low, middle, high = np.percentile(fit.reproduction[:, -1], [5, 50, 95])
            findings.append(
                f"The reproduction number on {forecast.timeline.name(0)} is about {middle:.2f} (90% range {low:.2f} "
                f"to {high:.2f}). The latest infections are not yet confirmed, so it follows the weeks before."
            )
        return cls([*alarms, *fit.cautions], findings)
