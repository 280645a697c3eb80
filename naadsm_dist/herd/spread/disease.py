"""The course of the disease in a unit (A3), and of vaccine immunity (A8).

A unit's state follows from the days stored in its record. Whatever changes those days asks for a review, in which
the state is worked out again at the start of a later day. So a state never changes in the middle of a day.
"""

from naadsm_dist.categories import State
from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.curves import NEVER, Curves, sample_days
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.structs import Record
from naadsm_dist.herd.categories import Process
from naadsm_dist.herd.control.running_costs import move_surveillance_cost
from naadsm_dist.herd.control.standstill import release_from_standstill
from naadsm_dist.herd.control.zone_shapes import zone_of
from naadsm_dist.herd.outbreak import GONE, Outbreak, figures_for, key_for, rules_for, touch

_LONGEST_PERIOD = NEVER // 4  # so that the sum of the four periods fits in a unit's record


@jit
def is_active(state: int) -> bool:
    """Tell whether a state is latent, subclinical or clinical."""
    return State.LATENT <= state <= State.CLINICAL


@jit
def is_shedding(state: int) -> bool:
    """Tell whether a state is subclinical or clinical."""
    return State.SUBCLINICAL <= state <= State.CLINICAL


@jit
def has_had_disease(state: int) -> bool:
    """Tell whether a state is latent, subclinical, clinical or naturally immune."""
    return State.LATENT <= state <= State.NATURALLY_IMMUNE


@jit
def _state_on(status: Record, day: int) -> tuple[State, int]:
    """Give a unit's state on this day, and the day on which it may next change by itself, or ``NEVER``."""
    if status.destroyed_day:
        return State.DESTROYED, NEVER
    if day < status.susceptible_from:
        if day < status.subclinical_from:
            return State.LATENT, status.subclinical_from
        if day < status.clinical_from:
            return State.SUBCLINICAL, status.clinical_from
        if day < status.immune_from:
            return State.CLINICAL, status.immune_from
        return State.NATURALLY_IMMUNE, status.susceptible_from
    if day < status.protected_from:
        return State.SUSCEPTIBLE, status.protected_from
    if day < status.unprotected_from:
        return State.VACCINE_IMMUNE, status.unprotected_from
    return State.SUSCEPTIBLE, NEVER


@jit
def review_on(outbreak: Outbreak, unit: int, day: int) -> None:
    """Arrange for a unit's state to be worked out again on this day, in place of any review arranged before."""
    status = outbreak.units[unit]
    if status.review_day != day:
        status.review_day = day
        if day <= outbreak.parameters.max_days:
            calendar.schedule(outbreak.reviews, day, unit, 0, 0, 0)


@jit
def _update_active_list(outbreak: Outbreak, unit: int, active: bool) -> None:
    """Add a unit to the list of active units, or take it out and move the last one into its place."""
    status, progress = outbreak.units[unit], outbreak.progress[0]
    if active:
        outbreak.active[progress.active], status.active_place = unit, progress.active
        progress.active += 1
    else:
        progress.active -= 1
        last = outbreak.active[progress.active]
        outbreak.active[status.active_place], outbreak.units[last].active_place = last, status.active_place


@jit
def _note_end_of_shedding(outbreak: Outbreak, unit: int) -> None:
    """Keep the spell of shedding that a unit ended yesterday, for ``airborne.expect_inadequate_exposures``."""
    status, progress = outbreak.units[unit], outbreak.progress[0]
    if progress.sheddings == len(outbreak.sheddings):
        outbreak.sheddings = doubled(outbreak.sheddings)
    spell = outbreak.sheddings[progress.sheddings]
    spell.unit, spell.episode_key, spell.latent_from = unit, status.episode_key, status.latent_from
    spell.first_day, spell.last_day = max(1, status.subclinical_from), outbreak.day - 1
    progress.sheddings += 1


@jit
def _change_state(outbreak: Outbreak, unit: int, new: int) -> None:
    """Put a unit in a new state, and update the counts and lists that depend on its state."""
    status, site, figures = outbreak.units[unit], outbreak.sites[unit], figures_for(outbreak, unit)
    old, status.state = status.state, new
    figures.units_in_state[old] -= 1
    figures.units_in_state[new] += 1
    figures.animals_in_state[old] -= site.animals
    figures.animals_in_state[new] += site.animals
    if is_active(old) != is_active(new):
        _update_active_list(outbreak, unit, is_active(new))
    if is_shedding(old) and not is_shedding(new) and rules_for(outbreak, unit).airborne_longest_delay > 0:
        _note_end_of_shedding(outbreak, unit)
    if new == State.CLINICAL and outbreak.parameters.rule_set.signs_are_sought_once_a_spell:
        status.signs_reported = False
    if new == State.DESTROYED:
        outbreak.barred[unit] |= GONE
        living = outbreak.living[site.type, zone_of(outbreak.zones, unit)]
        living.units -= 1
        living.animals -= site.animals
        if len(outbreak.running_costs):
            move_surveillance_cost(outbreak, unit, zone_of(outbreak.zones, unit), -1)
        if outbreak.parameters.measures.standstill_days:
            release_from_standstill(outbreak, unit)


@jit
def advance_states(outbreak: Outbreak) -> None:
    """Bring each unit whose review is due into its state for today."""
    calendar.open_day(outbreak.reviews, outbreak.day)
    calendar.prefetch_units(outbreak.reviews, outbreak.units)
    while True:
        unit = calendar.take(outbreak.reviews, outbreak.day)[0]
        if unit < 0:
            return
        if outbreak.units[unit].review_day == outbreak.day:  # otherwise another review has replaced this one
            state, until = _state_on(outbreak.units[unit], outbreak.day)
            if state != outbreak.units[unit].state:
                _change_state(outbreak, unit, state)
            review_on(outbreak, unit, until)


