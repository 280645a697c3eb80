"""Where an outbreak starts."""

import numpy as np
import pytest
from scipy import stats

import naadsm_dist as nd

from support.builders import histories, population, run, scenario, simulate, unit

HERDS = [
    unit("cattle", 0, 0, "C"),
    *(unit("swine", n, size=n) for n in range(1, 6)),
    unit("swine", 6, 0, "N"),
    unit("cattle", 7),
]


def day_one(results):
    return results.unit_state.isel(day=0).values


def test_by_default_the_population_gives_the_index_case():
    results = run(HERDS, 2)
    assert day_one(results).tolist() == [[3, 0, 0, 0, 0, 0, 4, 0]] * 2 and results.index_unit.values.tolist() == [0, 0]


def test_named_units_take_the_place_of_the_infected_ones():
    results = run(HERDS, index_case={"units": [8, "3"], "state": "subclinical"})
    assert "".join(days[0] for days in histories(results)) == "SSBSSSNB"
    same = [unit("cattle"), *HERDS[1:2], unit("swine", 2, 0, "B", size=2), *HERDS[3:7], unit("cattle", 7, 0, "B")]
    assert nd.naadsm_table(results).equals(nd.naadsm_table(run(same)))


def test_drawn_units_are_distinct_of_their_type_and_equally_likely():
    results = run(HERDS, 3000, index_case={"production_types": "Swine", "count": 2}, max_days=1)
    latent = day_one(results) == 1
    assert (latent.sum(axis=1) == 2).all() and not latent[:, [0, 6, 7]].any()
    pairs = np.unique(latent, axis=0, return_counts=True)[1]
    assert len(pairs) == 10 and stats.chisquare(pairs).pvalue > 0.001
    assert latent[np.arange(3000), results.index_unit].all()
    animals = nd.naadsm_table(results, ["infcAIni"]).infcAIni
    np.testing.assert_array_equal(animals, (day_one(results) > 0) @ results.unit_size.values)


def test_scenarios_with_one_seed_draw_the_same_index_cases():
    one, other = (run(HERDS, 50, index_case={"count": 1}, max_days=days).index_unit for days in (2, 9))
    assert (one == other).all() and set(one.values) == {0, 1, 2, 3, 4, 5, 7}


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"units": 99}, "no unit with the id '99'"),
        ({"units": 7}, "starts naturally immune"),
        ({"production_types": "swine", "count": 6}, "at most the 5 units"),
        ({"production_types": "goats"}, "no production type 'goats'"),
        ({"units": 1, "count": 1}, "either units"),
    ],
)
def test_an_index_case_that_cannot_be_had_is_refused(rule, words):
    with pytest.raises(nd.InputError, match=words):
        simulate(scenario(index_case=rule), population(*HERDS))
