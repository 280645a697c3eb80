"""Tracing the contacts of a detected unit, and what happens to the units found (A6.1)."""

from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.curves import sample_days
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.structs import Record
from naadsm_dist.herd.categories import Event, Process, Route
from naadsm_dist.herd.control import queues
from naadsm_dist.herd.control.destruction import request_destruction
from naadsm_dist.herd.control.quarantine import quarantine
from naadsm_dist.herd.control.zones import request_focus
from naadsm_dist.herd.outbreak import Outbreak, add_task, days_since_detection, expect, figures_for, happens, log_event
from naadsm_dist.herd.surveillance.contact_log import contact_number, is_remembered
from naadsm_dist.herd.surveillance.exams import examine

_ROUTES = len(Route)
_INWARD = 1  # the bit of a route that says the trace goes from the recipient to the sender
# A trace is one number: its route, plus how it ends. Each further layer of legacy tracing adds _ROUTES to the last.
_FAILED, _FOUND, _FOUND_AS_LEGACY = 0, _ROUTES, 2 * _ROUTES
_TRACES = 2**16  # more than any such number


@jit
def _route_of(kind: int, inward: int) -> int:
    """Give the ``Route`` for a kind of contact. ``inward`` is 1 for a trace in and 0 for a trace out."""
    return 2 * kind + inward


@jit
def _kind_of(route: int) -> int:
    """Give the kind of contact, direct or indirect, that a route follows."""
    return route // 2


@jit
def _rule(outbreak: Outbreak, unit: int, route: int) -> Record:
    """Give the rule for tracing by this route, for the unit's production type."""
    return outbreak.parameters.traces[outbreak.sites[unit].type, route]


@jit
def _conclude_attempt(outbreak: Outbreak, sender: int, recipient: int, route: int) -> None:
    """Count the unit that a trace sought, whether or not the trace succeeded.

    With the switch ``any_trace_makes_recipient_a_focus``, the contact's recipient can also become a zone focus. With
    ``failed_trace_makes_a_focus``, the unit sought can.
    """
    sought = sender if route & _INWARD else recipient
    figures = figures_for(outbreak, sought)
    figures.units_sought[_kind_of(route)] += 1
    figures.animals_sought[_kind_of(route)] += outbreak.sites[sought].animals
    rule_set = outbreak.parameters.rule_set
    if rule_set.any_trace_makes_recipient_a_focus and _rule(outbreak, recipient, route).zone_focus:
        request_focus(outbreak, recipient)
    if rule_set.failed_trace_makes_a_focus and _rule(outbreak, sought, route).zone_focus:
        request_focus(outbreak, sought)


@jit
def follow_up_trace(outbreak: Outbreak, sender: int, recipient: int, route: int) -> None:
    """Act on a successful trace: quarantine, a zone focus, destruction and an exam, each if its rule asks for it."""
    _conclude_attempt(outbreak, sender, recipient, route)
    found, origin = (sender, recipient) if route & _INWARD else (recipient, sender)
    figures, rule = figures_for(outbreak, found), _rule(outbreak, found, route)
    figures.units_traced[_kind_of(route)] += 1
    figures.animals_traced[_kind_of(route)] += outbreak.sites[found].animals
    log_event(outbreak, Event.TRACED, found, origin, route)
    if rule.quarantine:
        quarantine(outbreak, found)
    rule_set = outbreak.parameters.rule_set
    if rule_set.trace_quarantines_both_ends and _rule(outbreak, origin, route ^ _INWARD).quarantine:
        quarantine(outbreak, origin)  # by the rule for the opposite direction
    if rule.zone_focus and not rule_set.any_trace_makes_recipient_a_focus:
        request_focus(outbreak, found)
    priority = outbreak.parameters.traced_destruction[outbreak.sites[found].type, route].priority
    request_destruction(outbreak, found, route, priority)
    examine(outbreak, found, route)


@jit
def _serve(outbreak: Outbreak, sender: int, recipient: int, trace: int) -> None:
    """Finish the trace of one contact: count it if it failed, or else list it for today's response."""
    route, ending = trace % _ROUTES, trace - trace % _ROUTES
    outbreak.trace_queue.turns -= 1
    if ending == _FAILED:
        _conclude_attempt(outbreak, sender, recipient, route)
        return
    add_task(outbreak, sender, recipient, route)
    if ending >= _FOUND_AS_LEGACY:
        layer = (ending - _FOUND_AS_LEGACY) // _ROUTES
        rule = outbreak.parameters.legacy_traces[layer, outbreak.sites[recipient].type, _kind_of(route)]
        if rule.quarantine_only:
            quarantine(outbreak, recipient)
        else:
            request_destruction(outbreak, recipient, route, rule.destruction_priority)


