"""The script of a SLURM job that runs workers, and the credentials that it is given."""

import math
import os
import shlex
import signal
import sys
from pathlib import Path
from typing import Any

from dask.utils import parse_bytes
from distributed import Security
from distributed.comm import get_address_host

from naadsm_dist.experiment.config.settings import Slurm
from naadsm_dist.experiment.executors.dask.cluster import ANY_LOOPBACK_PORT, WORKER_ENVIRONMENT

_ORPHAN_SECONDS = 60  # after which a worker that finds no scheduler ends
_CERTIFICATE, _KEY = "certificate.pem", "key.pem"


def write_credentials(security: Security, folder: Path) -> None:
    """Write the workers' TLS certificate and key in a new folder.

    Only their owner can read them, from the moment that they exist.
    """
    folder.mkdir(mode=0o700)
    for name, text in ((_CERTIFICATE, security.tls_worker_cert), (_KEY, security.tls_worker_key)):
        with os.fdopen(os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(text)


def _job_class() -> Any:
    """Import dask-jobqueue's class for a SLURM job, and keep the present handler of Ctrl-C.

    The import installs a handler that makes Ctrl-C end the process as if it had succeeded.
    """
    handler = signal.getsignal(signal.SIGINT)
    try:
        from dask_jobqueue.slurm import SLURMJob
    except SystemExit:
        raise KeyboardInterrupt from None
    finally:
        signal.signal(signal.SIGINT, handler)
    return SLURMJob


def _memory(settings: Slurm, workers: int) -> str:
    """Give the memory for a job of this many workers, in SLURM's notation. SLURM reads 2GB as 2 GiB."""
    size = parse_bytes(settings.memory.upper().rstrip("IB") + "iB")
    return f"{math.ceil(workers * size / 2**20)}M"


def _host_arguments(scheduler: str) -> list[str]:
    """Give the arguments that make a worker listen on its node's address on the way to the scheduler.

    Given no host, a worker listens on every interface.
    """
    program = "import sys, distributed.utils; print(distributed.utils.get_ip(sys.argv[1]))"
    return ["--host", f'"$({shlex.join([sys.executable, "-P", "-c", program, get_address_host(scheduler)])})"']


def job_script(settings: Slurm, scheduler: str, credentials: Path | None, logs: Path) -> str:
    """Write the text of a SLURM job that runs workers for this scheduler.

    dask-jobqueue quotes nothing, so every path is quoted here, and none goes in a directive.
    """
    workers = min(settings.workers_per_job, settings.workers)
    arguments: list[object] = ["--memory-limit", 0, "--dashboard-address", ANY_LOOPBACK_PORT, "--no-dashboard"]
    if credentials:
        certificate = credentials / _CERTIFICATE
        arguments += ["--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", credentials / _KEY]
    job = _job_class()(
        scheduler=shlex.quote(scheduler),
        name='"job-$SLURM_JOB_ID"',
        cores=workers,
        processes=workers,
        job_cpu=workers,
        memory=_memory(settings, workers),
        job_mem=_memory(settings, workers),
        queue=settings.partition,
        account=settings.account,
        walltime=settings.walltime,
        interface=settings.interface,
        death_timeout=_ORPHAN_SECONDS,
        shebang="#!/usr/bin/env bash",
        python=f"exec {shlex.quote(sys.executable)} -P",
        worker_command="distributed.cli.dask_worker",
        worker_extra_args=[shlex.quote(str(argument)) for argument in arguments]
        + ([] if settings.interface else _host_arguments(scheduler)),
        job_extra_directives=["--output=/dev/null", *settings.directives],
        job_script_prologue=[
            f'exec >{shlex.quote(str(logs))}/"$SLURM_JOB_ID.log" 2>&1',
            *(f"export {name}={value}" for name, value in WORKER_ENVIRONMENT.items()),
            *settings.setup,
        ],
    )
    return job.job_script()
