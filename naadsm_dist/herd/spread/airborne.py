"""Airborne spread (A4.3), by exact thinning: draw a few candidates for exposure, then accept or reject each.

Each unit in range is a candidate with the probability it would have at a prevalence of 1, and a candidate is
accepted with the true probability divided by that bound. One uniform number, compared with the running product of
the chances of no candidate, skips to the first of them. The whole product is the chance of a calm day, one with no
candidate. It is kept in the source's plume, so on most days a source costs one comparison.
"""

import math

from naadsm_dist.categories import State
from naadsm_dist.compiled.curves import sample_days
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.compiled.spatial.discs import find_within
from naadsm_dist.compiled.structs import Record
from naadsm_dist.herd.categories import TOLERANCE_KM, Cause, Process
from naadsm_dist.herd.outbreak import Outbreak, expect, happens, rules_for
from naadsm_dist.herd.spread.disease import is_shedding, key_on
from naadsm_dist.herd.spread.exposure import ADEQUATE, INFECTIVE, send
from naadsm_dist.herd.spread.plumes import FORMS

_TOLERANCE_DEGREES = 0.01


@jit
def is_in_sector(wind: Record, source: Record, target: Record) -> bool:
    """Tell whether the bearing from the source to the target lies in the wind's sector."""
    if wind.all_round:
        return True
    bearing = math.degrees(math.atan2(target.x - source.x, target.y - source.y)) % 360.0
    after_start = bearing >= wind.start - _TOLERANCE_DEGREES
    before_end = bearing < wind.end + _TOLERANCE_DEGREES
    return (after_start or before_end) if wind.start > wind.end else (after_start and before_end)


@jit
def _is_downwind(rule: Record, source: Record, target: Record, distance: float) -> bool:
    """Tell whether a rule exposes the target at all, adequately or not: it is in range, and in the wind's sector."""
    return rule.configured and distance <= rule.reach and is_in_sector(rule.wind, source, target)


@jit
def _risk(rule: Record, source: Record, target: Record, distance: float) -> float:
    """Give the probability of an adequate exposure at a prevalence of 1, before the size factors."""
    if (
        rule.at_1km == 0
        or distance > rule.max_distance + TOLERANCE_KM
        or not _is_downwind(rule, source, target, distance)
    ):
        return 0.0
    if rule.linear:
        return rule.at_1km * max(0.0, rule.max_distance - distance) / (rule.max_distance - 1)
    return math.exp(rule.log_at_1km * distance)


@jit
def _find_targets(outbreak: Outbreak, source: int) -> int:
    """Put the units within the source's airborne range, itself included, in ``index.found``, and give their number."""
    site = outbreak.sites[source]
    return find_within(outbreak.index, site.x, site.y, rules_for(outbreak, source).airborne_reach)


@jit
def _exposure_key(today_key: int, target: Record, form: int) -> int:
    return fork(fork(today_key, Process.AIRBORNE), FORMS * target.number + form)


@jit
def _delay(outbreak: Outbreak, rule: Record, key: int) -> int:
    return sample_days(outbreak.parameters.curves, rule.delay, fork(key, Process.DELAY))


@jit
def _try_candidate(outbreak: Outbreak, source: int, target: int, rule: Record, probability: float, key: int) -> None:
    """Accept a candidate with this probability, and if so send it an adequate exposure. A destroyed unit gets none."""
    state = outbreak.units[target].state
    if state != State.DESTROYED and happens(outbreak, fork(key, Process.ADEQUACY), probability):
        may_infect = state == State.SUSCEPTIBLE or outbreak.parameters.rule_set.airborne_is_judged_on_arrival
        exposure = Cause.AIRBORNE | ADEQUATE | (INFECTIVE if may_infect else 0)
        send(outbreak, source, target, exposure, _delay(outbreak, rule, key), key)


@jit
def _bound(outbreak: Outbreak, risk: float) -> float:
    """Give the chance that a unit at this risk is a candidate. In test mode, every one is."""
    return min(risk, 1.0) if outbreak.parameters.fixed_random < 0 else 1.0


