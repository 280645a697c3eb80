"""Show how a run is going in a notebook, as one output that is replaced each time.

It is plain HTML, so it needs no package of widgets, and a saved notebook holds only its last state.
"""

import html
import sys
import time
from datetime import timedelta
from importlib import import_module
from typing import Any

from naadsm_dist.experiment.display.progress import ProgressDisplay

_REDRAW_SECONDS = 0.25  # Jupyter drops output that comes too fast


def in_notebook() -> bool:
    """Say whether this process is a Jupyter kernel. IPython in a terminal is not."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and getattr(ipython.get_ipython(), "kernel", None) is not None


class NotebookDisplay(ProgressDisplay):
    """The observer of a run that shows its messages and a bar below the cell."""

    def __init__(self) -> None:
        super().__init__()
        self._said: list[str] = []
        self._caption = ""
        self._drawn = 0  # the iterations that the bar shows as done
        self._output: Any = None
        self._opened_at = time.monotonic()

    def __exit__(self, *error: object) -> None:
        if self._total:
            spent = timedelta(seconds=round(time.monotonic() - self._opened_at))
            ending = "stopped" if any(error) else "finished"
            self._state(f"{self._done:,} of {self._total:,} iterations, {ending} after {spent}")

    def _draw(self) -> None:
        """Show the messages, and the bar once the run has started, in place of what was shown before."""
        markup = "".join(f"<div>{html.escape(line)}</div>" for line in self._said)
        lines = self._said
        if self._total:
            bar = f'<progress value="{self._done}" max="{self._total}" style="width: 20em"></progress>'
            markup += f"<div>{bar} {html.escape(self._caption)}</div>"
            lines = [*lines, self._caption]
        content = {"text/html": markup, "text/plain": "\n".join(lines)}
        if self._output:
            self._output.update(content, raw=True)
        else:
            self._output = import_module("IPython.display").display(content, raw=True, display_id=True)
        self._shown_at, self._drawn = time.monotonic(), self._done

    def say(self, text: str) -> None:
        """Add a line above the bar."""
        self._said.append(text)
        self._draw()

    def _state(self, text: str) -> None:
        self._caption = text
        self._draw()

    def _open_bar(self, text: str) -> None:
        self._state(text)

    def _show(self, text: str, before: int) -> None:
        self._caption = text
        if time.monotonic() - self._shown_at > _REDRAW_SECONDS:
            self._draw()

    def staffed(self, workers: int) -> None:
        """Note how many workers there are, and show any progress that came too soon after the last to be drawn."""
        super().staffed(workers)
        if self._drawn != self._done:
            self._draw()
