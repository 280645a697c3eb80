"""Which program wrote a table, which of our outputs each of its columns is, and which cannot be compared."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import xarray as xr

from naadsm_dist.formats.output_tables.last_rows import LastRows
from naadsm_dist.formats.tables.headers import word_of
from naadsm_dist.results.adsm.parts import stated_by_any
from naadsm_dist.results.adsm.table import output_names as adsm_names
from naadsm_dist.results.naadsm.columns import Dimensions
from naadsm_dist.results.naadsm.table import output_names as naadsm_names
from naadsm_dist.results.points import CHANGES, read_point, recorded_bases

NAADSM, ADSM = "NAADSM", "ADSM"
RULES = {NAADSM: "naadsm-3.2", ADSM: "adsm-3.5"}
UNKNOWN = "no output of the store has this name"
_AMBIGUOUS = "the name could mean more than one column"
_NOT_WRITTEN = "the table's column is empty throughout"
_AIRBORNE = "defined differently: {} counts every unit in range of airborne spread, and we only adequate exposures"
_SHAPES = (
    r"(zone|maxZone|finalZone)(Area|Perimeter)|num-separate-areas|numSeparateAreas",
    "the shapes of zones depend on how {} clips polygons",
)
# For each program, the starts of the names of the outputs that are not compared, and why.
_DIFFERENT = {
    NAADSM: (
        _SHAPES,
        (r"vacw(?!UTime)", "defined differently: {} goes on counting requests that it has discarded"),
        (r"num-(units|animals)-in-each-state", "defined differently: {} adds these up over days and iterations"),
    ),
    ADSM: (
        _SHAPES,
        (r"vacw(?!UTime|[UA]DaysInQueue)", "these count requests, and ours are not known to match {}'s"),
        (r"vaccTriggered|version", "an id or a version, and not a result"),
    ),
}
_MAY_BE_EMPTY = re.compile(r"first|last|ratio|\w+Duration|(des|vac)w[UA](MaxDay|Time)")


def names_by_program(results: xr.Dataset) -> dict[str, list[str]]:
    """List the outputs that the results can give, as each program names them."""
    return {NAADSM: naadsm_names(results), ADSM: adsm_names(results)}


def rules_of(scenario: xr.Dataset) -> str:
    """Give the value of ``rules`` with which one scenario was run."""
    base, changes = read_point(scenario[CHANGES].item()) if CHANGES in scenario.coords else (0, {})
    return changes.get("rules", recorded_bases(scenario.attrs)[base].get("rules", "specification"))


@dataclass(frozen=True)
class Matching:
    """A table's columns, each either paired with one of our outputs or left out."""

    program: str
    headings: dict[str, str]  # the table's, by the name of our output
    left_out: dict[str, str]  # the reason, by our name or else by the table's heading


def _program(table: LastRows, names: dict[str, list[str]], rules: str) -> str:
    """Tell from the headings which program wrote a table. If they would suit both, the store's rules decide."""
    words = list(map(word_of, table.columns))

    def merit(program: str) -> tuple[int, bool]:
        return sum(map(set(map(word_of, names[program])).__contains__, words)), RULES[program] == rules

    return max(names, key=merit)


def _why_not(name: str, values: np.ndarray, program: str, names: Collection[str], scenario: xr.Dataset) -> str | None:
    """Say why an output cannot be compared with the table's ``values``, or give None if it can."""
    if f"{name}.1" in names or name.endswith(".1"):  # as when a production type is called Ring
        return _AMBIGUOUS
    for pattern, reason in _DIFFERENT[program]:
        if re.match(pattern, name):
            return reason.format(program)
    if re.match("exp[nc][UA]", name):
        of_contacts = {cause + word for cause in ("Dir", "Ind") for word, _ in Dimensions(scenario).types}
        if name[len("expcU") :] not in of_contacts:
            return _AIRBORNE.format(program)
    if program == NAADSM and re.match("tr[nc]A", name) and f"{name}p" in names:
        return "defined differently: NAADSM counts traces here, and we animals"
    is_unfilled = program == NAADSM and name.startswith("trcU") and not values.any()
    if is_unfilled and any(path[0] == "legacy_tracing" for path in stated_by_any(scenario)):
        return "defined differently: NAADSM's trace-back-monitor leaves these at 0"
    if np.isnan(values).all() and not _MAY_BE_EMPTY.match(name):
        return _NOT_WRITTEN
    return None


def match_columns(table: LastRows, scenario: xr.Dataset, names: dict[str, list[str]]) -> Matching:
    """Pair a table's columns with the outputs of one scenario. ``names`` is from ``names_by_program``.

    A heading need not have the case or the punctuation of the name, since SQL and R change those.
    """
    program = _program(table, names, rules_of(scenario))
    own = set(names[program])
    by_word = {word_of(name): name for name in own}
    spellings = Counter(map(word_of, own))
    meant = {heading: heading if heading in own else by_word.get(word_of(heading)) for heading in table.columns}
    claims = Counter(meant.values())
    headings, left_out = {}, dict.fromkeys(table.unknown, UNKNOWN) | dict.fromkeys(table.repeated, _AMBIGUOUS)
    for heading, name in meant.items():
        if name is None:
            left_out[heading] = UNKNOWN
        elif claims[name] > 1 or (heading != name and spellings[word_of(name)] > 1):
            left_out[heading] = _AMBIGUOUS
        else:
            reason = _why_not(name, table.columns[heading], program, own, scenario)
            if reason:
                left_out[name] = reason
            else:
                headings[name] = heading
    return Matching(program, headings, left_out)
