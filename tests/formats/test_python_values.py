"""Scenarios and populations from Python's own values get what a file gets."""

import copy
import dataclasses
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf

import naadsm_dist as nd
from naadsm_dist.formats.python_values import plain_data
from naadsm_dist.formats.tables.row_batch import ROWS_IN_A_BATCH

DISEASE = {"latent_days": 4, "subclinical_days": 2, "clinical_days": 10, "immune_days": 365}
HERDS = pd.DataFrame(
    {
        "id": [7, 8, 9, 10],
        "type": ["Dairy", "Swine", "Dairy", "Swine"],
        "size": [120, 900, 40, 100_000],
        "lat": [35.01, 35.123456789012345, 35.2, 35.125],
        "lon": [-97.02, -97.11, -97.0, -97.3],
        "status": ["L", "S", "S", "S"],
    }
)
FARMS = HERDS[["id", "lat", "lon"]].assign(S_bov_pop=[10, 20, 30, 40], S_swi_pop=[5, np.nan, 0, 1])
EVENTS = pd.DataFrame(
    {
        "date": pd.to_datetime(["2024-03-02 23:30", "2024-02-03 00:00", "2024-03-04 08:00"]),
        "event_type": [1, 2, 1],
        "from": [7, 8, 9],
        "to": [8, np.nan, 10],
        "host": "Bovine",
        "number": [1, 2, 3],
    }
)


def contents(population):
    values = {field.name: getattr(population, field.name) for field in dataclasses.fields(population)}
    return {name: np.asarray(each).tolist() for name, each in values.items() if not name.endswith(("file", "sha256"))}


def with_notes(*sources):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        return contents(nd.load_population(*sources)), [str(note.message).partition(": ")[2] for note in notes]


def test_values_become_plain_data():
    config = OmegaConf.create({"a": 2, "b": ["${a}"]})
    found = plain_data([np.float32(0.1), np.eye(2, dtype="i1"), (range(2),), pd.Series([True]), Path("a"), config], "x")
    assert repr(found) == repr([0.1, [[1, 0], [0, 1]], [[0, 1]], [True], "a", {"a": 2, "b": [2]}])


def test_values_past_a_files_limits_are_refused():
    endless = {}
    endless["again"] = endless
    for value in (endless, range(10**12), {"a": 10**5000}):
        with pytest.raises(nd.InputError, match=r"x: (expected at most|a: found a number of over)"):
            plain_data(value, "x")


@pytest.mark.parametrize("name", ["fmd", "prevalence", "mhaspread"])
def test_a_scenario_is_the_same_from_itself_a_dict_or_a_config_and_none_is_changed(name):
    scenario, population = nd.load_example(name)
    data = scenario.to_data()
    for source in (scenario, data, OmegaConf.create(data)):
        before = copy.deepcopy(source)
        assert nd.load_scenario(source) == scenario
        assert nd.load_scenario(source, {"max_days": np.int64(17)}).to_data() == data | {"max_days": 17}
        assert source == before
    assert nd.load_population(population) is population
    assert str(scenario) == repr(scenario) and len(repr(scenario)) < 250 and scenario.model in repr(scenario)


def test_a_config_is_resolved_from_its_root_and_its_faults_are_named():
    config = OmegaConf.create({"days": 9, "scenario": {"disease": DISEASE, "max_days": "${days}"}})
    assert nd.load_scenario(config.scenario).max_days == 9
    config.scenario.max_days = "???"
    with pytest.raises(nd.InputError, match=r"^scenario: max_days: Missing mandatory"):
        nd.load_scenario(config.scenario)
    with pytest.raises(nd.InputError, match=r"^scenario: destruction\.delay: unknown key; did you mean 'delay_days'"):
        nd.load_scenario({"disease": DISEASE, "destruction": {"delay": 1}})


def test_none_turns_off_a_section_that_is_on_by_default():
    scenario = nd.load_example("mhaspread")[0]
    assert scenario.vaccination.enabled and not nd.load_scenario(scenario, {"vaccination": None}).vaccination.enabled


def test_overrides_can_be_a_row_or_hold_a_section_of_another_scenario():
    scenario = nd.load_example()[0]
    assert nd.load_scenario(scenario, pd.Series({"scenario.max_days": 5.0})).max_days == 5
    other = nd.load_scenario({"disease": DISEASE})
    assert nd.load_scenario(scenario, {"disease": other.disease}).disease == other.disease


