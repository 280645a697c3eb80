"""Filling and joining the records that compiled code reads."""

import pytest

from naadsm_dist.compiled.structs import fill, joined, one_record, record, records

RING = record(priority="i8", reach="f8")


@pytest.mark.parametrize("target", [records(2, RING), records(2, RING)[0]])
def test_a_field_that_is_left_unfilled_or_misspelt_raises(target):
    with pytest.raises(TypeError, match=r"not filled: \['reach'\], unknown: \[\]"):
        fill(target, priority=1)
    with pytest.raises(TypeError, match=r"not filled: \[\], unknown: \['raech'\]"):
        fill(target, priority=1, reach=2, raech=2)


def test_joined_records_keep_every_value():
    whole = joined(
        one_record(RING, priority=3, reach=1.5), one_record(record(on="?", by=("i8", (2,))), on=1, by=[4, 5])
    )
    assert {name: whole[name][0].tolist() for name in whole.dtype.names} == {
        "priority": 3, "reach": 1.5, "on": True, "by": [4, 5],
    }  # fmt: skip


def test_two_sections_cannot_fill_one_field():
    with pytest.raises(ValueError, match="reach"):
        joined(records(1, RING), records(1, record(reach="f8")))
