"""The program that runs workers on a compute node, and starts again any that die.

It first tries the network itself, since Dask would report a wrong setting late, and in many lines.
"""

import argparse
import socket
import ssl
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from subprocess import Popen
from typing import Any
from urllib.parse import urlsplit

from naadsm_dist.errors import RunError
from naadsm_dist.experiment.executors.dask import addresses
from naadsm_dist.experiment.executors.dask.worker_process import limits_met, start_worker
from naadsm_dist.experiment.executors.on_nodes import run_program, worker_environment
from naadsm_dist.ulimits.blame import too_low

CERTIFICATE, KEY = "certificate.pem", "key.pem"
_CONNECT_SECONDS = 20
_ORPHAN_SECONDS = 60  # after which a worker that has not reached its scheduler ends
_LOOK_SECONDS = 0.25
_BRIEF_SECONDS, _BRIEF_ROUNDS = 30, 3  # the program ends once its workers have given up so soon, so many times over
_DASK_CONFIG = {"distributed": {"worker": {"profile": {"enabled": False}}}}


def _tls(credentials: Path) -> ssl.SSLContext:
    """Load the run's credentials. As in Dask, the scheduler is known by its certificate and not by its name."""
    try:
        context = ssl.create_default_context(cafile=credentials / CERTIFICATE)
        context.load_cert_chain(credentials / CERTIFICATE, credentials / KEY)
    except OSError as error:
        raise RunError(
            f"{socket.gethostname()} cannot read {credentials} ({error.strerror}); "
            "expected the store at the same path on every node, and inside any container"
        ) from None
    context.check_hostname = False
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def _reach(scheduler: str, credentials: Path | None) -> str:
    """Connect to the scheduler, and give this node's address on the way there. Raises ``RunError`` with the cause."""
    where, node = urlsplit(scheduler), socket.gethostname()
    context = _tls(credentials) if credentials else None
    try:
        with socket.create_connection((where.hostname, where.port or 0), _CONNECT_SECONDS) as connection:
            own = connection.getsockname()[0]
            if context:
                # With OpenSSL 3.6, to close without a goodbye breaks the scheduler's other connections.
                with context.wrap_socket(connection) as secured, suppress(OSError):
                    secured.unwrap()
            return own
    except ssl.SSLError as error:
        raise RunError(
            f"{node} cannot use TLS with the driver at {where.netloc} ({error}); do their clocks agree?"
        ) from None
    except OSError as error:
        is_own = (where.hostname or "").startswith(("127.", "localhost"))
        advice = "only the driver's own machine can reach that address" if is_own else "for a firewall, cluster.ports"
        raise RunError(
            f"{node} cannot reach the driver at {where.netloc} ({error.strerror or error}); "
            f"see cluster.driver_interface and cluster.host{':' if is_own else ', or'} {advice}"
        ) from None


def _address_of(interface: str) -> str:
    address = addresses.interfaces().get(interface)
    if not address:
        raise RunError(
            f"{socket.gethostname()} has no interface {interface}; "
            f"expected cluster.node_interface to be one of {addresses.listed_interfaces()}"
        )
    return address


def _worker_options(args: argparse.Namespace) -> dict[str, Any]:
    """Check that workers here could connect, and give their options."""
    chosen = _address_of(args.interface) if args.interface else None
    facing = _reach(args.scheduler, args.credentials)
    options = {
        "scheduler_ip": args.scheduler,
        "protocol": urlsplit(args.scheduler).scheme,
        "host": chosen or facing,  # given none, a worker listens on every interface
        "dashboard_address": "127.0.0.1:0",
        "nthreads": 1,
        "memory_limit": 0,  # Dask can free none of an engine's memory, so a paused worker would wait for ever
        "death_timeout": _ORPHAN_SECONDS,
    }
    if args.credentials:
        certificate, key = str(args.credentials / CERTIFICATE), str(args.credentials / KEY)
        files = {"tls_ca_file": certificate, "tls_worker_cert": certificate, "tls_worker_key": key}
        options["security"] = files | {"require_encryption": True}
    return options


def _keep_workers(args: argparse.Namespace, options: dict[str, Any]) -> None:
    """Keep the wanted workers running, until the driver has gone. They end by themselves with this process."""
    started: dict[Popen[bytes], float] = {}
    names, brief = (f"{args.name}-{number}" for number in count(1)), 0
    while True:
        while len(started) < args.workers:
            new = start_worker(options | {"name": next(names)}, _DASK_CONFIG, worker_environment())
            started[new] = time.monotonic()
        time.sleep(_LOOK_SECONDS)
        for process in [process for process in started if process.poll() is not None]:
            lasted = time.monotonic() - started.pop(process)
            met = limits_met(process.returncode)
            if met:
                raise too_low(met)
            try:
                _reach(args.scheduler, args.credentials)
            except RunError:
                return
            print(f"A worker ended with status {process.returncode}, and is started again", flush=True)
            # One that a signal ended may have met a scenario that crashes, which is for the driver to find.
            brief = brief + 1 if lasted < _BRIEF_SECONDS and process.returncode >= 0 else 0
            if brief >= _BRIEF_ROUNDS * args.workers:
                raise SystemExit(1)  # the log already has the worker's own last words


def main() -> None:
    """Run the workers that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scheduler")
    parser.add_argument("--workers", type=int, required=True)
    parser.add_argument("--name", required=True)
    parser.add_argument("--credentials", type=Path)
    parser.add_argument("--interface")
    args = parser.parse_args()
    _keep_workers(args, _worker_options(args))


if __name__ == "__main__":
    run_program(main)