@pytest.mark.parametrize(
    "frame",
    [
        HERDS,
        HERDS.astype({"id": "category", "type": "category", "size": "Int64", "lat": "Float64", "lon": "float32"}),
        HERDS.astype(str),
        HERDS.astype({"size": float}).assign(owner=[{"a": 1}, None, 2, "x"], days_left=[3, np.nan, np.nan, np.nan]),
        HERDS.assign(id=pd.array([7, None, 9, 10], "Int64")),
        HERDS.rename(columns={"status": 3}),
        HERDS.set_index("id"),
        HERDS.set_index(["type", "id"]),
        pd.concat([HERDS, pd.DataFrame({"type": ["Total"], "size": [101_060]})]).astype({"id": "Int64"}),
        pd.concat([HERDS.drop(columns="id")] * (ROWS_IN_A_BATCH // 4 + 1)),
        FARMS,
    ],
)
def test_a_frame_gives_the_population_and_notes_of_its_csv(frame, tmp_path):
    before = frame.copy()
    frame.to_csv(tmp_path / "units.csv", index=any(frame.index.names))
    (found, notes), (expected, their_notes) = with_notes(frame), with_notes(tmp_path / "units.csv")
    assert found == expected and [note[:32] for note in notes] == [note[:32] for note in their_notes]
    pd.testing.assert_frame_equal(frame, before)


def test_ids_that_pandas_made_floats_are_whole_and_an_unnamed_index_is_no_id():
    assert nd.load_population(HERDS.astype({"id": float})).id.tolist() == ["7", "8", "9", "10"]
    assert nd.load_population(HERDS.set_index("id", drop=False)).id.tolist() == ["7", "8", "9", "10"]
    assert nd.load_population(HERDS.drop(columns="id")[2:]).id.tolist() == ["1", "2"]


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
@pytest.mark.parametrize(
    "dates", [EVENTS["date"], EVENTS["date"].dt.date, EVENTS["date"].dt.tz_localize("America/Sao_Paulo")]
)
def test_events_from_a_frame_are_those_of_its_csv(dates, tmp_path):
    events = EVENTS.assign(date=dates)
    events.to_csv(tmp_path / "events.csv", index=False)
    farms = nd.load_population(FARMS, events)
    assert contents(farms) == contents(nd.load_population(FARMS, tmp_path / "events.csv"))
    assert farms.event_day.tolist() == [1, 29, 31] and farms.event_to.tolist() == [-1, 1, 3]
    assert contents(nd.load_population(farms, events[:0])) == contents(nd.load_population(FARMS))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (HERDS.assign(size=[1, np.nan, 3, 4]).set_axis(list("abcd")), "row 'b': size: found nothing"),
        (HERDS.assign(size=[1, 2, 3.5, 4])[2:], "row 2: size: found '3.5'"),
        (HERDS.assign(lat=[1, 2, np.inf, 4]), "row 2: lat: found 'inf'"),
        (pd.concat([HERDS, HERDS]), r"row 0 \(position 4\): id: .* but row 0 \(position 0\) has it too"),
        (pd.concat([HERDS, HERDS["size"]], axis=1), "size and size mean the same"),
        (HERDS.drop(columns="size"), "no column for size"),
        (pd.DataFrame(HERDS.to_numpy()), "has no header"),
        (HERDS[:0], "holds no units"),
    ],
)
def test_a_frames_faults_are_named_by_row(frame, message):
    with pytest.raises(nd.InputError, match=f"^the population DataFrame.*{message}"):
        nd.load_population(frame)


def test_a_populations_repr_is_short_however_many_types_it_has():
    frame = pd.concat([HERDS.drop(columns="id")] * 50).assign(type=[f"{n} {'x' * 500}" for n in range(200)])
    text = repr(nd.load_population(frame))
    assert text.startswith("<Population of 200 units: 0 xx") and text.endswith("and 194 more>") and len(text) < 250


@pytest.mark.parametrize(
    ("function", "arguments", "accepted"),
    [
        (nd.load_scenario, [3], "a scenario, a dict or a DictConfig"),
        (nd.load_scenario, [HERDS], "a scenario, a dict or a DictConfig"),
        (nd.load_scenario, [{"disease": DISEASE}, ["max_days=3"]], "a dict of values by key"),
        (nd.load_scenario, [{"disease": DISEASE}, {"max_days": {3}}], "a number, text"),
        (nd.load_population, [HERDS.to_dict()], "a pandas DataFrame"),
        (nd.load_population, [HERDS, 3], "a pandas DataFrame"),
        (nd.load_example, [np.arange(2)], "fmd, general, hpai, mhaspread"),
    ],
)
def test_a_wrong_type_says_what_is_accepted(function, arguments, accepted):
    with pytest.raises(nd.InputError, match=f"expected .*{accepted}") as raised:
        function(*arguments)
    assert isinstance(raised.value, TypeError)
