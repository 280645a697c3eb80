"""Small outbreaks whose days can be counted by hand."""

import naadsm_dist as nd

from support.builders import DETECT_INDEX, population, scenario, simulate, unit
from support.random_scenarios import in_regions

CULL = {"detected": {"destroy": True}, "capacity_per_day": 99}


def found_on(day, x=0.0, size=10):
    """A unit that is detected on this day, the first of its three clinical days."""
    return unit("index", x, state="C", size=size) if day == 1 else unit("index", x, 0, "B", size, days_left=day - 1)


def hidden(kind, days, x=0.0, size=10):
    """A unit that is clinical for this many days, and whose signs are never seen."""
    return unit(kind, x, state="C", size=size, days_left=days)


class Case:
    """One iteration and its replay, which checks every total. Units are numbered from 1."""

    def __init__(self, rules, units, regions=None, **sections):
        herds = in_regions(population(*units), regions) if regions else population(*units)
        results = simulate(scenario(**{"rules": rules, "detection": DETECT_INDEX} | sections), herds)
        self.events, self.results = nd.replay(results), results.isel(iteration=0)

    def __getitem__(self, name):
        return self.results[name].sum().item() if self.results[name].ndim else self.results[name].item()

    def daily(self, name, **labels):
        values = self.results[name].sel(labels)
        return values.sum([dim for dim in values.dims if dim != "day"]).values.tolist()

    def days_with(self, name, **labels):
        return [day for day, value in enumerate(self.daily(name, **labels), 1) if value]

    def cost(self, item):
        return self.results.total_cost.sel(cost_item=item).values.tolist()

    def when(self, event, detail=None):
        """The day and unit of each such event."""
        rows = self.events[self.events.event == event]
        rows = rows if detail is None else rows[rows.detail == detail]
        return sorted(zip(rows.day.tolist(), map(int, rows.unit), strict=True))
