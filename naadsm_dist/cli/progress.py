"""Show how a run is going: a bar on a terminal, and plain lines anywhere else."""

import sys
import time
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_LINES = 10  # in a run
_LONGEST_SILENCE_SECONDS = 60


class ProgressDisplay:
    def __init__(self) -> None:
        self._bar: Progress | None = None
        self._total = self._done = 0
        self._start = self._shown_at = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def compiling(self) -> None:
        print("Compiling the engine. This takes about a minute, and only the first run does it.", file=sys.stderr)

    def started(self, iterations: int, workers: int) -> None:
        self._total, self._start = iterations, time.monotonic()
        print(
            f"Running {iterations:,} iteration{'s' * (iterations > 1)} on {workers} worker{'s' * (workers > 1)}",
            file=sys.stderr,
        )
        if sys.stderr.isatty():
            self._bar = Progress(BarColumn(), TextColumn("{task.description}"), console=Console(stderr=True))
            self._bar.add_task(f"0 of {iterations:,} iterations", total=iterations)
            self._bar.start()

    def advanced(self, iterations: int) -> None:
        before, now = self._done, time.monotonic()
        self._done += iterations
        left = timedelta(seconds=round((now - self._start) * (self._total - self._done) / self._done))
        text = f"{self._done:,} of {self._total:,} iterations, {left} left"
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=self._done, description=text)
        elif _LINES * self._done // self._total > _LINES * before // self._total or (
            now - self._shown_at > _LONGEST_SILENCE_SECONDS
        ):
            self._shown_at = now
            print(text, file=sys.stderr, flush=True)
