"""Find the farm that an event or a case names, even if a data-frame library has turned its id into a decimal number."""

import re
from collections import defaultdict
from decimal import Decimal
from functools import cached_property

from naadsm_dist.formats.tables.cells import NOTHING, thousands_mark
from naadsm_dist.population.farms import NO_FARM
from naadsm_dist.population.units import Population

UNKNOWN = -2  # the position of an id that no farm has
_NUMBER = re.compile(r"\d{1,25}([.,]0{1,2}|[.,]0{4,}|\.)?|\d([.,]\d{1,25})?[eE]\+?\d\d?", re.ASCII)
_EXACT_BELOW = 2**53  # a float holds every whole number below this
_SHOWN_WHOLE_BELOW = 10**11  # from here on, a spreadsheet writes numbers as in 1.23457E+11


def _value(text: str) -> int | None:
    """Give the whole number that an id stands for, as in 1668.0 or 1.668e3, or None if it is not one."""
    mark = thousands_mark(text)
    if mark and not re.fullmatch(r"\d+[.,]000", text):  # 4,107 is 4107, but 4.000 is 4
        text = text.replace(mark, "")
    number = Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None
    return int(number) if number is not None and number == int(number) else None


def _may_have_lost_digits(text: str, value: int) -> bool:
    """Say whether an id was saved as a float, or in a spreadsheet's short form, that cannot hold all its digits."""
    digits = len(re.split("[eE]", text)[0]) - 1
    is_shortened = "e" in text.lower() and value >= _SHOWN_WHOLE_BELOW and digits < len(str(value))
    return not text.isdigit() and (is_shortened or value >= _EXACT_BELOW)


class FarmIds:
    """The farms' ids, for looking up the farm that an event or a case names."""

    def __init__(self, farms: Population) -> None:
        self._file = farms.file
        self._positions = dict.fromkeys(NOTHING, NO_FARM) | {node: at for at, node in enumerate(farms.id.tolist())}

    @cached_property
    def _by_value(self) -> dict[int, list[str]]:
        ids = defaultdict(list)
        for node in self._positions:
            value = _value(node)
            if value is not None:
                ids[value].append(node)
        return dict(ids)

    def _equal_in_value(self, text: str) -> list[str]:
        """List the ids that are the same number as this text, unless it may have lost digits."""
        value = _value(text)
        return [] if value is None or _may_have_lost_digits(text, value) else self._by_value.get(value, [])

    def position(self, text: str) -> int:
        """Give the position of the farm with this id: ``NO_FARM`` for an empty cell, ``UNKNOWN`` if there is none.

        ``1668.0`` is farm 1668, unless another id has that value too. Leading zeros always count.
        """
        found = self._positions.get(text)
        if found is not None:
            return found
        same = self._equal_in_value(text)
        if len(same) == 1 and not any(re.match(r"0\d", each) for each in (text, *same)):
            return self._positions[same[0]]
        return UNKNOWN

    def expected(self, text: str) -> str:
        """Say what was expected in place of an unknown id, with the likely reason that it matches no farm."""
        said = f"the id of a farm in {self._file}"
        same, value = self._equal_in_value(text), _value(text)
        if len(same) > 1:
            return f"{said}; it could be {' or '.join(map(repr, same[:5]))}, so save the ids as text"
        if same:
            return f"{said}; that has {same[0]!r}, so were leading zeros lost?"
        if value is not None and _may_have_lost_digits(text, value):
            return f"{said}; a long id loses digits when it is saved as a number, so save the ids as text"
        return said
