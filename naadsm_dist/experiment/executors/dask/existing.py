"""Connect to a Dask cluster that someone else runs, and leave it running."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from distributed import Client, Security
from distributed.comm.core import FatalCommClosedError

from naadsm_dist.errors import InputError, RunError
from naadsm_dist.experiment.config.settings import Existing
from naadsm_dist.experiment.executors.dask.cluster import Activity
from naadsm_dist.paths import expanded

_CONNECT_SECONDS = 10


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
    planned_workers: int

    def tend(self, activity: Activity) -> None:
        """Do nothing, since the cluster's owner supplies the workers."""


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
def existing_cluster(settings: Existing) -> Iterator[_Existing]:
    """Connect to the scheduler at ``cluster.address``, and disconnect afterwards."""
    security = _security(settings)
    try:
        client = _Client(settings.address, security=security, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, FatalCommClosedError) as error:
        raise RunError(f"cluster.address: cannot connect to {settings.address} ({error})") from None
    with client:
        yield _Existing(client, settings.workers or max(1, sum(client.nthreads().values())))
