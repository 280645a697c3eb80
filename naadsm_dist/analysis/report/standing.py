"""Find which options another beats on every count, as far as the paired intervals support that."""

from collections.abc import Collection
from enum import Enum
from typing import Any

import numpy as np
import pandas as pd

from naadsm_dist.analysis.compare import comparison_of
from naadsm_dist.analysis.currency import MIXED
from naadsm_dist.analysis.report.study import Study

MOST_LISTED = 12  # up to this many options are all compared with one another, and all shown on the first page
_LISTED_OF_MANY, _RIVALS_OF_MANY = 7, 6


class Relation(Enum):
    """How one option's mean of an outcome stands against another's. The values are the report's words."""

    LOWER = "clearly less"
    HIGHER = "clearly more"
    EQUAL = "the same"
    CLOSE = "too close to tell"
    TOO_FEW = "too few outbreaks to tell"
    CUT_SHORT = "unknown, as outbreaks were cut short"
    MISSING = "not comparable, as some outbreaks have no figure"
    CURRENCY = "not comparable, as the currencies differ"


UNRANKED = (Relation.CUT_SHORT, Relation.MISSING, Relation.CURRENCY)  # more outbreaks would not settle these


def _relation(row: dict[str, Any], reference: dict[str, Any], *, is_in_another_currency: bool) -> Relation:
    """Read one row of a comparison, whose baseline has the row ``reference``."""
    if is_in_another_currency:
        return Relation.CURRENCY
    lacks_values = row["missing"] or reference["missing"]
    if np.isnan(row["difference"]) or (lacks_values and row["no_winner"] not in ("", "too_few")):
        return Relation.MISSING
    if row["could_reverse"]:
        return Relation.CUT_SHORT
    if row["difference"] == 0 and row["pairs_differing"] == 0:
        return Relation.EQUAL
    if np.isnan(row["low"]) or row["iterations_needed"] > 0 or row["samples_needed"] > 0:
        return Relation.TOO_FEW
    if row["high"] < 0:
        return Relation.LOWER
    return Relation.HIGHER if row["low"] > 0 else Relation.CLOSE


class Standing:
    """The options of a study, sorted into those that are beaten, those that are behind, and the rest.

    An option is *beaten* by a rival that is clearly lower on some count, and on no count anything but that or equal.
    It is *behind* one that is clearly lower on some count, if the other counts show no clear difference.
    """

    def __init__(self, study: Study, favoured: Collection[int] = ()) -> None:
        """The ``favoured`` options are the best under some conditions, so they are not said to be behind."""
        self._study = study
        self._means = np.column_stack([study.rows(each.key)["mean"].fillna(np.inf) for each in study.quantities])
        every = range(len(study.options))
        self._order = sorted(every, key=lambda option: (*self._means[option], option != study.baseline))
        self.tables = {rival: self._compared_with(rival) for rival in self._rivals()}
        self.relations = {rival: self._relations_to(rival) for rival in self.tables}
        self.beaten = self._losers(self.tables, (Relation.EQUAL,))
        unclear = (Relation.EQUAL, Relation.CLOSE, Relation.TOO_FEW)
        kept = {self._order[0], *favoured}
        losers = self._losers(self.tables, unclear).keys() - kept
        sound = [rival for rival in self.tables if rival not in losers and rival not in self.beaten]
        self.behind = {
            option: rival
            for option, rival in self._losers(sound, unclear).items()
            if option not in kept and option not in self.beaten
        }
        self.remaining = [option for option in self._order if option not in self.beaten and option not in self.behind]

    def _rivals(self) -> list[int]:
        """Choose the options that all others are compared with, the lowest on the main count first.

        Of many, they are the baseline, the lowest on each count, and a few that no other's means are all below.
        """
        if len(self._order) <= MOST_LISTED:
            return self._order
        chosen = dict.fromkeys(min(self._order, key=column.__getitem__) for column in self._means.T)
        front: list[int] = []
        for option in self._order:
            if not (self._means[front] <= self._means[option]).all(axis=1).any():
                front.append(option)
        spare = max(0, _RIVALS_OF_MANY - len(chosen))
        chosen |= dict.fromkeys(front[len(front) * (step + 1) // (spare + 1)] for step in range(spare))
        return [option for option in self._order if option in chosen or option == self._study.baseline]

    def _compared_with(self, rival: int) -> list[pd.DataFrame]:
        study = self._study
        table = comparison_of(study.results, study.options, [each.key for each in study.quantities], rival)
        return [rows for _, rows in table.groupby("outcome", sort=False)]

    def _relations_to(self, rival: int) -> list[tuple[Relation, ...]]:
        """Give each option's relations to a rival, one for each count."""
        currencies, columns = self._study.currencies, []
        are_foreign = [own != currencies[rival] or own == MIXED for own in currencies]
        for quantity, table in zip(self._study.quantities, self.tables[rival], strict=True):
            rows = table.to_dict("records")
            columns.append(
                [
                    _relation(row, rows[rival], is_in_another_currency=quantity.is_money and is_foreign)
                    for row, is_foreign in zip(rows, are_foreign, strict=True)
                ]
            )
        return list(zip(*columns, strict=True))

    def _losers(self, rivals: Collection[int], allowed: Collection[Relation]) -> dict[int, int]:
        """Map each option to the first rival that it is clearly above on some count, and otherwise as ``allowed``."""
        found: dict[int, int] = {}
        for rival in rivals:
            for option in self._order:
                if set(self.relations[rival][option]).difference(allowed) == {Relation.HIGHER}:
                    found.setdefault(option, rival)
        return {option: found[option] for option in self._order if option in found}

    @property
    def leader(self) -> int:
        """The option with the lowest mean on the main count."""
        return self._order[0]

    @property
    def ranked(self) -> list[int]:
        """All the options: those that remain, those behind and those beaten, each in order of the main count."""
        return [*self.remaining, *self.behind, *self.beaten]

    @property
    def listed(self) -> list[int]:
        """The options for the first page, in the order of ``ranked``. Of many, they are the baseline and a few."""
        if len(self._order) <= MOST_LISTED:
            return self.ranked
        compared = [option for option in self.remaining if option in self.tables]
        chosen = list(dict.fromkeys([self._study.baseline, *compared, *self.ranked]))[:_LISTED_OF_MANY]
        return [option for option in self.ranked if option in chosen]
