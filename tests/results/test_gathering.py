"""Daily rows that are kept as their changes give the arrays that padding each iteration by hand gives."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from naadsm_dist.engine.daily_record import RowFormat, Values
from naadsm_dist.engine.protocol import Kind, Simulated, Variable
from naadsm_dist.results.arrays import arrays_for
from naadsm_dist.results.dataset import gather

VARIABLES = [
    Variable(f"{kind.name}_{dtype}_{len(dims)}".lower(), kind, dims, dtype, "1", "test", "day")
    for kind in (Kind.COUNT, Kind.LEVEL)
    for dtype in ("i4", "i8", "f8")
    for dims in ((), ("kind", "cause"))
]


def made_up(random, row_format, days, share):
    words = np.zeros(days.sum() * len(row_format.opening), np.int64)
    for values in row_format.by_name(words).values():
        drawn = random.integers(-2, 3, values.shape) * (2**33 + 0.25 if values.itemsize == 8 else 1)
        values[...] = drawn * (random.uniform(size=values.shape) < share)
    return Simulated(Values(words, row_format, {}), {"day": days})


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 9]), st.sampled_from([0, 0.05, 1]), st.sampled_from([2, 300]))
def test_gathered_arrays_are_the_padded_rows(seed, causes, share, most_days):
    random = np.random.default_rng(seed)
    row_format = RowFormat(VARIABLES, {"kind": min(causes, 3), "cause": causes}, {"by_kind": ("kind",)})
    sets = [made_up(random, row_format, random.integers(1, most_days, count), share) for count in (1, 4, 2)]
    results = gather(arrays_for(VARIABLES, daily=True), iter(sets), 7)
    for variable in VARIABLES:
        each = [rows for s in sets for rows in np.split(s.values[variable.name], s.lengths["day"].cumsum()[:-1])]
        longest, is_level = max(map(len, each)), variable.kind is Kind.LEVEL
        widths = [[(0, longest - len(rows))] + [(0, 0)] * (rows.ndim - 1) for rows in each]
        padded = [np.pad(rows, own, "edge" if is_level else "constant") for rows, own in zip(each, widths, strict=True)]
        assert results[variable.name].dtype == variable.dtype
        np.testing.assert_array_equal(results[variable.name], padded)
        summaries = [rows[-1] if is_level else rows.cumsum(axis=0)[-1] for rows in each]
        np.testing.assert_array_equal(results[("final_" if is_level else "total_") + variable.name], summaries)