@jit
def key_on(episode_key: int, days_infected: int) -> int:
    """Give the random key of an infected unit's draws on one day.

    It goes by the age of the infection, so that a unit behaves alike in scenarios that infect it on different days.
    """
    return fork(fork(episode_key, Process.TODAY), days_infected)


@jit
def _period(curves: Curves, number: int, key: int) -> int:
    """Draw the days of one period from distribution ``number``."""
    return min(sample_days(curves, number, key), _LONGEST_PERIOD)


@jit
def begin_episode(outbreak: Outbreak, unit: int) -> int:
    """Start a new episode of infection in a unit, and give its random key."""
    status = touch(outbreak, unit)
    status.episode_key = key_for(outbreak, Process.EPISODE, unit, status.episodes)
    status.episodes += 1
    return status.episode_key


@jit
def draw_periods(outbreak: Outbreak, unit: int, key: int) -> tuple[int, int, int, int]:
    """Draw the latent, subclinical, clinical and immune days of an episode in a unit."""
    rules, curves = rules_for(outbreak, unit), outbreak.parameters.curves
    return (
        _period(curves, rules.latent, fork(key, Process.LATENT_PERIOD)),
        _period(curves, rules.subclinical, fork(key, Process.SUBCLINICAL_PERIOD)),
        _period(curves, rules.clinical, fork(key, Process.CLINICAL_PERIOD)),
        _period(curves, rules.immune, fork(key, Process.IMMUNE_PERIOD)),
    )


@jit
def set_course(outbreak: Outbreak, unit: int, start: int, periods: tuple[int, int, int, int]) -> None:
    """Store the first day of each state, for an infection with these periods that is latent from day ``start``."""
    status = outbreak.units[unit]
    status.latent_from = start
    status.subclinical_from = status.latent_from + periods[0]
    status.clinical_from = status.subclinical_from + periods[1]
    status.immune_from = status.clinical_from + periods[2]
    status.susceptible_from = status.immune_from + periods[3]
    status.protected_from = status.unprotected_from = 0  # infection cancels a vaccination that has not yet taken
    status.prevalence = status.shedding_prevalence = 1.0
    review_on(outbreak, unit, outbreak.day + 1)


@jit
def infect(outbreak: Outbreak, unit: int) -> None:
    """Infect a unit, which is latent from tomorrow, and draw the course of its disease."""
    set_course(outbreak, unit, outbreak.day + 1, draw_periods(outbreak, unit, begin_episode(outbreak, unit)))


@jit
def start_infected(outbreak: Outbreak, unit: int, state: int, days_in: int, days_left: int) -> None:
    """Give a unit a course of disease that has reached ``state`` by day 1.

    ``days_in`` and ``days_left`` are its days so far and to come in that state. Either is 0 if it was not given.
    """
    drawn = draw_periods(outbreak, unit, begin_episode(outbreak, unit))
    stage = state - State.LATENT
    length = days_in + days_left if days_in and days_left else max(drawn[stage], days_in, days_left)
    elapsed = length - days_left if days_left else days_in
    for earlier in range(stage):
        elapsed += drawn[earlier]
    periods = (
        length if stage == 0 else drawn[0],
        length if stage == 1 else drawn[1],
        length if stage == 2 else drawn[2],
        length if stage == 3 else drawn[3],
    )
    set_course(outbreak, unit, 1 - elapsed, periods)


@jit
def _immune_days(outbreak: Outbreak, unit: int, distribution: int) -> int:
    """Draw the days of immunity that a unit's latest vaccination gives."""
    key = key_for(outbreak, Process.VACCINE, unit, outbreak.units[unit].vaccinations)
    return sample_days(outbreak.parameters.curves, distribution, key)


@jit
def start_immune(outbreak: Outbreak, unit: int, days_left: int) -> None:
    """Make a unit vaccine immune from day 1, for ``days_left`` days or, if that is 0, for a period that is drawn."""
    days = days_left if days_left else _immune_days(outbreak, unit, rules_for(outbreak, unit).vaccine_immune)
    touch(outbreak, unit).unprotected_from = 1 + days
    review_on(outbreak, unit, outbreak.day + 1)


@jit
def apply_vaccine(outbreak: Outbreak, unit: int) -> None:
    """Let today's vaccination take effect: a susceptible unit is immune after the delay, and an immune one anew.

    It has no effect in any other state, or while an earlier vaccination has yet to take.
    """
    status, rules, day = outbreak.units[unit], rules_for(outbreak, unit), outbreak.day
    if not rules.vaccine_effective:
        return
    if status.state == State.VACCINE_IMMUNE:
        status.unprotected_from = day + 1 + _immune_days(outbreak, unit, rules.revaccination_immune)
    elif status.state == State.SUSCEPTIBLE and status.protected_from <= day:
        status.protected_from = day + 1 + rules.vaccine_delay
        status.unprotected_from = status.protected_from + _immune_days(outbreak, unit, rules.vaccine_immune)
    else:
        return
    review_on(outbreak, unit, day + 1)


@jit
def restore_vaccine(outbreak: Outbreak, unit: int) -> None:
    """Give a unit the immunity of its latest vaccination, which an infection that is now undone had cancelled."""
    status, rules = outbreak.units[unit], rules_for(outbreak, unit)
    if status.vaccinations and rules.vaccine_effective and not (status.vaccine_failed or status.unprotected_from):
        status.protected_from = status.vaccinated_day + 1 + rules.vaccine_delay
        status.unprotected_from = status.protected_from + _immune_days(outbreak, unit, rules.vaccine_immune)
