"""Infection from outside the population, by exact thinning.

Each day a unit is exposed with the hazard: its type's rate, times its region's multiplier. The candidates of a type
arrive one by one, as in a Poisson process that runs for as long as today's rate, with each region at the highest value
of its multiplier. Each is accepted with today's share of that value. So the work follows the introductions, and with
one seed a higher rate exposes the same units and some more.
"""

import math

from naadsm_dist.categories import State
from naadsm_dist.compiled.curves import look_up
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.herd.categories import Cause, Process
from naadsm_dist.herd.outbreak import Outbreak
from naadsm_dist.herd.setup.parameters import NONE
from naadsm_dist.herd.spread.exposure import ADEQUATE, INFECTIVE, send


@jit
def _draw_region(outbreak: Outbreak, kind: int, key: int) -> int:
    """Draw a region in proportion to the weight of its units of one production type."""
    weights = outbreak.outside.weights[kind]
    target, low, high = uniform(key) * weights[-1], 0, len(weights) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if weights[middle] < target else (low, middle)
    return low


@jit
def _try_candidate(outbreak: Outbreak, kind: int, key: int) -> None:
    """Choose a unit of one production type, and expose it if it is accepted and susceptible."""
    outside, region = outbreak.outside, _draw_region(outbreak, kind, fork(key, Process.DISTANCE))
    cell, multiplier = kind * outside.weights.shape[1] + region, outbreak.parameters.region_multipliers[region]
    first, count = outside.starts[cell], outside.starts[cell + 1] - outside.starts[cell]
    unit = outside.units[first + int(uniform(fork(key, Process.RECIPIENT)) * count)]
    today = look_up(outbreak.parameters.curves, multiplier.chart, float(outbreak.day))
    is_accepted = uniform(fork(key, Process.ADEQUACY)) * multiplier.highest < today
    if is_accepted and outbreak.units[unit].state == State.SUSCEPTIBLE:
        send(outbreak, -1, unit, Cause.INTRODUCTION | ADEQUATE | INFECTIVE, 0, key)


@jit
def introduce(outbreak: Outbreak) -> None:
    """Make today's exposures from outside. In test mode there are none, as with any Poisson number."""
    parameters, day_key = outbreak.parameters, fork(fork(outbreak.key, Process.INTRODUCTION), outbreak.day)
    if outbreak.day > parameters.measures.last_introduction or parameters.fixed_random >= 0:
        return
    for kind in range(len(parameters.types)):
        rules = parameters.types[kind]
        if not rules.susceptible or rules.introduction_rate == NONE:
            continue
        rate = look_up(parameters.curves, rules.introduction_rate, float(outbreak.day))
        time_left, key = rate * outbreak.outside.weights[kind, -1], fork(day_key, kind)
        while True:
            time_left += math.log(uniform(key))
            if time_left <= 0:
                break
            _try_candidate(outbreak, kind, key)
            key = fork(key, Process.INTRODUCTION)
