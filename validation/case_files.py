"""Find and read the test cases that were published with NAADSM and ADSM.

In NAADSM's archive, each subject has a folder with the scenarios of its cases and a file ``all.xml`` that lists them.
The herd files are one level up. ADSM's cases are read from databases, with a list in ``cases.json``.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

IN_A_CLONE = "c_engine/models/test"
_DECLARATION = re.compile(rb"(?:\xef\xbb\xbf)?\s*(<\?xml.*?\?>)?", re.DOTALL)
# For each kind of case: whether it draws random numbers, and whether its tables hold outputs instead of units' states.
_KINDS = {
    "deterministic-test": (False, False),
    "variable-test": (False, True),
    "stochastic-test": (True, False),
    "stochastic-variable-test": (True, True),
}
Cells = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Case:
    """A scenario, a population, and the tables that they may give, each with its chance."""

    name: str
    program: str  # NAADSM or ADSM, which name their outputs differently
    scenario: Path
    population: Path
    is_stochastic: bool
    is_of_outputs: bool
    chances: dict[Cells, float]


@dataclass(frozen=True)
class Unreadable:
    """A case, or a whole list of cases, that cannot be read."""

    name: str
    reason: str


def _case(
    name: str, program: str, kind: str, files: tuple[Path, Path], tables: list[tuple[Cells, str | None]]
) -> Case | Unreadable:
    """Make a case from its tables and their chances as they are written, unless it would check nothing."""
    if kind not in _KINDS:
        return Unreadable(name, f"is of the kind {kind}; expected one of: {', '.join(_KINDS)}")
    is_stochastic, is_of_outputs = _KINDS[kind]
    fewest_rows = 2 if is_of_outputs else 1
    if not tables or any(len(cells) < fewest_rows or not all(cells) for cells, _ in tables):
        return Unreadable(name, "expects nothing; expected a table with a row for each day")
    chances: dict[Cells, float] = {}
    for cells, written in tables:
        try:
            chance = float(written or "nan") if is_stochastic else 1.0
        except ValueError:
            chance = float("nan")
        if not 0 <= chance <= 1:
            return Unreadable(name, f"has the probability {written!r}; expected a number from 0 to 1")
        chances[cells] = min(1.0, chances.get(cells, 0) + chance)
    return Case(name, program, *files, is_stochastic, is_of_outputs, chances)


def _elements(listing: Path) -> ElementTree.Element:
    """Parse a list of cases, which has no root element of its own."""
    data = listing.read_bytes()
    start = _DECLARATION.match(data)
    assert start  # all of the pattern is optional
    return ElementTree.fromstring((start[1] or b"") + b"<cases>" + data[start.end() :] + b"</cases>")


def _cells(output: ElementTree.Element) -> Cells:
    return tuple(tuple("".join(cell.itertext()).strip() for cell in row) for row in output.iter("tr"))


def _naadsm_cases(listing: Path) -> Iterator[Case | Unreadable]:
    """Yield the cases of one ``all.xml``."""
    folder = listing.parent
    try:
        elements = [element for element in _elements(listing).iter() if element.tag.endswith("-test")]
    except (ElementTree.ParseError, OSError, LookupError, ValueError) as error:
        yield Unreadable(f"{folder.name}/{listing.name}", f"none of its cases can be read ({error})")
        return
    for element in elements:
        subject, scenario, herds = (
            element.findtext(tag, "").strip() for tag in ("category", "parameter-file", "herd-file")
        )
        of_subject = folder.with_name(f"model.{subject}")
        home = of_subject if of_subject.is_dir() else folder
        files = home / f"{scenario}.xml", folder.parent / f"{herds}.xml"
        tables = [(_cells(output), output.get("probability")) for output in element.findall("output")]
        yield _case(f"{home.name}/{scenario} with {herds}", "NAADSM", element.tag, files, tables)


def _adsm_cases(listing: Path) -> Iterator[Case | Unreadable]:
    """Yield the cases of a ``cases.json``, in which a day's states are one string of letters."""
    try:
        for entry in json.loads(listing.read_bytes()):
            database = listing.parent / entry["db"]
            tables: list[tuple[Cells, str | None]] = [
                (tuple(tuple(map(str, row)) for row in outcome["table"]), str(outcome["probability"]))
                for outcome in entry["outcomes"]
            ]
            yield _case(entry["name"], "ADSM", entry["kind"], (database, database), tables)
    except (OSError, ValueError, KeyError, TypeError) as error:
        yield Unreadable(listing.name, f"the rest of its cases cannot be read ({error!r})")


def cases_in(folder: Path) -> Iterator[Case | Unreadable]:
    """Yield every case in a clone of NAADSM's archive, in its folder of tests, or in a folder of ADSM's cases."""
    if (folder / IN_A_CLONE).is_dir():
        folder /= IN_A_CLONE
    for listing in sorted(folder.glob("*/all.xml")):
        yield from _naadsm_cases(listing)
    if (folder / "cases.json").is_file():
        yield from _adsm_cases(folder / "cases.json")
