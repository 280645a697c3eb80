import warnings

import pytest

import naadsm_dist as nd

from support.adsm_builders import LAYOUTS


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.db"


@pytest.fixture
def notes():
    """The notes of the latest ``read``, without the file's name or the prefix of its tables."""
    return []


@pytest.fixture
def read(path, notes):
    """Save a scenario of the builder's, and load it. ``load`` may be ``nd.load_population``."""

    def saved_and_loaded(built, layout=LAYOUTS[0], load=nd.load_scenario, **keywords):
        with warnings.catch_warnings(record=True) as given:
            warnings.simplefilter("always")
            loaded = load(built.save(path, layout), **keywords)
        notes[:] = [str(each.message).replace(f"{path}, table ScenarioCreator_", "") for each in given]
        return loaded

    return saved_and_loaded


@pytest.fixture
def refusal(read, path):
    """Give the problems that loading a scenario of the builder's raises, worded as ``notes`` are."""

    def problems(*arguments, **keywords):
        with pytest.raises(nd.InputError) as raised:
            read(*arguments, **keywords)
        return [problem.replace(f"{path}, table ScenarioCreator_", "") for problem in raised.value.problems]

    return problems
