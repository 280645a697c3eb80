"""A decision, and its long table."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis import cautions
from naadsm_dist.analysis.decision.answer import Answer
from naadsm_dist.analysis.decision.limits import limits_of
from naadsm_dist.analysis.decision.sentences import keyed_phrases, when_to_choose
from naadsm_dist.analysis.decision.study import Study
from naadsm_dist.analysis.decision.value import Estimate, Worth
from naadsm_dist.analysis.options import TABLE
from naadsm_dist.analysis.outcomes import COST, as_sweep, has_any
from naadsm_dist.analysis.streaming import with_endings_in_memory
from naadsm_dist.analysis.weights import written
from naadsm_dist.errors import InputError, note, wrong_type
from naadsm_dist.results.under_way import is_forecast

Weighed = str | Mapping[str, float]
_COLUMNS = ("outcome", "measure", "policy", "parameter", "value", "low", "high", "policy_below", "policy_above")
_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Decision:
    """A study of options at the points of a design, and its answer."""

    study: Study
    answer: Answer

    @property
    def has_intervals(self) -> bool:
        """Whether there are enough samples and outbreaks for the intervals of the figures about all the options."""
        return bool(self.study.counts["has_interval"][self.study.excesses.leader])

    @property
    def is_leader_sure(self) -> bool:
        """Whether the leader's mean is surely below that of every option that differs from it at all."""
        differs = self.study.excesses.means.any(axis=1)
        return bool((self.study.counts["low"][differs] > 0).all())

    @property
    def rival(self) -> int:
        """The position of the other option that is most often the best, or else has the least regret."""
        worth = self.answer.worth
        others = set(range(len(worth.shares))) - {self.study.excesses.leader}
        return min(others, key=lambda option: (-worth.shares[option].value, worth.regrets[option].value, option))

    def when_to_choose(self, option: int) -> str:
        """Say by the parameters' keys when the rule chooses an option, or give "" if it never does."""
        return when_to_choose(self.answer.rule, option, keyed_phrases(self.study.parameters))

    def _rows(self) -> Iterator[tuple[dict[str, Any], Estimate, bool]]:
        """Yield each row's labels, its figure, and whether its interval can be given."""
        study, answer, names = self.study, self.answer, self.study.names
        own = study.counts["has_interval"].tolist()
        for option, share in enumerate(answer.worth.shares):
            remark = self.when_to_choose(option)
            yield {"measure": "share_best", "policy": names[option], "remark": remark}, share, own[option]
        for option, regret in enumerate(answer.worth.regrets):
            yield {"measure": "regret", "policy": names[option]}, regret, own[option]
        yield {"measure": "evpi"}, answer.worth.gain, self.has_intervals
        for parameter in study.parameters:
            labels = {"measure": "evppi", "parameter": parameter.name, "remark": parameter.fault}
            yield labels, answer.partial.get(parameter.name, _UNKNOWN), self.has_intervals
        for switch in answer.switches:
            sides = {"policy_below": names[switch.below], "policy_above": names[switch.above]}
            yield {"measure": "switch", "parameter": switch.parameter, **sides}, switch.at, self.has_intervals

    @property
    def table(self) -> pd.DataFrame:
        """The table of ``decide``."""
        rows = [
            labels | (figure if has_interval else figure._replace(low=math.nan, high=math.nan))._asdict()
            for labels, figure, has_interval in self._rows()
        ]
        table = pd.DataFrame(rows).assign(outcome=self.study.outcome).reindex(columns=[*_COLUMNS, "remark"])
        table["remark"] = table["remark"].fillna("")
        counts = self.study.counts
        table = table.assign(
            **counts[["iterations", "cut_off", "censored"]].sum(),
            **counts[["iterations_needed", "samples_needed"]].max(),
        )
        if self.study.currency:
            table["currency"] = np.where(table["measure"].isin(["share_best", "switch"]), "", self.study.currency)
        return table.assign(**self.study.timeline.columns) if self.study.timeline else table


def _name_of(outcome: Weighed) -> str:
    """Give the name of an outcome, or of the sum that a mapping of weights stands for."""
    if isinstance(outcome, str):
        return outcome
    is_weights = isinstance(outcome, Mapping) and outcome and all(isinstance(name, str) for name in outcome)
    if not is_weights or not all(isinstance(each, Real) and math.isfinite(each) for each in outcome.values()):
        raise wrong_type("outcome", outcome, 'one name, or weights such as {"cost": 1, "animals_destroyed": 20}')
    return written({name: float(weight) for name, weight in outcome.items()})


