"""Parameters of the return to freedom from the disease, and so to trade."""

from naadsm_dist.scenario.fields import Days, Frozen


class Freedom(Frozen):
    """The ``freedom`` section: the waiting periods. Freedom is regained when the last of them has passed."""

    waiting_days: Days | None = None
    """From the last destruction of a case to the output `free_day`. The wait is computed, not simulated."""
    vaccinated_waiting_days: Days | None = None
    """If vaccinated animals are kept: from the last case or the last vaccination, whichever is later."""
    removed_waiting_days: Days = 0
    """If they are removed: from the last removal."""
