"""Build the parameters that compiled code reads from a scenario."""

from collections.abc import Sequence

import numpy as np

from naadsm_dist.compiled.structs import Records, joined
from naadsm_dist.herd.categories import Cause
from naadsm_dist.herd.rule_sets import RULE_SETS
from naadsm_dist.herd.setup import controls, measures, spread, surveillance, vaccination
from naadsm_dist.herd.setup.context import Context
from naadsm_dist.herd.setup.parameters import Parameters
from naadsm_dist.herd.setup.regions import RegionNames
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.remembering import remembered

_SPARE_CURVES = 2000  # how many curves later scenarios may add before the numbering starts afresh


class ParameterBuilder:
    """Builds the parameters of the scenarios of a sweep. A section that they share is set up only once."""

    def __init__(self, type_keys: Sequence[str], regions: RegionNames, fixed_random: float | None) -> None:
        self._keys, self._regions, self._fixed_random = tuple(type_keys), regions, fixed_random
        self._context: Context | None = None
        self._most_curves = 0

    def build(self, scenario: HerdScenario) -> Parameters:
        """Build the parameters of one scenario."""
        types = scenario.taking_part(self._keys)
        if self._context and self._context.types == types and self._context.held <= self._most_curves:
            return _parameters(self._context, scenario)
        self._context = Context(self._keys, self._regions, types, self._fixed_random)
        parameters = _parameters(self._context, scenario)
        self._most_curves = self._context.held + _SPARE_CURVES
        return parameters


@remembered
def _longest_trace_window(_: Context, traces: Records, legacy_traces: Records) -> int:
    """Give the most days that any trace looks back, or -1 if nothing is traced."""
    windows = np.append(traces["window"][traces["attempts"] > 0], legacy_traces["window"][legacy_traces["configured"]])
    return int(windows.max(initial=-1))


@remembered
def _by_type(_: Context, *sections: Records) -> Records:
    """Join the records that the sections have for each production type."""
    return joined(*sections)


def _parameters(context: Context, scenario: HerdScenario) -> Parameters:
    contacts, contact_ranges = spread.grouped(
        context,
        spread.CONTACT,
        spread.CONTACT_RANGE,
        spread.contacts(context, scenario.direct_contact, Cause.DIRECT),
        spread.contacts(context, scenario.indirect_contact, Cause.INDIRECT),
    )
    local_area, local_area_ranges = spread.grouped(
        context,
        spread.LOCAL_AREA,
        spread.LOCAL_AREA_RANGE,
        spread.local_area(context, scenario.local_area, Cause.LOCAL_AREA),
        spread.local_area(context, scenario.airborne_inverse, Cause.AIRBORNE),
    )
    airborne, airborne_sources = spread.airborne(context, scenario.airborne_linear, scenario.airborne_exponential)
    traces = surveillance.traces(context, scenario.tracing)
    destruction = controls.destruction(context, scenario.destruction, scenario.legacy_tracing)
    rule_set = RULE_SETS[scenario.rules]
    vaccinating = vaccination.vaccination(context, scenario.vaccination, rule_set)
    types = _by_type(
        context,
        spread.disease(context, scenario.disease),
        contact_ranges,
        local_area_ranges,
        airborne_sources,
        surveillance.detection(context, scenario.detection),
        controls.quarantine(context, scenario.quarantine),
        destruction.by_type,
        vaccinating.by_type,
        vaccination.vaccine(context, scenario.vaccine),
        controls.costs(context, scenario.costs),
        measures.standstill(context, scenario.standstill),
        measures.visits(context, scenario.visits),
        measures.introductions(context, scenario.introductions),
    )
    return Parameters(
        types=types,
        contacts=contacts,
        airborne=airborne,
        local_area=local_area,
        traces=traces,
        legacy_traces=destruction.legacy_traces,
        exams=surveillance.exams(context, scenario.exams),
        tests=surveillance.tests(context, scenario.testing),
        traced_destruction=destruction.traced,
        destruction_rings=destruction.rings,
        vaccination_rings=vaccinating.rings,
        zones=controls.zones(context, scenario.zones),
        lift_after_days=measures.lift_after_days(context, scenario.zones),
        visit_intervals=measures.visit_intervals(context, scenario.zones),
        region_multipliers=measures.region_multipliers(context, scenario.introductions),
        destruction=destruction.service,
        destruction_in_animals=measures.limit(context, scenario.destruction.animals_per_day),
        tracing=measures.limit(context, scenario.tracing.capacity_per_day),
        laboratory=measures.limit(context, scenario.laboratory_capacity),
        visits=measures.limit(context, scenario.visits.capacity_per_day),
        measures=measures.measures(context, scenario),
        vaccination=vaccinating.programme,
        curves=context.curves.build(),  # after everything that adds to them
        destruction_delay=scenario.destruction.delay_days,
        destruction_wait=scenario.destruction.wait_days,
        quarantine_only=scenario.destruction.quarantine_only,
        longest_trace_window=_longest_trace_window(context, traces, destruction.legacy_traces),
        max_days=scenario.max_days,
        stop_at_first_detection=scenario.stop_at_first_detection,
        stop_at_disease_end=scenario.stop_at_disease_end,
        rule_set=rule_set,
        fixed_random=-1.0 if context.fixed_random is None else float(context.fixed_random),
    )
