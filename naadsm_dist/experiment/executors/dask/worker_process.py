"""A worker of the local cluster, as a process that starts from nothing but this package.

Dask's nannies use ``multiprocessing``, whose children run the user's main script again, and they change the
environment of the process that starts them.
"""

import asyncio
import gc
import logging
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import Any

from naadsm_dist.experiment.run.isolation import OWN_GROUP, end_with
from naadsm_dist.ulimits.blame import blamed
from naadsm_dist.ulimits.in_force import FLAGS, Limit, limits, low_limits
from naadsm_dist.ulimits.thrift import child_stderr, thrifty

_START = (
    "import pickle, sys; sys.path[:], *arguments = pickle.load(sys.stdin.buffer); "
    f"import {__name__} as m; m.serve(*arguments)"
)
_MET_A_LIMIT = 64  # an exit status, to which a bit is added for each limit that may be the cause


def limits_met(status: int) -> list[Limit]:
    """List the limits that a worker blamed, from its exit status."""
    if not _MET_A_LIMIT < status < 127:  # 127 is the dynamic loader's
        return []
    return [limit for limit in limits() if status & (1 << FLAGS.index(limit.flag))]


def _end_if_limited(error: BaseException | None) -> None:
    """End this process if a limit caused an error. Dask would go on without the thread or connection that failed."""
    met = blamed(error) if error else []
    if met:
        os._exit(_MET_A_LIMIT + sum(1 << FLAGS.index(limit.flag) for limit in met))


class _LimitHandler(logging.Handler):
    """A handler that shows nothing, and looks for a limit in each error that is logged."""

    def emit(self, record: logging.LogRecord) -> None:
        """End the process if a limit caused the record's exception."""
        _end_if_limited(record.exc_info[1] if record.exc_info else None)


def start_worker(
    options: dict[str, Any], config: dict[str, Any], environment: dict[str, str]
) -> subprocess.Popen[bytes]:
    """Start a process that runs a Dask worker with these options and this Dask configuration.

    The options hold the cluster's TLS key, so they go by a pipe and not on the command line.
    """
    message = pickle.dumps((sys.path, os.getpid(), pickle.dumps(options), config))
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _START], stdin=subprocess.PIPE, stderr=child_stderr(), env=environment, **OWN_GROUP
    )
    assert process.stdin
    with suppress(OSError), process.stdin:  # a worker that has died is found when it is polled
        process.stdin.write(message)
    return process


async def _work(options: dict[str, Any]) -> None:
    from distributed import Worker

    worker = await Worker(**options)
    await worker.finished()


def _serve(driver: int, options: bytes, config: dict[str, Any]) -> None:
    threading.Thread(target=end_with, args=(driver,), daemon=True).start()
    logging.disable()  # a worker shares the user's terminal, and a task's failure reaches the driver as an exception
    gc.disable()  # imports make many objects and no garbage
    import dask.config

    dask.config.update(dask.config.config, config)
    import_module("distributed")
    import_module("naadsm_dist.experiment.run.worker")
    gc.freeze()
    gc.enable()
    if low_limits():  # its standard error is then silenced
        threading.excepthook = lambda failed: _end_if_limited(failed.exc_value)
        for name in ("", "distributed", "tornado"):
            logging.getLogger(name).addHandler(_LimitHandler())
        logging.disable(logging.WARNING)
    asyncio.run(_work(pickle.loads(options)))


def serve(driver: int, options: bytes, config: dict[str, Any]) -> None:
    """Run a worker in this process, until it loses its scheduler, meets a limit, or the driver's process ends."""
    try:
        with thrifty():
            _serve(driver, options, config)
    except Exception as error:
        _end_if_limited(error)
        if not isinstance(error, OSError):  # which means that the scheduler has gone
            raise
    os._exit(0)
