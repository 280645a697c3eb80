"""What a study is built from. A command line supplies it, and so does a call from Python."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.settings import Settings
from naadsm_dist.formats.points_table import PointsTable
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.kinds import USUAL_MODEL
from naadsm_dist.scenario.merging import Change
from naadsm_dist.scenario.validation import Draft

# Resolves the interpolations in a key's text, given the values of the scenario that it refers to.
Resolve = Callable[[str, str, Mapping[str, Any]], Any]


@dataclass(frozen=True)
class Several:
    """The values that a sweep gives one key, as distinct from a single value that is a list."""

    values: Sequence[Any]


def values_of(value: Any) -> Sequence[Any]:
    """List the values of a swept key, or else its single value."""
    return value.values if isinstance(value, Several) else [value]


def is_parameter(key: str) -> bool:
    """Say whether a key names a parameter of the scenario, and not a setting of the run."""
    return key.startswith("scenario.")


@dataclass
class Source:
    """Where a scenario comes from, for one combination of the policies, config groups and files that are swept."""

    draft: Callable[[], Draft]  # reads the scenario when it is first needed, and raises InputError if it cannot
    changes: list[Change]  # what policies and experiments change in it
    resolve: Resolve | None = None  # None: against the settings
    is_config: bool = False  # whether the draft was composed by Hydra, so that `${` in it starts an interpolation


@dataclass
class Outline:
    """All that is asked for. Its scenarios and its population have yet to be loaded and checked.

    Text in any change to a scenario may have interpolations, such as ``${scenario.max_days}``.
    """

    settings: Settings
    sources: list[Source]
    axes: dict[str, Sequence[Any]]  # the swept values by key, in order; keys outside `scenario.` choose the source
    changes: list[Change]  # to the scenario, in order, without `scenario.`; a value may be Several or a Range
    population: Population | None = None  # None: the one that the settings name
    databases: Sequence[
        str
    ] = ()  # the scenarios' files, if the population comes from them; it must be the same in each
    table: PointsTable | None = None  # the user's own points
    command: str = ""  # as it was typed, or the call from Python
    config: str = ""  # the composed config, as YAML
    as_lists: Collection[str] = ()  # the axes of one value that were written as sweeps, such as range(3,4)

    @property
    def all_changes(self) -> list[Change]:
        """The changes to the scenario, followed by those that the table of points makes."""
        columns = {} if self.table is None else self.table.columns
        return [*self.changes, *((key, Several(values)) for key, values in columns.items())]

    @property
    def model(self) -> str:
        """The name of the first scenario's model.

        If that scenario cannot be read, the usual model is given, and the fault is reported later with any others.
        """
        with suppress(InputError):
            return self.sources[0].draft().model
        return USUAL_MODEL

    @property
    def production_types(self) -> object:
        """What the first scenario states as its ``production_types``, which has yet to be checked. None if nothing."""
        with suppress(InputError):
            return self.sources[0].draft().data.get("production_types")
        return None
