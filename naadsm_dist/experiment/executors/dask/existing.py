"""Connect to a Dask cluster that someone else runs, and leave it running."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from distributed import Client, Security
from distributed.comm.core import FatalCommClosedError
from distributed.deploy import Cluster

from naadsm_dist.errors import InputError, RunError
from naadsm_dist.experiment.config.clusters import Existing
from naadsm_dist.experiment.executors.dask.cluster import Activity, Reminder, Say
from naadsm_dist.paths import expanded

_CONNECT_SECONDS = 10
_TASKS_TO_GROW_BY = 64  # an adaptive cluster starts workers only for the tasks that it can see


class _Client(Client):
    def start(self, **kwargs: Any) -> None:
        """Connect to the scheduler, and close the client if that fails.

        Dask would leave it open, and it would then hang and print a traceback at exit.
        """
        try:
            super().start(**kwargs)
        except BaseException:
            self.close()
            raise


@dataclass
class _Existing:
    client: Client
    least_tasks: int
    say: Say
    _reminder: Reminder = field(default_factory=Reminder)

    def tend(self, activity: Activity) -> None:
        """Say now and then that there is no worker, since only the cluster's owner can supply one."""
        if activity.workers:
            self._reminder.reset()
        waited = self._reminder.due()
        if waited:
            self.say(
                f"The scheduler at {self.client.scheduler.address} has had no worker for {waited}. "
                "The run waits until its owner, or its adaptive scaling, starts one"
            )


def _security(settings: Existing) -> Security:
    files = {
        "tls_ca_file": settings.tls_ca_file,
        "tls_client_cert": settings.tls_cert,
        "tls_client_key": settings.tls_key,
    }
    given = {key: expanded(file) for key, file in files.items() if file}
    missing = [file for file in given.values() if not file.is_file()]
    if missing:
        raise InputError(*(f"{file}: does not exist; expected a TLS file of the cluster" for file in missing))
    return Security(**{key: str(file) for key, file in given.items()})


@contextmanager
def existing_cluster(settings: Existing, say: Say) -> Iterator[_Existing]:
    """Connect to the scheduler at ``cluster.address``, and disconnect afterwards."""
    security = _security(settings)
    try:
        client = _Client(settings.address, security=security, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, FatalCommClosedError) as error:
        raise RunError(f"cluster.address: cannot connect to {settings.address} ({error})") from None
    with client:
        yield _Existing(client, settings.workers or _TASKS_TO_GROW_BY, say)


def check_client(client: object) -> None:
    """Raise ``InputError`` unless this is a Dask client that a run can use."""
    expected = "expected an open dask.distributed.Client, or None for workers on this machine"
    if not isinstance(client, Client):
        hint = ". Pass Client(...) of it" if isinstance(client, str | Cluster) else ""
        raise InputError(f"client: found a value of type {type(client).__name__}; {expected}{hint}")
    if client.status in ("closing", "closed", "failed"):
        raise InputError(f"client: is closed; {expected}")
    if client._asynchronous or client.asynchronous:  # the latter is true only in the thread of the client's loop
        raise InputError("client: is asynchronous; expected one made without asynchronous=True")
    if client.status != "running":
        raise InputError(f"client: has lost its scheduler; {expected}")


def borrowed_cluster(client: Client, say: Say) -> _Existing:
    """Give the cluster of the user's own client, which stays open."""
    return _Existing(client, _TASKS_TO_GROW_BY, say)
