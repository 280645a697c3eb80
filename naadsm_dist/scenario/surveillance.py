"""Parameters of detection, tracing, exams, tests and visits (specification A5 and A6)."""

from typing import Annotated

from pydantic import Field

from naadsm_dist.scenario.charts import Chart, constant
from naadsm_dist.scenario.distributions import ZERO, Distribution
from naadsm_dist.scenario.fields import Days, Frozen, NotNegative, PositiveCount, Priority, Probability
from naadsm_dist.scenario.tables import ByRoute, ByType, Layers


class Detection(Frozen):
    """The rule for detecting units of one production type by their clinical signs.

    Its charts may go above 1 only under ADSM's rules, so ``completeness`` checks that.
    """

    signs_probability: Chart = constant(0)
    """Daily chance of seeing signs, by days clinical (0 on the first)."""
    reporting_probability: Chart = constant(1)
    """Chance that signs seen outside any zone are reported, by days since the first detection."""
    zone_focus: bool = True
    """Whether the zones are drawn around a detected unit."""


class DetectionTable(ByType[Detection], Detection):
    """The ``detection`` section, with exceptions by production type."""

    def above_1(self) -> list[tuple[tuple[str, ...], str, float]]:
        """List the charts that go above 1: the path to each within the section, its key and its highest value."""
        rules: dict[tuple[str, ...], Detection] = {(): self} | {("for", key): own for key, own in self.for_.items()}
        return [
            (place, name, getattr(rule, name).highest)
            for place, rule in rules.items()
            for name in ("signs_probability", "reporting_probability")
            if getattr(rule, name).highest > 1
        ]


class Trace(Frozen):
    """The rule for tracing, for one production type and one trace route."""

    trace: bool = False
    """Whether a detected unit's contacts on this route are traced."""
    success_probability: Probability | None = None
    """Chance of tracing one contact, by the detected unit's type."""
    window_days: Days | None = None
    """How long before the detection a contact may have arrived, by the detected unit's type."""
    delay_days: Distribution = ZERO
    """Time until a successful trace gives its result, by the detected unit's type."""
    attempts: Annotated[PositiveCount, Field(le=100)] = 1
    """Tries at each contact for each detection."""
    keeps_records: bool = True
    """If false, this type's traces fail; a contact is not even tried if neither end keeps records."""
    quarantine: bool = True
    """Whether a unit of this type is quarantined when a trace finds it."""
    zone_focus: bool = False
    """Whether the zones are drawn around a unit of this type when a trace finds it."""


class TraceOnRoute(ByType[Trace], Trace):
    """Tracing on one route, with exceptions by production type."""


class TraceTable(ByRoute[Trace, TraceOnRoute], Trace):
    """The ``tracing`` section, with exceptions by trace route and production type."""

    capacity_per_day: Chart | None = None
    """Contacts a day in all, by days since the day after the first detection. The rest wait. Without it, no limit."""


class LegacyTrace(Frozen):
    """The rule for NAADSM 3.1's trace-out to recipients of one production type."""

    success_probability: Probability | None = None
    """Chance of tracing, at once, a contact from any detected unit to this type. Without it, no tracing."""
    window_days: Days = 7
    """How long before the detection a contact may have arrived."""
    quarantine_only: bool = False
    """Quarantine the unit found, rather than destroy it."""
    priority: Priority | None = None
    """NAADSM's priority for destroying the unit found, 1 first. Give one to all destruction rules, or to none."""


class LegacyTraceTable(ByType[LegacyTrace], LegacyTrace):
    """One layer of ``legacy_tracing.direct`` or ``legacy_tracing.indirect``, with exceptions by production type."""


class LegacyTracing(Frozen):
    """The ``legacy_tracing`` section: trace-out as NAADSM 3.1 did it."""

    direct: Layers[LegacyTraceTable] = ()
    """Trace-out of direct contacts as NAADSM 3.1 did it, by the recipient's type."""
    indirect: Layers[LegacyTraceTable] = ()
    """Trace-out of indirect contacts as NAADSM 3.1 did it, by the recipient's type."""


class Exam(Frozen):
    """The rule for examining units of one production type that are found on one trace route."""

    examine: bool = False
    """Whether a unit found on this route is examined for signs."""
    detection_multiplier: NotNegative = 1
    """Multiplies the chance of seeing signs."""
    test: bool = False
    """Whether a unit that shows no signs at its exam is tested."""


class ExamOnRoute(ByType[Exam], Exam):
    """The exams of units found on one trace route, with exceptions by production type."""


class ExamTable(ByRoute[Exam, ExamOnRoute], Exam):
    """One layer of the ``exams`` section, with exceptions by trace route and production type."""


class DiagnosticTest(Frozen):
    """The accuracy and delay of the diagnostic test for one production type."""

    available: bool = True
    """If false, tests of this type are ordered and counted, but give no result."""
    sensitivity: Probability | None = None
    """Chance that a latent, subclinical, clinical or naturally immune unit tests positive."""
    specificity: Probability | None = None
    """Chance that any other unit tests negative."""
    delay_days: Distribution = ZERO
    """Time until the result."""


class DiagnosticTestTable(ByType[DiagnosticTest], DiagnosticTest):
    """One layer of the ``testing`` section, with exceptions by production type."""

    capacity_per_day: Chart | None = None
    """Units tested a day in all, by days since the day after the first detection. Without it, no limit."""


class Visit(Frozen):
    """What a surveillance visit finds in a unit of one production type."""

    sensitivity: Probability | None = None
    """Chance that a visit detects a subclinical or clinical unit."""


class VisitTable(ByType[Visit], Visit):
    """The ``visits`` section, with exceptions by production type. Each zone has its own schedule."""

    enabled: bool = True
    """Switches all visits off without removing their parameters."""
    capacity_per_day: Chart | None = None
    """Visits a day in all, by days since the day after the first detection. Without it, no limit."""
