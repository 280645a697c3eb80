"""Lay out detection, tracing, exams and tests."""

from collections.abc import Sequence
from itertools import product

from naadsm_dist.compiled.structs import Records, records
from naadsm_dist.herd.setup.context import Columns, Context, fill
from naadsm_dist.herd.setup.parameters import EXAM, TEST, TRACE
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.surveillance import DetectionTable, DiagnosticTestTable, ExamTable, TraceTable
from naadsm_dist.scenario.tables import ROUTES


@remembered
def detection(context: Context, table: DetectionTable) -> Columns:
    return context.columns(
        table,
        lambda rule: {
            "signs": context.chart(rule.signs_probability),
            "reporting": context.chart(rule.reporting_probability),
            "zone_focus": rule.zone_focus,
        },
    )


@remembered
def traces(context: Context, table: TraceTable) -> Records:
    """Without the priorities for destruction."""
    rules = records((context.count, len(ROUTES)), TRACE)
    for (number, key), (route, name) in product(context.kinds, enumerate(ROUTES)):
        rule = table.of(key, name)
        fill(
            rules[number, route],
            attempts=rule.attempts if rule.trace else 0,
            keeps_records=rule.keeps_records,
            success=(rule.success_probability or 0) if rule.keeps_records else 0,
            window=rule.window_days if rule.trace else -1,
            delay=context.distribution(rule.delay_days),
            quarantine=rule.quarantine,
            zone_focus=rule.zone_focus,
        )
    return rules


@remembered
def exams(context: Context, tables: Sequence[ExamTable]) -> Records:
    rules = records((len(tables), context.count, len(ROUTES)), EXAM)
    for (layer, table), (number, key), (route, name) in product(enumerate(tables), context.kinds, enumerate(ROUTES)):
        rule = table.of(key, name)
        fill(rules[layer, number, route], examine=rule.examine, multiplier=rule.detection_multiplier, test=rule.test)
    return rules


@remembered
def tests(context: Context, tables: Sequence[DiagnosticTestTable]) -> Records:
    rules = records((len(tables), context.count), TEST)
    for (layer, table), (number, key) in product(enumerate(tables), context.kinds):
        rule = table.of(key)
        fill(
            rules[layer, number],
            available=rule.available,
            sensitivity=rule.sensitivity or 0,
            specificity=rule.specificity or 0,
            delay=context.distribution(rule.delay_days),
        )
    return rules
