"""Fill the parameter arrays from a scenario."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from naadsm_dist.herd import parameters as layout
from naadsm_dist.herd.parameters import NONE, Parameters
from naadsm_dist.herd.priorities import Numbering
from naadsm_dist.herd.terms import TOLERANCE_KM, Cause
from naadsm_dist.kernel.curves import NEVER, CurveBuilder, Family
from naadsm_dist.kernel.structs import Record, Records, records
from naadsm_dist.scenario import distributions
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.completeness import destruction_rules
from naadsm_dist.scenario.controls import Costs, Cull, ReasonName, ZoneRules
from naadsm_dist.scenario.scenario import Scenario
from naadsm_dist.scenario.spread import NEGLIGIBLE_AIRBORNE_RISK, Airborne
from naadsm_dist.scenario.tables import ROUTES

_EVERYWHERE_KM = 1e6


def _fill(target: Record, **values: Any) -> None:
    for name, value in values.items():
        target[name] = value


def add_distribution(curves: CurveBuilder, distribution: distributions.Family) -> int:
    if (value := distribution.only_value) is not None:
        return curves.distribution(Family.POINT, [value])
    if isinstance(distribution, distributions.Shaped):
        return curves.polyline(distribution.density)
    if isinstance(distribution, distributions.Bernoulli):
        return curves.distribution(Family.BINOMIAL, [1, distribution.p])
    if isinstance(distribution, distributions.Pert):
        distribution = distribution.as_beta()
    return curves.distribution(Family[distribution.dist.upper()], distribution.parameters)


def _airborne_reach(rule: Airborne, *, linear: bool) -> float:
    limit, chance = rule.max_distance_km or _EVERYWHERE_KM, rule.probability_at_1km
    if linear or chance == 1:
        return limit
    return min(limit, math.log(NEGLIGIBLE_AIRBORNE_RISK, chance)) if chance else 0


class _Layout:
    def __init__(self, scenario: Scenario, keys: Sequence[str], fixed_random: float | None) -> None:
        self.scenario, self.fixed_random, self.count = scenario, fixed_random, len(keys)
        # A type that takes no part keeps records of zeros, which mean "nothing happens".
        self.kinds = [(number, key) for number, key in enumerate(keys) if scenario.takes_part(key)]
        self.types = records(len(keys), layout.TYPE)
        self.curves = CurveBuilder()
        reasons = list({rule[0] for rule in destruction_rules(scenario, [key for _, key in self.kinds])})
        self.culls = Numbering(scenario.destruction, keys, reasons, scenario.destruction.reason_order)
        self.vaccinations = Numbering(scenario.vaccination, keys, ["ring"], [])

    def pairs(self) -> Iterator[tuple[int, str, int, str]]:
        return ((*source, *recipient) for source, recipient in product(self.kinds, self.kinds))

    def distribution(self, distribution: distributions.Family | None) -> int:
        distribution = distribution or distributions.ZERO
        if self.fixed_random is None:
            return add_distribution(self.curves, distribution)
        return self.curves.distribution(Family.POINT, [distribution.in_test_mode(self.fixed_random)])

    def chart(self, chart: Chart | None) -> int:
        return self.curves.polyline(chart.scaled) if chart else NONE

    def prevalence(self, chart: Chart | None) -> int:
        if chart is None or len(points := chart.scaled) == 1:
            return self.chart(chart)
        start, length = points[0][0], points[-1][0] - points[0][0]
        return self.curves.polyline([((x - start) / length, y) for x, y in points])

    def cull_priority(self, stated: int | None, key: str, reason: ReasonName) -> int:
        return self.culls.number(stated, key, reason) if self.scenario.destruction.enabled else 0

    def cull(self, rule: Cull, key: str, reason: ReasonName) -> int:
        return self.cull_priority(rule.priority, key, reason) if rule.destroy else 0

    def fill_types(self) -> None:
        scenario = self.scenario
        for number, key in self.kinds:
            disease, detection, vaccine = scenario.disease.of(key), scenario.detection.of(key), scenario.vaccine.of(key)
            _fill(
                self.types[number],
                susceptible=disease.susceptible,
                latent=self.distribution(disease.latent_days),
                subclinical=self.distribution(disease.subclinical_days),
                clinical=self.distribution(disease.clinical_days),
                immune=self.distribution(disease.immune_days),
                prevalence=self.prevalence(disease.prevalence),
                signs=self.chart(detection.signs_probability),
                reporting=self.chart(detection.reporting_probability),
                zone_focus=detection.zone_focus,
                quarantine=scenario.quarantine.of(key).enabled,
                destruction_priority=self.cull(scenario.destruction.detected.of(key), key, "detected"),
                vaccine_effective=vaccine.effective and vaccine.immune_days is not None,
                vaccine_delay=vaccine.delay_days,
                vaccine_immune=self.distribution(vaccine.immune_days),
                revaccination_immune=self.distribution(vaccine.revaccination_immune_days or vaccine.immune_days),
                **{name: getattr(scenario.costs.of(key), name) for name in Costs.model_fields},
            )

    def contacts(self) -> Records:
        tables: dict[Cause, Any] = {
            Cause.DIRECT: self.scenario.direct_contact,
            Cause.INDIRECT: self.scenario.indirect_contact,
        }
        rules, used = records(len(tables) * self.count**2, layout.CONTACT), 0
        for source, source_key in self.kinds:
            self.types[source]["first_contact_rule"] = used
            for (kind, table), (recipient, recipient_key) in product(tables.items(), self.kinds):
                if (rule := table.of(source_key, recipient_key)).rate_per_day > 0:
                    _fill(
                        rules[used],
                        kind=kind,
                        recipient_type=recipient,
                        rate=rule.rate_per_day,
                        fixed_rate=rule.fixed_rate,
                        distance=self.distribution(rule.distance_km),
                        delay=self.distribution(rule.delay_days),
                        probability=rule.infection_probability or 0,
                        multiplier=self.chart(rule.movement_multiplier),
                        latent_can_infect=getattr(rule, "latent_can_infect", False),
                        subclinical_can_infect=rule.subclinical_can_infect,
                    )
                    used += 1
            self.types[source]["end_contact_rule"] = used
        return rules[:used]

    def airborne(self) -> Records:
        tables = (self.scenario.airborne_linear, self.scenario.airborne_exponential)
        rules = records((self.count, self.count, len(tables)), layout.AIRBORNE)
        for (source, source_key, recipient, recipient_key), (form, table) in product(self.pairs(), enumerate(tables)):
            if (chance := (rule := table.of(source_key, recipient_key)).probability_at_1km) is not None:
                _fill(
                    rules[source, recipient, form],
                    configured=True,
                    linear=form == 0,
                    at_1km=chance,
                    log_at_1km=math.log(chance or 1),
                    max_distance=rule.max_distance_km or _EVERYWHERE_KM,
                    reach=max(1, _airborne_reach(rule, linear=form == 0)) + TOLERANCE_KM,
                    all_round=rule.wind_end_deg - rule.wind_start_deg == 360,
                    wind_start=rule.wind_start_deg,
                    wind_end=rule.wind_end_deg,
                    delay=self.distribution(rule.delay_days),
                )
                longest = max(
                    self.types[source]["airborne_longest_delay"], math.ceil(min(rule.delay_days.highest(), NEVER))
                )
                self.types[source]["airborne_longest_delay"] = longest
        rules["reach"] = rules["reach"].max(axis=1, keepdims=True)  # NAADSM has one range for each source type
        self.types["airborne_reach"] = rules["reach"].max(axis=(1, 2))
        return rules

    def traces(self) -> Records:
        rules = records((self.count, len(ROUTES)), layout.TRACE)
        for (number, key), (route, name) in product(self.kinds, enumerate(ROUTES)):
            rule = self.scenario.tracing.of(key, name)
            _fill(
                rules[number, route],
                attempts=rule.attempts if rule.trace else 0,
                keeps_records=rule.keeps_records,
                success=(rule.success_probability or 0) if rule.keeps_records else 0,
                window=rule.window_days if rule.trace else -1,
                delay=self.distribution(rule.delay_days),
                quarantine=rule.quarantine,
                zone_focus=rule.zone_focus,
                destruction_priority=self.cull(self.scenario.destruction.traced.of(key, name), key, name),
            )
        return rules

    def legacy_traces(self) -> Records:
        layers = (self.scenario.legacy_tracing.direct, self.scenario.legacy_tracing.indirect)
        rules = records((max(map(len, layers)), self.count, len(layers)), layout.LEGACY_TRACE)
        for kind, tables in enumerate(layers):
            for (layer, table), (number, key) in product(enumerate(tables), self.kinds):
                if (rule := table.of(key)).success_probability is not None:
                    _fill(
                        rules[layer, number, kind],
                        configured=True,
                        success=rule.success_probability,
                        window=rule.window_days,
                        quarantine_only=rule.quarantine_only,
                        destruction_priority=self.cull_priority(rule.priority, key, ROUTES[2 * kind]),
                    )
        return rules

    def exams(self) -> Records:
        rules = records((len(self.scenario.exams), self.count, len(ROUTES)), layout.EXAM)
        for (layer, table), (number, key), (route, name) in product(
            enumerate(self.scenario.exams), self.kinds, enumerate(ROUTES)
        ):
            rule = table.of(key, name)
            _fill(
                rules[layer, number, route], examine=rule.examine, multiplier=rule.detection_multiplier, test=rule.test
            )
        return rules

    def tests(self) -> Records:
        rules = records((len(self.scenario.testing), self.count), layout.TEST)
        for (layer, table), (number, key) in product(enumerate(self.scenario.testing), self.kinds):
            rule = table.of(key)
            _fill(
                rules[layer, number],
                available=rule.available,
                sensitivity=rule.sensitivity or 0,
                specificity=rule.specificity or 0,
                delay=self.distribution(rule.delay_days),
            )
        return rules

    def destruction_rings(self) -> Records:
        tables = self.scenario.destruction.ring
        rules = records((len(tables), self.count, self.count), layout.RING)
        for (layer, table), (source, source_key, nearby, key) in product(enumerate(tables), self.pairs()):
            if (rule := table.of(source_key, key)).radius_km is not None:
                priority = self.cull_priority(rule.priority, key, "ring")
                _fill(rules[layer, source, nearby], priority=priority, reach=rule.radius_km + TOLERANCE_KM)
        self.types["destruction_reach"] = rules["reach"].max(axis=(0, 2), initial=0)
        return rules

    def vaccination_rings(self) -> Records:
        rules = records((self.count, self.count), layout.RING)
        for source, source_key, nearby, key in self.pairs() if self.scenario.vaccination.enabled else ():
            if (rule := self.scenario.vaccination.ring.of(source_key, key)).radius_km is not None:
                _fill(
                    rules[source, nearby],
                    priority=self.vaccinations.number(rule.priority, key, "ring"),
                    reach=rule.radius_km + TOLERANCE_KM,
                    min_interval=rule.min_interval_days,
                    skips_centre=rule.detected_units != "vaccinate",
                    skips_detected=rule.detected_units == "skip",
                )
        self.types["vaccination_reach"] = rules["reach"].max(axis=1)
        return rules

    def zones(self) -> Records:
        tables = list(self.scenario.zones.values())
        rules = records((self.count, len(self.scenario.zone_labels())), layout.ZONE)
        for (number, key), zone in product(self.kinds, range(rules.shape[1])):
            rule = tables[zone].of(key) if zone < len(tables) else ZoneRules()
            _fill(
                rules[number, zone],
                detection_multiplier=rule.detection_multiplier,
                movement=[self.chart(rule.direct_movement_multiplier), self.chart(rule.indirect_movement_multiplier)],
                cost_per_animal_day=rule.cost_per_animal_day,
            )
        return rules


def lay_out(scenario: Scenario, type_keys: Sequence[str], fixed_random: float | None) -> Parameters:
    builder = _Layout(scenario, type_keys, fixed_random)
    builder.fill_types()
    traces, legacy_traces = builder.traces(), builder.legacy_traces()
    windows = np.append(traces["window"][traces["attempts"] > 0], legacy_traces["window"][legacy_traces["configured"]])
    return Parameters(
        types=builder.types,
        contacts=builder.contacts(),
        airborne=builder.airborne(),
        traces=traces,
        legacy_traces=legacy_traces,
        exams=builder.exams(),
        tests=builder.tests(),
        destruction_rings=builder.destruction_rings(),
        vaccination_rings=builder.vaccination_rings(),
        zones=builder.zones(),
        destruction=builder.culls.service(builder.curves),
        vaccination=builder.vaccinations.service(builder.curves),
        curves=builder.curves.build(),  # after everything that adds to them
        destruction_delay=scenario.destruction.delay_days,
        quarantine_only=scenario.destruction.quarantine_only,
        vaccination_threshold=scenario.vaccination.start_after_detections,
        longest_trace_window=int(windows.max(initial=-1)),
        max_days=scenario.max_days,
        stop_at_first_detection=scenario.stop_at_first_detection,
        stop_at_disease_end=scenario.stop_at_disease_end,
        naadsm_rules=scenario.rules == "naadsm-3.2",
        fixed_random=-1.0 if fixed_random is None else float(fixed_random),
    )
