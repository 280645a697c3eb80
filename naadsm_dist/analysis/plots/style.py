"""What the figures share: colours that stay apart with any colour blindness, panels, and names as plain text."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from naadsm_dist.analysis.forecast.timeline import WEEK, Timeline
from naadsm_dist.analysis.options import value_label
from naadsm_dist.analysis.wording import label_columns, printable

# Okabe and Ito's palette.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#000000")
BLUE, ORANGE, VERMILION, GREY, PALE = COLOURS[0], COLOURS[1], COLOURS[5], "#555555", "#DDDDDD"
LINES = ("-", "--", ":", "-.")
WIDTH = 10.0  # inches
_LONGEST_NAME = 90


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Draw the figure for Jupyter, which shows one that pyplot did not make only if it can draw itself."""
        return drawn(self, "png")


def drawn(figure: Figure, kind: str, dpi: int = 110) -> bytes:
    """Render a figure as the bytes of a file in the format ``kind``, such as ``"png"`` or ``"svg"``."""
    with warnings.catch_warnings(), io.BytesIO() as file:
        metadata = None
        if kind == "svg":
            # The viewer's fonts draw the text, so a glyph that matplotlib lacks does not matter.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))  # None leaves each out of the file
        figure.savefig(file, format=kind, dpi=dpi, metadata=metadata)
        return file.getvalue()


def plain(text: str, width: int = 200) -> str:
    """Wrap text for a figure, and escape its dollar signs, between which matplotlib would read a formula."""
    return textwrap.fill(printable(text), width).replace("$", r"\$")


def plain_key(key: str, width: int) -> str:
    """Wrap a dotted key such as ``destruction.delay_days`` for a figure, breaking the lines at its dots."""
    lines = [""]
    for part in printable(key).replace(".", ".\0").split("\0"):
        if lines[-1] and len(lines[-1] + part) > width:
            lines.append("")
        lines[-1] += part
    return "\n".join(plain(line, 2 * width) for line in lines)


def option_line(number: int, name: str) -> dict[str, str]:
    """Give the colour, dashes and label of an option's line. The space keeps a name like ``_a`` in the legend."""
    return {"color": COLOURS[number], "linestyle": LINES[number % len(LINES)], "label": " " + plain(name, 36)}


def option_names(table: pd.DataFrame) -> tuple[list[str], str]:
    """Give a short name for each row's option, and the keys whose values make up those names, joined by commas."""
    keys = [name for name in label_columns(table) if name != "scenario"]
    keys = [name for name in keys if table[name].nunique(dropna=False) > 1] or keys
    if not keys and ("scenario" not in table or len(table) == 1):
        return [""] * len(table), ""
    keys = keys or ["scenario"]
    names = [", ".join(map(value_label, values)) for values in table[keys].itertuples(index=False)]
    half = _LONGEST_NAME // 2
    return [f"{name[:half]}…{name[-half:]}" if len(name) > _LONGEST_NAME else name for name in names], ", ".join(keys)


def panels(
    count: int, height: float, columns: int = 2, width: float = WIDTH, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """Make a figure with ``count`` panels, and give it with their axes.

    ``height`` is that of one row of panels, and ``width`` that of the figure, in inches. ``shared`` takes
    matplotlib's ``sharex`` and ``sharey``.
    """
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = _Figure((width, rows * height + 0.7), layout="constrained")
    figure.get_layout_engine().set(hspace=0.08, wspace=0.04)
    every = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in every[count:]:
        spare.remove()
    return figure, list(map(tidied, every[:count]))


def tidied(axes: Axes) -> Axes:
    """Give a panel the usual look, and return it."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9, labelbottom=True)
    axes.set_axisbelow(True)
    return axes


def caption(figure: Figure, *sentences: str) -> None:
    """Put the sentences that are not empty above a figure, in small grey text."""
    text = " ".join(filter(None, sentences))
    if text:
        figure.suptitle(
            plain(text, round(135 * figure.get_figwidth() / WIDTH)), fontsize=9, color=GREY, x=0.01, ha="left"
        )


def _short(value: float, _: object) -> str:
    """Write a tick's number with its thousands, millions or billions abbreviated, such as ``20k``."""
    size, suffix = next((each for each in ((1e9, "bn"), (1e6, "M"), (1e3, "k")) if abs(value) >= each[0]), (1, ""))
    return f"{round(value / size, 9) + 0:g}{suffix}"


def number_axis(axis: Axis, label: str, letters: int = 60) -> None:
    """Give a numeric axis its label, in lines of this many ``letters``, round and short ticks, and a pale grid."""
    axis.set_label_text(plain(label, letters))
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(_short))
    axis.grid(color=PALE, linewidth=0.6)


def day_axis(axis: Axis, timeline: Timeline | None, most: int = 4) -> None:
    """Label an axis of days whose limits are settled. A forecast's has up to ``most`` dates, whole weeks apart."""
    if not timeline:
        number_axis(axis, "Day")
        return
    low, high = axis.get_view_interval()
    days = math.ceil((high - low) / most)
    axis.set_major_locator(MultipleLocator(days if days < WEEK / 2 else WEEK * math.ceil(days / WEEK)))
    axis.set_major_formatter(FuncFormatter(lambda day, _: timeline.name(round(day))))
    axis.grid(color=PALE, linewidth=0.6)


def number_axes(figure: Figure) -> list[Axis]:
    """List those of a figure's axes that ``number_axis`` has labelled."""
    every = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    return [axis for axis in every if getattr(axis.get_major_formatter(), "func", None) is _short]


def name_axis(axes: Axes, names: Sequence[str], keys: str) -> None:
    """Label the y axis with a row for each name, the first at the top. ``keys`` is its title, in the first column."""
    axes.set_yticks(range(len(names)), [plain(name, 32) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    if axes.get_subplotspec().is_first_col() and (keys or not any(names)):
        axes.set_ylabel(",\n".join(plain_key(key, 36) for key in (keys or "Scenario").split(", ")), fontsize=8)


def rows_height(names: Sequence[str]) -> float:
    """Give the height in inches of a panel that has a row for each name."""
    return 1.3 + len(names) * (0.12 + 0.16 * max(plain(name, 32).count("\n") + 1 for name in names))


def legend_below(figure: Figure, columns: int = 4, scale: float = 1) -> None:
    """Put one legend below a figure, with each label of its panels once. ``scale`` enlarges its marks."""
    entries = {
        label: mark for axes in figure.axes for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    look = {"ncols": columns, "frameon": False, "fontsize": 9, "markerscale": scale}
    figure.legend(entries.values(), entries, loc="outside lower center", **look)
