"""Plain names for the outcomes and the labels of results, and their amounts in words."""

import re
from dataclasses import dataclass
from typing import Self

from naadsm_dist.analysis.censoring import DURATION, FREE_DAY
from naadsm_dist.analysis.currency import MIXED
from naadsm_dist.analysis.outcomes import COST
from naadsm_dist.analysis.weights import terms_of, written
from naadsm_dist.analysis.words.numbers import capital, number
from naadsm_dist.analysis.words.shares import chance, percent

_NAMES = {
    DURATION: "days of disease",
    "length_days": "days until control ends",
    "outbreak_duration": "days of disease or control",
    FREE_DAY: "days until disease-free status",
    "first_detection_day": "days until first detection",
    "peak_day": "days until the peak",
    "units_first_vaccinated": "farms vaccinated",
    "units_vaccinated": "farm vaccinations",
    "animals_vaccinated": "vaccine doses given",
    "units_first_detected": "farms detected",
    "units_detected": "farm detections",
    "final_size_units": "farms ever infected",
    "final_size_animals": "animals ever infected",
    "peak_prevalence": "share of animals infected at the peak",
    "final_prevalence": "share of animals infected at the end",
    "cut_off": "share of outbreaks cut short",
    "unit_days_in_standstill": "farm days under a standstill",
    "zone_areas_lifted": "areas of zones lifted",
    "zone_foci": "farms with zones drawn around them",
    "peak_traces_waiting": "traces waiting at the peak",
    "peak_tests_waiting": "tests waiting at the peak",
    "peak_visits_waiting": "visits waiting at the peak",
    "units_visited": "surveillance visits",
    "detections_by_visit": "farms detected by a visit",
    "requests_without_doses": "vaccinations dropped for lack of doses",
    "vaccinated_removed": "vaccinated farms destroyed afterwards",
}
_SHARES = ("peak_prevalence", "final_prevalence", "cut_off")
_COUNTED = re.compile(
    r"(farms?|animals?|days|shipments|traces|tests|visits|areas|vaccin\w+|surveillance|adequate|test) |shipments$"
)
_BY_DAY = re.compile(r"(over_by|ongoing_after)_day_(\d+)")
# The causes of infection and the items of cost that are not plain already.
_LABELS = {
    "direct": "animal movements",
    "movement": "animal movements",
    "indirect": "people, vehicles and equipment",
    "airborne": "the wind",
    "local_area": "local spread",
    "kernel": "local spread",
    "introduction": "infection from outside",
    "appraisal": "valuation",
    "euthanasia": "killing",
    "indemnification": "compensation",
    "vaccination_setup": "vaccination, by the farm",
    "vaccination_per_farm": "vaccination, by the farm",
    "vaccination": "vaccination, by the animal",
    "vaccination_per_animal": "vaccination, by the animal",
    "depopulation_per_farm": "culling, by the farm",
    "depopulation_per_animal": "culling, by the animal",
    "surveillance": "surveillance in zones",
    "trade_loss": "lost trade",
}


def plain_name(name: str) -> str:
    """Give the plain name, in lower case, of an outcome, a daily variable, a cause of infection or an item of cost."""
    by_day = _BY_DAY.fullmatch(name)
    if by_day:
        return f"chance that the disease {'is over by' if by_day[1] == 'over_by' else 'lasts beyond'} day {by_day[2]}"
    if name in _NAMES or name in _LABELS:
        return (_NAMES | _LABELS)[name]
    words = re.sub(r"\bunit(s?)\b", r"farm\1", name.replace("_", " "))
    ending = re.fullmatch(r"(final peak|peak|final longest|final) (.*)", words)
    if not ending:
        return words
    if ending[1] == "final longest":
        return f"days of the longest {ending[2]}"
    return f"{ending[2]} at the {'end' if ending[1] == 'final' else 'peak'}"


@dataclass(frozen=True)
class Quantity:
    """An outcome as the report speaks of it."""

    key: str  # its name in the analyses
    name: str  # in plain words
    is_money: bool = False
    is_share: bool = False
    is_count: bool = False
    currency: str = ""

    @classmethod
    def of(cls, key: str, currency: str = "") -> Self:
        """Describe an outcome or a weighted sum of outcomes. ``currency`` is that of the study's costs."""
        terms = terms_of(key)
        name = written({plain_name(term): weight for term, weight in terms.items()}, " \N{MULTIPLICATION SIGN} ")
        is_alone = list(terms.values()) == [1]
        if COST in terms:
            return cls(key, name, is_money=True, currency=currency)
        is_share = is_alone and (key in _SHARES or bool(_BY_DAY.fullmatch(key)))
        return cls(key, name, is_share=is_share, is_count=is_alone and bool(_COUNTED.match(name)))

    @property
    def heading(self) -> str:
        """The name as the heading of a column or an axis, with any currency."""
        return capital(self.name) + (f" ({self.currency})" if self.currency else "")

    def figure(self, value: float) -> str:
        """Write a value as it stands under the heading."""
        if _BY_DAY.fullmatch(self.key):  # some hundreds of outbreaks never show that a thing is certain
            return chance(value)
        return percent(value) if self.is_share else number(value, whole=self.is_money or self.is_count)

    def amount(self, value: float) -> str:
        """Write a value for a sentence, with any currency."""
        return f"{self.currency} {self.figure(value)}" if self.currency not in ("", MIXED) else self.figure(value)

    def with_name(self, value: float) -> str:
        """Write a value with the outcome's name, such as ``18 farms infected`` or ``EUR 12,000 in cost``."""
        if self.is_share:
            return f"a {self.figure(value)} {self.name}"
        return f"{self.amount(value)} {'' if self.is_count else 'in '}{self.name}"

    def change(self, difference: float) -> str:
        """Write a difference as it stands under the heading, such as ``3 fewer``. Words take the place of signs."""
        if not difference:
            return "the same"
        size = f"{number(100 * abs(difference), whole=True)} points" if self.is_share else self.figure(abs(difference))
        if difference > 0:
            return f"{size} more"
        return f"{size} {'fewer' if self.is_count else 'less'}"

    def change_in_full(self, difference: float) -> str:
        """Write a difference for a sentence, such as ``3 fewer farms infected`` or ``EUR 12,000 more in cost``."""
        if self.is_count:
            return f"{self.change(difference)} {self.name}"
        currency = f"{self.currency} " if self.currency not in ("", MIXED) else ""
        return f"{currency}{self.change(difference)} in {self.name}"

    def lowest(self) -> str:
        """Say that the outcome is lowest, as in ``the fewest farms infected``."""
        return f"the {'fewest' if self.is_count else 'lowest'} {self.name}"
