"""The facts as compiled code needs them, set up once for a population."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from naadsm_dist.categories import State
from naadsm_dist.compiled.calendar import new_calendar
from naadsm_dist.compiled.structs import records
from naadsm_dist.herd.engine import FIRST_ROOM
from naadsm_dist.herd.outbreak import Outbreak
from naadsm_dist.herd.setup.territory import Territory
from naadsm_dist.herd.under_way.past import FACT, FIND, HIDDEN, Past
from naadsm_dist.population.under_way import NOT_YET, Facts


class History:
    """The facts in a territory. ``last_day`` is the day that compiled code has for ``as_of``."""

    def __init__(self, territory: Territory, facts: Facts, last_day: int) -> None:
        self.last_day, self._known = last_day, (facts.has_case_culls, facts.has_preventive_culls)
        order = np.argsort(facts.confirmed_day, kind="stable")  # the queue for vaccination is rebuilt in this order
        self._facts = records(len(order), FACT)
        self._facts["unit"] = territory.unit_of[facts.unit[order]]
        for name, days in (("confirmed_day", facts.confirmed_day[order]), ("culled_day", facts.culled_day[order])):
            self._facts[name] = np.where(days == NOT_YET, 0, days + last_day)
        self._fact_of = np.full(len(territory.sites), -1, np.int32)
        self._fact_of[self._facts["unit"]] = np.arange(len(order))
        given = territory.initial
        is_kept = np.isin(given["state"], [State.VACCINE_IMMUNE, State.DESTROYED])
        self.initial = given[is_kept & ~np.isin(given["number"], facts.unit)]  # the statuses that a forecast keeps
        self._clean: dict[str, Any] | None = None

    def _new_work_space(self) -> dict[str, Any]:
        room = len(self._facts)
        return {
            **{name: new_calendar(room) for name in ("onsets", "culls", "confirmations")},
            "hidden": records(FIRST_ROOM, HIDDEN),
            "hidden_of": np.zeros(len(self._fact_of), np.int32),
            "finds": records(FIRST_ROOM, FIND),
        }

    @contextmanager
    def past(self, outbreak: Outbreak) -> Iterator[Past]:
        """Lend the state in which a clean outbreak becomes the past. Its work space is kept unless the run fails."""
        work_space, self._clean = self._clean or self._new_work_space(), None
        outbreak.initial = self.initial
        yield Past(outbreak, self.last_day, self._facts, self._fact_of, *self._known, **work_space)
        self._clean = work_space
