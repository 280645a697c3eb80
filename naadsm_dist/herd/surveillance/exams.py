"""Exams and diagnostic tests of the units that tracing finds (A6.1)."""

from naadsm_dist.categories import State
from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.curves import sample_days
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.herd.categories import CostItem, Event, Means, Process, Result, Route
from naadsm_dist.herd.control import queues
from naadsm_dist.herd.control.costs import charge
from naadsm_dist.herd.outbreak import (
    Outbreak,
    days_since_detection,
    expect,
    figures_for,
    happens,
    key_for,
    log_event,
    rules_for,
    touch,
)
from naadsm_dist.herd.spread.disease import has_had_disease
from naadsm_dist.herd.surveillance.detection import chance_of_signs, last_detection_before_today, report

_ROUTES = len(Route)
# A sample is one number: its route, plus the first of these if the unit has had the disease when it is taken, plus
# the second for each of the unit's exams so far.
_INFECTED, _EXAM = _ROUTES, 2 * _ROUTES


@jit
def _receive_result(outbreak: Outbreak, unit: int, ordered_day: int, result: int) -> None:
    """Count a test result. A positive one is a detection, unless the unit was detected while it was awaited."""
    figures_for(outbreak, unit).test_results[result] += 1
    log_event(outbreak, Event.TEST_RESULT, unit, -1, result)
    positive = result == Result.TRUE_POSITIVE or result == Result.FALSE_POSITIVE
    if positive and last_detection_before_today(outbreak, unit) < ordered_day:
        report(outbreak, unit, Means.TEST)


@jit
def _run_tests(outbreak: Outbreak, unit: int, ordered_day: int, sample: int) -> None:
    """Test a sample with each layer's test. The result may arrive later."""
    site, figures, tests = outbreak.sites[unit], figures_for(outbreak, unit), outbreak.parameters.tests
    route, exam_key = sample % _ROUTES, key_for(outbreak, Process.EXAM, unit, sample // _EXAM)
    outbreak.laboratory_queue.turns -= 1
    charge(outbreak, unit, CostItem.TESTS, rules_for(outbreak, unit).test_per_unit)
    figures.units_tested[route] += 1
    figures.animals_tested[route] += site.animals
    for layer in range(len(tests)):
        test, key = tests[layer, site.type], fork(fork(exam_key, Process.TEST), layer)
        if not test.available:
            continue
        if sample & _INFECTED:
            result = Result.TRUE_POSITIVE if happens(outbreak, key, test.sensitivity) else Result.FALSE_NEGATIVE
        else:
            result = Result.TRUE_NEGATIVE if happens(outbreak, key, test.specificity) else Result.FALSE_POSITIVE
        delay = sample_days(outbreak.parameters.curves, test.delay, fork(key, Process.DELAY))
        if delay:
            calendar.schedule(outbreak.test_results, outbreak.day + delay, unit, ordered_day, result, 0)
            expect(outbreak, outbreak.day + delay)
        else:
            _receive_result(outbreak, unit, ordered_day, result)


@jit
def _order_tests(outbreak: Outbreak, unit: int, route: int) -> None:
    """Take a sample at a unit's latest exam, and test it at once unless it has to wait for the laboratory."""
    status, queue = outbreak.units[unit], outbreak.laboratory_queue
    sample = route + (_INFECTED if has_had_disease(status.state) else 0) + status.exams * _EXAM
    if queue.turns > 0 or not outbreak.parameters.measures.limits_laboratory:
        _run_tests(outbreak, unit, outbreak.day, sample)
    else:
        queues.join_in_turn(queue, unit, outbreak.day, sample)
        log_event(outbreak, Event.TEST_QUEUED, unit, -1, route)


@jit
def receive_test_results(outbreak: Outbreak) -> None:
    """Receive the delayed results that are due today, and test the waiting samples up to the laboratory's capacity."""
    parameters, queue = outbreak.parameters, outbreak.laboratory_queue
    calendar.open_day(outbreak.test_results, outbreak.day)
    while True:
        unit, ordered_day, result, _ = calendar.take(outbreak.test_results, outbreak.day)
        if unit < 0:
            break
        _receive_result(outbreak, unit, ordered_day, result)
    if parameters.measures.limits_laboratory:
        queues.open_day(queue, parameters.laboratory, parameters.curves, days_since_detection(outbreak))
        while queues.has_work(queue):
            unit, ordered_day, sample = queues.take_in_turn(queue)
            _run_tests(outbreak, unit, ordered_day, sample)


@jit
def examine(outbreak: Outbreak, unit: int, route: int) -> None:
    """Examine a unit that a trace found by this route. Report it if signs are seen, or else test it if the rule says.

    A unit that is destroyed, or was detected on an earlier day, is not examined.
    """
    status, site, exams = touch(outbreak, unit), outbreak.sites[unit], outbreak.parameters.exams
    rule_set = outbreak.parameters.rule_set
    if status.state == State.DESTROYED or last_detection_before_today(outbreak, unit):
        return
    if status.exams and rule_set.one_exam_in_all:
        return
    # Each rule examines a unit once a day with the switch exams_repeat_daily, or else once in an iteration.
    # Without a limit, two units that keep tracing and testing each other would never end the day.
    if status.examined_day != outbreak.day and rule_set.exams_repeat_daily:
        status.examined_day, status.exam_rules_used = outbreak.day, 0
    for layer in range(len(exams)):
        exam, rule_bit = exams[layer, site.type, route], 1 << (layer * _ROUTES + route)
        if not exam.examine or status.exam_rules_used & rule_bit:
            continue
        status.exam_rules_used |= rule_bit
        status.exams += 1
        figures = figures_for(outbreak, unit)
        figures.units_examined[route] += 1
        figures.animals_examined[route] += site.animals
        log_event(outbreak, Event.EXAMINED, unit, -1, route)
        key = key_for(outbreak, Process.EXAM, unit, status.exams)
        may_show = status.state == State.CLINICAL and not status.signs_reported
        if may_show and happens(outbreak, key, chance_of_signs(outbreak, unit) * exam.multiplier):
            report(outbreak, unit, Means.SIGNS)
        elif exam.test and (not status.signs_reported or rule_set.tests_units_just_detected):
            _order_tests(outbreak, unit, route)
        if rule_set.one_exam_in_all:
            return
