"""Read the arguments of ``nd.forecast`` into the outline of a forecast, as ``request`` does for a command line."""

import datetime
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from naadsm_dist.errors import InputError, wrong_type
from naadsm_dist.experiment.config.call import Call, shown, whole
from naadsm_dist.experiment.config.forecast.printing import forecast_config
from naadsm_dist.experiment.config.printing import as_yaml
from naadsm_dist.experiment.config.references import escaped
from naadsm_dist.experiment.forecast.in_force import require_a_forecast
from naadsm_dist.experiment.forecast.outline import ForecastOutline, ForecastSettings
from naadsm_dist.experiment.study.design import stated_ranges
from naadsm_dist.experiment.study.outline import Source
from naadsm_dist.formats.load import stated_changes
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.outbreak.general import GENERAL
from naadsm_dist.formats.python_values import is_frame, plain_data
from naadsm_dist.scenario.merging import Change, in_order, normal_key
from naadsm_dist.scenario.messages import checked


def _as_of(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral | datetime.date | np.datetime64):
        raise wrong_type("as_of", value, "a date, such as '2026-02-14', or a whole day number")
    return str(value)


def _file(name: str, source: object) -> str | None:
    """Give the path of a list, or None for a DataFrame."""
    if not is_frame(source) and not isinstance(source, str | os.PathLike):
        raise wrong_type(name, source, "the path of a file, or a pandas DataFrame")
    return None if is_frame(source) else os.fsdecode(source)  # type: ignore[arg-type]


@dataclass(frozen=True)
class ForecastCall:
    """The arguments of ``nd.forecast`` that say what to forecast, as the user gave them."""

    run: Call  # those that ``nd.run`` has too. Its scenario is None for the general one
    cases: Any
    as_of: Any
    culls: Any
    days: Any
    overrides: Any
    ranges: Any
    simulations: Any
    date_order: Any

    def _settings(self) -> ForecastSettings:
        stated = {
            "cases_file": _file("cases", self.cases),
            "culls_file": None if self.culls is None else _file("culls", self.culls),
            "as_of": _as_of(self.as_of),
            "days": whole("days", self.days),
            "fit": {"simulations": whole("simulations", self.simulations)},
        }
        return checked(ForecastSettings, stated)

    def _ranges(self) -> list[Change]:
        if self.ranges is None:
            return []
        if not isinstance(self.ranges, Mapping):
            raise wrong_type("ranges", self.ranges, "a dict of bounds by key, such as {key: (0.1, 0.5)}")
        return [(normal_key(key), bounds) for key, bounds in stated_ranges(plain_data(self.ranges, "ranges"))]

    def _text(self, population: str, scenario: str) -> str:
        """Write the call briefly, with the names of its population and scenario."""
        run, stated = self.run, {"as_of": str(self.as_of)}
        stated |= {name: getattr(self, name) for name in ("culls", "days", "overrides", "ranges", "simulations")}
        stated |= {name: getattr(run, name) for name in ("policies", "sweep", "iterations", "seed")}
        parts = [f"<{population}>", shown(self.cases), shown(run.path)]
        parts += [] if run.scenario is None else [f"scenario=<{scenario}>"]
        parts += [f"{name}={shown(value)}" for name, value in stated.items() if value is not None]
        return f"nd.forecast({', '.join(parts)})"

    def outline(self) -> ForecastOutline:
        """Check the arguments, and give the outline of their forecast."""
        own, is_general = self._settings(), self.run.scenario is None
        overrides = list(in_order([*stated_changes(self.overrides).items(), *self._ranges()]).items())
        policies = (replace(self.run, scenario=GENERAL) if is_general else self.run).outline()
        policies.settings = policies.settings.model_copy(
            update={"read": checked(ReadOptions, {"date_order": self.date_order})}
        )
        source = Source(policies.sources[0].draft, [])
        outline = ForecastOutline(own, self.cases, self.culls, source, is_general, overrides, policies)
        require_a_forecast(outline)
        assert policies.population is not None
        policies.command = self._text(policies.population.file, source.draft().origin.file)
        settings = escaped(policies.settings.model_dump(mode="json", exclude_unset=True) | own.model_dump())
        names = policies.axes.get("policy", ())
        if names:
            settings["policies"] = {
                name: dict(each.changes) for name, each in zip(names, policies.sources, strict=True)
            }
        with suppress(InputError):  # a fault in the scenario is reported when it is checked
            policies.config = as_yaml(forecast_config(outline, settings, {}))
        return outline
