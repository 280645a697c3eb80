"""The day on which freedom from the disease is regained, and the loss of trade until then.

The wait is computed when the iteration ends, and is not simulated. A *case* is a unit that has been detected.
"""

from naadsm_dist.compiled.curves import NEVER
from naadsm_dist.compiled.jit import jit
from naadsm_dist.herd.categories import CostItem, Event
from naadsm_dist.herd.outbreak import Outbreak, log_event


@jit
def _charge_trade_loss(outbreak: Outbreak, last_day: int) -> None:
    """Charge today for the days of lost trade up to ``last_day`` that are still unpaid.

    The loss is the country's. The production types share it by their animals.
    """
    progress, price = outbreak.progress[0], outbreak.parameters.measures.trade_loss_per_day
    days = last_day - progress.first_detection - progress.days_without_trade
    if price and progress.first_detection and days > 0:
        progress.days_without_trade += days
        for kind in range(len(outbreak.animal_shares)):
            outbreak.daily.cost[kind, CostItem.TRADE_LOSS] += price * days * outbreak.animal_shares[kind]


@jit
def _end_of_case(outbreak: Outbreak, unit: int) -> int:
    """Give the day on which a case was destroyed or, if it was not, its last day of infection or detection so far."""
    status = outbreak.units[unit]
    if status.destroyed_day:
        return status.destroyed_day
    return max(status.last_detection, min(status.immune_from - 1, outbreak.day - 1))


@jit
def _reckon_freedom(outbreak: Outbreak, is_settled: bool) -> None:
    """Work out the day of freedom as the iteration ends, and charge for the rest of the trade that is lost.

    Unless all that bears on it ``is_settled``, this is the earliest that the day could be. It is 0 with no detection.
    """
    rules, progress = outbreak.parameters.measures, outbreak.progress[0]
    if not progress.first_detection:
        return
    last_case = last_kept = last_removed = 0
    latest_unit = -1
    # A case that waits is sure to be destroyed only if neither capacity ever runs down to a final 0.
    dry_from = min(outbreak.parameters.destruction.dry_from, outbreak.parameters.destruction_in_animals.dry_from)
    for i in range(progress.touched):
        unit = outbreak.touched[i]
        status = outbreak.units[unit]
        if status.last_detection:
            is_to_come = not is_settled and status.destruction_rank > 0 and dry_from == NEVER
            end = outbreak.day if is_to_come and not status.destroyed_day else _end_of_case(outbreak, unit)
            if latest_unit < 0 or end > last_case:
                last_case, latest_unit = end, unit
        if status.vaccinations and not status.destroyed_day:
            last_kept = max(last_kept, status.vaccinated_day)
        elif status.vaccinations and progress.is_removing:
            last_removed = max(last_removed, status.destroyed_day)
    day = max(last_case + rules.waiting_days, progress.last_day_of_disease, progress.first_detection)
    if last_removed:
        day = max(day, last_removed + rules.removed_waiting_days)
    if last_kept and is_settled and rules.vaccinated_waiting_days >= 0:
        day = max(day, max(last_case, last_kept) + rules.vaccinated_waiting_days)
    progress.free_day = day
    _charge_trade_loss(outbreak, day)
    if is_settled:
        today, outbreak.day = outbreak.day, day
        log_event(outbreak, Event.FREEDOM, latest_unit, -1, 0)
        outbreak.day = today


@jit
def review_freedom(outbreak: Outbreak, is_last_day: bool, is_settled: bool) -> None:
    """Charge for the trade that is lost while there is disease, and on the iteration's last day for all the rest."""
    if outbreak.parameters.measures.reckons_freedom:
        _charge_trade_loss(outbreak, outbreak.progress[0].last_day_of_disease)
        if is_last_day:
            _reckon_freedom(outbreak, is_settled)
