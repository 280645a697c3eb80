"""The words on a map of risk, for a reader who has never seen the tool."""

import math
from collections.abc import Sequence

from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.plots.map_parts.risks import INFECTED, Risks
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.streaming import iteration_counts
from naadsm_dist.analysis.wording import cut_off_by_option
from naadsm_dist.analysis.words.shares import percent


def about_forecast(fate: str, timeline: Timeline) -> str:
    """Explain the map of a forecast."""
    hidden = " It includes being infected but undetected already." if fate == INFECTED else ""
    return f"Each dot is a farm, with its risk in {timeline.period}.{hidden} Known cases and culls have no colour."


def colour_label(fate: str, timeline: Timeline | None) -> str:
    """Say what the colours measure."""
    if timeline:
        return f"Chance that the farm is\n{'confirmed as a case' if fate == 'detected' else fate} {timeline.within}"
    return f"Share of simulated outbreaks\nin which the farm is {fate}"


def _about_first_cases(risks: Sequence[Risks]) -> str:
    """Say whether a farm's risk counts the outbreaks that were made to start on it."""
    if not all(risk.is_known for risk in risks):
        return "The colours may count outbreaks that were started on the farm itself, and so overstate its risk."
    most = max(risk.most_included for risk in risks)
    if most:
        return (
            "The colours also count outbreaks that were started on the farm itself. Those can add as much as "
            f"{math.ceil(round(100 * most, 6))}% to a farm's share, so a low share need not be a risk from spread."
        )
    if any(risk.sometimes_starts for risk in risks):
        return "Outbreaks that were started on a farm do not count towards that farm's own risk."
    return ""


def about_marks(risks: Sequence[Risks], fate: str) -> list[str]:
    """Give the sentences that explain the marks. Any that does not apply is empty."""
    is_by_spread = fate == INFECTED and any(risk.sometimes_starts for risk in risks)
    grey = f"Each dot is a farm. Grey farms were never {fate}{' after the start' if is_by_spread else ''}."
    has_stars = any(risk.always_starts.any() for risk in risks)
    stars = "A star is a farm that was infected at the start of every simulated outbreak." if has_stars else ""
    return [grey, stars, _about_first_cases(risks)]


def about_outbreaks(shown: Shown, titles: Sequence[str] | None) -> list[str]:
    """Give the sentences on the outbreaks behind a map: which were used, and how many had not ended."""
    counts = iteration_counts(shown.results, shown.options.positions)
    used, points, shares = len(shown.some_points(0)), shown.options.points, counts["cut_off_share"]
    sentences = []
    if used < points:
        sentences.append(f"Drawn from {used} of the {points:,} sets of assumptions that were tried.")
    if shares.any():
        unended = "outbreaks had not ended when the simulation stopped"
        if len(shares) == 1:
            reason = f"{percent(shares.iloc[0])} of the {unended}"
        elif titles is None:
            reason = f"some {unended}: {cut_off_by_option(shown.options.labels, shares)}"
        else:
            listed = (f"{percent(share)} with {title}" for share, title in zip(shares, titles, strict=True))
            reason = f"some {unended}: {'; '.join(listed)}"
        sentences.append(f"Risks may be higher than shown, since {reason}.")
    distinct = counts["distinct_outbreaks"].min()
    if distinct < counts["iterations"].min() and distinct == shown.results.sizes["iteration"]:
        sentences.append(f"All the sets of assumptions shared {distinct:,} sequences of chance, so the map is rough.")
    return sentences
