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

_START = (
    "import pickle, sys; sys.path[:], *arguments = pickle.load(sys.stdin.buffer); "
    f"import {__name__} as m; m.serve(*arguments)"
)


def start_worker(
    options: dict[str, Any], config: dict[str, Any], environment: dict[str, str]
) -> subprocess.Popen[bytes]:
    """Start a process that runs a Dask worker with these options and this Dask configuration.

    The options hold the cluster's TLS key, so they go by a pipe and not on the command line.
    """
    message = pickle.dumps((sys.path, os.getpid(), pickle.dumps(options), config))
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _START], stdin=subprocess.PIPE, env=environment, **OWN_GROUP
    )
    assert process.stdin
    with suppress(OSError), process.stdin:  # a worker that has died is found when it is polled
        process.stdin.write(message)
    return process


async def _work(options: dict[str, Any]) -> None:
    from distributed import Worker

    worker = await Worker(**options)
    await worker.finished()


def serve(driver: int, options: bytes, config: dict[str, Any]) -> None:
    """Run a worker in this process, until it loses its scheduler or the driver's process ends."""
    threading.Thread(target=end_with, args=(driver,), daemon=True).start()
    logging.disable()  # a worker shares the user's terminal, and a task's failure reaches the driver as an exception
    gc.disable()  # imports make many objects and no garbage
    import dask.config

    dask.config.update(dask.config.config, config)
    import_module("distributed")
    import_module("naadsm_dist.experiment.run.worker")
    gc.freeze()
    gc.enable()
    with suppress(OSError):  # the scheduler has gone
        asyncio.run(_work(pickle.loads(options)))
    os._exit(0)
