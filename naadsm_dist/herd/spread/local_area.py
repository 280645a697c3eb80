"""Local-area spread, and NAADSM 4's airborne spread, which has the same formula (the prevalence RFC, change 5)."""

from naadsm_dist.categories import State
from naadsm_dist.compiled.curves import look_up, sample_days
from naadsm_dist.compiled.jit import inlined
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.structs import Record
from naadsm_dist.compiled.thinning import find_hits
from naadsm_dist.herd.categories import Process
from naadsm_dist.herd.outbreak import Outbreak, rules_for
from naadsm_dist.herd.setup.parameters import NONE
from naadsm_dist.herd.spread.airborne import is_in_sector
from naadsm_dist.herd.spread.disease import is_shedding
from naadsm_dist.herd.spread.exposure import ADEQUATE, INFECTIVE, send
from naadsm_dist.herd.spread.prevalence import infected_animals


@inlined
def _expose(outbreak: Outbreak, source: int, rule: Record, k: float, key: int) -> None:
    """Send today's adequate exposures by one rule, from a source to the susceptible units in the rule's wind sector."""
    site, forest, parameters = outbreak.sites[source], outbreak.forest, outbreak.parameters
    strength = k * (infected_animals(outbreak, source)[1] if rule.kernel.weighted else 1)
    search_key, fixed = fork(key, Process.RECIPIENT), parameters.fixed_random
    for i in range(find_hits(forest, rule.recipient_type, site.x, site.y, rule.kernel, strength, search_key, fixed)):
        target, has_bearing = forest.found[i].unit, forest.found[i].distance > 0.0
        if outbreak.units[target].state != State.SUSCEPTIBLE:
            continue
        if not has_bearing or is_in_sector(rule.wind, site, outbreak.sites[target]):
            exposure_key = fork(fork(key, Process.ADEQUACY), outbreak.sites[target].number)
            delay = sample_days(parameters.curves, rule.delay, fork(exposure_key, Process.DELAY))
            send(outbreak, source, target, rule.cause | ADEQUATE | INFECTIVE, delay, exposure_key)


@inlined
def spread_locally(outbreak: Outbreak) -> None:
    """Make today's exposures by the local-area formula, from every subclinical or clinical unit."""
    local_rules, curves = outbreak.parameters.local_area, outbreak.parameters.curves
    strengths = outbreak.local_strengths
    for number in range(len(local_rules)):
        rule = local_rules[number]
        today = 1.0 if rule.day_multiplier == NONE else look_up(curves, rule.day_multiplier, float(outbreak.day))
        strengths[number] = rule.k * today if today else 0.0
    for i in range(outbreak.progress[0].active if len(local_rules) else 0):
        source = outbreak.active[i]
        if is_shedding(outbreak.units[source].state):
            rules, key = rules_for(outbreak, source), fork(outbreak.units[source].today_key, Process.LOCAL_AREA)
            for number in range(rules.first_local_rule, rules.end_local_rule):
                rule = local_rules[number]
                if strengths[number]:
                    rule_key = fork(fork(key, rule.cause), rule.recipient_type)
                    _expose(outbreak, source, rule, strengths[number], rule_key)
