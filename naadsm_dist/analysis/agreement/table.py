"""Compare one scenario's results with a file of NAADSM's or ADSM's."""

import os
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from naadsm_dist.analysis.agreement.columns import match_columns, names_by_program
from naadsm_dist.analysis.agreement.samples import samples_of
from naadsm_dist.analysis.agreement.verdicts import LEFT_OUT, verdicts
from naadsm_dist.errors import InputError
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.output_tables.reading import read_last_rows


@dataclass(frozen=True)
class Agreement:
    """What a comparison with another program found."""

    program: str
    their_iterations: int
    our_iterations: int
    table: pd.DataFrame  # a row for each column of the file, with the columns of `verdicts`
    remarks: list[str]

    def rows(self, *wanted: str) -> pd.DataFrame:
        """Give the rows that have one of these verdicts."""
        return self.table[self.table["verdict"].isin(wanted)]


def agreement(results: xr.Dataset, path: str | os.PathLike[str], options: ReadOptions) -> Agreement:
    """Compare the last day of each of our iterations with that of each iteration in the file."""
    if results.sizes.get("scenario", 1) > 1:
        raise InputError(
            f"the store has {results.sizes['scenario']:,} scenarios, and a table is of one; "
            "choose it with --select KEY=VALUE, or by its number with --select scenario=0"
        )
    scenario = results.isel(scenario=0, missing_dims="ignore")
    names = names_by_program(scenario)
    table = read_last_rows(path, (name for own in names.values() for name in own), options)
    matching = match_columns(table, scenario, names)
    samples = samples_of(table, scenario, matching)
    compared = verdicts(samples.theirs, samples.ours)
    left_out = [{"output": heading, "verdict": LEFT_OUT, "reason": why} for heading, why in matching.left_out.items()]
    rows = pd.DataFrame([*compared.to_dict("records"), *left_out], columns=compared.columns)
    return Agreement(matching.program, len(samples.theirs), len(samples.ours), rows, samples.remarks)
