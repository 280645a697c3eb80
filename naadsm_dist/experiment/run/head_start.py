"""Start the pilot's process before the study has been read, so that it loads its libraries while the driver does.

This module imports little, since the sooner that process starts the less the driver waits for it.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import import_module

from naadsm_dist.code_hash import engine_hash
from naadsm_dist.experiment.run.isolation import Isolated
from naadsm_dist.ulimits.in_force import low_limits

_NEEDED = ("experiment.run.pilot", "experiment.run.workers", "herd.engine")


def _load_libraries() -> None:
    """Import what a pilot and a worker need, and hash the code, which a worker compares with the driver's."""
    for name in _NEEDED:
        import_module(f"naadsm_dist.{name}")
    engine_hash()


@contextmanager
def started_ahead(*, is_wanted: bool) -> Iterator[Isolated]:
    """Give the process for a pilot, and end it afterwards.

    Under a low limit it starts only when it is needed, so that a failure to load is met by a call that can report it.
    """
    with closing(Isolated()) as process:
        if is_wanted and not low_limits():
            process.start(_load_libraries)
        yield process
