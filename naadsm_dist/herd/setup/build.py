"""Fill the parameter arrays from a scenario. The sections that it shares with an earlier one are not laid out again."""

from collections.abc import Sequence

import numpy as np

from naadsm_dist.compiled.structs import Records, records
from naadsm_dist.herd.categories import Cause
from naadsm_dist.herd.rule_sets import RULE_SETS
from naadsm_dist.herd.setup import controls, spread, surveillance
from naadsm_dist.herd.setup.context import Context
from naadsm_dist.herd.setup.parameters import CONTACT, LOCAL_AREA, TYPE, Parameters
from naadsm_dist.scenario.herd import HerdScenario

_SPARE_CURVES = 100  # of earlier scenarios, before the numbering starts afresh


class ParameterBuilder:
    def __init__(self, type_keys: Sequence[str], fixed_random: float | None) -> None:
        self._keys, self._fixed_random = tuple(type_keys), fixed_random
        self._context: Context | None = None
        self._most_curves = 0

    def of(self, scenario: HerdScenario) -> Parameters:
        kinds = [(number, key) for number, key in enumerate(self._keys) if scenario.takes_part(key)]
        if self._context and self._context.kinds == kinds and len(self._context.curves) <= self._most_curves:
            return _parameters(self._context, scenario)
        self._context = Context(self._keys, kinds, self._fixed_random)
        parameters = _parameters(self._context, scenario)
        self._most_curves = len(self._context.curves) + _SPARE_CURVES
        return parameters


def _grouped(types: Records, name: str, dtype: np.dtype, *sections: list[bytes]) -> Records:
    """Join the sections' rules by source type, and tell each type where its own are."""
    by_source = [b"".join(rules) for rules in zip(*sections, strict=True)]
    counts = [len(rules) // dtype.itemsize for rules in by_source]
    types[f"end_{name}_rule"] = np.cumsum(counts)
    types[f"first_{name}_rule"] = types[f"end_{name}_rule"] - counts
    return np.frombuffer(bytearray().join(by_source), dtype)


def _contacts(context: Context, scenario: HerdScenario, types: Records) -> Records:
    direct = spread.contacts(context, scenario.direct_contact, Cause.DIRECT)
    indirect = spread.contacts(context, scenario.indirect_contact, Cause.INDIRECT)
    return _grouped(types, "contact", CONTACT, direct, indirect)


def _local_area(context: Context, scenario: HerdScenario, types: Records) -> Records:
    local = spread.local_area(context, scenario.local_area, Cause.LOCAL_AREA)
    airborne = spread.local_area(context, scenario.airborne_inverse, Cause.AIRBORNE)
    return _grouped(types, "local", LOCAL_AREA, local, airborne)


def _with(rules: Records, name: str, values: object) -> Records:
    rules = rules.copy()
    rules[name] = values
    return rules


def _parameters(context: Context, scenario: HerdScenario) -> Parameters:
    airborne, airborne_columns = spread.airborne(context, scenario.airborne_linear, scenario.airborne_exponential)
    culls = controls.culls(context, scenario.destruction, scenario.legacy_tracing)
    vaccination_rings, vaccination = controls.vaccinations(context, scenario.vaccination)
    types = records(context.count, TYPE)
    for name, column in (
        spread.disease(context, scenario.disease)
        | airborne_columns
        | surveillance.detection(context, scenario.detection)
        | controls.quarantine(context, scenario.quarantine)
        | controls.vaccine(context, scenario.vaccine)
        | controls.costs(context, scenario.costs)
        | culls.columns
        | {"vaccination_reach": vaccination_rings["reach"].max(axis=1)}
    ).items():
        types[name] = column
    traces = _with(surveillance.traces(context, scenario.tracing), "destruction_priority", culls.traced)
    legacy = culls.legacy_traces
    windows = np.append(traces["window"][traces["attempts"] > 0], legacy["window"][legacy["configured"]])
    return Parameters(
        types=types,
        contacts=_contacts(context, scenario, types),
        airborne=airborne,
        local_area=_local_area(context, scenario, types),
        traces=traces,
        legacy_traces=legacy,
        exams=surveillance.exams(context, scenario.exams),
        tests=surveillance.tests(context, scenario.testing),
        destruction_rings=culls.rings,
        vaccination_rings=vaccination_rings,
        zones=controls.zones(context, scenario.zones),
        destruction=culls.service,
        vaccination=vaccination,
        curves=context.curves.build(),  # after everything that adds to them
        destruction_delay=scenario.destruction.delay_days,
        quarantine_only=scenario.destruction.quarantine_only,
        vaccination_threshold=scenario.vaccination.start_after_detections,
        longest_trace_window=int(windows.max(initial=-1)),
        max_days=scenario.max_days,
        stop_at_first_detection=scenario.stop_at_first_detection,
        stop_at_disease_end=scenario.stop_at_disease_end,
        rule_set=RULE_SETS[scenario.rules],
        fixed_random=-1.0 if context.fixed_random is None else float(context.fixed_random),
    )
