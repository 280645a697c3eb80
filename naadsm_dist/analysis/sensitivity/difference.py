"""The difference between two policies, as an outcome of its own at each point of a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from naadsm_dist.analysis.costs import require_one_currency
from naadsm_dist.analysis.options import each_scenario, value_label
from naadsm_dist.analysis.outcomes import Outcome, choose, summed
from naadsm_dist.errors import InputError, note, wrong_type
from naadsm_dist.results.points import DESIGN_POINT
from naadsm_dist.results.selection import as_indexer, listed_names, matching

Side = str | Mapping[str, Any]  # a policy's name, or the listed values that make an option


def _values_of(sides: Sequence[Side]) -> list[dict[str, Any]]:
    """Give the values that pick each of the two sides."""
    is_pair = isinstance(sides, Sequence) and not isinstance(sides, str) and len(sides) == 2
    if not is_pair or not all(isinstance(side, str | Mapping) for side in sides):
        raise wrong_type("difference", sides, 'two policies, such as ("ring_cull", "baseline")')
    return [{"policy": side} if isinstance(side, str) else dict(side) for side in sides]


def option_name(values: Mapping[str, Any]) -> str:
    """Name an option by its policy, and by any other values with their keys."""
    return ", ".join(
        value_label(value) if key == "policy" else f"{key}={value_label(value)}" for key, value in values.items()
    )


@dataclass(frozen=True)
class Contrast:
    """Two sets of scenarios that match one for one in everything but their policy."""

    name: str
    results: xr.Dataset  # that both sets are from
    positions: np.ndarray  # [side, pair]: along scenario

    @classmethod
    def of(cls, results: xr.Dataset, sides: Sequence[Side]) -> Self:
        """Pair the scenarios of the first side with those of the second. Any with no partner are left out."""
        values = _values_of(sides)
        labels = each_scenario(results).labels.assign(scenario=np.arange(results.sizes["scenario"]))
        first, second = (labels[matching(results, each)] for each in values)
        if not set(first["scenario"]).isdisjoint(second["scenario"]):
            raise InputError("difference: both sides pick the same scenarios; expected two different policies")
        both = [name for name in (*listed_names(results), DESIGN_POINT) if name in labels]
        keys = [name for name in both if max(side[name].nunique(dropna=False) for side in (first, second)) > 1]
        pairs = first.merge(second, on=keys) if keys else first[:0]
        if pairs.empty:
            raise InputError("difference: no parameter varies within both policies; expected them crossed with a sweep")
        if len(pairs) < max(len(first), len(second)):
            note(f"only {len(pairs):,} points have both policies; the rest are left out")
        return cls(" - ".join(map(option_name, values)), results, pairs[["scenario_x", "scenario_y"]].to_numpy().T)

    def _side(self, number: int) -> xr.Dataset:
        return self.results.isel(scenario=as_indexer(self.positions[number]))

    @property
    def pairs(self) -> xr.Dataset:
        """The first side's results, which stand for the pairs. A pair is cut off if either of its outbreaks is."""
        first, second = self._side(0), self._side(1)
        return first.assign(cut_off=np.maximum(first["cut_off"].variable, second["cut_off"].variable))

    def outcome(self, name: str) -> Outcome:
        """Give the first side's outcome less the second's, along the scenarios of ``pairs``."""
        require_one_currency(self.results, name, self.positions)
        [first], [second] = choose(self._side(0), name), choose(self._side(1), name)
        assert first.censored is not None and second.censored is not None
        values = summed(first.variable).astype(float) - summed(second.variable)
        return replace(first, variable=values, censored=first.censored | second.censored, is_lower_bound=False)
