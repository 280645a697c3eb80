"""The main effects of a grid: each value of a parameter against its first, averaged over the other parameters."""

from collections.abc import Iterator
from math import prod

import numpy as np
import pandas as pd

from naadsm_dist.analysis.options import value_label
from naadsm_dist.analysis.sensitivity.measures import rows
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.statistics import critical_value
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.errors import InputError


class Grid:
    def __init__(self, values: pd.DataFrame) -> None:
        """``values`` has a row for each point, and a column for each parameter."""
        self._factors = {str(name): pd.factorize(column, use_na_sentinel=False) for name, column in values.items()}
        if values.duplicated().any() or prod(len(levels) for _, levels in self._factors.values()) != len(values):
            raise InputError(
                f"expected one scenario for each combination of {', '.join(values)}; some have none, or two"
            )

    def _level_means(self, name: str, values: Values) -> Values:
        return pd.DataFrame(values).groupby(self._factors[name][0]).mean().to_numpy()

    def _shares(self, response: Response) -> Values:
        """[value or noise, parameter]: of the variance between the points."""
        between, noise = response.variances()
        if response.is_flat or between <= noise:
            return np.full((2, len(self._factors)), np.nan)
        own, bias = (
            np.array([self._level_means(name, values).var(axis=0).sum() for name in self._factors])
            for values in (response.mean, response.noise)
        )
        return np.array([(own - bias) / (between - noise), bias / between])

    def _effects(self, response: Response, *, paired: bool) -> Iterator[pd.DataFrame]:
        for name, (codes, levels) in self._factors.items():
            means = self._level_means(name, response.mean)[:, 0]
            if paired:
                errors = self._level_means(name, response.noise)
                variances = np.square(errors[1:] - errors[0]).sum(axis=1)
            else:
                own = self._level_means(name, np.square(response.noise)).sum(axis=1) * len(levels) / len(codes)
                variances = own[1:] + own[0]
            margins = critical_value(len(response.sizes) - 1) * np.sqrt(variances)
            table = rows([name] * len(margins), "main_effect", means[1:] - means[0], margins)
            yield table.assign(level=list(map(value_label, levels[1:])), first_level=value_label(levels[0]))

    def main_effects(self, response: Response, *, paired: bool) -> pd.DataFrame:
        shares, noise = self._shares(response)
        margins = response.margin_of(lambda other: self._shares(other)[0]) if len(response.sizes) > 1 else np.nan
        table = pd.concat(
            [rows(list(self._factors), "first_order", shares, margins, noise), *self._effects(response, paired=paired)]
        )
        return table[["parameter", "measure", "level", "first_level", "value", "low", "high", "noise"]]
