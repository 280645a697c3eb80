"""Read the arguments of ``nd.run`` into the outline of a study, as ``request`` does for a command line."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, fields
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np
from omegaconf import DictConfig, OmegaConf
from pydantic import BaseModel

from naadsm_dist.errors import InputError, wrong_type
from naadsm_dist.experiment.config.completing import complete
from naadsm_dist.experiment.config.defaults import settings_with
from naadsm_dist.experiment.config.settings import USUAL_OUTCOME, Settings
from naadsm_dist.experiment.study.outline import Outline, Several, Source
from naadsm_dist.formats.load import load_population, scenario_draft
from naadsm_dist.formats.points_table import PointsTable, read_points
from naadsm_dist.formats.python_values import is_frame, plain_data
from naadsm_dist.limits import DEEPEST, MOST_COMBINATIONS, MOST_POINTS
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.merging import Change, flattened, normal_key
from naadsm_dist.scenario.validation import Draft

# The key of the setting that each of these arguments is.
_NUMBERS = {"iterations": "iterations", "seed": "seed", "workers": "cluster.workers", "chunk_size": "chunk_size"}
_FLAGS = {
    "daily": "output.daily",
    "unit_states": "output.unit_states",
    "overwrite": "output.overwrite",
    "common_random_numbers": "common_random_numbers",
}
_MOST_SHOWN = 8
_A_SWEEP = "a dict of lists by key, such as {'destruction.delay_days': [1, 3]}"
_VALUES = "a list, tuple, range, array or Series of values"
_POLICIES = "a dict of changes by name, such as {'baseline': {}, 'ring': {'destruction.ring.radius_km': 1}}"
_A_DESIGN = "'lhs', 'sobol', 'morris', or a dict such as {'method': 'lhs', 'samples': 100, 'ranges': {key: (0, 1)}}"


def flag(name: str, value: object) -> bool:
    """Check that an argument is True or False. Text such as "false" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise wrong_type(name, value, "True or False")
    return bool(value)


def whole(name: str, value: object) -> int | None:
    """Check that an argument is a whole number or None."""
    if value is not None and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise wrong_type(name, value, "a whole number, or None")
    return plain_data(value, name)


def _key(key: str) -> str:
    """Spell a scenario's key in the standard way. It may start with ``scenario.``, as on the command line."""
    return normal_key(key).removeprefix("scenario.")


def _with_references(value: Any, depth: int = 0) -> Any:
    """Keep any ``${scenario.KEY}`` in a DictConfig from being resolved, so that it can follow a key that varies."""
    if isinstance(value, DictConfig):
        value = deepcopy(value)  # which still has its parents, for other interpolations
        OmegaConf.set_readonly(value, False)
        raw: Any = OmegaConf.to_container(value, resolve=False)
        for key, part in raw.items():
            if isinstance(part, dict):
                value[key] = _with_references(value[key], depth + 1)
            elif isinstance(part, str) and "${scenario." in part:
                value[key] = part.replace("${", "\\${")
    elif isinstance(value, Mapping) and depth < DEEPEST:
        return {key: _with_references(part, depth + 1) for key, part in value.items()}
    return value


def _require_no_parts(value: Any, name: str) -> None:
    """Refuse a part of a scenario in plain data. It would be merged with the part that it was meant to replace."""
    if isinstance(value, BaseModel):
        raise wrong_type(name, value, "numbers, text, lists or dicts, and not a part of another scenario")
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            _require_no_parts(part, name)


def _plain(value: Any, name: str) -> Any:
    """Copy the policies or the sweep as plain data."""
    plain = plain_data(_with_references(value), name, 2 * MOST_POINTS, keep_parts=True)
    _require_no_parts(plain, name)
    return plain


