"""The queues for culling, tracing and the laboratory, against plain lists."""

from collections import Counter

import numpy as np
from measures.stories import Story, assert_seen, stories
from measures.zone_twin import removal_day

from naadsm_dist.herd.categories import Process

from support.random_scenarios import case_with_measures


def requests_on(story, day):
    """Yield the unit and the reason of each request for destruction."""
    programme, herds = story.scenario.destruction, story.herds
    for centre in {event.unit for event in story.on(day, "detected")}:
        if programme.detected.of(story.kinds[centre]).destroy:
            yield centre, "detected"
        if radius := programme.ring[0].radius_km:
            near = np.hypot(herds.x_km - herds.x_km[centre], herds.y_km - herds.y_km[centre]) <= radius + 0.01
            yield from ((number, "ring") for number in np.flatnonzero(near).tolist() if number != centre)


def compare_culls(story):
    programme, seen = story.scenario.destruction, Counter()
    waiting, gone, vaccinated = {}, set(np.flatnonzero(~story.alive()[0])), set()
    begun, left = None, 0

    def ask(number, reason, day):
        kind = programme.type_order.index(story.kinds[number])
        criteria = {"reason": reason == "ring", "production_type": kind, "time_waiting": day}
        rank = (1,) if reason == "vaccinated" else (0, *map(criteria.get, programme.priority_order))
        if number not in gone and number != begun and (number not in waiting or rank < waiting[number][0]):
            waiting[number] = rank, story.lot(Process.DESTRUCTION_LOT, number, day), reason

    for day in story.days:
        if story.scenario.removes_vaccinated and day >= removal_day(story):
            assert not story.on(day, "vaccinated")
            for number in vaccinated - set(waiting):
                ask(number, "vaccinated", day)
        done, has_started = [], day > story.first_detection + programme.delay_days
        units, animals = (story.capacity(each, day) for each in (programme.capacity_per_day, programme.animals_per_day))
        while has_started and waiting and animals and len(done) < units:
            if begun is None:
                begun = min(waiting, key=waiting.get)
                left = story.herds.size[begun]
            seen["kept its place"] += begun != min(waiting, key=waiting.get)
            left, animals = max(0, left - animals), max(0, animals - left)
            if not left:
                done.append((begun, waiting.pop(begun)[2]))
                gone.add(begun)
                begun = None
        assert [(event.unit, event.detail) for event in story.on(day, "destroyed")] == done
        seen.update([reason for _, reason in done] + ["unfinished"] * (begun is not None))
        vaccinated |= {event.unit for event in story.on(day, "vaccinated")}
        for number, reason in requests_on(story, day):
            ask(number, reason, day)
        assert story.values["animals_awaiting_destruction"][day - 1].sum() == story.herds.size[list(waiting)].sum()
    return seen


def test_culling_by_units_and_animals_follows_a_plain_list(rules):
    seen = sum(map(compare_culls, stories(rules)), Counter())
    assert_seen(seen, "detected", "ring", "vaccinated", "unfinished", "kept its place")


def compare_traces(story):
    """A detected unit's contacts arrive in the queue newest first: those that it sent, then those that it received."""
    rule, contacts, waiting, backlog, seen = story.scenario.tracing, [], [], [], Counter()
    for day in story.days:
        for event in story.on(day, "exposed", "trace_started"):
            if event.detail in ("direct", "indirect"):
                contacts.insert(0, event)
            elif event.detail == "direct_out":
                recent = [each for each in contacts if day - each.day <= rule.window_days]
                waiting += [(c.unit, c.source, f"{c.detail}_out") for c in recent if c.source == event.unit]
                waiting += [(c.source, c.unit, f"{c.detail}_in") for c in recent if c.unit == event.unit]
                contacts = [each for each in recent if event.unit not in (each.unit, each.source)]
        count = min(len(waiting), story.capacity(rule.capacity_per_day, day))
        served, waiting = waiting[:count], waiting[count:]
        assert sorted((event.unit, event.source, event.detail) for event in story.on(day, "traced")) == sorted(served)
        seen["left waiting"] += bool(served and waiting)
        backlog.append(len(waiting))
    assert story.daily("traces_waiting") == backlog and story["peak_traces_waiting"] == max(backlog)
    return seen


def test_traces_follow_a_plain_list(rules):
    assert_seen(sum(map(compare_traces, stories(rules)), Counter()), "left waiting")


def compare_tests(story):
    test, waiting, backlog, results, seen = story.scenario.testing[0], [], [], [], Counter()
    if_healthy = "true_negative" if test.specificity else "false_positive"
    for day in story.days:
        by_signs = {event.unit for event in story.on(day, "reported") if event.detail != "test"}
        for event in story.on(day, "examined"):
            if event.unit not in by_signs or story.scenario.rules == "adsm-3.5":
                waiting.append((event.unit, story.state(day, event.unit) in "LBCN"))
        count = min(len(waiting), story.capacity(test.capacity_per_day, day))
        served, waiting = waiting[:count], waiting[count:]
        assert story.values["units_tested"][day - 1].sum() == count
        for number, was_ill in served:
            results.append((day + test.delay_days.value, number, "true_positive" if was_ill else if_healthy))
            seen["changed meanwhile"] += was_ill != (story.state(day, number) in "LBCN")
        seen["left waiting"] += bool(served and waiting)
        backlog.append(len(waiting))
    received = sorted((event.day, event.unit, event.detail) for event in story.all("test_result"))
    assert received == sorted(result for result in results if result[0] <= story.days[-1])
    assert story.daily("tests_waiting") == backlog and story["peak_tests_waiting"] == max(backlog)
    return seen


def test_the_laboratory_follows_a_plain_list(rules):
    assert_seen(sum(map(compare_tests, stories(rules)), Counter()), "left waiting", "changed meanwhile")


def test_no_limit_is_exceeded_or_left_unused_while_work_waits_in_any_scenario():
    seen = Counter()
    for seed in range(80):
        story = Story(*case_with_measures(seed), seed)
        parameters = story.scenario
        for name, done, chart in (
            ("traces", "units_sought", parameters.tracing.capacity_per_day),
            ("tests", "units_tested", parameters.laboratory_capacity),
            ("visits", "units_visited", parameters.visits.capacity_per_day),
        ):
            unused = np.array([story.capacity(chart, day) for day in story.days]) - story.daily(done)
            waits = np.array(story.daily(f"{name}_waiting")) > 0
            assert (unused >= 0).all() and not unused[waits].any()
            seen[name] += waits.any()
        since = np.nan_to_num(np.array(story.days) - story.first_detection)
        if chart := parameters.destruction.animals_per_day:
            allowed = [story.capacity(chart, day) for day in story.days] * (since > parameters.destruction.delay_days)
            assert (np.cumsum(story.daily("animals_destroyed")) <= allowed.cumsum()).all()
            seen["animals"] += bool(story.all("cull_begun"))
        if chart := parameters.vaccination.doses:
            delivered = np.interp(since, *zip(*chart.points, strict=True))
            assert (np.cumsum(story.daily("animals_vaccinated")) <= delivered).all()
            seen["doses"] += bool(story.all("awaiting_doses"))
    assert_seen(seen, "traces", "tests", "visits", "animals", "doses")
