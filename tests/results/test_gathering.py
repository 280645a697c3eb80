import mmap

import xarray as xr

import naadsm_dist as nd
from naadsm_dist.results import dataset


def test_counts_are_the_same_and_can_be_changed_whichever_memory_holds_them(monkeypatch):
    scenario, population = nd.load_example("fmd")
    monkeypatch.setattr(dataset, "_LARGE_BYTES", 2**62)
    ordinary = nd.simulate(scenario, population, iterations=5, seed=1)
    monkeypatch.setattr(dataset, "_LARGE_BYTES", 1)
    monkeypatch.setattr(dataset, "_LONG_BYTES", 0)
    sparse = nd.simulate(scenario, population, iterations=5, seed=1)
    xr.testing.assert_equal(sparse, ordinary)
    sparse["units_infected"].values[...] += 1
    assert (sparse["units_infected"] == ordinary["units_infected"] + 1).all()

    def refuse(*arguments, **options):
        raise OSError("no room")

    monkeypatch.setattr(mmap, "mmap", refuse)
    xr.testing.assert_equal(nd.simulate(scenario, population, iterations=5, seed=1), ordinary)
