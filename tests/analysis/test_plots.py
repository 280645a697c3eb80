import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import naadsm_dist as nd
from naadsm_dist.analysis.plots.style import drawn

from support.stated_results import AWKWARD_TYPE, designed, on, stated

PLOTS = {
    "curves": nd.plot_curves,
    "outcomes": nd.plot_outcomes,
    "histograms": lambda results: nd.plot_outcomes(results.isel(scenario=0), ["cost", "first_detection_day"]),
    "costs": nd.plot_costs,
    "risk": nd.plot_risk,
    "comparison": lambda results: nd.plot_comparison(nd.compare(results)),
    "sensitivity": lambda results: nd.plot_sensitivity(nd.sensitivity(results)),
    "outbreak": lambda results: nd.plot_outbreak(results, nd.replay(results)),
}


@pytest.mark.parametrize("name", PLOTS)
def test_a_figure_has_labelled_axes_and_draws_any_name(policies, name):
    results = nd.open_results(policies).assign_coords(
        policy=("scenario", np.array([AWKWARD_TYPE, "_a\x07", "b" * 300], object))
    )
    figure = PLOTS[name](results)
    assert isinstance(figure, Figure)
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    assert all(axes.get_xlabel() for axes in panels)
    assert panels[0].get_ylabel()
    assert drawn(figure, "svg").count(b"<path") > 5


def test_curves_are_over_all_iterations_whether_or_not_they_have_ended(policies):
    results = nd.open_results(policies)
    median, mean = nd.plot_curves(results, "units_awaiting_destruction").axes[2].lines
    waiting = results.units_awaiting_destruction[2].sum("production_type").sel(day=mean.get_xdata()).compute()
    np.testing.assert_allclose(mean.get_ydata(), waiting.mean("iteration"))
    np.testing.assert_allclose(median.get_ydata(), waiting.median("iteration"))
    _, mean = nd.plot_curves(results, cumulative=True).axes[0].lines
    assert mean.get_ydata()[-1] == pytest.approx(nd.summary(results, "units_infected")["mean"][0])


def test_costs_and_risks_are_the_stores(policies):
    results = nd.open_results(policies)
    bars = nd.plot_costs(results).axes[0].containers
    np.testing.assert_allclose(
        [bar.datavalues for bar in bars], results.total_cost.sum("production_type").mean("iteration").T
    )
    risk = results.unit_risk.sel(scenario=1, fate="destroyed").values
    risk = risk[results.unit_initial_state.values == 0]  # the index cases are stars
    np.testing.assert_array_equal(
        nd.plot_risk(results, "destroyed").axes[1].collections[0].get_array(), np.sort(risk[risk > 0])
    )


def test_a_map_is_in_one_piece_across_the_180th_meridian(policies):
    results = nd.open_results(policies)
    moved = (results.unit_longitude - results.unit_longitude.mean() + 360) % 360 - 180
    assert np.ptp(nd.plot_risk(results.assign_coords(unit_longitude=moved)).axes[0].get_xlim()) < 5


def test_a_large_sweep_is_shown_by_a_few_scenarios_and_says_so():
    values = np.random.default_rng(1).permutation(5000)[:, None] + np.zeros(3)
    results = stated(values, total_units_infected=values)
    figure = nd.plot_outcomes(results, "units_infected")
    assert figure.axes[0].lines[1].get_xdata()[[0, 1, -1]].tolist() == [values[0, 0], 0, 4999]
    assert "6 of 5,000 options" in figure.get_suptitle()
    assert len(nd.plot_comparison(nd.compare(results, "y")).axes[0].get_yticks()) < 15


def test_a_design_is_pooled_and_its_curves_say_that_they_are_a_sample():
    results = on(designed("lhs", 80), np.zeros((80, 100)))
    results["units_infected"] = xr.ones_like(results.y).expand_dims(day=[1, 2], axis=2)
    figure = nd.plot_curves(results)
    assert len(figure.axes) == 1
    assert "From 2,000 of the 8,000 outbreaks" in figure.get_suptitle()
