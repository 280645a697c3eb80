"""Local-area spread, and NAADSM 4's airborne spread, which has the same formula (the prevalence RFC, change 5).

The inverse kernel has a search for each type of recipient, in that type's tree. The other kernels search one tree of
all the units, once for all the types that have the same kernel. A unit's clock is the same whichever those are.
"""

from naadsm_dist.categories import State
from naadsm_dist.compiled.curves import look_up, sample_days
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.structs import Record, Records
from naadsm_dist.compiled.thinning import Shape, find_hits, hazard, is_same_kernel
from naadsm_dist.herd.categories import Process
from naadsm_dist.herd.outbreak import Outbreak, rules_for
from naadsm_dist.herd.setup.parameters import NONE
from naadsm_dist.herd.spread.airborne import is_in_sector
from naadsm_dist.herd.spread.disease import is_shedding
from naadsm_dist.herd.spread.exposure import ADEQUATE, INFECTIVE, send
from naadsm_dist.herd.spread.prevalence import infected_animals


@jit
def _end_of_search(local_rules: Records, first: int, end: int) -> int:
    """Find where the rules end that share one search with the rule ``first``."""
    rule, number = local_rules[first], first + 1
    while number < end and rule.kernel.shape_number != Shape.INVERSE:
        if local_rules[number].cause != rule.cause or not is_same_kernel(local_rules[number].kernel, rule.kernel):
            break
        number += 1
    return number


@jit
def _expose(outbreak: Outbreak, source: int, hit: Record, rule: Record, key: int) -> None:
    """Send an adequate exposure to a unit that is hit, if it is susceptible and in the rule's wind sector."""
    site, target = outbreak.sites[source], outbreak.sites[hit.unit]
    if outbreak.units[hit.unit].state != State.SUSCEPTIBLE:
        return
    if hit.distance == 0.0 or is_in_sector(rule.wind, site, target):
        exposure_key = fork(fork(key, Process.ADEQUACY), target.number)
        delay = sample_days(outbreak.parameters.curves, rule.delay, fork(exposure_key, Process.DELAY))
        send(outbreak, source, hit.unit, rule.cause | ADEQUATE | INFECTIVE, delay, exposure_key)


@jit
def _search(outbreak: Outbreak, source: int, first: int, end: int) -> None:
    """Make a source's exposures by some rules that have one kernel. The search is as strong as the strongest."""
    local_rules, strengths, strongest = outbreak.parameters.local_area, outbreak.local_strengths, 0.0
    for number in range(first, end):
        strongest = max(strongest, strengths[number])
    if not strongest:
        return
    site, kernel, fixed = outbreak.sites[source], local_rules[first].kernel, outbreak.parameters.fixed_random
    forest, group = outbreak.forest_of_all, 0
    key = fork(fork(outbreak.units[source].today_key, Process.LOCAL_AREA), local_rules[first].cause)
    if kernel.shape_number == Shape.INVERSE:
        forest, group = outbreak.forest, local_rules[first].recipient_type
        key = fork(key, group)
    animals, search_key = infected_animals(outbreak, source)[1] if kernel.weighted else 1, fork(key, Process.RECIPIENT)
    for i in range(find_hits(forest, group, site.x, site.y, kernel, strongest * animals, search_key, fixed)):
        hit = forest.found[i]
        for number in range(first, end):
            applies = strengths[number] > 0 and local_rules[number].recipient_type == outbreak.sites[hit.unit].type
            if applies and hit.clock < hazard(kernel, strengths[number] * animals, hit.distance):
                _expose(outbreak, source, hit, local_rules[number], key)


@jit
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
            rules = rules_for(outbreak, source)
            first = rules.first_local_rule
            while first < rules.end_local_rule:
                end = _end_of_search(local_rules, first, rules.end_local_rule)
                _search(outbreak, source, first, end)
                first = end
