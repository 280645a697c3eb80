"""Write a full table of parameters as defaults and the fewest exceptions.

NAADSM's XML and ADSM's databases state every value for each production type or pair of types. A native scenario states
a value once, and lists under ``for``, ``from`` and ``to`` only the types that differ.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel

# Stands for every production type that the file does not name. It can have no exception of its own.
OTHERS = ""
# A cell holds only the keys that matter there: where nothing happens, just the key that switches it off.
Cells = Mapping[tuple[str, str], Mapping[str, Any]]
# By key: the value that switches something off, for a table whose cells do not show that by having just one key.
Off = Mapping[str, Any] | None
Parts = dict[tuple[str, str], dict[str, Any]]  # by row and column, with "" for "any"
Stated = dict[tuple[str, str], str]  # one key's values as JSON text, by row and column


def _commonest(values: Iterable[str], preferred: str) -> str:
    """Give the commonest value, or ``preferred`` if that ties for first place or there are no values."""
    counts = Counter(values)
    return max(counts, key=lambda value: (counts[value], value == preferred), default=preferred)


def _factor_key(values: Stated, built_in: str, off: set[str], by_column: bool) -> Stated:
    """Reduce one key's values to those that must be stated.

    A cell takes the value stated for it, else for its row, else for its column, else for the table, else
    ``built_in``. ``off`` holds the values that switch a cell off. ``by_column`` lets any column have a value of its
    own.
    """

    def choose(row: str | None, column: str | None, inherited: str) -> str:
        """Choose the value for a whole row or column: that of the unnamed types, or else the commonest."""
        covered = [value for (r, c), value in values.items() if row in (None, r) and column in (None, c)]
        return values.get((row or OTHERS, column or OTHERS)) or _commonest(covered, inherited)

    rows, columns = (list(dict.fromkeys(names)) for names in zip(*values, strict=True))
    unnamed = [value for (row, _), value in values.items() if row == OTHERS]
    # The default is a value in use, so that overriding a radius or a rate switches nothing on that was off.
    in_use = [value for value in values.values() if value not in off]
    default = values.get((OTHERS, OTHERS)) or _commonest(unnamed or in_use or values.values(), built_in)
    stated = {} if default == built_in else {(OTHERS, OTHERS): default}
    for column in filter(None, columns):
        if by_column or (OTHERS, column) in values:
            shared = choose(None, column, default)
            if shared != default:
                stated[OTHERS, column] = shared
    for row in filter(None, rows):
        own = {column: values[row, column] for column in columns if (row, column) in values}
        inherited = {column: value for column, value in own.items() if value != stated.get((OTHERS, column), default)}
        shared = choose(row, None, default)
        with_shared = {OTHERS: shared} | {column: value for column, value in own.items() if value != shared}
        shorter = len(with_shared) < len(inherited) or len(with_shared) == len(inherited) == 1
        best = with_shared if shorter or OTHERS in inherited else inherited
        stated |= {(row, column): value for column, value in best.items()}
    return stated


def _canonical(value: Any) -> str:
    """Write a value as JSON text that can be compared, with 1 and 1.0 alike."""
    return json.dumps(json.loads(json.dumps(value), parse_int=float))


def _factor(model: type[BaseModel], cells: Cells, switches: Off) -> Parts:
    """Reduce a table to the values that must be stated, taking the shorter of two ways for each key."""
    parts: Parts = defaultdict(dict)
    defaults = model().model_dump(mode="json")
    for name in defaults:
        values = {place: _canonical(cell[name]) for place, cell in cells.items() if name in cell}
        if values:
            built_in = _canonical(defaults[name])
            off = {value for place, value in values.items() if len(cells[place]) == 1}
            if switches and name in switches:
                off = {_canonical(switches[name])}
            ways = (_factor_key(values, built_in, off, by_column) for by_column in (False, True))
            for place, value in min(ways, key=len).items():
                parts[place][name] = json.loads(value)
    return parts


def _nest(parts: Parts, cells: Cells, path_of: Any) -> dict[str, Any]:
    """Nest the stated values as a scenario file does. ``path_of`` gives the keys that lead to a row and column."""
    order = list(dict.fromkeys([OTHERS, *(name for place in cells for name in place)]))
    table: dict[str, Any] = {}
    for row, column in sorted(parts, key=lambda place: [order.index(name) for name in place]):
        holder = table
        for key in path_of(row, column):
            holder = holder.setdefault(key, {})
        holder.update(parts[row, column])
    return table


def _under(word: str, name: str) -> list[str]:
    """Give the keys that lead to one type's exceptions, such as ``["for", "swine"]``, or none for any type."""
    return [word, name] if name else []


def by_type(model: type[BaseModel], cells: Mapping[str, Mapping[str, Any]], off: Off = None) -> dict[str, Any]:
    """Write cells by production type as defaults, with the exceptions under ``for``."""
    placed = {(kind, OTHERS): cell for kind, cell in cells.items()}
    return _nest(_factor(model, placed, off), placed, lambda kind, _: _under("for", kind))


def by_pair(model: type[BaseModel], cells: Cells, off: Off = None) -> dict[str, Any]:
    """Write cells by source and recipient type as defaults, with the exceptions under ``from`` and ``to``."""
    return _nest(
        _factor(model, cells, off), cells, lambda source, recipient: _under("from", source) + _under("to", recipient)
    )


def by_route(model: type[BaseModel], cells: Cells, off: Off = None) -> dict[str, Any]:
    """Write cells by production type and trace route as defaults, with the exceptions under routes and ``for``."""

    def path_of(kind: str, route: str) -> list[str]:
        return [route, *_under("for", kind)] if route else _under("for", kind)

    return _nest(_factor(model, cells, off), cells, path_of)
