"""Set up vaccination: its rings, its order and its triggers. Each record stands above the function that fills it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from naadsm_dist.compiled.curves import NEVER
from naadsm_dist.compiled.structs import Records, fill, fill_at, record, records
from naadsm_dist.herd.categories import TOLERANCE_KM
from naadsm_dist.herd.control.priorities import Numbering, numbering_for
from naadsm_dist.herd.control.vaccination.rules import TRIGGER, Criterion, Order, Phase, Programme, Sign
from naadsm_dist.herd.rule_sets import RuleSet
from naadsm_dist.herd.setup.context import Context
from naadsm_dist.names import key_of
from naadsm_dist.scenario.controls import programme as shared
from naadsm_dist.scenario.controls.vaccination import Triggers, Vaccination, VaccinationRingTable, VaccineTable
from naadsm_dist.scenario.remembering import remembered

_NAADSM_CRITERIA: tuple[str, ...] = get_args(shared.Criterion)
_ABSENT = -1.0  # in place of a radius
_RING = record(
    priority="i8", bundle="i8", min_interval="i8", skips_centre="?", skips_detected="?",
    # Which units are requested. These include the tolerance, and are 0 for a ring that the rule lacks.
    reach="f8", inner_reach="f8", outer_reach="f8",
    # How a live ring acts on a waiting unit: how far it counts as a home, and where its edges are.
    cover="f8", suppressive_km="f8", inner_km="f8", outer_km="f8",
)  # fmt: skip
_CENTRE = record(vaccination_reach="f8")
_NO_RINGS = VaccinationRingTable()


def _pool_sizes(rings: Records) -> None:
    """Give each type's live rings one size for every type in them: the largest radii, and the smallest hole."""
    inner = np.where(rings["outer_reach"] > 0, rings["inner_km"], np.inf).min(axis=1, keepdims=True)
    rings["inner_km"] = np.where(inner < np.inf, inner, 0)
    for size, reach in (("suppressive_km", "reach"), ("outer_km", "outer_reach"), ("cover", "cover")):
        rings[size] = np.where(rings[reach] > 0, rings[size], _ABSENT).max(axis=1, keepdims=True)


@remembered
def _rings(
    context: Context, numbering: Numbering, table: VaccinationRingTable, rule_set: RuleSet
) -> tuple[Records, Records]:
    """Give the reach of each type's rings, and the rings by the detected type and the nearby type."""
    rings = records((context.count, context.count), _RING)
    bundles: dict[int, int] = {}  # a number from 0 for each different priority
    for (centre, _, nearby, key), rule in zip(context.pairs(), table.by_pair(context.types).values(), strict=True):
        if not rule.is_drawn:
            continue
        priority = numbering.number(rule.priority, key, "ring")
        suppressive = _ABSENT if rule.radius_km is None else rule.radius_km
        inner, outer = rule.inner_radius_km or 0, _ABSENT if rule.outer_radius_km is None else rule.outer_radius_km
        fill_at(
            rings,
            (centre, nearby),
            priority=priority,
            bundle=bundles.setdefault(priority, len(bundles)),
            min_interval=rule.min_interval_days,
            skips_centre=rule.detected_units != "vaccinate",
            skips_detected=rule.detected_units == "skip",
            reach=max(0, suppressive + TOLERANCE_KM),
            inner_reach=max(0, inner - TOLERANCE_KM),
            outer_reach=max(0, outer + TOLERANCE_KM),
            cover=max(suppressive, outer) + TOLERANCE_KM,
            suppressive_km=suppressive,
            inner_km=inner,
            outer_km=outer,
        )
    by_type = records(context.count, _CENTRE)
    fill(by_type, vaccination_reach=rings["cover"].max(axis=1))
    if rule_set.ring_sizes_pool_types:
        _pool_sizes(rings)
    return by_type, rings


def _as_naadsm_s(stated: Sequence[str]) -> tuple[str, ...]:
    """Give NAADSM's three criteria: those that are stated, in their order, and then the others."""
    every = (*stated, "production_type", "time_waiting", "reason")
    return tuple(name for name in dict.fromkeys(every) if name in _NAADSM_CRITERIA)


@remembered
def _order(_: Context, stated: tuple[str, ...], needs_units: bool, rule_set: RuleSet) -> Order:
    """Set up the order of the queue. ``needs_units`` says that something else calls for the queue of units."""
    if rule_set.last_in_is_first_out:
        names = [*stated, "last_in"]
    elif set(stated) <= set(_NAADSM_CRITERIA):
        names = ["tier", "time_waiting", "production_type"]  # as ``rank_of`` has it
    else:
        names = [*stated, "production_type", "newest" if "newest" in stated else "time_waiting"]
    if rule_set.round_robin_comes_first:
        names.insert(0, "round_robin")
    names = [name for name in dict.fromkeys(names) if name != "reason"]  # a ring is the only reason
    criteria = [Criterion[name.upper()] for name in names if name != "round_robin"]
    distances = [i for i, each in enumerate(criteria) if each in (Criterion.OUTSIDE_IN, Criterion.INSIDE_OUT)]
    return Order(
        ranks_units=needs_units or names[0] != "tier" or rule_set.one_turn_a_day,
        criteria=np.array(criteria, np.int64),
        round_robin_after=names.index("round_robin") if "round_robin" in names else -1,
        distance_at=distances[0] if distances else -1,
        is_by_newest=Criterion.NEWEST in criteria,
    )


