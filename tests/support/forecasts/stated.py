"""The results of forecasts whose values are stated, so that the right reading is known. No engine runs."""

import json
from dataclasses import replace

import numpy as np
import xarray as xr

import naadsm_dist as nd
from naadsm_dist.engine.protocol import Kind
from naadsm_dist.experiment.models import model_for
from naadsm_dist.formats.outbreak.general import GENERAL
from naadsm_dist.population.under_way import Fit, Fitted, UnderWay
from naadsm_dist.results import provenance
from naadsm_dist.results.arrays import arrays_for
from naadsm_dist.results.points import CHANGES, SEED, VARIED, point_text
from naadsm_dist.scenario.origin import Origin

from support.builders import population, unit
from support.forecasts.synthetic import stated_facts

IDS = ["007", "=1+1", "$a$", "<b>", "e", "f", "g", "h"]
# The first farm is a culled case, the second a case that waits, and the third was culled though it is no case.
FACTS = stated_facts({0: -13, 1: -1}, {0: -10, 2: -5}, as_of="2024-02-20")


def stated_fit(posterior=None, prior=None, *, cases=None, is_log=False, method="simulation", **more):
    """A fit of the quantities q0, q1 and so on, from draws by [draw, quantity]. With none, nothing is fitted."""
    if posterior is None:
        posterior, method = np.empty((1 if cases is None else len(cases), 0)), "none"
    posterior = np.asarray(posterior, float)
    fitted = tuple(Fitted(f"q{place}", f"quantity {place}", is_log) for place in range(posterior.shape[1]))
    changes = [{"local_area.kernel_power": row[0]} if row else {} for row in posterior.tolist()]
    prior = posterior if prior is None else np.asarray(prior, float)
    cases = np.full((len(posterior), len(FACTS.daily_cases)), np.nan) if cases is None else np.asarray(cases, float)
    return Fit(method, tuple(map(json.dumps, changes)), fitted, posterior, prior, cases, **more)


def stated_forecast(iterations=5, days=10, *, facts=FACTS, fit=None, in_force=None, policies=None, **values):
    """The general scenario on eight farms, still going on the last day. All that ``values`` do not state is 0.

    Each value is broadcast to [policy, iteration, day], as far as its variable has those, and goes under the first
    label of any other dimension. ``infected`` is the latent units, and ``risk`` is by fate and then [policy, unit].
    """
    scenario = nd.load_scenario(GENERAL, {"max_days": days, **(in_force or {})})
    herds = replace(population(*(unit("hens", x, x % 3) for x in range(len(IDS)))), id=np.array(IDS, object))
    herds = replace(herds, under_way=UnderWay(facts, json.dumps(scenario.to_data()), fit or stated_fit()))
    outputs, policies = model_for(herds).outputs(scenario), policies or {"baseline": {}}
    sizes = outputs.sizes(herds) | {"scenario": len(policies), "iteration": iterations, "day": days, "focus": 0}
    arrays = [each for each in arrays_for(outputs.variables, daily=True) if each.along != "focus"]
    dims = {each.name: ("scenario", *each.dims) for each in arrays}
    data = {each.name: np.zeros([sizes[dim] for dim in dims[each.name]], each.dtype) for each in arrays}
    latent, risks = values.pop("infected", 0), values.pop("risk", {})
    usual = {"last_day": days, "cut_off": 1, "disease_duration": np.nan, "index_unit": -1}
    for name, value in (usual | {"first_detection_day": facts.first_day} | values).items():
        data[name][tuple(slice(None) if dim in ("scenario", "iteration", "day") else 0 for dim in dims[name])] = value
    data["units_in_state"][..., 0, 1] = latent
    data["units_in_state"][..., 0, 0] = len(IDS) - data["units_in_state"][..., 0, 1]
    data["initial_units"] = data["units_in_state"][:, :, 0]
    for fate, shares in risks.items():
        data["unit_risk"][..., outputs.labels["fate"].index(fate)] = shares
    for each in (each for each in arrays if each.summary):
        daily = data[each.variable.name]
        data[each.name] = daily.sum(axis=2) if each.variable.kind is Kind.COUNT else daily[:, :, -1]
    by_policy = {
        "scenario": np.arange(len(policies)),
        "policy": np.array(list(policies), object),
        SEED: np.ones(len(policies), int),
        CHANGES: np.array([point_text(0, changes) for changes in policies.values()], object),
    }
    coordinates = provenance.coordinates(outputs, herds, iterations) | {"day": np.arange(1, days + 1)}
    attributes = provenance.attributes(scenario, Origin("bundled example scenario"), herds, outputs, 1)
    return xr.Dataset(
        {name: (dims[name], each) for name, each in data.items()},
        coordinates | {name: ("scenario", each) for name, each in by_policy.items()},
        attributes | {VARIED: '["policy"]', "finished": 1},
    )
