"""How many of an active unit's animals are latent, subclinical and clinical (A3; the prevalence RFC's Table 3-1)."""

from naadsm_dist.categories import State
from naadsm_dist.compiled.curves import look_up
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record
from naadsm_dist.herd.categories import Stage
from naadsm_dist.herd.outbreak import Outbreak
from naadsm_dist.herd.setup.parameters import NONE
from naadsm_dist.herd.spread.disease import key_on

_ROUNDING = 1e-9  # so that a half, such as 0.1 x 25, rounds up even if interpolation left it a hair short


@jit
def share_of(animals: int, share: float) -> int:
    """Give a share of some animals as a whole number, rounding halves upwards."""
    return int(animals * share + 0.5 + _ROUNDING)


@jit
def count_animals(state: int, animals: int, infected: float, shedding: float) -> tuple[int, int]:
    """Count a unit's latent and its shedding animals, from the shares that are infected and that shed.

    At least one animal is in the unit's own state.
    """
    if state == State.LATENT:
        latent = max(1, share_of(animals, infected - shedding))
        return latent, max(0, share_of(animals, infected) - latent)
    shedders = max(1, share_of(animals, shedding))
    return max(0, share_of(animals, infected) - shedders), shedders


@jit
def _look_up_prevalence(outbreak: Outbreak, status: Record, rules: Record) -> None:
    """Set a unit's two prevalences for midday today, from charts that are stretched over its active days."""
    curves = outbreak.parameters.curves
    midday = (outbreak.day - status.latent_from + 0.5) / (status.immune_from - status.latent_from)
    status.prevalence = look_up(curves, rules.prevalence, midday)
    if rules.shedding_prevalence != NONE:
        status.shedding_prevalence = look_up(curves, rules.shedding_prevalence, midday)
    else:
        status.shedding_prevalence = 0.0 if status.state == State.LATENT else status.prevalence


@jit
def infected_animals(outbreak: Outbreak, unit: int) -> tuple[int, int]:
    """Count an active unit's latent and its shedding animals today. Without a chart, all are in the unit's state."""
    status, site = outbreak.units[unit], outbreak.sites[unit]
    if outbreak.parameters.types[site.type].prevalence == NONE:
        return (site.animals, 0) if status.state == State.LATENT else (0, site.animals)
    return count_animals(status.state, site.animals, status.prevalence, status.shedding_prevalence)


@jit
def refresh_active_units(outbreak: Outbreak) -> None:
    """Set each active unit's prevalences and random key for today, and count the animals in each stage."""
    types, figures = outbreak.parameters.types, outbreak.daily.by_type
    for kind in range(len(types)):
        for stage in range(Stage.CLINICAL + 1):
            whole_units = figures[kind].animals_in_state[State.LATENT + stage]
            figures[kind].animals_in_stage[stage] = whole_units if types[kind].prevalence == NONE else 0
    animals = infected = 0.0
    for i in range(outbreak.progress[0].active):
        status, site = outbreak.units[outbreak.active[i]], outbreak.sites[outbreak.active[i]]
        status.today_key = key_on(status.episode_key, outbreak.day - status.latent_from)
        if types[site.type].prevalence != NONE:
            _look_up_prevalence(outbreak, status, types[site.type])
            latent, shedders = count_animals(status.state, site.animals, status.prevalence, status.shedding_prevalence)
            in_stage = figures[site.type].animals_in_stage
            in_stage[Stage.LATENT] += latent
            in_stage[Stage.CLINICAL if status.state == State.CLINICAL else Stage.SUBCLINICAL] += shedders
        animals += site.animals
        infected += site.animals * status.prevalence
    outbreak.daily.overall[0].prevalence = infected / animals if animals else 0.0
