"""The test of agreement keeps its rate of false alarms, and finds what it says that it can."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from naadsm_dist.analysis.agreement.shuffling import shuffle_test
from naadsm_dist.analysis.agreement.verdicts import verdicts


def outbreaks(generator, count, detected=0.5, vaccinating=0.5):
    """Skewed, tied and related columns, one that is often empty and one that is nearly always 0."""
    infected = np.floor(generator.lognormal(3, 1.3, count))
    return pd.DataFrame(
        {
            "infcU": infected,
            "detcU": generator.binomial(infected.astype(int), detected),
            "firstVaccination": np.where(generator.random(count) < vaccinating, generator.poisson(20, count), np.nan),
            "descURing": generator.binomial(1, 0.01, count) * 40,
            "tsdUVImm": 0,
        }
    )


def test_one_measure_gets_the_p_value_of_the_exact_test():
    values = np.array([1.0] * 14 + [0] * 6 + [1] * 7 + [0] * 13)
    exact = stats.fisher_exact([[14, 6], [7, 13]]).pvalue
    assert shuffle_test([values], 20).p_value[0] == pytest.approx(exact, abs=0.015)


def test_false_alarms_keep_their_rate_with_uneven_sides():
    generator = np.random.default_rng(1)
    lowest = [verdicts(outbreaks(generator, 20), outbreaks(generator, 80))["p_value"].min() for _ in range(100)]
    assert np.sum(np.array(lowest) <= 0.01) <= 4 and 0.1 < np.mean(np.array(lowest) <= 0.2) < 0.3


def test_the_detectable_difference_is_found_four_times_in_five():
    generator = np.random.default_rng(2)
    shift = shuffle_test(list(generator.normal(size=(5, 160))), 40).detectable.mean()
    moved = np.zeros((5, 160))
    moved[0, :40] = shift
    found = [shuffle_test(list(generator.normal(size=(5, 160)) + moved), 40).p_value[0] <= 0.01 for _ in range(100)]
    assert 0.65 < np.mean(found) < 0.92


@pytest.mark.parametrize(
    ("change", "output", "reason"),
    [({"detected": 0.58}, "detcU", "mean per infection"), ({"vaccinating": 0.75}, "firstVaccination", "share empty")],
)
def test_a_change_is_found_in_its_own_output(change, output, reason):
    generator = np.random.default_rng(3)
    table = verdicts(outbreaks(generator, 300), outbreaks(generator, 300, **change)).set_index("output")
    assert table.query("verdict == 'differs'")["reason"].to_dict() == {output: reason}
    assert table.loc["tsdUVImm", "verdict"] == "constant"


def test_a_change_of_spread_alone_is_found():
    narrow, wide = (pd.DataFrame({"Day": 50 + width * np.linspace(-1, 1, 100)}) for width in (5, 20))
    assert verdicts(narrow, wide).loc[0, ["verdict", "reason"]].tolist() == ["differs", "spread"]


def test_rare_events_do_not_hide_a_change():
    generator = np.random.default_rng(4)
    shifted = stats.norm.ppf(np.r_[np.linspace(0.02, 0.98, 20), np.linspace(0.001, 0.999, 980)])
    shifted[:20] += 1
    rare = [generator.permutation(np.arange(1000) < 1).astype(float) for _ in range(50)]
    assert shuffle_test([shifted, *rare], 20).p_value[0] <= 0.01


def test_constants_differ_only_beyond_their_last_digit():
    theirs = pd.DataFrame({"costsTotal": [1234.56] * 20, "descU": 3.0, "firstDetection": np.nan})
    ours = pd.DataFrame({"costsTotal": [1234.57] * 20, "descU": 4.0, "firstDetection": 9.0})
    assert verdicts(theirs, ours)["verdict"].tolist() == ["constant", "differs", "differs"]


def test_a_mean_leaves_out_empty_cells():
    theirs, ours = (pd.DataFrame({"firstDetection": cells * 10}) for cells in ([4, 6, np.nan, np.nan], [3, 9]))
    row = verdicts(theirs, ours).iloc[0]
    assert row[["their_mean", "our_mean", "difference", "their_empty", "our_empty"]].tolist() == [5, 6, 1, 0.5, 0]
