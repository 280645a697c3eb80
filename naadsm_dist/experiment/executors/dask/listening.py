"""A scheduler that workers on other machines can reach, and the way in which they are told of it."""

import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from distributed import Client, Scheduler, Security, SpecCluster

from naadsm_dist.errors import InputError, RunError
from naadsm_dist.experiment.config.clusters import Network, Slurm, SlurmAllocation, port_range
from naadsm_dist.experiment.executors.dask import addresses, node
from naadsm_dist.experiment.executors.dask.cluster import ANY_LOOPBACK_PORT, dask_settings
from naadsm_dist.experiment.executors.job_script import python_command
from naadsm_dist.slurm.site import node_addresses

_NODES_TRIED = 3


@dataclass(frozen=True)
class Contact:
    """What a worker needs in order to connect."""

    host: str
    port: int | str  # a word, where a dry run shows that it is not yet chosen
    credentials: Path | None  # their folder, or None for no TLS

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def command(self, settings: Slurm | SlurmAllocation, workers: int) -> str:
        """Give the shell command that runs workers on a node. Their name is to be added as its last word."""
        interface = settings.node_interface or settings.interface
        protocol = "tls" if self.credentials else "tcp"
        arguments = [f"{protocol}://{self}", f"--workers={workers}"]
        arguments += [f"--credentials={self.credentials}"] if self.credentials else []
        arguments += [f"--interface={interface}"] if interface else []
        return python_command(settings, node.__name__, *arguments, "--name")


def _own_address(partition: str | None) -> str:
    """Give the address of this machine's name. If that is loopback or unknown, give the one that faces the nodes.

    Debian and Ubuntu map a machine's own name to 127.0.1.1, which other machines cannot reach.
    """
    named = None
    with suppress(OSError):
        named = socket.gethostbyname(socket.gethostname())
    if named and not addresses.is_loopback(named):
        return named
    for host in node_addresses(partition)[:_NODES_TRIED]:
        with suppress(OSError):
            facing = addresses.address_towards(host)
            if not addresses.is_loopback(facing):
                return facing
    if not named:
        raise InputError(
            f"cluster.driver_interface: is needed, since the name {socket.gethostname()} has no address; "
            f"expected one of {addresses.listed_interfaces()}"
        )
    return named


def listening_address(settings: Slurm | SlurmAllocation) -> str:
    """Choose the address of this machine at which the scheduler listens."""
    key = "driver_interface" if settings.driver_interface else "interface"
    interface, own = getattr(settings, key), addresses.interfaces()
    if interface:
        if interface not in own:
            raise InputError(
                f"cluster.{key}: found {interface}; expected one of this machine's: {addresses.listed_interfaces()}. "
                "The nodes' can differ, as cluster.node_interface"
            )
        return own[interface]
    if not settings.host or (settings.host == socket.gethostname() and settings.host != "localhost"):
        return _own_address(settings.partition if isinstance(settings, Slurm) else None)
    try:
        with socket.socket() as probe:
            probe.bind((settings.host, 0))
            return probe.getsockname()[0]
    except OSError as error:
        raise InputError(
            f"cluster.host: found {settings.host} ({error.strerror}); expected a name or address of this machine, "
            f"or else cluster.driver_interface too: one of {addresses.listed_interfaces()}"
        ) from None


def _free_port(address: str, settings: Network) -> int:
    """Choose a port that is free and allowed, or 0 for any. It is by chance, since other runs may be choosing too."""
    if not settings.ports:
        return 0
    ports = list(port_range(settings.ports))
    secrets.SystemRandom().shuffle(ports)
    for port in ports:
        try:
            socket.create_server((address, port)).close()
        except OSError as error:
            cause = os.strerror(error.errno or 0)
        else:
            return port
    raise RunError(f"cluster.ports: none of {settings.ports} can be listened on at {address} ({cause})")


def _write_credentials(security: Security, folder: Path) -> None:
    """Write the workers' TLS certificate and key in a new folder.

    Only their owner can read them, from the moment that they exist.
    """
    folder.mkdir(mode=0o700)
    for name, text in ((node.CERTIFICATE, security.tls_worker_cert), (node.KEY, security.tls_worker_key)):
        with os.fdopen(os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(text)


@contextmanager
def scheduler_for_nodes(
    settings: Slurm | SlurmAllocation, credentials: Path | None
) -> Iterator[tuple[Client, Contact]]:
    """Start a scheduler on this machine. Given a folder for its ``credentials``, it uses TLS."""
    address = listening_address(settings)
    security = Security.temporary() if credentials else None
    if credentials:
        _write_credentials(security, credentials)
    options = {
        "host": address,
        "port": _free_port(address, settings),
        "protocol": "tls://" if security else "tcp://",
        "security": security,
        "dashboard_address": ANY_LOOPBACK_PORT,
        "dashboard": True,
    }
    try:
        with dask_settings():
            cluster = SpecCluster(scheduler={"cls": Scheduler, "options": options}, security=security)
    except RuntimeError as error:
        raise RunError(f"the scheduler cannot listen at {address}: {error.__cause__ or error}") from None
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client, Contact(settings.host or address, cluster.scheduler.port, credentials)
