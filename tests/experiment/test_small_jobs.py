"""A small job runs in its pilot's process, with no cluster, and leaves the same store as a cluster would."""

import os
import signal
import sys

import pytest

from naadsm_dist.cli.main import main
from naadsm_dist.experiment.config.clusters import Existing
from naadsm_dist.experiment.executors.dask import choosing
from naadsm_dist.experiment.run import workers
from naadsm_dist.results.store.upkeep.history import DRIVER_LOG

from support.running import (
    PATIENCE_SECONDS,
    SWEEP,
    assert_is_the_sweep,
    blocks_in,
    command,
    is_alive,
    results_in,
    sweep_point,
)

SMALL = "cluster.workers=null"
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")


@pytest.fixture(autouse=True, scope="module")
def compiled():
    sweep_point(1)


@pytest.fixture
def clusters(scheduler, monkeypatch):
    """The size of each local cluster that is asked for. The tests' own stands in for it."""
    asked = []
    shared = Existing(kind="existing", address=scheduler, workers=None, tls_ca_file=None, tls_cert=None, tls_key=None)

    def local_cluster(size):
        asked.append(size)
        return choosing.existing_cluster(shared, print)

    monkeypatch.setattr(choosing, "local_cluster", local_cluster)
    return asked


def test_a_small_job_starts_no_cluster_and_writes_the_bytes_of_one_that_takes_over(clusters, tmp_path, monkeypatch):
    alone, helped = tmp_path / "alone.zarr", tmp_path / "helped.zarr"
    assert main(["run", *SWEEP, f"output.path={alone}"]) == 0 and not clusters
    assert_is_the_sweep(alone)
    monkeypatch.setattr(workers, "_MOST_SECONDS_ALONE", 0)  # so the first block takes too long
    assert main(["run", *SWEEP, f"output.path={helped}"]) == 0 and len(clusters) == 1
    log = (helped / DRIVER_LOG).read_text()
    assert "a cluster takes over" in log and log.count(" 48 of 48 iterations") == 1 and " 52 of " not in log
    assert results_in(alone) == results_in(helped)


@pytest.mark.slow
@pytest.mark.parametrize(
    "study",
    [["iterations=3000", "output.daily=false"], ["iterations=4", "cluster.workers=2"]],
    ids=["large", "chosen"],
)
def test_a_large_job_or_a_chosen_cluster_has_its_workers_from_the_start(study, clusters, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "SMALL_SECONDS", 0.5)  # which four blocks of one iteration are still within
    assert main(["run", *study, "population.units=300", "seed=1", f"output.path={tmp_path}"]) == 0
    assert len(clusters) == 1 and "takes over" not in (tmp_path / DRIVER_LOG).read_text()


@on_posix
@pytest.mark.slow
def test_ctrl_c_ends_an_endless_block_and_the_job_resumes(faults, clusters):
    driver = faults.start(SMALL, held=1)
    [worker] = driver.children(recursive=True)
    assert not driver.net_connections() and faults.held() == [worker]
    os.killpg(driver.pid, signal.SIGINT)
    assert driver.wait(PATIENCE_SECONDS) == 130 and not is_alive(worker)
    assert "error: interrupted by SIGINT" in faults.said() and "Traceback" not in faults.said()
    before = blocks_in(faults.store)
    assert main(["resume", str(faults.store)]) == 0 and not clusters
    assert before.items() < blocks_in(faults.store).items()
    assert_is_the_sweep(faults.store)


@pytest.mark.slow
def test_a_cluster_takes_over_when_the_only_worker_is_killed(faults):
    driver = faults.start(SMALL, held=1)
    faults.held()[0].kill()
    faults.release()
    assert driver.wait(PATIENCE_SECONDS) == 0, faults.said()
    assert "the only worker failed: its process died" in (faults.store / DRIVER_LOG).read_text()
    assert_is_the_sweep(faults.store)


@pytest.mark.slow
def test_neither_the_driver_nor_its_worker_loads_what_a_small_job_does_not_need(tmp_path):
    done = command("run", *SWEEP, cwd=tmp_path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = [line.rpartition("|")[2].strip() for line in done.stderr.splitlines() if line.startswith("import time:")]
    assert done.returncode == 0 and [loaded.count(name) for name in ("numpy", "hydra", "numba")] == [2, 1, 1]
    assert not {"dask", "distributed", "zarr", "xarray", "pandas", "scipy.linalg", "matplotlib"} & set(loaded)
