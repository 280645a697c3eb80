"""The parts that the page's template lays out."""

import base64
from dataclasses import dataclass, field
from typing import Self

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from naadsm_dist.analysis.plots.style import drawn, number_axes
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.words.numbers import stated

_MOST_STEPS, _INCHES_FOR_A_DIGIT = 6, 0.075  # between an axis's numbers, which must not touch
CUT_SHORT_MARK = "* Some outbreaks were cut short before this was settled, and count as they stood."


def marked(text: str, censored: int) -> str:
    """Mark a figure if some of the outbreaks behind it were cut short."""
    return f"{text}*" if censored else text


@dataclass
class Picture:
    """A plot, ready to be embedded in the page."""

    description: str  # the image's alternative text
    source: str  # the image itself, as a data URL

    @classmethod
    def of(cls, figure: Figure, description: str) -> Self:
        """Draw a figure as SVG, with the numbers on its axes in full, as they are in the text.

        Its text stays text, so the browser's fonts can show names in any script.
        """
        for axis in number_axes(figure):
            largest, steps = abs(axis.get_view_interval()).max(), _MOST_STEPS
            if axis.axis_name == "x":
                inches = axis.axes.get_position().width * figure.get_figwidth()
                steps = min(steps, max(2, int(inches / _INCHES_FOR_A_DIGIT / len(f" {largest:,.0f}"))))
            axis.set_major_locator(MaxNLocator(steps, steps=[1, 2, 5, 10], integer=largest >= 1))
            axis.set_major_formatter(FuncFormatter(lambda value, _: stated(round(value, 9))))
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "naadsm-dist", "svg.image_inline": True}):
            data = base64.b64encode(drawn(figure, "svg", dpi=130)).decode()
        return cls(description, f"data:image/svg+xml;base64,{data}")


@dataclass
class Section:
    """One fold of the details, with its text, pictures and tables."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    folded: list[Table] = field(default_factory=list)  # long tables that have folds of their own, and are not printed

    def __bool__(self) -> bool:
        return bool(self.pictures or self.tables or self.paragraphs)