@jit
def _finish(outbreak: Outbreak, sender: int, recipient: int, trace: int) -> None:
    """Finish a trace whose delay is over: at once, unless today's capacity is used up and it has to wait."""
    if outbreak.trace_queue.turns > 0 or not outbreak.parameters.measures.limits_tracing:
        _serve(outbreak, sender, recipient, trace)
        return
    queues.join_in_turn(outbreak.trace_queue, sender, outbreak.day, recipient * _TRACES + trace)
    sought, origin = (sender, recipient) if trace & _INWARD else (recipient, sender)
    log_event(outbreak, Event.TRACE_QUEUED, sought, origin, trace % _ROUTES)


@jit
def receive_trace_results(outbreak: Outbreak) -> None:
    """Finish the traces that waited, up to today's capacity, and then the delayed ones that are due today."""
    parameters, queue = outbreak.parameters, outbreak.trace_queue
    if parameters.measures.limits_tracing:
        queues.open_day(queue, parameters.tracing, parameters.curves, days_since_detection(outbreak))
        while queues.has_work(queue):
            sender, _, packed = queues.take_in_turn(queue)
            _serve(outbreak, sender, packed // _TRACES, packed % _TRACES)
    calendar.open_day(outbreak.trace_results, outbreak.day)
    while True:
        sender, recipient, route, _ = calendar.take(outbreak.trace_results, outbreak.day)
        if sender < 0:
            return
        _finish(outbreak, sender, recipient, route + _FOUND)


@jit
def _attempt_key(contact: Record, process: Process) -> int:
    """Count one more attempt to trace a contact, and give the random key of that attempt."""
    contact.attempts += 1
    return fork(fork(contact.key, process), contact.attempts)


@jit
def _trace(outbreak: Outbreak, detected: int, contact: Record, route: int) -> None:
    """Try to trace one contact of a detected unit, by the rule for that unit's type. A contact is traced only once."""
    rule, sought = _rule(outbreak, detected, route), contact.sender if route & _INWARD else contact.recipient
    if outbreak.day - contact.day > rule.window:
        return
    if not rule.keeps_records and not _rule(outbreak, sought, route ^ _INWARD).keeps_records:
        return
    for _ in range(rule.attempts):
        if contact.traced:
            return
        key = _attempt_key(contact, Process.TRACE)
        contact.traced = happens(outbreak, key, rule.success)
        if not contact.traced:
            _finish(outbreak, contact.sender, contact.recipient, route + _FAILED)
            continue
        delay = sample_days(outbreak.parameters.curves, rule.delay, fork(key, Process.DELAY))
        if delay:
            calendar.schedule(outbreak.trace_results, outbreak.day + delay, contact.sender, contact.recipient, route, 0)
            expect(outbreak, outbreak.day + delay)
        else:
            _finish(outbreak, contact.sender, contact.recipient, route + _FOUND)


@jit
def _trace_as_legacy(outbreak: Outbreak, contact: Record) -> None:
    """Try to trace a contact by the scenario's ``legacy_tracing``.

    Such a trace only goes out, has no delay, follows the rules of the recipient's type, and is repeated as often as
    the sender is detected.
    """
    rules, route = outbreak.parameters.legacy_traces, _route_of(contact.kind, 0)
    for layer in range(len(rules)):
        rule = rules[layer, outbreak.sites[contact.recipient].type, contact.kind]
        if not rule.configured or outbreak.day - contact.day > rule.window:
            continue
        is_found = happens(outbreak, _attempt_key(contact, Process.LEGACY_TRACE), rule.success)
        ending = _FOUND_AS_LEGACY + layer * _ROUTES if is_found else _FAILED
        _finish(outbreak, contact.sender, contact.recipient, route + ending)


@jit
def trace_contacts(outbreak: Outbreak, detected: int) -> None:
    """Trace out the recent contacts that a detected unit sent, then trace in those that it received, newest first."""
    if outbreak.log.is_detailed:
        for route in range(_ROUTES):
            if _rule(outbreak, detected, route).attempts:
                log_event(outbreak, Event.TRACE_STARTED, detected, -1, route)
    for inward in range(2):
        serial = outbreak.units[detected].last_received if inward else outbreak.units[detected].last_sent
        while is_remembered(outbreak, serial):
            contact = contact_number(outbreak, serial)
            if outbreak.day - contact.day > outbreak.parameters.longest_trace_window:
                break
            _trace(outbreak, detected, contact, _route_of(contact.kind, inward))
            if not inward:
                _trace_as_legacy(outbreak, contact)
            serial = contact.earlier_received if inward else contact.earlier_sent
