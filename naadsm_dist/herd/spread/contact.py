"""Direct and indirect contact (A4.1 and A4.2; shipments by the prevalence RFC, change 3)."""

import math

from naadsm_dist.categories import State
from naadsm_dist.compiled.curves import look_up, sample, sample_days
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.structs import Record, prefetch_start
from naadsm_dist.compiled.variates import chance_of_any, poisson, poisson_again
from naadsm_dist.herd.categories import Cause, Process
from naadsm_dist.herd.control.standstill import is_under_standstill
from naadsm_dist.herd.control.zone_shapes import zone_of
from naadsm_dist.herd.outbreak import QUARANTINED, Outbreak, days_since_detection, happens, rules_for
from naadsm_dist.herd.setup.parameters import NONE
from naadsm_dist.herd.spread.exposure import ADEQUATE, INFECTIVE, send
from naadsm_dist.herd.spread.prevalence import infected_animals, share_of
from naadsm_dist.herd.spread.recipients import choose_recipient


@jit
def _can_send(status: Record, quarantined: bool, rule: Record) -> bool:
    """Tell whether an active unit's state, and any quarantine, let it send contacts by this rule."""
    if rule.kind == Cause.DIRECT and quarantined:
        return False
    if status.state == State.LATENT:
        return rule.latent_can_infect
    return status.state == State.CLINICAL or rule.subclinical_can_infect


@jit
def _look_up_multiplier(outbreak: Outbreak, number: int, source_type: int, zone: int) -> None:
    """Look up today's multiplier of contact rule ``number`` for sources in a zone, and keep it in ``outbreak.rates``.

    The zone's movement multiplier, if it has one, takes the place of the rule's own.
    """
    rule, current = outbreak.parameters.contacts[number], outbreak.rates[number, zone]
    chart = outbreak.parameters.zones[source_type, zone].movement[rule.kind]
    current.days_since_detection = days = days_since_detection(outbreak)
    multiplier = look_up(outbreak.parameters.curves, rule.multiplier if chart == NONE else chart, float(days))
    if multiplier != current.multiplier:
        current.multiplier, current.none = multiplier, math.exp(-(rule.rate * multiplier))


@jit
def _infection_probability(outbreak: Outbreak, source: int, rule: Record, key: int) -> float:
    """Give the probability that a contact is adequate: the rule's own, the source's prevalence, or the shipment's."""
    if not rule.use_prevalence or rules_for(outbreak, source).prevalence == NONE:
        return rule.probability
    if rule.shipment == NONE:
        return outbreak.units[source].prevalence
    animals, (latent, shedders) = outbreak.sites[source].animals, infected_animals(outbreak, source)
    proportion = sample(outbreak.parameters.curves, rule.shipment, fork(key, Process.SHIPMENT))
    return chance_of_any(max(1, share_of(animals, proportion)), latent + shedders, animals)


@jit
def _make_contact(outbreak: Outbreak, departure: Record) -> None:
    """Decide whether a contact that has a recipient takes place and is adequate, and send it."""
    source, recipient, key = departure.source, departure.recipient, departure.key
    rule = outbreak.parameters.contacts[departure.rule]
    may_be_stopped = departure.let_in < 1 and is_under_standstill(outbreak, recipient)
    if may_be_stopped and not happens(outbreak, fork(key, Process.STANDSTILL), departure.let_in):
        return
    probability = _infection_probability(outbreak, source, rule, key)
    adequacy = ADEQUATE | INFECTIVE if happens(outbreak, fork(key, Process.ADEQUACY), probability) else 0
    delay = sample_days(outbreak.parameters.curves, rule.delay, fork(key, Process.DELAY))
    send(outbreak, source, recipient, rule.kind | adequacy, delay, key)


@jit
def _make_contacts(outbreak: Outbreak, count: int) -> None:
    """Make the first ``count`` of the departures: draw their distances, choose their recipients, and send them.

    No contact changes where another goes. So each step is done for all before the next, and their waits overlap.
    """
    rules, departures = outbreak.parameters.contacts, outbreak.departures
    for i in range(count):
        each = departures[i]
        each.distance = sample(outbreak.parameters.curves, rules[each.rule].distance, fork(each.key, Process.DISTANCE))
    for i in range(count):
        each = departures[i]
        rule, key = rules[each.rule], fork(each.key, Process.RECIPIENT)
        is_direct = rule.kind == Cause.DIRECT
        each.recipient = choose_recipient(outbreak, each.source, rule.recipient_type, is_direct, each.distance, key)
        prefetch_start(outbreak.units[max(each.recipient, 0)])
    for i in range(count):
        if departures[i].recipient >= 0:
            _make_contact(outbreak, departures[i])


@jit
def spread_by_contact(outbreak: Outbreak) -> None:
    """Make today's direct and indirect contacts from every active unit.

    A contact with either end under a standstill has the standstill's multiplier, if that is the stricter.
    """
    day, days, random = outbreak.day, days_since_detection(outbreak), outbreak.parameters.fixed_random < 0
    contacts, rates, has_standstills = outbreak.parameters.contacts, outbreak.rates, outbreak.standstills.in_force > 0
    listed = 0
    for i in range(outbreak.progress[0].active):
        source = outbreak.active[i]
        status, rules, zone = outbreak.units[source], rules_for(outbreak, source), zone_of(outbreak.zones, source)
        source_key = fork(status.today_key, Process.CONTACT)
        for number in range(rules.first_contact_rule, rules.end_contact_rule):
            rule = contacts[number]
            if not _can_send(status, outbreak.barred[source] & QUARANTINED != 0, rule):
                continue
            if rates[number, zone].days_since_detection != days:
                _look_up_multiplier(outbreak, number, outbreak.sites[source].type, zone)
            multiplier, let_in = rates[number, zone].multiplier, 1.0
            if has_standstills and rules.standstill_multiplier[rule.kind] < multiplier:
                if is_under_standstill(outbreak, source):
                    multiplier = rules.standstill_multiplier[rule.kind]
                else:
                    let_in = rules.standstill_multiplier[rule.kind] / multiplier
            rate, key = rule.rate * multiplier, fork(source_key, 2 * rule.recipient_type + rule.kind)
            if rule.fixed_rate:
                count = math.floor((day + 1) * rate) - math.floor(day * rate)
            elif not random:
                count = 0  # as in NAADSM's test mode
            elif has_standstills:
                count = poisson(key, rate)
            else:
                count = poisson_again(key, rate, rates[number, zone].none)
            for contact in range(count):
                if listed == len(outbreak.departures):
                    _make_contacts(outbreak, listed)
                    listed = 0
                each = outbreak.departures[listed]
                each.source, each.rule, each.key, each.let_in = source, number, fork(key, contact), let_in
                listed += 1
    _make_contacts(outbreak, listed)
