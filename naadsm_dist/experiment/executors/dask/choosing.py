"""Start, or connect to, the cluster that the settings ask for."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import dask.system

from naadsm_dist.experiment.config.clusters import ClusterSettings, Existing, Slurm, SlurmAllocation
from naadsm_dist.experiment.executors.dask.allocation import allocation_cluster
from naadsm_dist.experiment.executors.dask.cluster import Cluster, Say
from naadsm_dist.experiment.executors.dask.existing import borrowed_cluster, existing_cluster
from naadsm_dist.experiment.executors.dask.local import local_cluster
from naadsm_dist.experiment.executors.dask.slurm import slurm_cluster
from naadsm_dist.experiment.executors.hosting import silencing_dask
from naadsm_dist.results.store.outbox import Outbox


def _from_settings(
    settings: ClusterSettings, outbox: Outbox, most: int | None, say: Say
) -> AbstractContextManager[Cluster]:
    if isinstance(settings, Slurm):
        return slurm_cluster(settings, outbox, say)
    if isinstance(settings, SlurmAllocation):
        return allocation_cluster(settings, outbox, say, is_open_ended=most is None)
    if isinstance(settings, Existing):
        return existing_cluster(settings, say)
    workers = settings.workers or dask.system.CPU_COUNT
    return local_cluster(min(workers, most or workers))


@contextmanager
def cluster_for(
    settings: ClusterSettings, outbox: Outbox, most: int | None, client: object, say: Say
) -> Iterator[Cluster]:
    """Give the cluster of the user's client, or else the one that the settings ask for, to use in a ``with``.

    A local one has at most ``most`` workers. None means that later rounds may have work for any number.
    """
    if client is not None:
        yield borrowed_cluster(client, say)
        return
    with silencing_dask(), _from_settings(settings, outbox, most, say) as cluster:
        yield cluster
