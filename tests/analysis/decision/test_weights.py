"""Outcomes weighed into one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.analysis.outcomes import label_of
from naadsm_dist.analysis.weights import terms_of, written

from support.stated_results import stated

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
NAMES = st.from_regex(r"[a-z_][a-z0-9_]{0,8}", fullmatch=True)


@given(st.dictionaries(NAMES, st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4))
def test_a_written_sum_is_read_back(weights):
    assert terms_of(written(weights)) == weights


@pytest.fixture
def results():
    return stated([[1, 2], [3, 4]], total_z=np.array([[10, 20], [30, 50]], "u1"), cut_off=np.array([[0, 1], [0, 0]]))


@pytest.mark.parametrize(
    "text", ["y + 20*z", "y+z*20", " y +2e1 * total_z ", "2*y - y + 20.0*z", "y + 10*z + 10*total_z"]
)
def test_a_sum_has_one_name_however_it_is_typed(results, text):
    assert nd.outcomes(results, text)["y + 20*z"].values.tolist() == [[201, 402], [603, 1004]]


def test_a_censored_sum_is_a_lower_bound_only_if_no_weight_is_negative(results):
    table = nd.compare(results, ["2*z", "-2*z"])
    assert table["mean"].tolist() == [30, 80, -30, -80]
    assert table["censored"].tolist() == [1, 0, 1, 0]
    assert table["is_lower_bound"].tolist() == [True, True, False, False]


@pytest.mark.parametrize("text", ["y +", "y * z", "2*(y + z)", "y + 20 z", "y + 5", "y + 1e999*z", "y + 1,000*z"])
def test_a_sum_that_cannot_be_read_is_refused(results, text):
    with pytest.raises(nd.InputError, match="cannot be read; expected a sum"):
        nd.summary(results, text)


def test_an_unknown_term_is_named(results):
    with pytest.raises(nd.InputError, match="no outcome is called 'zz'"):
        nd.summary(results, "y + 3*zz")


def test_a_variable_whose_name_looks_like_a_sum_is_itself(results):
    assert nd.summary(results.assign({"y - z": results["y"] * 7}), "y - z")["mean"].tolist() == [10.5, 24.5]


def test_a_sum_has_the_currency_only_if_it_has_the_cost():
    assert label_of("cost + 20*animals_destroyed", "GBP") == "Cost + 20 \N{MULTIPLICATION SIGN} animals destroyed (GBP)"
    assert label_of("units_infected + units_destroyed", "GBP") == "Units infected + units destroyed"
