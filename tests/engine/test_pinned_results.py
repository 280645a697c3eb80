"""A seed gives the results that it always gave. A new output or label leaves the others as they are."""

import json

import numpy as np
import pytest
import xarray as xr

from naadsm_dist.experiment.study.seeds import stream_seed

from support.pinned import CASES, FILE, fingerprint, results_of

PINNED = json.loads(FILE.read_bytes())


@pytest.mark.parametrize("case", CASES)
def test_a_seed_gives_the_pinned_results(case):
    labels = {dim: text.split("|") for dim, text in PINNED[case]["labels"].items()}
    results = results_of(case).sel(labels)
    assert results.total_units_infected.sum() > 200 and results.total_units_destroyed.sum() > 100
    for name, pinned in PINNED[case]["fingerprints"].items():
        expected = pytest.approx(pinned, rel=1e-12) if isinstance(pinned, float) else pinned
        assert fingerprint(results[name]) == expected, f"{name} has changed; if it should, see pinned.py"


def test_a_fingerprint_notices_one_changed_or_moved_value():
    counts = np.arange(100_000)
    changed, moved = counts.copy(), counts.copy()
    changed[500] += 1
    moved[[7, 8]] = moved[[8, 7]]
    assert len({fingerprint(xr.DataArray(values)) for values in (counts, changed, moved)}) == 3


def test_the_seeds_of_a_study_s_scenarios_are_pinned():
    assert [stream_seed(7, stream) for stream in range(3)] == [7, 3825955368494240696, 4910021442178799501]
