"""The bundled examples are the same from Python as from the command."""

import pytest

import naadsm_dist as nd

from support.running import assert_point


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
@pytest.mark.parametrize("name", ["fmd", "hpai", "prevalence", "mhaspread"])
def test_an_example_gives_the_results_of_the_command(name, run, tmp_path):
    assert run(f"scenario={name}", "iterations=2", "seed=4", f"output.path={tmp_path / 'out.zarr'}") == 0
    assert_point(nd.open_results(tmp_path / "out.zarr"), 0, nd.simulate(*nd.load_example(name), 2, seed=4))


def test_an_unknown_example_is_refused():
    with pytest.raises(nd.InputError, match="did you mean 'mhaspread'"):
        nd.load_example("mhspread")