def _lists(sweep: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    """Yield each key of a sweep with its values. The keys may be dotted or nested."""
    for name, values in sweep.items():
        key = f"{prefix}{name}"
        if isinstance(values, dict) and values:
            yield from _lists(values, f"{key}.")
        elif not isinstance(values, list):
            raise wrong_type(f"sweep: {key}", values, _VALUES)
        elif not values:
            raise InputError(f"sweep: {key}: has no values; expected at least one")
        else:
            yield _key(key), values


def _brief(value: Any) -> str:
    """Write plain data as Python does, but with only the first items of a long list or dict."""
    if not isinstance(value, dict | list):
        return repr(value)
    if isinstance(value, dict):
        items = [f"{key!r}: {_brief(value[key])}" for key in islice(value, _MOST_SHOWN)]
    else:
        items = list(map(_brief, value[:_MOST_SHOWN]))
    if len(value) > _MOST_SHOWN:
        items.append(f"<{len(value) - _MOST_SHOWN:,} more>")
    return f"{{{', '.join(items)}}}" if isinstance(value, dict) else f"[{', '.join(items)}]"


def shown(value: Any) -> str:
    """Write an argument briefly, for the record of the call."""
    if is_frame(value):
        return f"<DataFrame of {len(value):,} rows>"
    return _brief(plain_data(value, "an argument", 2 * MOST_POINTS))


@dataclass(frozen=True)
class Call:
    """The arguments of ``nd.run`` that say what to run, as the user gave them. Any may be of a wrong type."""

    scenario: Any
    population: Any
    path: Any
    iterations: Any = None
    seed: Any = None
    policies: Any = None
    sweep: Any = None
    design: Any = None
    points: Any = None
    common_random_numbers: Any = True
    daily: Any = True
    unit_states: Any = False
    overwrite: Any = False
    workers: Any = None
    chunk_size: Any = None
    precision: Any = None
    precision_outcome: Any = USUAL_OUTCOME

    def _draft(self) -> Draft:
        return scenario_draft(self.scenario)

    def _population(self) -> Population:
        return self.population if isinstance(self.population, Population) else load_population(self.population)

    def _settings(self) -> Settings:
        if not isinstance(self.path, str | os.PathLike):
            raise wrong_type("path", self.path, "the store's folder as text or a Path, such as 'study.zarr'")
        values: dict[str, Any] = {"output.path": os.fsdecode(self.path)}
        if not values["output.path"] or "\0" in values["output.path"]:
            raise InputError(f"path: found {self.path!r}; expected the name of a folder, such as 'study.zarr'")
        values |= {key: whole(name, getattr(self, name)) for name, key in _NUMBERS.items()}
        values |= {key: flag(name, getattr(self, name)) for name, key in _FLAGS.items()}
        if self.precision is not None and not isinstance(self.precision, Real):
            raise wrong_type("precision", self.precision, "a share of the mean, such as 0.05, or None")
        if not isinstance(self.precision_outcome, str):
            raise wrong_type("precision_outcome", self.precision_outcome, "one outcome's name, such as 'cost'")
        values |= {name: plain_data(getattr(self, name), name) for name in ("precision", "precision_outcome")}
        if self.design is not None:
            if not isinstance(self.design, str | Mapping):
                raise wrong_type("design", self.design, f"{_A_DESIGN}. A table of your own goes in points")
            values["design"] = plain_data(self.design, "design")
            if isinstance(self.design, Mapping) and "method" not in values["design"]:
                raise InputError(f"design: has no method; expected {_A_DESIGN}")
        return settings_with(values)

    def _policies(self) -> dict[str, list[Change]]:
        """Give each policy's changes by its name."""
        if self.policies is None:
            return {}
        if not isinstance(self.policies, Mapping):
            raise wrong_type("policies", self.policies, _POLICIES)
        if len(self.policies) > MOST_COMBINATIONS:
            raise InputError(f"policies: has {len(self.policies):,}; expected at most {MOST_COMBINATIONS:,}")
        plain, policies = _plain(self.policies, "policies"), {}
        for (name, changes), original in zip(plain.items(), _with_references(self.policies).values(), strict=True):
            if not isinstance(original, Mapping):  # a whole scenario would be merged with the other, not replace it
                raise wrong_type(f"policies: {name}", original, "a dict of changes to the scenario, or {} for none")
            if not name.strip():
                raise InputError(f"policies: found the name {name!r}; expected some text")
            policies[name] = [(_key(key), value) for key, value in flattened(changes.items())]
        return policies

    def _sweep(self) -> dict[str, list[Any]]:
        """Give the values of each swept key."""
        if self.sweep is None:
            return {}
        if not isinstance(self.sweep, Mapping):
            hint = ". A table with a row for each point goes in points" if is_frame(self.sweep) else ""
            raise wrong_type("sweep", self.sweep, _A_SWEEP + hint)
        for key, values in self.sweep.items() if isinstance(self.sweep, dict) else ():
            if isinstance(values, set | frozenset | Iterator):  # the first two have no order, and the last may not end
                raise wrong_type(f"sweep: {key}", values, _VALUES)
        lists = list(_lists(_plain(self.sweep, "sweep")))
        for key, count in Counter(key for key, _ in lists).items():
            if count > 1:
                raise InputError(f"sweep: {key} is given {count} times; expected each key once")
            if key in ("policy", "seed"):
                raise InputError(f"sweep: {key} is not a key of a scenario; expected the argument policies or seed")
        return dict(lists)

    def _table(self) -> PointsTable | None:
        return None if self.points is None else read_points(self.points)

    def _text(self, files: tuple[str, str], policies: Mapping[str, Any], sweep: Mapping[str, Any]) -> str:
        """Write the call briefly, with the names of its scenario and population, and no argument that is as usual."""
        plain = {
            "policies": {name: dict(changes) for name, changes in policies.items()} or None,
            "sweep": sweep or None,
        }
        parts = [f"<{files[0]}>", f"<{files[1]}>", shown(self.path)]
        for field in fields(self)[len(parts) :]:
            value = plain.get(field.name, getattr(self, field.name))
            if value is not field.default:
                parts.append(f"{field.name}={shown(value)}")
        return f"nd.run({', '.join(parts)})"

    def outline(self) -> Outline:
        """Check the arguments, and give the outline of their study. Their problems are raised together."""
        readers: list[Callable[[], Any]] = [
            *(self._draft, self._population, self._settings),
            *(self._policies, self._sweep, self._table),
        ]
        found, errors = [], []
        for read in readers:
            try:
                found.append(read())
            except InputError as error:
                errors.append(error)
        if errors:
            raise errors[0] if len(errors) == 1 else InputError(*(text for each in errors for text in each.problems))
        draft, population, settings, policies, sweep, table = found
        axes: dict[str, Any] = {"policy": list(policies)} if policies else {}
        axes |= {f"scenario.{key}": values for key, values in sweep.items()}
        outline = Outline(
            settings,
            [Source(lambda: draft, changes) for changes in policies.values() or [[]]],
            axes,
            [(key, Several(values)) for key, values in sweep.items()],
            population=population,
            table=table,
            as_lists=list(axes),
            command=self._text((draft.origin.file, population.file), policies, sweep),
        )
        return complete(outline)
