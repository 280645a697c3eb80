"""What a forecast is built from. A command line supplies it, and so does a call from Python."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from naadsm_dist.experiment.config.settings import Range
from naadsm_dist.experiment.study.outline import Outline, Source
from naadsm_dist.limits import MOST_FORECAST_DAYS
from naadsm_dist.scenario.fields import Frozen, Label, PositiveCount
from naadsm_dist.scenario.merging import Change

GENERAL_NAME = "the general scenario"  # in place of a file's


class FitSettings(Frozen):
    """The settings of a fit by simulation."""

    simulations: PositiveCount | None = None


class ForecastSettings(Frozen):
    """The settings that only a forecast has, with the keys of ``conf/forecast.yaml``."""

    cases_file: Label | None
    culls_file: Label | None
    as_of: Label | None
    days: Annotated[PositiveCount, Field(le=MOST_FORECAST_DAYS)]
    fit: FitSettings


@dataclass
class ForecastOutline:
    """All that is asked of a forecast. Its files have yet to be read and checked."""

    settings: ForecastSettings
    cases: object  # a path or a DataFrame
    culls: object  # likewise, or None
    source: Source  # of the scenario that is in force
    is_general: bool
    overrides: list[Change]  # of that scenario, in order. Each value is a single one, or a Range to fit
    policies: Outline  # whose sources and changes hold only what starts on day 1

    @property
    def ranges(self) -> dict[str, Range]:
        """The ranges to fit, by key."""
        return {key: value for key, value in self.overrides if isinstance(value, Range)}
