"""The queues for destruction and vaccination, against plain lists."""

from itertools import permutations

import numpy as np
import pytest

from support.builders import DISEASE, columns, histories, run, unit

ORDERS = [list(order) for order in permutations(["reason", "production_type", "time_waiting"])]


def staged_outbreak(seed):
    """Units of three types that are detected on known days, among others that are never infected."""
    random = np.random.default_rng(seed)
    kinds, places, detected = random.choice(list("abc"), 40), random.uniform(0, 8, (40, 2)), random.integers(2, 12, 40)
    kinds[:3], detected[15:] = list("abc"), 0
    units = [
        unit(str(kind), *place, "L" if day else "S", days_left=max(0, day - 1))
        for kind, place, day in zip(kinds, places, detected, strict=True)
    ]
    near = np.linalg.norm(places[:, None] - places, axis=2) <= 1.51
    np.fill_diagonal(near, False)
    sections = {"disease": DISEASE | {"subclinical_days": 0}, "detection": {"signs_probability": 1}}
    return units, kinds, detected, near, sections


def capacity(day, first_detection):
    return int(np.interp(day - first_detection - 1, [0, 10], [1, 3]) + 0.5)


@pytest.mark.parametrize("order", ORDERS, ids=",".join)
@pytest.mark.parametrize("seed", range(4))
def test_destruction_follows_the_priorities(order, seed):
    units, kinds, detected, near, sections = staged_outbreak(seed)
    programme = {"delay_days": 2, "capacity_per_day": [[0, 1], [10, 3]], "priority_order": order}
    programme |= {"type_order": list("cab"), "reason_order": ["ring", "detected"]}
    results = run(
        units, **sections, destruction=programme | {"detected": {"destroy": True}, "ring": {"radius_km": 1.5}}
    )
    destroyed_on = [history.find("D") for history in histories(results)]

    first, waiting, gone = detected[detected > 0].min(), {}, set()
    for day in range(1, int(results.last_day[0]) + 1):
        served = [number for number, when in enumerate(destroyed_on) if when == day]
        due = sorted(waiting.values())[: capacity(day, first) if day > first + 2 else 0]
        assert sorted(waiting.pop(number) for number in served) == due  # equals may be served in any order
        for centre in set(np.flatnonzero(detected == day)) - gone:
            for number, reason in [(centre, 1), *((number, 0) for number in np.flatnonzero(near[centre]))]:
                criteria = {"reason": reason, "production_type": "cab".index(kinds[number]), "time_waiting": day}
                rank = tuple(criteria[name] for name in order)
                if number not in gone and number not in served:
                    waiting[number] = min(rank, waiting.get(number, rank))
        gone.update(served)
        assert results.units_awaiting_destruction.sel(day=day).sum() == len(waiting)
    assert not waiting and len(gone) > 20


@pytest.mark.parametrize("order", ORDERS, ids=",".join)
@pytest.mark.parametrize("seed", range(3))
def test_vaccination_follows_the_priorities(order, seed):
    units, kinds, detected, near, sections = staged_outbreak(seed)
    programme = {"start_after_detections": 4, "capacity_per_day": [[0, 1], [10, 3]], "priority_order": order}
    programme |= {
        "type_order": list("cab"),
        "ring": {"radius_km": 1.5, "min_interval_days": 0, "detected_units": "skip_centre"},
    }
    results = run(units, **sections, vaccination=programme, vaccine={"immune_days": 5}).isel(iteration=0)

    first, waiting = detected[detected > 0].min(), []
    for day in range(1, int(results.last_day) + 1):
        started = ((detected > 0) & (detected < day)).sum() >= 4
        served, waiting = (waiting[: capacity(day, first)], waiting[capacity(day, first) :]) if started else ([], [])
        today = results.sel(day=day, production_type=list("abc"))
        assert today.units_vaccinated.values.tolist() == [sum(kind == each for _, kind, _ in served) for each in "abc"]
        assert today.vaccination_wait.sum() == sum(day - requested for _, _, requested in served)
        for kind in kinds[near[detected == day].any(axis=0)]:
            criteria = {"reason": 0, "production_type": "cab".index(kind), "time_waiting": day}
            waiting = sorted([*waiting, (tuple(criteria[name] for name in order), kind, day)])
        assert today.units_in_vaccination_requests.sum() == len(waiting)
    assert not waiting and results.total_units_vaccinated.sum() > 10


@pytest.mark.parametrize("most", [3, 7, 8, 30])
def test_repeated_vaccination_requests_take_no_capacity(most):
    """Eight units are asked for on each of three days, and the last day's ring has five more."""
    centres = [unit("source", x, state="L", days_left=day) for day, x in ((1, 0), (2, 0), (3, 1))]
    units = [*centres, *[unit(x=0.5)] * 8, *[unit(x=1.9)] * 5]
    ring = {"to": {"cattle": {"radius_km": 1, "min_interval_days": 99}}}
    sections = {"disease": DISEASE | {"subclinical_days": 0}, "detection": {"signs_probability": 1}}
    results = run(units, **sections, vaccination={"capacity_per_day": most, "ring": ring}, vaccine={"immune_days": 99})
    done = results.units_vaccinated.sum("production_type")[0].cumsum().values
    expected = [0, 0]
    for asked_for in (8, 8, 13, 13, 13):
        expected.append(min(asked_for, expected[-1] + most))
    assert [*done, *[13] * 7][:7] == expected and results.final_units_in_vaccination_requests.sum() == 0


def test_equal_vaccination_requests_have_equal_chances():
    programme = {"capacity_per_day": 3, "ring": {"radius_km": 9, "detected_units": "skip"}}
    sections = {"detection": {"signs_probability": 1}, "vaccination": programme, "vaccine": {"immune_days": 9}}
    results = run([unit(state="C"), *(unit(x=x) for x in range(1, 9))], 4000, max_days=2, **sections)
    assert results.unit_risk.sel(fate="vaccinated")[1:].values == pytest.approx(3 / 8, abs=0.03)


def test_a_queue_with_no_capacity_left_does_not_keep_the_iteration_going():
    units = [unit(state="C"), unit(x=1), unit(x=2), unit(x=3), unit(x=4)]
    programme = {"capacity_per_day": [[0, 1], [1, 1], [2, 0]], "ring": {"radius_km": 9}}
    results = run(units, detection={"signs_probability": 1}, destruction=programme)
    assert columns(results, "descUAll", "deswUAll") == [[0, 1, 2, 2], [4, 3, 2, 2]]
