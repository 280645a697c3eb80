"""Spread the disease within farms, and between them by the kernel (steps 1 to 3 of MHASpread's overview)."""

from naadsm_dist.compiled.curves import sample
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.compiled.structs import Record
from naadsm_dist.compiled.thinning import find_hits
from naadsm_dist.compiled.variates import binomial
from naadsm_dist.multihost.animals import E, I, R, S, of_each_species, shift
from naadsm_dist.multihost.categories import Cause, Process
from naadsm_dist.multihost.infection import expose, notice_end, notice_infection, today_key
from naadsm_dist.multihost.outbreak import Outbreak, enlist, key_for, touch
from naadsm_dist.multihost.parameters import SPECIES


@jit
def draw_course(outbreak: Outbreak) -> None:
    """Draw the iteration's latent and infectious periods and its transmission coefficients, for all farms."""
    parameters, course, curves = outbreak.parameters[0], outbreak.course[0], outbreak.curves
    for species in range(SPECIES):
        latent = sample(curves, parameters.latent[species], key_for(outbreak, Process.LATENT_PERIOD, species, 0))
        infectious = sample(
            curves, parameters.infectious[species], key_for(outbreak, Process.INFECTIOUS_PERIOD, species, 0)
        )
        course.onset[species], course.recovery[species] = 1.0 / max(1.0, latent), 1.0 / max(1.0, infectious)
        for other in range(SPECIES):
            beta = sample(curves, parameters.beta[species, other], key_for(outbreak, Process.BETA, species, other))
            course.beta[species, other] = min(max(0.0, beta), 1e300)  # infinity times no animals would be NaN


@jit
def _some(outbreak: Outbreak, status: Record, process: Process, species: int, animals: int, chance: float) -> int:
    """Draw how many of these animals move on to the next compartment today, if each has this chance."""
    return binomial(fork(today_key(outbreak, status, process), species), animals, chance) if animals else 0


@jit
def _progress(outbreak: Outbreak, farm: int) -> None:
    """Move a farm's animals from S to E, E to I and I to R for one day. Every draw is from the morning's counts."""
    status = outbreak.farms[farm]
    course, animals = outbreak.course[0], status.animals
    infectious = of_each_species(status, I)
    for species in range(SPECIES):
        force = 0.0
        for source in range(SPECIES):
            force += course.beta[source, species] * infectious[source]
        exposures = _some(outbreak, status, Process.EXPOSURE, species, int(animals[species, S]), force / status.living)
        onsets = _some(outbreak, status, Process.ONSET, species, int(animals[species, E]), course.onset[species])
        ends = _some(outbreak, status, Process.RECOVERY, species, int(animals[species, I]), course.recovery[species])
        expose(outbreak, farm, species, exposures)
        shift(outbreak, status, species, E, I, onsets)
        shift(outbreak, status, species, I, R, ends)


@jit
def spread_within_farms(outbreak: Outbreak) -> None:
    """Advance the disease by a day on each infected farm, and drop the farms without infection from the active list."""
    active, kept = outbreak.active, 0
    for i in range(active.count):
        farm = active.farms[i]
        status = outbreak.farms[farm]
        if status.has_infection:
            _progress(outbreak, farm)
            notice_end(outbreak, farm)
        status.is_active, active.farms[kept] = status.has_infection, farm
        kept += status.is_active
    active.count = kept


@jit
def _expose_neighbours(outbreak: Outbreak, source: int, infectious: int) -> None:
    """List the uninfected farms with susceptible animals that a source exposes today by the kernel.

    Of several sources that reach a farm on one day, one is named by lot.
    """
    status, parameters, forest = outbreak.farms[source], outbreak.parameters[0], outbreak.forest
    strength = parameters.kernel_probability * infectious / status.living
    key = today_key(outbreak, status, Process.KERNEL)
    for i in range(find_hits(forest, 0, status.x, status.y, parameters.kernel, strength, key, -1.0)):
        farm = forest.found[i].unit
        target = outbreak.farms[farm]
        if target.has_infection or not sum(of_each_species(target, S)):
            continue
        lot, is_first = fork(today_key(outbreak, status, Process.SOURCE), farm), target.exposed_day != outbreak.day
        if is_first:
            touch(outbreak, farm).exposed_day = outbreak.day
            enlist(outbreak.exposed, farm)
        if is_first or lot < target.exposure_lot:
            target.exposure_source, target.exposure_lot = source, lot


@jit
def _expose_one_animal(outbreak: Outbreak, farm: int) -> None:
    """Infect a farm by exposing one animal, whose species is drawn in proportion to the susceptible animals."""
    status = outbreak.farms[farm]
    cattle, swine, small = of_each_species(status, S)
    animal = uniform(key_for(outbreak, Process.SPECIES, farm, status.episodes)) * (cattle + swine + small)
    expose(outbreak, farm, int(animal >= cattle) + int(animal >= cattle + swine), 1)
    notice_infection(outbreak, farm, status.exposure_source, Cause.KERNEL)


@jit
def spread_between_farms(outbreak: Outbreak) -> None:
    """Spread infection by the kernel, from each farm with infectious animals to the uninfected farms around it."""
    outbreak.exposed.count = 0
    for i in range(outbreak.active.count):
        source = outbreak.active.farms[i]
        infectious = sum(of_each_species(outbreak.farms[source], I))
        if infectious:
            _expose_neighbours(outbreak, source, infectious)
    for i in range(outbreak.exposed.count):
        _expose_one_animal(outbreak, outbreak.exposed.farms[i])
