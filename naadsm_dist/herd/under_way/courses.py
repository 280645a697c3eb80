"""When each case was infected, and how its disease went.

A case takes the course of a simulated infection of its type that was found at about the same time. So its age at
confirmation reflects tracing, visits and zones, and the growth of the outbreak, in which recent infections are the
commoner. With few such finds, a course is drawn that ends in detection by signs.
"""

from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.curves import look_up
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.compiled.structs import Record
from naadsm_dist.herd.categories import Process
from naadsm_dist.herd.outbreak import rules_for
from naadsm_dist.herd.spread.disease import begin_episode, draw_periods, set_course
from naadsm_dist.herd.under_way.past import Past

_NEAR_DAYS = 7  # how far from a confirmation a find can be, and still lend its course
_FEW_FINDS = 3  # with this many to choose from, half the cases take one
_TRIES, _LONGEST_SEARCH_DAYS = 30, 365


@jit
def _draw_by_signs(past: Past, fact: Record, first_day: int, key: int) -> None:
    """Draw a course in which signs are reported. If none is, the case is found on any day of its last course."""
    rules, curves, course = rules_for(past.outbreak, fact.unit), past.outbreak.parameters.curves, fact.course
    for attempt in range(_TRIES):
        own = fork(key, attempt)
        course.latent, course.subclinical, course.clinical, course.immune = draw_periods(past.outbreak, fact.unit, own)
        reporting = look_up(curves, rules.reporting, float(fact.confirmed_day - first_day))
        for day in range(min(course.clinical, _LONGEST_SEARCH_DAYS)):
            if uniform(fork(fork(own, Process.SIGNS), day)) < reporting * look_up(curves, rules.signs, float(day)):
                course.age = course.latent + course.subclinical + day
                return
    shedding = min(course.subclinical + course.clinical, _LONGEST_SEARCH_DAYS)
    course.age = course.latent + int(uniform(fork(key, _TRIES)) * shedding)


@jit
def _finds_before(past: Past, day: int) -> int:
    """Count the finds before a day."""
    low, high = 0, past.find_count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if past.finds[middle].day < day else (low, middle)
    return low


@jit
def _borrow_course(past: Past, fact: Record, key: int) -> bool:
    """Give a case the course of a find of its own type and time, and tell whether there was one."""
    first = _finds_before(past, fact.confirmed_day - _NEAR_DAYS)
    count = _finds_before(past, fact.confirmed_day + _NEAR_DAYS + 1) - first
    if uniform(key) * (count + _FEW_FINDS) >= count:
        return False
    for attempt in range(_TRIES):
        find = past.finds[first + int(uniform(fork(key, attempt)) * count)]
        if find.type == past.outbreak.sites[fact.unit].type:
            course, lent = fact.course, find.course
            course.latent, course.subclinical, course.clinical = lent.latent, lent.subclinical, lent.clinical
            course.immune, course.age = lent.immune, lent.age
            return True
    return False


@jit
def _infect_case(past: Past, fact: Record) -> None:
    course = fact.course
    begin_episode(past.outbreak, fact.unit)
    periods = course.latent, course.subclinical, course.clinical, course.immune
    set_course(past.outbreak, fact.unit, fact.latent_from, periods)


@jit
def draw_courses(past: Past) -> None:
    """Draw every case's course, by the finds so far, and arrange for its infection."""
    first_day = past.facts[0].confirmed_day
    for i in range(len(past.facts)):
        fact = past.facts[i]
        if not fact.confirmed_day:
            continue
        key = fork(fork(past.outbreak.key, Process.HIDDEN_PAST), past.outbreak.sites[fact.unit].number)
        if not _borrow_course(past, fact, fork(key, 0)):
            _draw_by_signs(past, fact, first_day, fork(key, 1))
        fact.latent_from = fact.confirmed_day - fact.course.age
        if 0 < fact.culled_day < fact.confirmed_day:  # the cull met the infection at any stage
            fact.latent_from = fact.culled_day - int(uniform(fork(key, 2)) * (fact.course.age + 1))
        if fact.latent_from > 1:
            calendar.schedule(past.onsets, fact.latent_from - 1, i, 0, 0, 0)
        else:
            _infect_case(past, fact)


@jit
def infect_cases(past: Past) -> None:
    """Infect the cases that are latent from tomorrow."""
    calendar.open_day(past.onsets, past.outbreak.day)
    while True:
        position = calendar.take(past.onsets, past.outbreak.day)[0]
        if position < 0:
            return
        _infect_case(past, past.facts[position])
