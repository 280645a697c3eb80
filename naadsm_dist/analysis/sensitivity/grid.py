"""The main effects of a grid: each value of a parameter against its first, averaged over the other parameters."""

from functools import partial
from math import prod

import numpy as np
import pandas as pd

from naadsm_dist.analysis.intervals import Needs, Source, margins
from naadsm_dist.analysis.options import value_label
from naadsm_dist.analysis.sensitivity.measures import ends_of_share, rows
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.errors import InputError


class Grid:
    """A sweep over every combination of some lists of values. Each value is a level of its parameter, or factor."""

    def __init__(self, values: pd.DataFrame) -> None:
        """Check that the grid is whole. ``values`` has a row for each point, and a column for each parameter."""
        self._factors = {str(name): pd.factorize(column, use_na_sentinel=False) for name, column in values.items()}
        if values.duplicated().any() or prod(len(levels) for _, levels in self._factors.values()) != len(values):
            raise InputError(
                f"expected one scenario for each combination of {', '.join(values)}; some have none, or two"
            )

    def _level_means(self, name: str, values: Values) -> Values:
        """Average [point, column] over the points at each level of one parameter, giving [level, column]."""
        return pd.DataFrame(values).groupby(self._factors[name][0]).mean().to_numpy()

    def _shares(self, response: Response) -> Values:
        """Work out the share of the variance between the points that each parameter explains alone.

        The first row has the shares, and the second the noise that was taken out of them. Both are NaN if the outcome
        never varies, or if noise hides every effect.
        """
        between, noise = response.variances()
        if response.is_flat or between <= noise:
            return np.full((2, len(self._factors)), np.nan)
        own, bias = (
            np.array([self._level_means(name, values).var(axis=0).sum() for name in self._factors])
            for values in (response.mean, response.noise)
        )
        return np.array([(own - bias) / (between - noise), bias / between])

    def _changes(self, name: str, values: Values) -> Values:
        """Give the change from a parameter's first level, as [later level, 1, column], from [point, column]."""
        means = self._level_means(name, values)
        return (means[1:] - means[0])[:, None]

    def _effects(self, name: str, response: Response) -> pd.DataFrame:
        """Make the ``main_effect`` rows of one parameter: one for each level after its first."""
        levels, batches = self._factors[name][1], len(response.sizes)
        values, errors = self._changes(name, response.mean)[:, 0, 0], self._level_means(name, response.noise)
        first = np.broadcast_to(-errors[0], errors[1:].shape)
        parts = [errors[1:] + first] if response.is_shared else [errors[1:], first]
        found = margins([Source(each, batches) for each in parts])
        needs = response.needs_of(partial(self._changes, name))
        table = rows([name] * len(values), "main_effect", values, (values - found.below, values + found.above), needs)
        return table.assign(level=list(map(value_label, levels[1:])), first_level=value_label(levels[0]))

    def main_effects(self, response: Response) -> pd.DataFrame:
        """Estimate each parameter's share of the variance and each level's main effect, with 95% intervals."""
        effects = [self._effects(name, response) for name in self._factors]
        shares, noise = self._shares(response)
        luck = response.luck(lambda other: self._shares(other)[0])
        below, above, _ = margins(luck) if luck else np.full(3, np.nan)
        ends = ends_of_share(shares, below, above)
        needs = Needs(
            [each["iterations_needed"].min(skipna=False) for each in effects],
            is_void=[each["low"].isna().all() for each in effects],
        )
        table = pd.concat([rows(list(self._factors), "first_order", shares, ends, needs, noise), *effects])
        labels = ["parameter", "measure", "level", "first_level"]
        return table[[*labels, *table.columns.drop(labels)]]
