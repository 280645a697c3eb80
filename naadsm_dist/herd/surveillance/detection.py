"""Detection by clinical signs (A5), and the count of detections by any means."""

from naadsm_dist.categories import State
from naadsm_dist.compiled.curves import look_up
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.engine.regions import Figure
from naadsm_dist.herd.categories import Event, Means, Process
from naadsm_dist.herd.control.zone_shapes import zone_of
from naadsm_dist.herd.outbreak import (
    Outbreak,
    add_task,
    count_by_region,
    days_since_detection,
    figures_for,
    happens,
    key_for,
    log_detail,
    log_event,
    rules_for,
    touch,
)

_MEANS = len(Means)


@jit
def chance_of_signs(outbreak: Outbreak, unit: int) -> float:
    """Give the probability that a clinical unit's signs are observed today, by the days that it has been clinical."""
    days_clinical = outbreak.day - outbreak.units[unit].clinical_from
    return look_up(outbreak.parameters.curves, rules_for(outbreak, unit).signs, float(days_clinical))


@jit
def report(outbreak: Outbreak, unit: int, means: Means) -> None:
    """Report a unit as detected by this means, for today's response.

    Its signs are reported only once, and not after a visit has found it. With the switch
    ``signs_are_sought_once_a_spell``, a test ends the search for them too, and the search begins again whenever the
    unit turns clinical.
    """
    if means != Means.TEST or outbreak.parameters.rule_set.signs_are_sought_once_a_spell:
        outbreak.units[unit].signs_reported = True
    log_detail(outbreak, Event.REPORTED, unit, -1, means)
    add_task(outbreak, unit, -1, means)


@jit
def detect_by_signs(outbreak: Outbreak) -> None:
    """Decide, for each clinical unit whose signs have not been reported, whether they are observed and reported today.

    Inside a zone, the zone's detection multiplier takes the place of the probability of reporting.
    """
    parameters, days = outbreak.parameters, float(days_since_detection(outbreak))
    for i in range(outbreak.progress[0].active):
        unit = outbreak.active[i]
        status = outbreak.units[unit]
        if status.state != State.CLINICAL or status.signs_reported:
            continue
        zone = zone_of(outbreak.zones, unit)
        if zone < len(outbreak.zones.radii):
            vigilance = parameters.zones[outbreak.sites[unit].type, zone].detection_multiplier
        else:
            vigilance = look_up(parameters.curves, rules_for(outbreak, unit).reporting, days)
        if happens(outbreak, fork(status.today_key, Process.SIGNS), chance_of_signs(outbreak, unit) * vigilance):
            report(outbreak, unit, Means.SIGNS)


@jit
def register_detection(outbreak: Outbreak, unit: int, means: int) -> None:
    """Note that a unit is detected today by this means, and whether it is the unit's or the outbreak's first time."""
    status, progress = touch(outbreak, unit), outbreak.progress[0]
    if not status.last_detection:
        figures_for(outbreak, unit).units_first_detected += 1
        if not progress.first_detection:
            progress.first_detection = outbreak.day
    if status.last_detection != outbreak.day:
        status.earlier_detection, status.last_detection = status.last_detection, outbreak.day
        outbreak.detected[progress.detected] = unit
        progress.detected += 1
    status.means_today |= 1 << means


@jit
def last_detection_before_today(outbreak: Outbreak, unit: int) -> int:
    """Give the latest day before today on which the unit was detected, or 0 if there is none."""
    status = outbreak.units[unit]
    return status.earlier_detection if status.last_detection == outbreak.day else status.last_detection


@jit
def _credited_means(outbreak: Outbreak, unit: int) -> int:
    """Choose, with equal chances, one of the means by which a unit was detected today."""
    found, left = outbreak.units[unit].means_today, 0
    for means in range(_MEANS):
        left += found >> means & 1
    key = key_for(outbreak, Process.MEANS, unit, outbreak.day)
    for means in range(_MEANS - 1, 0, -1):
        if found >> means & 1:
            if left == 1 or happens(outbreak, key, 1 / left):
                return means
            key, left = fork(key, means), left - 1
    return 0


@jit
def count_detections(outbreak: Outbreak) -> None:
    """Count today's detected units, once each. If several means found a unit, one of them gets the credit."""
    for i in range(outbreak.progress[0].detected):
        unit = outbreak.detected[i]
        site, means = outbreak.sites[unit], _credited_means(outbreak, unit)
        outbreak.daily.units_detected[site.type, means] += 1
        outbreak.daily.animals_detected[site.type, means] += site.animals
        count_by_region(outbreak, unit, Figure.UNITS_DETECTED, 1.0)
        log_event(outbreak, Event.DETECTED, unit, -1, means)
        outbreak.units[unit].means_today = 0
    outbreak.progress[0].detected = 0
