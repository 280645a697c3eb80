"""Local-area spread and its thinning, against the formula applied to every pair."""

import numpy as np
import pytest
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.paths import CONF
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import DETECT_INDEX, DISEASE, histories, population, run, scenario, simulate, unit
from support.running import assert_point

ITERATIONS = 30_000
EXAMPLE = CONF / "scenario/prevalence.yaml"


def reference(probability, km=1, shedding=0, recipient=0, **more):
    return {
        "reference_probability": probability,
        "reference_distance_km": km,
        "reference_shedding_animals": shedding,
        "reference_recipient_animals": recipient,
    } | more


def is_infected(draw, source, target, **sections):
    """In test mode, which infects if the probability is above the draw."""
    results = simulate(scenario(max_days=1, **sections), population(source, target), fixed_random=draw)
    return bool(results.total_units_infected.sum())


def assert_probability(expected, source, target, **sections):
    assert is_infected(expected - 5e-4, source, target, **sections)
    assert not is_infected(expected + 5e-4, source, target, **sections)


def test_the_worked_example():
    rule = reference(0.25, 1, 20_000, 20_000)
    assert scenario(local_area=rule).local_area.k == pytest.approx(7.19205e-10, rel=1e-6, abs=0)
    for km, expected in ((0.5, 0.4375), (1, 0.25), (2, 0.134)):
        assert_probability(expected, unit(state="C", size=20_000), unit(x=km, size=20_000), local_area=rule)


@pytest.mark.parametrize(
    ("charts", "shedding"), [({}, 10), ({"prevalence": 0.46}, 5), ({"prevalence": 1, "shedding_prevalence": 0}, 1)]
)
def test_the_shedding_animals_count_unless_there_are_no_reference_sizes(charts, shedding):
    herds, disease = (unit(state="B"), unit(x=2, size=30)), DISEASE | charts
    assert_probability(1 - 0.5 ** (shedding * 30 / 200), *herds, disease=disease, local_area=reference(0.5, 1, 10, 10))
    assert_probability(1 - 0.5**0.5, *herds, disease=disease, local_area=reference(0.5))


def test_under_10_metres_it_is_certain_and_it_has_no_cut_off():
    source, faint = unit(state="C"), reference(1e-9)
    assert [is_infected(0.999, source, unit(x=km), local_area=faint) for km in (0, 0.009, 0.011)] == [True, True, False]
    assert is_infected(1e-14, source, unit(x=20_000), local_area=faint)
    assert not is_infected(0.5, source, unit(), local_area=reference(0))
    assert is_infected(0.5, source, unit(), airborne_inverse=faint | {"wind_start_deg": 90, "wind_end_deg": 100})
    with pytest.warns(nd.InputWarning, match="certain at every distance"):
        results = nd.simulate(scenario(local_area=reference(1)), population(source, unit(x=9999)))
    assert results.total_units_infected.sum() == 1


def test_a_latent_unit_is_no_source_and_the_delay_is_waited_for():
    disease = DISEASE | {"clinical_days": 0, "prevalence": 1, "shedding_prevalence": 0.9}
    results = run([unit(state="L"), unit()], disease=disease, local_area=reference(0.1, delay_days=3))
    assert histories(results) == ["LBNNNNNN", "SSSSSLBN"]


def test_it_ignores_quarantine_and_cannot_be_traced():
    results = run(
        [unit("index", state="C"), unit(state="V", days_left=1)],
        vaccine={"immune_days": 1},
        local_area=reference(0.1),
        detection=DETECT_INDEX,
        tracing={"trace": True, "window_days": 9, "success_probability": 1},
    )
    assert results.units_quarantined[0, 0].sum() == 1 == results.units_infected.sel(day=2, cause="local_area").sum()
    traced = run(
        [unit("index", state="B"), unit()],
        local_area=reference(0.1),
        detection=DETECT_INDEX,
        tracing={"trace": True, "window_days": 9, "success_probability": 1},
    )
    assert (traced.total_units_exposed.sum(), traced.total_units_detected.sum(), traced.total_units_sought.sum()) == (
        1,
        1,
        0,
    )


def clustered_herds(count, sources):
    random = np.random.default_rng(5)
    centres, spreads = random.uniform(-60, 60, (6, 2)), np.array([0.1, 0.3, 1, 3, 10, 300])
    cluster = np.arange(count) % 6
    places = (centres[cluster] + random.normal(size=(count, 2)) * spreads[cluster, None]).round(3)
    sizes = np.r_[[900, 40, 20_000][:sources], 10 ** random.uniform(0, 6, count - sources)].astype(int)
    kinds = random.choice(["a", "b"], count)
    return population(*(unit(kinds[i], *places[i], "SC"[i < sources], sizes[i]) for i in range(count)))


