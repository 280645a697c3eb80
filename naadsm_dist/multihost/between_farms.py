"""Spread by the distance kernel (the overview's step 3)."""

from naadsm_dist.compiled.jit import inlined
from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.compiled.thinning import find_hits
from naadsm_dist.multihost.animals import I, S, of_each_species
from naadsm_dist.multihost.categories import Cause, Process
from naadsm_dist.multihost.infection import expose, notice_infection, today_key
from naadsm_dist.multihost.outbreak import Outbreak, enlist, key_for, touch


@inlined
def _expose_neighbours(outbreak: Outbreak, source: int, infectious: int) -> None:
    """Of several sources that reach a farm on one day, one is named by lot."""
    status, rules, forest = outbreak.farms[source], outbreak.rules[0], outbreak.forest
    strength = rules.kernel_probability * infectious / status.living
    key = today_key(outbreak, status, Process.KERNEL)
    for i in range(find_hits(forest, 0, status.x, status.y, rules.kernel, strength, key, -1.0)):
        farm = forest.found[i].unit
        target = outbreak.farms[farm]
        if target.has_infection or not sum(of_each_species(target, S)):
            continue
        lot, is_first = fork(today_key(outbreak, status, Process.SOURCE), farm), target.exposed_day != outbreak.day
        if is_first:
            touch(outbreak, farm).exposed_day = outbreak.day
            enlist(outbreak.exposed, farm)
        if is_first or lot < target.exposure_lot:
            target.exposed_by, target.exposure_lot = source, lot


@inlined
def _expose_one_animal(outbreak: Outbreak, farm: int) -> None:
    status = outbreak.farms[farm]
    cattle, swine, small = of_each_species(status, S)
    animal = uniform(key_for(outbreak, Process.SPECIES, farm, status.episodes)) * (cattle + swine + small)
    expose(outbreak, status, int(animal >= cattle) + int(animal >= cattle + swine), 1)
    notice_infection(outbreak, farm, status.exposed_by, Cause.KERNEL)


@inlined
def spread_between_farms(outbreak: Outbreak) -> None:
    outbreak.exposed.count = 0
    for i in range(outbreak.active.count):
        source = outbreak.active.farms[i]
        infectious = sum(of_each_species(outbreak.farms[source], I))
        if infectious:
            _expose_neighbours(outbreak, source, infectious)
    for i in range(outbreak.exposed.count):
        _expose_one_animal(outbreak, outbreak.exposed.farms[i])
