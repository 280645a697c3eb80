import pytest

from support import slurm
from support.mock_slurm import MockSlurm
from support.running import SWEEP, command, results_in


@pytest.fixture
def empty_queue():
    yield
    if left := slurm.jobs():
        slurm.slurm("scancel", *left)
    slurm.drained()


@pytest.fixture
def site(monkeypatch):
    return MockSlurm(monkeypatch)


@pytest.fixture(scope="session")
def assert_as_local(tmp_path_factory):
    """Asserts that a store has the very files that the sweep has on this machine's own workers."""
    folder = tmp_path_factory.mktemp("local")
    done = command("run", *SWEEP, "output.path=out.zarr", "cluster.workers=1", cwd=folder)
    assert done.returncode == 0, done.stderr
    expected = results_in(folder / "out.zarr")

    def check(store):
        found = results_in(store)
        assert len(found) > 500
        assert [name for name in found.keys() | expected.keys() if found.get(name) != expected.get(name)] == []

    return check
