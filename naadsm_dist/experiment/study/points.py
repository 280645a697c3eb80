"""Turn the values of a sweep into changes to its base scenarios."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.study.outline import Outline, Source, values_of
from naadsm_dist.experiment.study.sweep import Sweep
from naadsm_dist.experiment.study.table import require_known_columns
from naadsm_dist.scenario.merging import Change, flattened, in_order, section_of
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.variants import Variants


class Points:
    """The points of a sweep, each as the number of a base scenario and the changes to make to it.

    A section that is swept takes all its changes point by point, so a point is the same as a run of its own.
    """

    def __init__(self, outline: Outline, sweep: Sweep) -> None:
        self._outline, self._sweep = outline, sweep
        self._swept = {section_of(key) for key in sweep.keys}
        self.bases, self.changes = map(list, zip(*map(self._split, outline.sources), strict=True))

    def _split(self, source: Source) -> tuple[Variants, dict[str, Any]]:
        """Give a source's base scenario, with its unswept sections changed, and the changes left for each point."""
        if self._sweep.table is not None:
            require_known_columns(self._sweep.table, source.draft().kind)
        stated: list[Change] = []
        for key, value in self._outline.all_changes:
            stated += [(key, value)] if key in self._sweep.keys else flattened([(key, values_of(value)[0])])
        changes = in_order([*source.changes, *stated])
        later = {key: value for key, value in changes.items() if section_of(key) in self._swept}
        now = {key: value for key, value in changes.items() if key not in later}
        base = Variants(with_overrides(source.draft(), now))
        # Whole sections are applied here only for their warnings, since most points are checked by a shorter way.
        for key, value in later.items():
            for section in (each for each in values_of(value) if isinstance(each, dict)):
                with suppress(InputError):
                    with_overrides(base.draft, in_order(flattened([(key, section)])))
        return base, later

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for source, values in self._sweep:
            changes = self.changes[source] | values
            if any(isinstance(value, dict) for value in values.values()):
                changes = in_order(flattened(changes.items()))
            yield source, changes
