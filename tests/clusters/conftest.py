import pytest

from support import slurm
from support.mock_slurm import MockSlurm
from support.running import SWEEP, command


@pytest.fixture
def empty_queue():
    yield
    if left := slurm.jobs():
        slurm.slurm("scancel", *left)
    slurm.drained()


@pytest.fixture
def site(monkeypatch):
    return MockSlurm(monkeypatch)


def contents(store):
    """Every file but those that record how the store was run."""
    records = ("progress/logs/", "progress/command.json", "progress/config.yaml")
    found = {file.relative_to(store).as_posix(): file for file in store.rglob("*") if file.is_file()}
    return {name: file.read_bytes() for name, file in found.items() if not name.startswith(records)}


@pytest.fixture(scope="session")
def assert_as_local(tmp_path_factory):
    """Asserts that a store has the very files that the sweep has on this machine's own workers."""
    folder = tmp_path_factory.mktemp("local")
    done = command("run", *SWEEP, "output.path=out.zarr", "cluster.workers=1", cwd=folder)
    assert done.returncode == 0, done.stderr
    expected = contents(folder / "out.zarr")

    def check(store):
        found = contents(store)
        assert len(found) > 500
        assert [name for name in found.keys() | expected.keys() if found.get(name) != expected.get(name)] == []

    return check
