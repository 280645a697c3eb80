"""Read the text of a cell in a table of points as a number, true or false, null, a list, a mapping or text."""

import ast
import math
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.formats.files.text import TextFile
from naadsm_dist.formats.python_values import plain_data
from naadsm_dist.formats.scenario_yaml import OF_TEXT, read_scenario_yaml
from naadsm_dist.formats.tables.cells import NOTHING, certain_mark, decimal, is_number, thousands_mark, ungrouped

A_VALUE = "a value in every cell, or the word null for none"
_WORDS = {"true": True, "false": False}
_WHOLE = re.compile(r"[-+]?\d{1,25}", re.ASCII)
_OF_NUMPY = re.compile(r"\bnp\.(?:float|u?int|str_)\d*\(([^()]*)\)|\bnp\.(True|False)_")  # as a list of them prints
_QUOTED_OR_COLON = re.compile(r"""("[^"]*"|'[^']*')|:(?=\S)""")
_OTHER_MARK = {".": ",", ",": "."}


def holds_text(key: str) -> bool:
    """Say whether a key's values are names or free text, among which 007 and 1.10 are not numbers."""
    return key.rpartition(".")[2] in (*OF_TEXT, "description")


class Numbers:
    """Reads a table's numbers. Whether ``1,250`` is over a thousand is settled by the rest of them.

    ``usual`` is the decimal mark that goes with the table's delimiter, and ``thousands`` is the user's setting.
    """

    def __init__(self, texts: Iterable[str], usual: str, thousands: str | None) -> None:
        self._decimal_marks: set[str] = set()
        grouping = set()
        for text in texts:
            marks = _OTHER_MARK.keys() & set(text)
            mark = thousands_mark(text) if marks else None
            if mark and certain_mark(text):
                grouping |= marks & {mark}
                self._decimal_marks |= marks - {mark}
            elif marks and not mark and is_number(text):
                self._decimal_marks |= marks
        # The setting serves the population's file too, so it gives way to what this table shows.
        self._grouping = (grouping | {thousands}) - self._decimal_marks
        if not self._decimal_marks:
            self._decimal_marks = {_OTHER_MARK[mark] for mark in self._grouping if mark} or {usual}

    def read(self, text: str) -> int | float:
        """Read a number exactly. Raises ``ValueError``, with what was expected, if it is ambiguous or too large."""
        mark = thousands_mark(text)
        if mark in _OTHER_MARK and not certain_mark(text) and mark not in (*self._grouping, *self._decimal_marks):
            advice = f"set design.thousands={mark} if that separates thousands, or else to {_OTHER_MARK[mark]!r}"
            raise ValueError(f"a number that can be read in only one way; {advice}")
        bare = ungrouped(text, mark if mark in self._grouping else None).replace("\N{MINUS SIGN}", "-")
        number = int(bare) if _WHOLE.fullmatch(bare) else decimal(bare)
        if not math.isfinite(number):
            raise ValueError("a finite number")
        return number


def _collection(text: str, key: str) -> Any:
    """Read a list or a mapping as Python prints it, as JSON or YAML, or as it is typed on the command line."""
    text = _OF_NUMPY.sub(lambda match: match[1] or match[2], text)
    if not holds_text(key) or text.startswith("("):
        with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about text that is not Python
            return plain_data(ast.literal_eval(text), key)
    name = key.rpartition(".")[2] if holds_text(key) else "value"
    spaced = _QUOTED_OR_COLON.sub(lambda match: match[1] or ": ", text)
    with suppress(InputError):
        draft = read_scenario_yaml(TextFile(key, f"{name}: {spaced}".encode(errors="replace"), "utf-8"))
        if not draft.problems and list(draft.data) == [name]:
            return draft.data[name]
    raise ValueError("a list such as [1, 2], or a mapping such as {dist: uniform, min: 1, max: 3} with each key once")


def value_of(text: str, key: str, numbers: Numbers) -> Any:
    """Read a cell in the column of this key. Raises ``ValueError``, with what was expected, if it cannot be read."""
    if text == "null":
        return None
    if text in NOTHING or text == "#N/A":
        raise ValueError(A_VALUE)
    is_free_text = key == "description" or key.endswith(".name")
    if text.startswith(("[", "{", "(")) and not is_free_text:
        return _collection(text, key)
    if holds_text(key):
        return text
    return numbers.read(text) if is_number(text) else _WORDS.get(text.lower(), text)
