"""Show how a run is going: a bar on a terminal, and plain lines anywhere else."""

import sys
import time
from datetime import timedelta
from typing import TYPE_CHECKING, Self

from naadsm_dist.experiment.display.quantities import counted

if TYPE_CHECKING:
    from rich.progress import Progress

_LINES = 10  # without a terminal, a line is printed for each tenth of a run
_LONGEST_SILENCE_SECONDS = 60


class ProgressDisplay:
    """The observer of a run that shows its progress on standard error."""

    def __init__(self) -> None:
        self._bar: Progress | None = None
        self._total = self._done = self._done_before = 0
        self._workers: int | None = None
        self._start: float | None = None  # when the first worker came
        self._shown_at = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def say(self, text: str) -> None:
        """Print a line at once."""
        self._shown_at = time.monotonic()
        print(text, file=sys.stderr, flush=True)

    def _state(self, text: str) -> None:
        """Say how the run stands, in words that the next such line makes out of date."""
        self.say(text)

    def started(self, done: int, total: int) -> None:
        """Announce the run or its next round, and start the bar on a terminal. The figures are over all scenarios."""
        if self._bar:
            self._bar.stop()
        self._start = None
        self._total, self._done, self._done_before = total, done, done
        already = f"; {done:,} of {total:,} are already done" if done else ""
        self.say(f"Running {counted(total - done, 'iteration')}{already}")
        self._open_bar(f"{done:,} of {total:,} iterations")

    def _open_bar(self, text: str) -> None:
        if sys.stderr.isatty():
            from rich.console import Console  # here, since only a terminal needs them
            from rich.progress import BarColumn, Progress, TextColumn

            self._bar = Progress(BarColumn(), TextColumn("{task.description}"), console=Console(stderr=True))
            self._bar.add_task(text, completed=self._done, total=self._total)
            self._bar.start()

    def staffed(self, workers: int) -> None:
        """Note how many workers there are, and say so when the run starts to wait for some."""
        if not workers and self._workers != 0:
            self._state("Waiting for workers")
        if workers and self._start is None:
            self._start = time.monotonic()
        self._workers = workers

    def advanced(self, iterations: int) -> None:
        """Count this many more iterations as done, and show the progress and the time left."""
        if not iterations or self._start is None:
            return
        before = self._done
        now = time.monotonic()
        self._done += iterations
        left = timedelta(
            seconds=round((now - self._start) * (self._total - self._done) / (self._done - self._done_before))
        )
        text = f"{self._done:,} of {self._total:,} iterations, {left} left on {counted(self._workers or 0, 'worker')}"
        self._show(text, before)

    def _show(self, text: str, before: int) -> None:
        """Move the bar, or print the text if a line is due. ``before`` iterations were done at the last call."""
        is_another_tenth = _LINES * self._done // self._total > _LINES * before // self._total
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=self._done, description=text)
        elif is_another_tenth or time.monotonic() - self._shown_at > _LONGEST_SILENCE_SECONDS:
            self._state(text)


class NoDisplay(ProgressDisplay):
    """The observer of a run that shows nothing."""

    def say(self, text: str) -> None:
        """Keep the line to itself."""

    def _open_bar(self, text: str) -> None:
        """Open no bar."""
