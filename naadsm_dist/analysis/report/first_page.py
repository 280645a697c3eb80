"""Gather the report's first page, which stands alone."""

import math
from dataclasses import dataclass
from typing import Self

from naadsm_dist.analysis.currency import MIXED
from naadsm_dist.analysis.outcomes import choose
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.distributions import histogram
from naadsm_dist.analysis.plots.trade_offs import Bar, Group, Reading, trade_offs
from naadsm_dist.analysis.report import answer
from naadsm_dist.analysis.report.conditions import Conditions
from naadsm_dist.analysis.report.grounds import grounds_of, warnings_of
from naadsm_dist.analysis.report.parts import Picture, marked
from naadsm_dist.analysis.report.standing import Relation, Standing
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.words.numbers import capital, shortened

_LETTERS_FOR_OPTIONS, _LETTERS_FOR_SCENARIO = 1000, 260  # longer descriptions are whole only in the details
# A printed sheet, in lines of its full-sized type. The template gives the figure at most these lines.
_LETTERS_IN_A_LINE, _LINES_ON_A_SHEET, _LINES_OF_HEADINGS, _LINES_OF_FIGURE = 100, 59, 10, 23
_READINGS: dict[Relation, Reading] = {
    Relation.LOWER: "lower",
    Relation.HIGHER: "higher",
    Relation.EQUAL: "level",
    Relation.CLOSE: "level",
}


def _bars(study: Study, standing: Standing, place: int) -> list[Bar]:
    """Give the listed options' bars for the outcome at this place among those that count."""
    quantity, rows = study.quantities[place], standing.tables[study.baseline][place].to_dict("records")
    base, bars = rows[study.baseline]["mean"], []
    for option in standing.listed:
        row, relation = rows[option], standing.relations[study.baseline][option][place]
        reading = "baseline" if option == study.baseline else _READINGS.get(relation, "unknown")
        text = marked(quantity.figure(row["mean"]), row["censored"])
        if quantity.is_money and study.currency == MIXED:
            text = f"{study.currencies[option]} {text}".strip()
        ends = (math.nan, math.nan) if reading == "unknown" else (base + row["low"], base + row["high"])
        bars.append(Bar(math.nan if relation == Relation.CURRENCY else row["mean"], text, reading, *ends))
    return bars


def _why_unknown(study: Study, standing: Standing) -> str:
    """Give the legend's words for the bars that cannot be told from the baseline's."""
    found = {each for option in standing.listed for each in standing.relations[study.baseline][option]} - set(_READINGS)
    if found == {Relation.TOO_FEW}:
        return "Too few outbreaks to tell"
    return "Unknown: cut short" if found == {Relation.CUT_SHORT} else "Cannot be told"


def trade_offs_of(study: Study, standing: Standing) -> Picture:
    """Draw the listed options against the baseline, on each count."""
    kinds = {
        "In the running": standing.remaining,
        "No clear advantage": standing.behind,
        "Beaten on average" if study.design else "Beaten": standing.beaten,
    }
    has_kinds = len(standing.remaining) < len(study.options)
    groups = [
        Group(heading if has_kinds else "", [study.name(option) for option in standing.listed if option in options])
        for heading, options in kinds.items()
    ]
    columns = {each.heading: _bars(study, standing, place) for place, each in enumerate(study.quantities)}
    figure = trade_offs([group for group in groups if group.names], columns, _why_unknown(study, standing))
    return Picture.of(figure, "Each option's average on each count, against the baseline's")


def _spread(study: Study) -> Picture:
    """Draw a lone option's histogram of each outcome that counts."""
    shown, outcomes = study.shown([0]), choose(study.results, [each.key for each in study.quantities])
    figure, every_axes = style.panels(len(outcomes), 1.6 if len(outcomes) <= 4 else 1.25, width=7.4)
    for axes, quantity, outcome in zip(every_axes, study.quantities, outcomes, strict=True):
        row = study.rows(quantity.key).iloc[0]
        histogram(axes, shown, outcome, row)
        style.number_axis(axes.xaxis, marked(quantity.heading, row["censored"]))
    style.legend_below(figure)
    return Picture.of(figure, "How much the simulated outbreaks differ, on each count")


@dataclass
class FirstPage:
    """All that the first page says."""

    warnings: list[str]
    answer: answer.Answer
    scenario: str  # its description
    options: list[tuple[str, str]]  # each one's name and description, the baseline first
    more_options: str  # a sentence on those that are not listed, if there are any
    caption: str
    picture: Picture
    conditions: list[str]
    grounds: list[str]

    @property
    def scale(self) -> float:
        """The size of its type and its figure, from 1 down, at which it should fit one sheet even in a wide font."""
        texts = [*self.warnings, *self.answer.sentences, self.scenario, *self.conditions, *self.grounds]
        texts += [self.more_options, *(f"{name} {text}" for name, text in self.options)]

        def lines(scale: float) -> float:
            per_line = _LETTERS_IN_A_LINE / scale
            of_text = sum(math.ceil(len(text) / per_line) + 0.15 for text in texts if text)
            of_headline = 1.3 * math.ceil(1.75 * len(self.answer.headline) / per_line)
            return scale * (of_text + of_headline + _LINES_OF_HEADINGS + _LINES_OF_FIGURE)

        return next((step / 50 for step in range(50, 35, -1) if lines(step / 50) <= _LINES_ON_A_SHEET), 0.7)

    @classmethod
    def of(cls, study: Study, standing: Standing | None, conditions: Conditions) -> Self:
        """Write the first page. ``standing`` is None if there is only one option."""
        listed = sorted(standing.listed if standing else [0], key=lambda option: (option != study.baseline, option))
        descriptions = _within(_LETTERS_FOR_OPTIONS, [study.naming.described(option) for option in listed])
        more, count = "", len(study.options)
        if len(listed) < count:
            more = f"These are {len(listed)} of {count:,} options: the baseline, and some of those that did best."
        if standing:
            over = "over the conditions tried" if study.design else "for one outbreak"
            caption = f"Averages {over}. Less is better. The upright line marks the baseline."
        else:
            caption = "The share of the simulated outbreaks that come to each figure."
        return cls(
            list(warnings_of(study)),
            answer.of_several_options(study, standing, conditions) if standing else answer.of_one_option(study),
            shortened(study.naming.about_scenario, _LETTERS_FOR_SCENARIO),
            [
                (study.name(each) if standing or not study.naming.are_numbered else "", text)
                for each, text in zip(listed, descriptions, strict=True)
            ],
            more,
            caption,
            trade_offs_of(study, standing) if standing else _spread(study),
            list(map(capital, conditions.sentences())),
            grounds_of(study, standing),
        )


def _within(letters: int, texts: list[str]) -> list[str]:
    """Shorten the longest of some texts, until together they have at most this many letters."""
    most = max(map(len, texts))
    while sum(min(len(text), most) for text in texts) > letters:
        most = most * 19 // 20
    return [shortened(text, most) for text in texts]