def _conditions(triggers: Triggers) -> Iterator[tuple[Sign, float, int]]:
    """Yield what each of some triggers watches, its threshold and its days."""
    if triggers.detections:
        yield Sign.DETECTIONS, triggers.detections, NEVER
    if triggers.detection_rate:
        yield Sign.DETECTIONS, triggers.detection_rate.detections, triggers.detection_rate.days
    if triggers.growth:
        yield Sign.GROWTH, triggers.growth.ratio, triggers.growth.days
    if triggers.days_after_detection:
        yield Sign.DAYS_AFTER_DETECTION, 0, triggers.days_after_detection
    if triggers.affected_groups:
        yield Sign.AFFECTED_GROUPS, triggers.affected_groups, 0
    if triggers.destruction_wait_days is not None:
        yield Sign.DESTRUCTION_WAIT, 0, triggers.destruction_wait_days


class _TriggerTable:
    """The triggers of a programme as they are set up, and the groups of production types that they count."""

    def __init__(self, keys: Sequence[str]) -> None:
        self._keys = keys
        self.rows: list[tuple[float, ...]] = []
        self.groups: list[list[bool]] = []

    def _members(self, *lists: Sequence[str] | None) -> list[bool]:
        """Mark the production types that are in all of these lists. None stands for every type."""
        chosen = [set(map(key_of, labels)) for labels in lists if labels is not None]
        return [all(key in each for each in chosen) for key in self._keys]

    def add(self, phase: Phase, condition: tuple[Sign, float, int], number: int, groups: list[list[bool]]) -> None:
        """Add one trigger, which counts these groups."""
        self.rows.append((phase, *condition, len(self.groups), len(self.groups) + len(groups), number))
        self.groups += groups

    def add_starts(self, phase: Phase, listed: Sequence[Triggers]) -> None:
        """Add the triggers of the first start, or of the later ones."""
        for place, triggers in enumerate(listed, 1):
            for condition in _conditions(triggers):
                groups: Sequence[Sequence[str] | None] = [None]
                if condition[0] == Sign.AFFECTED_GROUPS:
                    groups = [[key] for key in self._keys] if triggers.groups is None else triggers.groups
                members = [self._members(triggers.production_types, group) for group in groups]
                self.add(phase, condition, triggers.id or place, members)

    def add_all(self, programme: Vaccination, has_rings: bool) -> None:
        """Add every trigger of a programme. One that states neither rings nor triggers never starts."""
        if has_rings and not programme.start:
            condition = Sign.DETECTIONS, max(1, programme.start_after_detections), NEVER
            self.add(Phase.START, condition, 1, [self._members()])
        self.add_starts(Phase.START, programme.start)
        self.add_starts(Phase.RESTART, programme.restart)
        for place, stop in enumerate(programme.stop, 1):
            condition = Sign.FEW_DETECTIONS, stop.detections, stop.days
            self.add(Phase.STOP, condition, place, [self._members(stop.production_types)])


@dataclass
class VaccinationRules:
    """The rings that ask for vaccination, and the programme that serves them."""

    by_type: Records
    rings: Records
    programme: Programme


@remembered
def vaccination(context: Context, programme: Vaccination, rule_set: RuleSet) -> VaccinationRules:
    """Set up ring vaccination."""
    order = _as_naadsm_s(programme.priority_order)
    numbering = numbering_for(order, programme.type_order, (), context.count, frozenset(["ring"]))
    by_type, rings = _rings(context, numbering, programme.ring if programme.enabled else _NO_RINGS, rule_set)
    widest_km, table = float(by_type["vaccination_reach"].max()), _TriggerTable(context.keys)
    if programme.enabled:
        table.add_all(programme, widest_km > 0)
    service = restart_service = numbering.service(programme.capacity_per_day, context.curves)
    if programme.restart_capacity_per_day:
        restart_service = numbering.service(programme.restart_capacity_per_day, context.curves)
    needs_units = programme.retrospective_days > 0 or bool(rings["outer_reach"].any())
    return VaccinationRules(
        by_type,
        rings,
        Programme(
            triggers=np.array(table.rows, TRIGGER),
            groups=np.array(table.groups, bool).reshape(-1, context.count),
            can_stop=bool(programme.stop),
            watches_destruction=any(row[1] == Sign.DESTRUCTION_WAIT for row in table.rows),
            service=service,
            restart_service=restart_service,
            retrospective_days=programme.retrospective_days,
            order=_order(context, programme.priority_order, needs_units, rule_set),
            widest_km=widest_km,
        ),
    )


_VACCINE = record(
    vaccine_effective="?", vaccine_efficacy="f8", vaccine_delay="i8", vaccine_immune="i8", revaccination_immune="i8"
)


@remembered
def vaccine(context: Context, table: VaccineTable) -> Records:
    """Set up the effect of the vaccine, by production type."""
    return context.by_type(
        _VACCINE,
        table,
        lambda rule: {
            "vaccine_effective": rule.effective and rule.immune_days is not None,
            "vaccine_efficacy": rule.efficacy,
            "vaccine_delay": rule.delay_days,
            "vaccine_immune": context.distribution(rule.immune_days),
            "revaccination_immune": context.distribution(rule.revaccination_immune_days or rule.immune_days),
        },
    )
