"""A run that is given a limit on its results stops when they pass it, and changes none of them."""

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.engine.protocol import Kind
from naadsm_dist.experiment.models import example_population, model_for


@pytest.fixture(params=["fmd", "mhaspread"])
def scenario_and_population(request):
    scenario, _ = nd.load_example(request.param)
    return scenario, example_population(scenario.model, 600, 1)


@pytest.mark.parametrize("unit_states", [False, True])
def test_a_run_stops_after_the_iteration_that_passes_the_limit(scenario_and_population, unit_states):
    scenario, population = scenario_and_population
    model = model_for(population, unit_states=unit_states)
    engine, five = model.prepare(scenario), model.prepare(scenario).run(3, 1, 5)
    growing = [variable for variable in model.outputs(scenario).variables if variable.along]
    assert {variable.kind for variable in growing} >= {Kind.COUNT, Kind.LEVEL}
    held = sum(five.values[variable.name].nbytes for variable in growing)
    stopped = engine.run(3, 1, 1000, most_bytes=held - 1)
    for part in ("values", "lengths"):
        assert getattr(stopped, part).keys() == getattr(five, part).keys()
        for name, expected in getattr(five, part).items():
            np.testing.assert_array_equal(getattr(stopped, part)[name], expected, name, strict=True)
    assert len(engine.run(3, 1, 1000, most_bytes=0).lengths["day"]) == 1
    assert len(engine.run(3, 1, 5, most_bytes=2 * held).lengths["day"]) == 5
