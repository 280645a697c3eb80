"""On the evening of the last day, the policy's outbreak takes over the disease and all that is under way."""

from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.calendar import Calendar
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.spatial.discs import find_within
from naadsm_dist.compiled.structs import Record
from naadsm_dist.engine.daily_record import skip_day
from naadsm_dist.engine.region_record import clear_figures, count_in_region, region_reached, regions_reached
from naadsm_dist.engine.regions import Figure
from naadsm_dist.herd.categories import Event
from naadsm_dist.herd.control import queues
from naadsm_dist.herd.control.destruction import withdraw_request
from naadsm_dist.herd.control.standstill import order_standstill
from naadsm_dist.herd.control.vaccination.programme import request_vaccination_ring
from naadsm_dist.herd.outbreak import Outbreak, count_by_region, expect, log_event, rules_for, touch
from naadsm_dist.herd.spread.disease import advance_states, review_on
from naadsm_dist.herd.surveillance.contact_log import contact_number, log_contact
from naadsm_dist.herd.surveillance.visits import review_visits
from naadsm_dist.herd.under_way.past import Past, is_case, is_void

_ARRIVALS, _TRACES, _TESTS = 0, 1, 2


@jit
def _copy_infection(old: Record, new: Record) -> None:
    new.episodes, new.episode_key = 1, old.episode_key
    new.latent_from, new.subclinical_from, new.clinical_from = old.latent_from, old.subclinical_from, old.clinical_from
    new.immune_from, new.susceptible_from = old.immune_from, old.susceptible_from
    new.prevalence = new.shedding_prevalence = 1.0


@jit
def _take_over_units(past: Past, follower: Outbreak) -> None:
    """Give the units their infections, vaccinations and exams, and put them in their states at once."""
    for i in range(past.outbreak.progress[0].touched):
        unit = past.outbreak.touched[i]
        old, new = past.outbreak.units[unit], touch(follower, unit)
        if old.episodes and not is_void(past, unit):
            _copy_infection(old, new)
        new.vaccinations, new.vaccinated_day = old.vaccinations, old.vaccinated_day
        new.revaccinate_from, new.vaccine_failed = old.revaccinate_from, old.vaccine_failed
        new.protected_from, new.unprotected_from = old.protected_from, old.unprotected_from
        new.exams, new.examined_day, new.exam_rules_used = old.exams, old.examined_day, old.exam_rules_used
        review_on(follower, unit, follower.day)
    advance_states(follower)
    for i in range(len(past.facts)):
        follower.units[past.facts[i].unit].signs_reported = past.facts[i].confirmed_day > 0


@jit
def _take_over_contacts(past: Past, follower: Outbreak) -> None:
    """Log the contacts that tracing can still find."""
    today, progress = follower.day, past.outbreak.progress[0]
    for serial in range(progress.contacts_forgotten + 1, progress.contacts + 1):
        old = contact_number(past.outbreak, serial)
        if today - old.day <= follower.parameters.longest_trace_window and not is_void(past, old.sender):
            log_contact(follower, old.sender, old.recipient, old.kind, old.key)
            new = contact_number(follower, follower.progress[0].contacts)
            new.day, new.traced, new.attempts = old.day, old.traced, old.attempts


@jit
def _take_over_events(past: Past, follower: Outbreak, old: Calendar, new: Calendar, kind: int) -> None:
    """Copy the exposures or results that are on their way, except those that the facts have overtaken."""
    for slot in range(calendar.SLOTS if old.used else 0):
        place = old.slots[slot]
        while place:
            event = old.events[place]
            place = event.next
            if kind == _ARRIVALS and is_void(past, event.other):
                continue
            if kind == _TESTS and (is_void(past, event.unit) or is_case(past, event.unit)):
                continue
            calendar.schedule(new, event.day, event.unit, event.other, event.detail, event.key)
            expect(follower, event.day)