def _chosen(results: xr.Dataset, outcome: Weighed | None) -> str:
    """Name the outcome to decide by. None stands for the cost or, in a forecast that has none, the units infected."""
    name = COST if outcome is None else _name_of(outcome)
    if name != COST or not is_forecast(results.attrs) or has_any(results, COST):
        return name
    example = 'such as "units_infected + 0.2*units_destroyed"'
    if outcome is not None:
        raise InputError(f"{COST}: this forecast's scenario prices nothing; expected another outcome, {example}")
    note(
        "the scenario prices nothing, so the policies are judged by the units infected alone, which favours any "
        f"culling; to weigh that too, give an outcome {example}"
    )
    return "units_infected"


def cautions_of(results: xr.Dataset, study: Study) -> list[str]:
    """List all that must be said with a decision. Some may be empty."""
    horizon = cautions.about_horizon(results, has_cases="detected" in study.outcome)
    return [cautions.about_design(results), *cautions.about_fit(results), *horizon, *limits_of(study)]


def _no_surer_than_compare(worth: Worth, counts: pd.DataFrame) -> Iterator[Estimate]:
    """Widen each regret to hold the option's excess as ``compare`` has it, which allows more for a long tail."""
    for regret, low, high in zip(worth.regrets, counts["low"], counts["high"], strict=True):
        least = max(0.0, float(np.fmin(regret.low, low + worth.gain.value)))
        yield Estimate(regret.value, least, float(np.fmax(regret.high, high + worth.gain.value)))


def decision_of(results: xr.Dataset, outcome: Weighed | None) -> Decision:
    """Analyse the decision between the options of a design, without giving any warning."""
    results = with_endings_in_memory(as_sweep(results))
    study = Study.of(results, _chosen(results, outcome))
    answer = Answer.of(study.excesses, study.parameters, is_independent=study.method != TABLE)
    answer.worth = answer.worth._replace(regrets=list(_no_surer_than_compare(answer.worth, study.counts)))
    return Decision(study, answer)


def decide(results: xr.Dataset, outcome: Weighed | None = None) -> pd.DataFrame:
    """Say how often each policy is the best, where that changes, and what it is worth to know the parameters.

    The policies must have been crossed with a design or a table of points. The best has the lowest mean outcome at
    the given parameters. Those means come from a regression, so the model's own chance is not read as a difference.
    In a forecast, the draws from the posterior take the place of the design.

    Outcomes that were cut off, and too few samples or iterations, give an ``InputWarning``. An interval that would
    not cover is NaN.

    Parameters
    ----------
    results
        The results of ``run`` or ``open_results``.
    outcome
        An outcome's name, or a weighted sum: ``"cost + 20*animals_destroyed"``, which can also be given as
        ``{"cost": 1, "animals_destroyed": 20}``. By default it is the cost or, in a forecast whose scenario prices
        nothing, the units infected.

    Returns
    -------
    pandas.DataFrame
        A row for each figure, whose ``value`` has a 95% interval from ``low`` to ``high``. The ``measure`` is:

        - ``share_best``, for each ``policy``: the share of the sampled parameters at which it is the best. Its
          ``remark`` says when to choose it, if a short rule was found;
        - ``regret``, for each ``policy``: its expected excess over the best policy at the same parameters;
        - ``evpi``: the expected gain from knowing every parameter before choosing;
        - ``evppi``, for each ``parameter``: the same, from knowing that one;
        - ``switch``, for each ``parameter`` that has any: the value at which the best policy changes from
          ``policy_below`` to ``policy_above``, if no other parameter is known.

    Raises
    ------
    InputError
        If there is no design or only one policy, or if the outcome is unknown, lacks values or mixes currencies.

    Examples
    --------
    After ``naadsm-dist run experiment=when_to_vaccinate seed=1 output.path=choice.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("choice.zarr")
    >>> table = nd.decide(results, outcome="cost")
    >>> [switch] = table[table["measure"] == "switch"].itertuples()
    >>> switch.parameter, round(switch.value, 2), switch.policy_above
    ('indirect_contact.infection_probability', 0.15, 'early_vaccination')
    """
    decision = decision_of(results, outcome)
    cautions.warn(*cautions_of(results, decision.study))
    return decision.table