@jit
def _work_out_plume(outbreak: Outbreak, source: int) -> None:
    """List the units that are at risk from a source, and find its chance of a calm day.

    The size factors can take a risk above 1.
    """
    plumes, sites, found, count = outbreak.plumes, outbreak.sites, outbreak.index.found, _find_targets(outbreak, source)
    site, plume, pool = sites[source], plumes.sources[source], plumes.pool[0]
    if pool.made - pool.forgotten + FORMS * count > len(plumes.risks):
        pool.forgotten = pool.made
    plume.calm, plume.first = 1.0, pool.made + 1
    for i in range(count):
        target, distance = found[i].unit, math.sqrt(found[i].squared)
        for form in range(FORMS if target != source else 0):
            rule = outbreak.parameters.airborne[site.type, sites[target].type, form]
            by_distance = _risk(rule, site, sites[target], distance)
            if by_distance:
                risk = plumes.risks[pool.made - pool.forgotten]
                risk.probability = plumes.size_factors[source] * by_distance * plumes.size_factors[target]
                risk.target, risk.form = target, form
                plume.calm *= 1.0 - _bound(outbreak, risk.probability)
                pool.made += 1
    plume.end = pool.made + 1


@jit
def _blow_from(outbreak: Outbreak, source: int, threshold: float) -> None:
    """Find and try today's candidates around one source. ``threshold`` is the uniform number that picks the first."""
    status, sites, plumes = outbreak.units[source], outbreak.sites, outbreak.plumes
    plume, pool, since_candidate = plumes.sources[source], plumes.pool[0], 1.0
    if plume.first <= pool.forgotten:
        _work_out_plume(outbreak, source)
    for i in range(plume.first - pool.forgotten - 1, plume.end - pool.forgotten - 1):
        risk = plumes.risks[i]
        bound = _bound(outbreak, risk.probability)
        since_candidate *= 1.0 - bound
        if since_candidate < threshold:
            rule = outbreak.parameters.airborne[sites[source].type, sites[risk.target].type, risk.form]
            key = _exposure_key(status.today_key, sites[risk.target], risk.form)
            probability = status.shedding_prevalence * risk.probability / bound
            _try_candidate(outbreak, source, risk.target, rule, probability, key)
            since_candidate, threshold = 1.0, uniform(fork(key, Process.AIRBORNE))


@jit
def spread_by_air(outbreak: Outbreak) -> None:
    """Make today's adequate airborne exposures, from every subclinical or clinical unit."""
    for i in range(outbreak.progress[0].active):
        source = outbreak.active[i]
        if is_shedding(outbreak.units[source].state) and rules_for(outbreak, source).airborne_reach > 0:
            threshold = uniform(fork(outbreak.units[source].today_key, Process.AIRBORNE))
            if outbreak.plumes.sources[source].calm < threshold:
                _blow_from(outbreak, source, threshold)


@jit
def _expect_exposures(outbreak: Outbreak, spell: Record, target: int, distance: float) -> None:
    """Keep the iteration going until the last exposure of one target by one spell of shedding has arrived."""
    site, longest = outbreak.sites[spell.unit], rules_for(outbreak, spell.unit).airborne_longest_delay
    destroyed = outbreak.units[target].destroyed_day
    for form in range(FORMS):
        rule = outbreak.parameters.airborne[site.type, outbreak.sites[target].type, form]
        if _is_downwind(rule, site, outbreak.sites[target], distance):
            day = min(spell.last_day, destroyed) if destroyed else spell.last_day
            while day >= spell.first_day and day + longest > max(outbreak.progress[0].anything_due, outbreak.day - 1):
                key = _exposure_key(key_on(spell.episode_key, day - spell.latent_from), outbreak.sites[target], form)
                expect(outbreak, day + _delay(outbreak, rule, key))
                day -= 1


@jit
def expect_inadequate_exposures(outbreak: Outbreak) -> None:
    """Keep the iteration going until every airborne exposure has arrived, even those that are not adequate.

    They are far too many to send, so when nothing else is left, the last arrival is worked out from the spells of
    shedding.
    """
    progress = outbreak.progress[0]
    while progress.sheddings:
        progress.sheddings -= 1
        spell = outbreak.sheddings[progress.sheddings]
        latest = spell.last_day + rules_for(outbreak, spell.unit).airborne_longest_delay
        if latest > max(progress.anything_due, outbreak.day - 1):
            for i in range(_find_targets(outbreak, spell.unit)):
                found = outbreak.index.found[i]
                if found.unit != spell.unit:
                    _expect_exposures(outbreak, spell, found.unit, math.sqrt(found.squared))
