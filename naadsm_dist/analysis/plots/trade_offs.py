"""Plot what is traded between options: a row for each option, and a column of bars for each outcome."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from naadsm_dist.analysis.plots import style

Reading = Literal["baseline", "lower", "higher", "level", "unknown"]
_LOOKS: dict[Reading, dict[str, str]] = {
    "baseline": {"label": "Baseline", "facecolor": "#8A8A8A"},
    "lower": {"label": "Clearly less", "facecolor": style.COLOURS[4]},
    "higher": {"label": "Clearly more", "facecolor": style.ORANGE, "hatch": "////", "edgecolor": "white"},
    "level": {"label": "Same, or too close to tell", "facecolor": style.PALE},
    "unknown": {"facecolor": "white", "edgecolor": "#8A8A8A"},
}
_FEW_ROWS = 7  # more are drawn closer together
_WIDTH, _MOST_COLUMNS, _LETTERS_IN_A_NAME, _FONT = 7.4, 5, 24, 9


class Bar(NamedTuple):
    """One option's mean of one outcome, and how it stands against the baseline's."""

    mean: float
    text: str
    reading: Reading
    low: float  # the baseline's mean plus the ends of the difference's interval; NaN if there is none
    high: float


class Group(NamedTuple):
    """Some neighbouring rows, under a heading that may be empty."""

    heading: str
    names: Sequence[str]


def _draw_column(axes: Axes, bars: Sequence[Bar], places: Sequence[float], thickness: float) -> None:
    """Draw one outcome's bars from 0, each with its figure above it."""
    ends = [0, *(end for bar in bars for end in (bar.mean, min(bar.high, 1.5 * abs(bar.mean))) if math.isfinite(end))]
    left, right = min(ends), max(ends)
    for bar, place in zip(bars, places, strict=True):
        axes.text(left, place - 0.08, style.plain(bar.text), fontsize=_FONT - 0.5, va="baseline", in_layout=False)
        if not math.isfinite(bar.mean):
            continue
        middle = place + 0.1 + thickness / 2
        axes.barh(middle, bar.mean, thickness, linewidth=0.6, **_LOOKS[bar.reading])
        if bar.reading == "baseline":
            tops = [each + 0.02 for each in places]
            axes.vlines(
                [bar.mean] * len(tops), tops, [top + thickness + 0.16 for top in tops], color="black", linewidth=0.7
            )
        elif bar.high > bar.low:
            axes.hlines(middle, max(bar.low, left), min(bar.high, right), color="black", linewidth=0.8)
            for goes_on, edge, arrow in ((bar.low < left, left, "<"), (bar.high > right, right, ">")):
                if goes_on:
                    axes.plot(edge, middle, arrow, color="black", markersize=3, clip_on=False)
    axes.set_xlim(left, right + 0.08 * (right - left) or 1)
    axes.set_axis_off()


def trade_offs(groups: Sequence[Group], columns: Mapping[str, Sequence[Bar]], unknown: str) -> Figure:
    """Draw the options of these groups against the baseline. ``columns`` has their bars under each heading.

    ``unknown`` is the legend's label for the bars whose gap to the baseline cannot be told.
    """
    labels: list[tuple[float, str, bool]] = []  # each one's place in lines of text, and whether it is a heading
    at, row = 0.0, 2.2 if sum(len(group.names) for group in groups) <= _FEW_ROWS else 1.75
    for group in groups:
        if group.heading:
            labels.append((at + 0.45, group.heading, True))
            at += 1.2
        for name in group.names:
            text = style.plain(name, _LETTERS_IN_A_NAME)
            height = max(row, text.count("\n") + 1.25)
            labels.append((at + height / 2, text, False))
            at += height
    places = [place - (row - 1.7) / 2 for place, _, is_heading in labels if not is_heading]
    across = math.ceil(len(columns) / math.ceil(len(columns) / _MOST_COLUMNS))
    headings = [style.plain(heading, 66 // across) for heading in columns]
    height = 0.15 * (at + max(heading.count("\n") + 1 for heading in headings)) - 0.2
    figure, every_axes = style.panels(len(columns), height if len(columns) == across else height + 0.4, across, _WIDTH)
    figure.get_layout_engine().set(wspace=0.02)
    for axes, heading, bars in zip(every_axes, headings, columns.values(), strict=True):
        _draw_column(axes, bars, places, row - 1.2)
        axes.set_ylim(at, 0)
        axes.set_title(heading, fontsize=_FONT, fontweight="bold", loc="left")
        if axes.get_subplotspec().is_first_col():
            _name_rows(axes, labels)
    used = {bar.reading for bars in columns.values() for bar in bars}
    keys = [Patch(**{"label": unknown} | look) for reading, look in _LOOKS.items() if reading in used]
    if any(bar.high > bar.low for bars in columns.values() for bar in bars):
        keys.append(Line2D([], [], color="black", linewidth=1, label="95% interval of the gap"))
    look = {
        "frameon": False,
        "fontsize": _FONT - (1 if len(keys) < 6 else 1.7),
        "handlelength": 1.2,
        "columnspacing": 0.9,
        "handletextpad": 0.4,
    }
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), **look)
    return figure


def _name_rows(axes: Axes, labels: Sequence[tuple[float, str, bool]]) -> None:
    """Write the options' names at the left of a panel, and each group's heading above its rows."""
    beside = axes.get_yaxis_transform()
    for place, text, is_heading in labels:
        if is_heading:
            look = {"color": style.BLUE, "fontweight": "bold", "in_layout": False}
            axes.annotate(text, (0.005, place), xycoords=("figure fraction", "data"), va="center", size=_FONT, **look)
        else:
            axes.annotate(text, (0, place), (-6, 0), beside, "offset points", ha="right", va="center", size=_FONT)
