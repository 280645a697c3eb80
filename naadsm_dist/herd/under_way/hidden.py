"""The infections that the facts do not show.

The cases and the introductions spread the disease by the scenario's own rules. An infection that surveillance then
finds cannot have happened, since it would be among the cases. So it is made void, with all that it caused. What is left
on the last day is a draw of the units that are infected but undetected.

Until it is made void, an infection would shield its unit from others that stay hidden. So in the final pass, one whose
signs are sure to be reported is made void at once.
"""

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.curves import look_up
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.herd.categories import Process
from naadsm_dist.herd.outbreak import happens, rules_for
from naadsm_dist.herd.spread.disease import key_on, restore_vaccine, review_on
from naadsm_dist.herd.spread.exposure import settle_infections
from naadsm_dist.herd.under_way.past import Past, is_case, is_void


@jit
def end_infection(past: Past, unit: int) -> None:
    """End any hidden infection in a unit, which is susceptible from tomorrow. What it has caused stays."""
    status = past.outbreak.units[unit]
    status.latent_from = status.subclinical_from = status.clinical_from = 0
    status.immune_from = status.susceptible_from = 0
    restore_vaccine(past.outbreak, unit)
    review_on(past.outbreak, unit, past.outbreak.day + 1)


@jit
def _make_void(past: Past, place: int) -> None:
    """Rule out a hidden infection, and end it if it is its unit's latest."""
    past.hidden[place].is_void, unit = True, past.hidden[place].unit
    if past.hidden_of[unit] == place:
        end_infection(past, unit)


@jit
def rule_out(past: Past, unit: int) -> None:
    """Take note that surveillance has found a unit that is no case, and make its infection void if it has one."""
    status, place = past.outbreak.units[unit], past.hidden_of[unit]
    status.signs_reported = False
    if not status.latent_from:
        return
    if past.find_count == len(past.finds):
        past.finds = doubled(past.finds)
    find = past.finds[past.find_count]
    past.find_count += 1
    find.day, find.type, course = past.outbreak.day, past.outbreak.sites[unit].type, find.course
    course.latent = status.subclinical_from - status.latent_from
    course.subclinical = status.clinical_from - status.subclinical_from
    course.clinical = status.immune_from - status.clinical_from
    course.immune = status.susceptible_from - status.immune_from
    course.age = past.outbreak.day - status.latent_from
    _make_void(past, place)


@jit
def _note_infection(past: Past, unit: int, source: int) -> None:
    past.hidden_count += 1
    if past.hidden_count == len(past.hidden):
        past.hidden = doubled(past.hidden)
    infection = past.hidden[past.hidden_count]
    infection.unit, infection.parent, infection.is_void = unit, past.hidden_of[source] if source >= 0 else 0, False
    infection.is_traced = False
    past.hidden_of[unit] = past.hidden_count


@jit
def _is_sure_to_be_found(past: Past, unit: int) -> bool:
    """Tell, from the draws that ``detect_by_signs`` would make, whether a unit is reported in time in whatever zone."""
    outbreak, status, rules = past.outbreak, past.outbreak.units[unit], rules_for(past.outbreak, unit)
    curves, last_day = outbreak.parameters.curves, min(past.last_day, status.immune_from - 1)
    if past.fact_of[unit] >= 0:
        last_day = min(last_day, past.facts[past.fact_of[unit]].culled_day)
    for day in range(status.clinical_from, last_day + 1):
        vigilance = look_up(curves, rules.reporting, float(max(0, day - past.facts[0].confirmed_day)))
        for zone in range(len(outbreak.zones.radii)):
            vigilance = min(vigilance, outbreak.parameters.zones[outbreak.sites[unit].type, zone].detection_multiplier)
        chance = vigilance * look_up(curves, rules.signs, float(day - status.clinical_from))
        if happens(outbreak, fork(key_on(status.episode_key, day - status.latent_from), Process.SIGNS), chance):
            return True
    return False


@jit
def settle_hidden_infections(past: Past) -> None:
    """Make void all that void infections caused. Then infect the units exposed today, unless they are cases."""
    outbreak, kept = past.outbreak, 0
    for place in range(1, past.hidden_count + 1):
        if past.hidden[past.hidden[place].parent].is_void and not past.hidden[place].is_void:
            _make_void(past, place)
    for i in range(outbreak.progress[0].exposed):
        unit = outbreak.exposed[i]
        source = outbreak.units[unit].exposure_source
        if is_case(past, unit) or (source >= 0 and is_void(past, source)):
            outbreak.units[unit].exposure_cause = 0
        else:
            outbreak.exposed[kept] = unit
            kept += 1
    outbreak.progress[0].exposed = kept
    settle_infections(outbreak)
    for i in range(kept):
        unit = outbreak.exposed[i]
        if outbreak.units[unit].latent_from > outbreak.day:
            _note_infection(past, unit, outbreak.units[unit].exposure_source)
            if past.is_final and _is_sure_to_be_found(past, unit):
                _make_void(past, past.hidden_count)


@jit
def clear_hidden(past: Past) -> None:
    """Forget the hidden infections."""
    for place in range(1, past.hidden_count + 1):
        past.hidden_of[past.hidden[place].unit] = 0
    past.hidden_count = 0
