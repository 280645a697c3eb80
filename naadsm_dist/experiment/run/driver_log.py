"""Copy all that a run tells its user into the store's log."""

import socket
from pathlib import Path

from naadsm_dist import __version__
from naadsm_dist.errors import kept_notes
from naadsm_dist.experiment.run.tasks import Observer
from naadsm_dist.results.store.upkeep.history import log

_STEPS = 10  # a line is logged for each tenth of a run


class LoggedObserver:
    """An observer that passes everything on to another, and logs it. Lines are held back until there is a store."""

    def __init__(self, observer: Observer, command: str) -> None:
        self._observer = observer
        self._store: Path | None = None
        self._held = [command, f"naadsm-dist {__version__} on {socket.gethostname()}, in {Path.cwd()}"]
        self._notes: set[str] = set()
        self._done = self._total = self._workers = 0

    def log_in(self, store: Path) -> None:
        """Write the lines so far, and all later ones, in this store's log."""
        self._store = store

    def log(self, text: str) -> None:
        """Add a line to the log without showing it, after any notes that have been given since the last."""
        notes = [note for note in dict.fromkeys(kept_notes()) if note not in self._notes]
        self._notes.update(notes)
        self._held += [*(f"note: {note}" for note in notes), text]
        if self._store:
            log(self._store, "\n".join(self._held))
            self._held.clear()

    def say(self, text: str) -> None:
        """Show and log a message."""
        self.log(text)
        self._observer.say(text)

    def started(self, done: int, total: int) -> None:
        """Log how much there is to run."""
        self._done, self._total = done, total
        self.log(f"Running {total - done:,} iterations; {done:,} of {total:,} are already done")
        self._observer.started(done, total)

    def staffed(self, workers: int) -> None:
        """Log any change in the number of workers."""
        if workers != self._workers:
            self.log(f"Workers: {workers:,}")
        self._workers = workers
        self._observer.staffed(workers)

    def advanced(self, iterations: int) -> None:
        """Log the progress now and then."""
        before, self._done = self._done, self._done + iterations
        if _STEPS * self._done // self._total > _STEPS * before // self._total:
            self.log(f"{self._done:,} of {self._total:,} iterations")
        self._observer.advanced(iterations)
