"""Turn a table's column of regions into their labels, and each unit's position among them.

No value in the column is refused. Names that differ only in case or spacing are one region, and all others are kept
apart. Neither the labels nor their order depend on the order of the rows.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from naadsm_dist.errors import note, some_of
from naadsm_dist.formats.tables.cells import NOTHING, SPREADSHEET_ERROR
from naadsm_dist.formats.tables.headers import REGION
from naadsm_dist.formats.tables.problems import Problems
from naadsm_dist.formats.tables.row_batch import Arrays, RowBatch
from naadsm_dist.names import key_of
from naadsm_dist.population.regions import NO_REGION, folded, natural_order

_BLANK = frozenset({*NOTHING, NO_REGION} - {"NA", "None"})  # those two are places: Naples by its code, and a town
_DECIMAL = re.compile(r"([0-9]+)[.,]([0-9]+)")
_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")


def _whole_codes(texts: Collection[str]) -> dict[str, str]:
    """Map each code such as 12.0 to 12, as pandas saves a column with blanks. Beside 12.1 it is a code as it stands."""
    decimals = list(filter(None, map(_DECIMAL.fullmatch, texts)))
    return {match[0]: match[1] for match in decimals} if all(match[2] == "0" for match in decimals) else {}


def _labels(units_of: Counter[str]) -> dict[str, str]:
    """Give the label for each different text in the column, which is the commonest spelling of its name."""
    codes = _whole_codes(units_of)
    names = {text: " ".join(codes.get(text, text).split()) for text in units_of}
    counts: Counter[str] = Counter()
    for text, name in names.items():
        if name in _BLANK or SPREADSHEET_ERROR.fullmatch(name) or folded(name) == NO_REGION:
            names[text] = NO_REGION
        counts[names[text]] += units_of[text]
    commonest = {folded(name): name for name in sorted(counts, key=lambda name: (counts[name], name))}
    return {text: commonest[folded(name)] for text, name in names.items()}


def _look_alikes(labels: Iterable[str]) -> list[str]:
    """Word each group of labels that differ only in accents, punctuation, spaces or leading zeros."""
    groups = defaultdict(list)
    for label in labels:
        groups[re.sub("(?<![0-9])_|_(?![0-9])", "", _LEADING_ZEROS.sub("", key_of(label)))].append(repr(label))
    return [" and ".join(group[:3]) for group in groups.values() if len(group) > 1]


class RegionReader:
    """Collects the regions of a table's units from its row batches, which need not have any."""

    def __init__(self, problems: Problems) -> None:
        self._problems, self._heading = problems, REGION
        self._numbers: dict[str, int] = {}  # of each different text, in order of first appearance

    def read(self, batch: RowBatch) -> Arrays:
        """Give the array that stands for a row batch's regions until ``fields`` is called, if it has the column."""
        if REGION not in batch.cells:
            return {}
        self._heading, numbers = batch.headings[REGION], self._numbers
        return {REGION: np.array([numbers.setdefault(text, len(numbers)) for text in batch.cells[REGION]], np.int32)}

    def fields(self, units: Arrays) -> dict[str, Any]:
        """Give a population's ``regions`` and ``region_number``, from the joined arrays. Gives nothing with none."""
        if REGION not in units:
            return {}
        name = self._problems.name
        label_of = _labels(Counter(dict(zip(self._numbers, np.bincount(units[REGION]).tolist(), strict=True))))
        labels = sorted(set(label_of.values()) - {NO_REGION}, key=natural_order)
        if not labels:
            note(f"{name}: {self._heading} is empty throughout, so the population has no regions")
            return {}
        alike = _look_alikes(labels)
        if alike:
            advice = "spell them the same if they are one"
            note(f"{name}: {self._heading}: these are kept as different regions, so {advice}: {some_of(alike)}")
        positions = {label: position for position, label in enumerate([*labels, NO_REGION])}
        numbers = np.array([positions[label] for label in label_of.values()], np.int32)[units[REGION]]
        blank = units["row"][numbers == positions[NO_REGION]]
        if len(blank):
            labels.append(NO_REGION)
            self._problems.point_out(blank, f"{self._heading} is empty, so these count as one region, {NO_REGION}")
        return {"regions": tuple(labels), "region_number": numbers}
