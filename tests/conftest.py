import gc
import pickle
from contextlib import nullcontext
from pathlib import Path

import pytest
from distributed import LocalCluster
from hypothesis import HealthCheck, settings
from omegaconf import OmegaConf

from naadsm_dist.cli.main import main
from naadsm_dist.experiment.config import composing
from naadsm_dist.experiment.config.clusters import Existing
from naadsm_dist.experiment.executors.dask import choosing
from naadsm_dist.experiment.run.costs import Cost
from naadsm_dist.paths import CONF

from support.running import Faults
from support.spying import Spy
from support.stated_results import awkward_study

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the garbage collector from going through every imported library, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def shared():
    """NAADSM's published files, which have their own licence and are kept beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "naadsm").is_dir():
        pytest.skip("NAADSM's sample files are not in ../shared")
    return folder


@pytest.fixture(scope="session")
def scheduler():
    """A cluster of two threads in this process, which starts once and sees what a test patches."""
    options = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    with LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", host="127.0.0.1", **options
    ) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def run(scheduler, monkeypatch):
    """The run command on that cluster, without the seconds that a pilot takes. It gives the exit status.

    ``nd.run`` also uses that cluster meanwhile, and starts none.
    """
    monkeypatch.setattr("naadsm_dist.experiment.run.runner.pilot", lambda *_: nullcontext(Cost))
    monkeypatch.setattr("naadsm_dist.experiment.run.driver.compiling", lambda *_: nullcontext(Cost))
    shared = Existing(kind="existing", address=scheduler, workers=None, tls_ca_file=None, tls_cert=None, tls_key=None)
    monkeypatch.setattr(choosing, "local_cluster", lambda _: choosing.existing_cluster(shared, print))
    return lambda *arguments: main(["run", *map(str, arguments), "cluster=existing", f"cluster.address={scheduler}"])


@pytest.fixture
def spy(monkeypatch):
    return Spy(monkeypatch)


@pytest.fixture(scope="session", autouse=True)
def own_state_folder(tmp_path_factory):
    """Keeps the clusters that runs remember out of the user's own files."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session", autouse=True)
def hydra_answers_once():
    """Hydra parses each text once, and composes each choice of the bundled configs once. Every caller gets a copy.

    Doing both again would take a quarter of the time of the tests that run commands.
    """
    load, compose, answers = OmegaConf.load, composing.compose, {}
    only_bundled = f"hydra.searchpath=[{composing.quoted(f'file://{CONF}')}]"

    def once(question, answer):
        if question not in answers:
            answers[question] = pickle.dumps(answer())
        return pickle.loads(answers[question])

    def load_once(file):
        if not hasattr(file, "read"):
            return load(file)
        text = file.read()
        file.seek(0)
        return once(text, lambda: load(file))

    def compose_once(name, overrides, **options):
        if only_bundled not in overrides:
            return compose(name, overrides, **options)
        folder = Path.cwd() if options.get("return_hydra_config") else None  # which Hydra's own settings name
        return once((name, *overrides, *options.items(), folder), lambda: compose(name, overrides, **options))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(OmegaConf, "load", staticmethod(load_once))
        patch.setattr(composing, "compose", compose_once)
        yield


@pytest.fixture
def faults(tmp_path):
    with Faults(tmp_path) as faults:
        yield faults


@pytest.fixture(scope="session")
def policies(scheduler, tmp_path_factory):
    """A finished store of three policies in several blocks, whose names would be markup, formulas and CSV."""
    folder = tmp_path_factory.mktemp("policies")
    arguments = awkward_study(folder, "policy=ring_cull,baseline,no_vaccination")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("naadsm_dist.experiment.run.runner.pilot", lambda *_: nullcontext(Cost))
        patch.setattr("naadsm_dist.experiment.run.driver.compiling", lambda *_: nullcontext(Cost))
        assert main(["run", *arguments, "cluster=existing", f"cluster.address={scheduler}"]) == 0
    return folder / "out.zarr"
