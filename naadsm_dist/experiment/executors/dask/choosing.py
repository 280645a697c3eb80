"""Start, or connect to, the cluster that the settings ask for."""

from contextlib import AbstractContextManager

import dask.system

from naadsm_dist.experiment.config.settings import Existing, Local, Slurm
from naadsm_dist.experiment.executors.dask.cluster import Cluster, silence_dask
from naadsm_dist.results.store.lease import Outbox


def cluster_for(
    settings: Local | Slurm | Existing, outbox: Outbox, most: int, client: object = None
) -> AbstractContextManager[Cluster]:
    """Give the cluster that the settings ask for, to use in a ``with``. A local one has at most ``most`` workers."""
    silence_dask()
    if isinstance(settings, Slurm):
        from naadsm_dist.experiment.executors.dask.slurm import slurm_cluster

        return slurm_cluster(settings, outbox)
    if isinstance(settings, Existing):
        from naadsm_dist.experiment.executors.dask.existing import existing_cluster

        return existing_cluster(settings)
    from naadsm_dist.experiment.executors.dask.local import local_cluster

    return local_cluster(min(settings.workers or dask.system.CPU_COUNT, most))
