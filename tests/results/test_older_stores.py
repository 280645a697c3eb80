"""A store from before an output or a label was added works everywhere, and gives what it gave."""

import json
import re
import shutil

import pandas as pd
import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.labels import LABELS_KEY, labels_as_written

from support.builders import EXAMPLE
from support.later_engine import change, copy_with_changes, diffs_of_the_guide, printed_by
from support.release import RELEASED

LATER_LABELS = {
    "herd/categories.py": ["Cause", "Means", "Reason", "Result"],
    "multihost/categories.py": ["Cause", "Means", "Barrier", "Reason", "CostItem"],
    "categories.py": ["Fate"],
}
COMMANDS = [
    "status {} --format json",
    "summary {} --format csv",
    "export {} --table totals",
    "export {} --table risk",
    "export {}",
    "replay {} --iteration 2 --format csv",
    "replay {} --daily --format csv",
]
FOR_SWEEPS = ["compare {} --format csv", "sensitivity {} --format csv", "export {} --last-day --columns costsTotal"]


def add_label(file, enum):
    """After the numbered members, and so before any that only a measure has."""
    numbered = rf"class {enum}\(IntEnum\):\n.*? = \d+\n(?!    \w+ = \d)"
    [members] = re.findall(numbered, file.read_text("utf-8"), re.DOTALL)
    change(file, members, f"{members}    LATER = {members.count(' = ')}\n")


@pytest.fixture(scope="module")
def later(tmp_path_factory):
    """The guide's changes, a label on most dimensions, and an output with a dimension and columns of its own."""
    folder = tmp_path_factory.mktemp("later")
    copy_with_changes(folder, diffs_of_the_guide())
    package = folder / "naadsm_dist"
    for name, enums in LATER_LABELS.items():
        for enum in enums:
            add_label(package / name, enum)
    output = '_daily(COUNT, "units_audited", (TYPE, "audit"), "units", "units audited", "aud")'
    change(package / "herd/variables.py", "\nDAILY = (\n", f"\nDAILY = (\n    {output},\n")
    for model in ("herd", "multihost"):
        change(package / model / "variables.py", "LABELS = {\n", 'LABELS = {\n    "audit": ["first", "repeat"],\n')
    return folder


@pytest.fixture(params=["sweep", "mhaspread", "today's"])
def store(request, tmp_path, run):
    """Those of the first release, which do not record their labels, and one of this version."""
    if request.param == "today's":
        sweep = "-m", "scenario.destruction.delay_days=1,5", "population.units=40", "iterations=3", "seed=1"
        assert run(*sweep, f"output.path={tmp_path / 'store.zarr'}") == 0
    else:
        shutil.unpack_archive(RELEASED / "0.1.0" / f"{request.param}.tar.xz", tmp_path)
    return tmp_path / "store.zarr"


@pytest.mark.parametrize("store", ["sweep", "mhaspread"], indirect=True)
def test_every_command_gives_what_it_gave(store, later, capsys):
    is_sweep = nd.open_results(store).sizes["scenario"] > 1
    lines = COMMANDS + FOR_SWEEPS if is_sweep else COMMANDS
    commands = [[word.format(store) for word in line.split()] for line in lines]
    capsys.readouterr()
    assert [main(command) for command in commands] == [0] * len(commands)
    script = f"""
from naadsm_dist.cli.main import main
for command in {commands!r}:
    assert main(command) == 0, command
"""
    assert printed_by(script, later) == capsys.readouterr().out.replace("\r\n", "\n")


@pytest.mark.slow
def test_the_functions_and_the_report_work(store, later, tmp_path):
    script = f"""
import naadsm_dist as nd
from naadsm_dist.cli.main import main
results = nd.open_results({str(store)!r})
nd.plot_outbreak(results, nd.replay(results))
assert main(["report", {str(store)!r}, "-o", {str(tmp_path / "report.html")!r}]) == 0
if results.attrs["model"] == "naadsm":
    nd.naadsm_table(results).to_pickle({str(tmp_path / "table.pickle")!r})
"""
    printed_by(script, later)
    assert "Cost" in (tmp_path / "report.html").read_text("utf-8")
    if (results := nd.open_results(store)).attrs["model"] == "naadsm":
        pd.testing.assert_frame_equal(pd.read_pickle(tmp_path / "table.pickle"), nd.naadsm_table(results))


def test_a_later_label_counts_in_the_totals_and_cannot_be_selected_away(later):
    script = f"""
import pytest, naadsm_dist as nd
from naadsm_dist.population.synthetic import synthetic_population
results = nd.simulate(nd.load_scenario({str(EXAMPLE)!r}), synthetic_population(40, 1), seed=1)
before = nd.naadsm_table(results)
for function in (nd.naadsm_table, nd.replay):
    with pytest.raises(nd.InputError, match="cause"):
        function(results.drop_sel(cause="later"))
results.cost.loc[dict(day=1, production_type="Beef", cost_item="quarantine")] = 5
added = (nd.naadsm_table(results) - before).iloc[-1].round(3)
print(added[added > 0].to_dict(), "audcUAll" in before, int(results.total_units_infected.sum()))
"""
    today = nd.simulate(nd.load_scenario(EXAMPLE), synthetic_population(40, 1), seed=1)
    assert printed_by(script, later) == f"{ {'costsTotal': 5.0} } True {int(today.total_units_infected.sum())}\n"


def test_a_store_is_known_to_have_the_labels_that_it_has(store):
    results = nd.open_results(store)
    written = labels_as_written(results.attrs)
    assert len(written) >= 8 and written == {dim: results[dim].values.tolist() for dim in written}


def test_a_selection_of_labels_is_still_refused(store):
    part = nd.open_results(store).isel(reason=[0])
    for function in (nd.replay, nd.naadsm_table):
        with pytest.raises(nd.InputError, match=r"reason|NAADSM's model"):
            function(part)


@pytest.mark.parametrize("text", ["{", "[]", json.dumps({"cause": 1})])
def test_a_spoilt_record_of_the_labels_is_named(text):
    results = nd.simulate(nd.load_scenario(EXAMPLE), synthetic_population(40, 1), seed=1)
    with pytest.raises(nd.InputError, match=LABELS_KEY):
        nd.naadsm_table(results.assign_attrs({LABELS_KEY: text}))