def all_pairs(herds, table, shedding_share):
    """[source, target] for one day."""
    risk = np.zeros((len(herds), len(herds)))
    for source in np.flatnonzero(herds.state):
        for target in np.flatnonzero(herds.state == 0):
            rule = table.of(*(herds.type_keys[herds.type_number[number]] for number in (source, target)))
            east, north = herds.x_km[target] - herds.x_km[source], herds.y_km[target] - herds.y_km[source]
            distance, bearing = np.hypot(east, north), np.degrees(np.arctan2(east, north)) % 360
            start, end = rule.wind_start_deg, rule.wind_end_deg
            if rule.reference_probability and (start <= bearing <= end if start < end else not end < bearing < start):
                times = rule.reference_distance_km / distance
                if rule.reference_shedding_animals:
                    times *= round(shedding_share * herds.size[source]) / rule.reference_shedding_animals
                    times *= herds.size[target] / rule.reference_recipient_animals
                risk[source, target] = 1 if distance < 0.01 else 1 - (1 - rule.reference_probability) ** times
    return risk


def test_thinning_agrees_with_all_pairs_on_clustered_herds_of_very_uneven_size():
    herds = clustered_herds(600, 3)
    parameters = scenario(
        max_days=1,
        disease=DISEASE | {"prevalence": 0.8, "shedding_prevalence": 0.25},
        local_area=reference(0.01, 2, 1000, 50_000, to={"b": {"reference_probability": 0.002}}),
        airborne_inverse={"to": {"b": reference(0.03, wind_start_deg=300, wind_end_deg=100)}},
    )
    risks = np.array([all_pairs(herds, table, 0.25) for table in (parameters.local_area, parameters.airborne_inverse)])
    expected = (1 - (1 - risks).prod(axis=(0, 1)))[3:]
    assert expected.min() < 1e-6 < 0.9 < expected.max()
    results = nd.simulate(parameters, herds, ITERATIONS, seed=1, daily=False)

    hits = (results.unit_risk.sel(fate="infected").values[3:] * ITERATIONS).round().astype(int)
    assert min(stats.binomtest(k, ITERATIONS, p).pvalue for k, p in zip(hits, expected, strict=True)) > 1e-6
    rare = expected < 1e-3
    assert stats.poisson(ITERATIONS * expected[rare].sum()).cdf(hits[rare].sum()) == pytest.approx(0.5, abs=0.4995)
    exposed = results.total_units_exposed.sum("production_type").sel(cause=["local_area", "airborne"])
    assert exposed.mean("iteration").values == pytest.approx(risks.sum(axis=(1, 2)), rel=0.01)

    independent = (np.random.default_rng(1).random((ITERATIONS, len(expected))) < expected).sum(axis=1)
    infected = results.total_units_infected.sum(["production_type", "cause"]).values
    assert stats.ks_2samp(infected, independent).pvalue > 1e-3
    assert infected.var() == pytest.approx((expected * (1 - expected)).sum(), rel=0.04)


def test_a_higher_probability_infects_the_same_units_and_more():
    def infected(probability):
        parameters = scenario(max_days=2, local_area=reference(probability, 1, 1000, 1000))
        return simulate(parameters, clustered_herds(300, 1), 50).unit_state.values[:, -1] > 0

    low, high = infected(0.001), infected(0.002)
    assert (low <= high).all() and low.sum() < high.sum()


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"reference_probability": 0.1}, "reference_distance_km: missing"),
        (reference(0.1, 0), "reference_distance_km"),
        (reference(0.1, 1, 10), "reference_recipient_animals: is 0 or missing; expected both"),
        (reference(0.1, 1, 0, 10), "reference_shedding_animals: is 0 or missing"),
    ],
)
def test_an_incomplete_reference_case_is_refused(rule, words):
    for section in ("local_area", "airborne_inverse"):
        with pytest.raises(nd.InputError, match=f"{section}.{words}"):
            scenario(**{section: rule})


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
def test_the_bundled_example_is_swept_replayed_and_reported(run, tmp_path):
    changes = {
        "disease.shedding_prevalence.scale": 0.5,
        "direct_contact.shipment_proportion.max": 0.9,
        "local_area.reference_probability": 0.004,
        "airborne_inverse.from.swine.wind_end_deg": 19,
    }
    usual = dict(zip(changes, (1, 0.2, 0.001, 160), strict=True))
    sweep = [f"scenario.{key}={usual[key]},{value}" for key, value in changes.items()]
    settings = "scenario=prevalence", "population.units=300", "iterations=12", "seed=1"
    assert run("-m", *sweep, *settings, f"output.path={tmp_path / 'out.zarr'}") == 0
    results = nd.open_results(tmp_path / "out.zarr")
    infected = results.total_units_infected.sum(["iteration", "production_type"]).values
    assert all((infected[number] != infected[0]).any() for number in (1, 2, 4, 8))
    assert_point(results, 15, nd.simulate(nd.load_scenario(EXAMPLE, changes), synthetic_population(300, 1), 12, 1))

    local = results.total_units_infected.sel(cause="local_area", scenario=15).sum("production_type").compute()
    events = nd.replay(results, scenario=15, iteration=int(local.idxmax()))
    assert (events[events.event == "infected"].detail == "local_area").sum() == local.max() > 0
    assert nd.naadsm_table(results.sel(scenario=15), ["infnULcl"]).infnULcl.sum() == local.sum()
    share = infected[15, 3] / infected[15].sum()
    assert f"{share:.0%} by local spread" in nd.report(results.isel(scenario=[15]))
