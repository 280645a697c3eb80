"""Turn the values of a sweep into changes to its base scenarios."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.references import has_interpolation
from naadsm_dist.experiment.study.following import follows_any
from naadsm_dist.experiment.study.outline import Outline, Source, values_of
from naadsm_dist.experiment.study.stated import Stated
from naadsm_dist.experiment.study.sweep import Sweep
from naadsm_dist.experiment.study.table import require_known_columns
from naadsm_dist.formats.null_sections import switched_off
from naadsm_dist.scenario.merging import flattened, in_order, section_of
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import validate
from naadsm_dist.scenario.variants import Variants


class Points:
    """The points of a sweep, each as the number of a base scenario and the changes to make to it.

    A section that is swept takes all its changes point by point, so a point is the same as a run of its own. The
    changes have their interpolations resolved. ``types`` are the population's production types, if they are known.
    """

    def __init__(self, outline: Outline, sweep: Sweep, types: Sequence[str] | None = None) -> None:
        self._sweep = sweep
        self._has_sections = any(isinstance(value, dict) for values in sweep.values.values() for value in values)
        self._may_be_null = any("." not in key and None in values for key, values in sweep.values.items())
        self._with_interpolations = [key for key, values in sweep.values.items() if has_interpolation(values)]
        self._stated: list[Stated] = []
        self._followers: list[list[str]] = []  # for each base, the keys that are resolved at each point
        self.bases: list[Variants] = []
        self.changes: list[dict[str, Any]] = []  # for each base, those left for its points; some are yet to be filled
        for source in outline.sources:
            self._add(source, outline, types)

    def _add(self, source: Source, outline: Outline, types: Sequence[str] | None) -> None:
        """Add a source's base scenario, with its unswept sections changed, and the changes left for each point."""
        keys = self._sweep.keys
        if self._sweep.table is not None:
            require_known_columns(self._sweep.table, source.draft().kind)
        stated = Stated(source, outline.all_changes, keys, outline.settings, types)
        followers = [key for key in stated.followers if follows_any(key, stated.changes, keys)]
        changes = stated.resolved(but=followers)
        swept = {section_of(key) for key in (*keys, *followers)}
        if "testing" in keys:  # turning it off changes the exams
            swept.add("exams")
        later = {key: value for key, value in changes.items() if section_of(key) in swept}
        now = {key: value for key, value in changes.items() if key not in later}
        base = Variants(with_overrides(stated.draft, now))
        # Whole sections are applied here only for their warnings, since most points are checked by a shorter way.
        for key, value in later.items():
            for section in (each for each in values_of(value) if isinstance(each, dict)):
                if key in keys or not section:
                    with suppress(InputError):
                        with_overrides(base.draft, in_order(flattened([(key, section)])))
        self._stated.append(stated)
        self._followers.append([*followers, *self._with_interpolations])
        self.bases.append(base)
        self.changes.append(later)

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for source, values in self._sweep:
            changes = self.changes[source] | values
            followers = self._followers[source]
            if self._has_sections:
                merged = (flattened([change]) if change[0] in values else [change] for change in changes.items())
                changes = in_order(change for part in merged for change in part)
            if self._may_be_null or self._has_sections:
                changes = switched_off(self.bases[source].draft, changes)
            if followers:
                changes |= self._stated[source].at_point(changes, followers, self.bases[source].base)
            yield source, changes


def check_first_point(outline: Outline) -> None:
    """Check the scenario of a study's first point, without a population. This finds any unknown key at little cost."""
    points = Points(outline, Sweep(outline))
    source, changes = next(iter(points))
    validate(with_overrides(points.bases[source].draft, changes))