@jit
def _take_over_surveillance(past: Past, follower: Outbreak) -> None:
    """Take over the traces and tests that wait or are on their way, and the day of each unit's latest visit."""
    outbreak = past.outbreak
    _take_over_events(past, follower, outbreak.trace_results, follower.trace_results, _TRACES)
    _take_over_events(past, follower, outbreak.test_results, follower.test_results, _TESTS)
    while outbreak.trace_queue.waiting:
        unit, day, detail = queues.take_in_turn(outbreak.trace_queue)
        queues.join_in_turn(follower.trace_queue, unit, day, detail)
    while outbreak.laboratory_queue.waiting:
        unit, day, detail = queues.take_in_turn(outbreak.laboratory_queue)
        if not (is_void(past, unit) or is_case(past, unit)):
            queues.join_in_turn(follower.laboratory_queue, unit, day, detail)
    for i in range(follower.zones.joined_count if len(follower.visits.units) and len(outbreak.visits.units) else 0):
        unit = follower.zones.joined[i]
        follower.visits.units[unit].last_day = outbreak.visits.units[unit].last_day
        review_visits(follower, unit)


@jit
def _withdraw_void_traces(past: Past, follower: Outbreak) -> None:
    """Spare the units that a trace listed along a contact whose infection was then ruled out."""
    for place in range(1, past.hidden_count + 1):
        if past.hidden[place].is_void and past.hidden[place].is_traced:
            withdraw_request(follower, past.hidden[place].unit)


@jit
def _request_again(past: Past, follower: Outbreak, centre: int) -> None:
    """Request the vaccination of those units in a case's ring that still wait for it."""
    site, found, reach = follower.sites[centre], follower.index.found, rules_for(follower, centre).vaccination_reach
    for i in range(find_within(follower.index, site.x, site.y, reach) if reach else 0):
        old = past.outbreak.units[found[i].unit]
        if not old.requests or old.requested_day < follower.day or old.vaccinated_day > follower.day:
            touch(follower, found[i].unit).requested_day = follower.day  # so that the ring passes over it
    request_vaccination_ring(follower, centre)


@jit
def _take_over_vaccination(past: Past, follower: Outbreak) -> None:
    """Take over the doses that were used, and the queue, with each request under the day that it was made."""
    today, progress = follower.day, past.outbreak.progress[0]
    follower.progress[0].doses_used = progress.doses_used
    for kind in range(len(follower.animals_vaccinated)):
        follower.animals_vaccinated[kind] = past.outbreak.animals_vaccinated[kind]
    for i in range(len(past.facts) if progress.vaccinations_waiting else 0):
        if past.facts[i].confirmed_day:
            follower.day = past.facts[i].confirmed_day
            _request_again(past, follower, past.facts[i].unit)
    follower.day = today


@jit
def _order_new_standstill(past: Past, follower: Outbreak) -> None:
    """If only the policy has a standstill, order it tonight for the cases that are no older than it lasts."""
    days = follower.parameters.measures.standstill_days
    for i in range(len(past.facts) if days and not past.outbreak.parameters.measures.standstill_days else 0):
        if past.facts[i].confirmed_day > max(0, follower.day - days):
            order_standstill(follower, past.facts[i].unit)


@jit
def _open_accounts(follower: Outbreak) -> None:
    """Count and charge nothing up to today. The running costs' clocks go on, so the days so far are credited."""
    progress = follower.progress[0]
    progress.days_without_trade = follower.day - progress.first_detection
    clear_figures(follower.regions)
    for row in range(regions_reached(follower.regions)):
        region = region_reached(follower.regions, row)
        running = follower.running_costs[region]
        credit = running.per_day * (follower.day + 1) + running.per_standstill_day * (progress.standstill_days + 1)
        count_in_region(follower.regions, region, Figure.COST, -credit)
    skip_day(follower.daily)


@jit
def hand_over(past: Past, follower: Outbreak) -> None:
    """Make the follower ready to run the first day of the forecast."""
    _take_over_units(past, follower)
    _take_over_contacts(past, follower)
    _take_over_events(past, follower, past.outbreak.arrivals, follower.arrivals, _ARRIVALS)
    _take_over_surveillance(past, follower)
    _withdraw_void_traces(past, follower)
    _take_over_vaccination(past, follower)
    _order_new_standstill(past, follower)
    _open_accounts(follower)
    progress = follower.progress[0]
    progress.last_day_of_disease, progress.infections_due = follower.day, past.outbreak.progress[0].infections_due
    for i in range(progress.active):
        unit = follower.active[i]
        log_event(follower, Event.INITIALLY_INFECTED, unit, -1, follower.units[unit].state)
        count_by_region(follower, unit, Figure.INDEX_CASES, 1.0)
