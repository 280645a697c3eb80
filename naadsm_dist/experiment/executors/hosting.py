"""Be a good guest in a user's process, such as a notebook's kernel, which lives on after a run ends or is stopped."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")
# Importing `distributed` configures these loggers, and each of its servers adds a handler to one below them.
_DASK_LOGGERS = ("distributed", "tornado", "bokeh")
_LoggerState = tuple[int, bool, list[logging.Handler]]
_UNTOUCHED: _LoggerState = (logging.NOTSET, True, [])
_WAKE_SECONDS = 0.25  # on Windows, only a wait that times out lets Ctrl-C through


def uninterrupted(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function that must not be left half done, and raise any ``KeyboardInterrupt`` only once it has ended.

    It runs in another thread, since Python interrupts only the main one. So no signal handler has to be changed.
    """
    interrupt = None
    with ThreadPoolExecutor(1, "naadsm-dist") as pool:
        call: Future[Result] = pool.submit(function, *arguments)
        while not call.done():
            try:
                wait([call], _WAKE_SECONDS)
            except KeyboardInterrupt as error:
                interrupt = error
    if interrupt:
        raise interrupt
    return call.result()


def _dask_loggers() -> list[logging.Logger]:
    """List the loggers that exist so far of Dask and its web server."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.partition(".")[0] in _DASK_LOGGERS]
    return [logging.getLogger(name) for name in names]


class _DaskLogging:
    """The state of Dask's loggers before any run began. Runs in several threads share it, and the last puts it back."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._runs = 0
        self._before: dict[str, _LoggerState] = {}

    def __enter__(self) -> None:
        with self._lock:
            if not self._runs:
                self._before = {each.name: (each.level, each.propagate, [*each.handlers]) for each in _dask_loggers()}
            self._runs += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._runs -= 1
            if not self._runs:
                for logger in _dask_loggers():
                    level, logger.propagate, handlers = self._before.get(logger.name, _UNTOUCHED)
                    logger.handlers = [*handlers]
                    logger.setLevel(level)


keeping_dask_logging = _DaskLogging()


@contextmanager
def silencing_dask() -> Iterator[None]:
    """Turn off Dask's logging for a while, since a failure reaches the driver as an exception.

    Dask's own ``silence_logs`` is not enough: it ends before a cluster's connections have closed.
    """
    with keeping_dask_logging:
        for logger in [*_dask_loggers(), *map(logging.getLogger, _DASK_LOGGERS)]:
            logger.setLevel(logging.CRITICAL)
        yield
