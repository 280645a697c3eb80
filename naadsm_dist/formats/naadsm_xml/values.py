"""The values inside a NAADSM module: numbers, switches, distributions and charts."""

import math
from collections.abc import Callable, Collection
from itertools import groupby
from typing import Any

from naadsm_dist.errors import note, suggest
from naadsm_dist.formats.files.xml import Element
from naadsm_dist.formats.tables.cells import SWITCHES, decimal, thousands_mark

_UNIT_TAGS = ("units", "x-units", "y-units")
_FOREIGN_UNITS = ("hour", "week", "month", "year", "m", "meter", "metre", "mile", "mi", "radian", "percent")
# By a distribution's tag: its native name, and the native name of the parameter in each of its children.
_FAMILIES = {
    "uniform": ("uniform", {"a": "min", "b": "max"}),
    "triangular": ("triangular", {"a": "min", "c": "mode", "b": "max"}),
    "gaussian": ("normal", {"mean": "mean", "stddev": "sd"}),
    "inverse-gaussian": ("inverse_gaussian", {"mu": "mean", "lambda": "shape"}),
    "beta": ("beta", {"alpha": "alpha", "beta": "beta", "location": "min", "scale": "max"}),
    "beta-pert": ("pert", {"min": "min", "mode": "mode", "max": "max"}),
    "gamma": ("gamma", {"alpha": "shape", "beta": "scale"}),
    "weibull": ("weibull", {"alpha": "shape", "beta": "scale"}),
    "exponential": ("exponential", {"mean": "mean"}),
    "pearson5": ("pearson5", {"alpha": "shape", "beta": "scale"}),
    "logistic": ("logistic", {"location": "location", "scale": "scale"}),
    "loglogistic": ("loglogistic", {"location": "location", "scale": "scale", "shape": "shape"}),
    "lognormal": ("lognormal", {"zeta": "log_mean", "sigma": "log_sd"}),
    "pareto": ("pareto", {"theta": "shape", "a": "min"}),
    "poisson": ("poisson", {"mean": "mean"}),
    "binomial": ("binomial", {"n": "n", "p": "p"}),
    "negative-binomial": ("negative_binomial", {"s": "successes", "p": "p"}),
    "discrete-uniform": ("discrete_uniform", {"min": "min", "max": "max"}),
    "hypergeometric": ("hypergeometric", {"n": "draws", "d": "marked", "m": "total"}),
    "bernoulli": ("bernoulli", {"p": "p"}),
}


class BadElementError(Exception):
    """An element whose value cannot be read, with the line that it is on."""

    def __init__(self, element: Element, problem: str) -> None:
        super().__init__(f"<{element.tag}>: {problem}")
        self.line = element.line


Reader = Callable[[Element], Any]


