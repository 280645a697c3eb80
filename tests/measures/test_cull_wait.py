"""destruction.wait_days."""

import pytest

from support.builders import DETECT_INDEX, histories, run, unit

LONG = {"latent_days": 1, "subclinical_days": 1, "clinical_days": 30, "immune_days": 50}


@pytest.mark.parametrize("wait", [0, 1, 4])
def test_each_unit_waits_from_the_day_that_it_is_listed(wait):
    destruction = {"capacity_per_day": 5, "wait_days": wait, "detected": {"destroy": True}}
    units = [unit("index", state="C"), unit("index", 9, state="L")]  # detected on days 1 and 3
    results = run(units, disease=LONG, detection=DETECT_INDEX, destruction=destruction)
    assert [history.index("D") for history in histories(results)] == [2 + wait, 4 + wait]
    assert results.total_destruction_wait.sum() == 2 * (1 + wait)


def test_a_unit_that_must_wait_holds_up_no_other():
    destruction = {"capacity_per_day": 1, "wait_days": 2, "detected": {"destroy": True}, "ring": {"radius_km": 1}}
    units = [unit("index", state="C"), unit("cattle", 0.5), unit("index", 9, state="L")]
    results = run(units, disease=LONG, detection=DETECT_INDEX, destruction=destruction)
    assert [history.index("D") for history in histories(results)] == [4, 5, 6]
