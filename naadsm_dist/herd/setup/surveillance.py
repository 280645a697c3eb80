"""Set up the parameters of detection, tracing, exams and tests. Each record stands above the function that fills it."""

from collections.abc import Sequence

from naadsm_dist.compiled.structs import Records, record, records
from naadsm_dist.herd.setup.context import Context
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.surveillance import DetectionTable, DiagnosticTestTable, ExamTable, TraceTable
from naadsm_dist.scenario.tables import ROUTES

_DETECTION = record(signs="i8", reporting="i8", zone_focus="?")


@remembered
def detection(context: Context, table: DetectionTable) -> Records:
    """Set up detection by clinical signs, by production type."""
    return context.by_type(
        _DETECTION,
        table,
        lambda rule: {
            "signs": context.chart(rule.signs_probability),
            "reporting": context.chart(rule.reporting_probability),
            "zone_focus": rule.zone_focus,
        },
    )


_TRACE = record(attempts="i8", keeps_records="?", success="f8", window="i8", delay="i8", quarantine="?", zone_focus="?")


@remembered
def traces(context: Context, table: TraceTable) -> Records:
    """Set up tracing, by production type and route."""
    return context.by_route(
        _TRACE,
        table,
        lambda rule: {
            "attempts": rule.attempts if rule.trace else 0,
            "keeps_records": rule.keeps_records,
            "success": (rule.success_probability or 0) if rule.keeps_records else 0,
            "window": rule.window_days if rule.trace else -1,
            "delay": context.distribution(rule.delay_days),
            "quarantine": rule.quarantine,
            "zone_focus": rule.zone_focus,
        },
    )


_EXAM = record(examine="?", multiplier="f8", test="?")


@remembered
def exams(context: Context, tables: Sequence[ExamTable]) -> Records:
    """Set up the exams of traced units, by layer, production type and route."""
    rules = records((len(tables), context.count, len(ROUTES)), _EXAM)
    for layer, table in enumerate(tables):
        rules[layer] = context.by_route(
            _EXAM,
            table,
            lambda rule: {"examine": rule.examine, "multiplier": rule.detection_multiplier, "test": rule.test},
        )
    return rules


_TEST = record(available="?", sensitivity="f8", specificity="f8", delay="i8")


@remembered
def tests(context: Context, tables: Sequence[DiagnosticTestTable]) -> Records:
    """Set up the diagnostic tests, by layer and production type."""
    rules = records((len(tables), context.count), _TEST)
    for layer, table in enumerate(tables):
        rules[layer] = context.by_type(
            _TEST,
            table,
            lambda rule: {
                "available": rule.available,
                "sensitivity": rule.sensitivity or 0,
                "specificity": rule.specificity or 0,
                "delay": context.distribution(rule.delay_days),
            },
        )
    return rules