class Values:
    """Readers for the values of one file."""

    def __init__(self, file_name: str) -> None:
        self._file_name = file_name

    def remark(self, element: Element, remark: str) -> None:
        """Give the user a note about an element that is usable, but may not mean what it seems to."""
        note(f"{self._file_name}, line {element.line}: <{element.tag}>: {remark}")

    def content(self, element: Element, allowed: Collection[str]) -> list[Element]:
        """List an element's children other than units of measure. Any that is not ``allowed`` is refused."""
        for child in element.children:
            if child.tag not in allowed and child.tag not in _UNIT_TAGS:
                advice = suggest(child.tag, allowed) or "expected none"
                raise BadElementError(child, f"unknown element in <{element.tag}>; {advice}")
            for unit in child.children if child.tag in _UNIT_TAGS else ():
                if unit.text.lower().removesuffix("s") in _FOREIGN_UNITS:
                    self.remark(unit, f"as in NAADSM, {unit.text!r} is ignored: values are days, km and degrees")
        return [child for child in element.children if child.tag in allowed]

    def number(self, element: Element) -> float:
        """Read one finite number from the element's own text, or from that of its ``<value>``."""
        holders = self.content(element, ["value"]) or [element]
        text = holders[0].text
        if "," in text and not thousands_mark(text) and not math.isnan(decimal(text)):
            self.remark(element, f"{text} is read with a decimal comma, where NAADSM would stop at the comma")
            text = text.replace(",", ".")
        try:
            value = float(text) if text.isascii() and "_" not in text and len(holders) == 1 else math.nan
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise BadElementError(element, f"found {text[:60]!r}; expected one number, with a point for decimals")
        return int(value) if value.is_integer() and abs(value) < 1e15 else value

    def _whole(self, element: Element, rounding: Callable[[float], int]) -> float:
        """Read a number and, if it is positive, round it, with a note if that changes it."""
        value = self.number(element)
        if value > 0 and value != rounding(value):
            self.remark(element, f"as in NAADSM, {value:g} is read as {rounding(value)}")
        return rounding(value) if value > 0 else value

    def truncated(self, element: Element) -> float:
        """Read a number that NAADSM rounds down."""
        return self._whole(element, math.floor)

    def rounded(self, element: Element) -> float:
        """Read a number that NAADSM rounds to the nearest, halves upwards."""
        return self._whole(element, lambda value: math.floor(value + 0.5))

    def rounded_up(self, element: Element) -> float:
        """Read a number that NAADSM rounds up."""
        return self._whole(element, math.ceil)

    def priority(self, element: Element) -> float:
        """Read a priority, which NAADSM rounds and raises to at least 1."""
        value = self.rounded(element)
        if value < 1:
            self.remark(element, f"as in NAADSM, {value:g} is read as 1")
        return max(value, 1)

    def bearing(self, element: Element) -> float:
        """Read a direction in degrees, and bring it into the range 0 to 360."""
        value = self.number(element)
        return value if 0 <= value <= 360 else value % 360

    def switch(self, element: Element) -> bool:
        """Read true or false, in any of their usual spellings."""
        if element.text.lower() not in SWITCHES:
            raise BadElementError(element, f"found {element.text[:60]!r}; expected true or false")
        return SWITCHES[element.text.lower()]

    def priority_order(self, element: Element) -> list[str]:
        """Read the order of the three criteria by which a queue is served."""
        criteria = element.text.lower().split(",")
        if sorted(criteria) != ["production type", "reason", "time waiting"]:
            expected = "'reason,production type,time waiting' in any order, without spaces around the commas"
            raise BadElementError(element, f"found {element.text[:60]!r}; expected {expected}")
        return [criterion.replace(" ", "_") for criterion in criteria]

    def _named_numbers(self, element: Element, names: Collection[str]) -> list[float]:
        """Read a number from each of the children with these tags, in the order of ``names``."""
        children = self.content(element, names)
        if sorted(child.tag for child in children) != sorted(names):
            raise BadElementError(element, f"expected each of {', '.join(f'<{name}>' for name in names)} once")
        return [self.number(element.all(name)[0]) for name in names]

    def _rows(self, element: Element, names: tuple[str, ...], flat_names: tuple[str, ...]) -> list[list[float]]:
        """Read the rows of a chart, a histogram or a piecewise distribution.

        NAADSM's new spelling has a ``<value>`` for each row, whose children are ``names``. Its old one is a flat list
        of the rows' cells, whose tags are ``flat_names``.
        """
        children = self.content(element, {"value", *flat_names})
        if any(child.first(names[0]) for child in children):
            return [self._named_numbers(child, names) for child in children]
        if flat_names == ("value", "value"):
            columns = [children[::2], children[1::2]]
        else:
            columns = [element.all(name) for name in flat_names]
        if not children or any(len(column) * len(columns) != len(children) for column in columns):
            raise BadElementError(element, f"expected {' and '.join(names)} for each point, and at least one point")
        return [[self.number(cell) for cell in row] for row in zip(*columns, strict=True)]

    def _unwrapped(self, element: Element, wrapper: str) -> Element:
        """Give the element's one child with the tag ``wrapper``, or the element itself if it has none."""
        if not element.first(wrapper):
            return element
        inner, *others = self.content(element, [wrapper])
        if others:
            raise BadElementError(others[0], "is repeated; expected one")
        return inner

    def chart(self, element: Element) -> list[list[float]]:
        """Read a chart as a list of ``[x, y]``, leaving out any that repeats the one before."""
        points = self._rows(self._unwrapped(element, "relational-function"), ("x", "y"), ("value", "value"))
        return [point for point, _ in groupby(points)]

    def _histogram(self, element: Element) -> dict[str, Any]:
        bins = self._rows(element, ("x0", "x1", "p"), ("x0", "x1", "p"))
        edges = [*(left for left, _, _ in bins), bins[-1][1]]
        if edges[1:] != [right for _, right, _ in bins]:
            self.remark(element, "as in NAADSM, each bin ends where the next begins, whatever its <x1>")
        return {"dist": "histogram", "edges": edges, "weights": [weight for _, _, weight in bins]}

    def distribution(self, element: Element) -> Any:
        """Read a probability distribution as a native scenario writes it. A ``<point>`` is a plain number."""
        holder = self._unwrapped(element, "probability-density-function")
        found = self.content(holder, ["point", "piecewise", "histogram", *_FAMILIES])
        if len(found) != 1:
            raise BadElementError(element, "expected one distribution, such as <point> or <triangular>")
        [element] = found
        if element.tag == "point":
            return self.number(element)
        if element.tag == "piecewise":
            return {"dist": "piecewise", "points": self._rows(element, ("x", "p"), ("value", "p"))}
        if element.tag == "histogram":
            return self._histogram(element)
        family, names = _FAMILIES[element.tag]
        values = self._named_numbers(element, names)
        if family == "triangular" and values != sorted(values):
            values.sort()
            self.remark(element, f"as in NAADSM, the values are sorted, which makes {values[1]:g} the mode")
        if family == "pareto":
            values[1] = self.truncated(element.all("a")[0])
        return {"dist": family, **dict(zip(names.values(), values, strict=True))}
