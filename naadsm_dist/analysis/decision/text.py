"""A decision as tables and sentences, for a terminal."""

from collections.abc import Iterator

import numpy as np

from naadsm_dist.analysis.decision.table import Decision
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.wording import interval, rounded
from naadsm_dist.analysis.words.shares import NO_VALUE, percent

_INTERVAL = "95% interval"
_MEANINGS = (
    "A policy is the best where its mean outcome is the lowest, with the model's own chance taken out. Its regret is "
    "its expected excess over the best policy at the same parameters. The intervals cover that chance and the "
    "sampling of the {}, and nothing else."
)


def meanings(decision: Decision) -> str:
    """Say what a decision's figures mean."""
    return _MEANINGS.format("fit's draws" if decision.study.is_over_draws else "stated ranges")


def _leader(decision: Decision) -> str:
    """Say which option has the lowest mean, and whether that hides a rival that is more often the best."""
    study, worth = decision.study, decision.answer.worth
    leader, shares = study.excesses.leader, [each.value for each in worth.shares]
    said = f"With nothing more known, {study.names[leader]} has the lowest mean."
    often = int(np.argmax(shares))
    if shares[often] > shares[leader]:
        said += (
            f" But it is the best at only {percent(shares[leader])} of the sampled parameters, and "
            f"{study.names[often]} at {percent(shares[often])}."
        )
    if not decision.is_leader_sure:
        said += " Its lead could be chance: compare gives the differences."
    return said


def _rule(decision: Decision) -> Iterator[str]:
    """Yield the sentences on when to choose each policy, or on there being no such rule."""
    answer = decision.answer
    for option in dict.fromkeys(branch.option for branch in answer.rule):
        yield f"Choose {decision.study.names[option]} {decision.when_to_choose(option)}."
    if answer.rule:
        yield f"That rule gains about {percent(answer.rule_share)} of the value of knowing every parameter."
    elif answer.worth.gain.value:
        yield "No short rule for when another policy is better is supported by these results."
    else:
        yield "No parameters were found at which another policy is better."


def _policies(decision: Decision) -> Table:
    """Tabulate each policy's mean, how often it is the best, and its regret."""
    study, table = decision.study, decision.table
    shares, regrets = (table[table["measure"] == name].to_dict("records") for name in ("share_best", "regret"))
    rows = [
        [
            share["policy"],
            rounded(mean),
            percent(share["value"]),
            NO_VALUE if np.isnan(share["low"]) else f"{percent(share['low'])} to {percent(share['high'])}",
            rounded(regret["value"]),
            interval(regret["low"], regret["high"]),
        ]
        for mean, share, regret in zip(study.counts["mean"], shares, regrets, strict=True)
    ]
    title = f"{study.label}, over {study.options.points:,} {'draws from the fit' if study.is_over_draws else 'points'}"
    headers = ["Policy", "Mean", "Best at", _INTERVAL, "Regret", _INTERVAL]
    return Table(title, [headers], rows, 1, [_leader(decision), *_rule(decision)])


def _values(decision: Decision) -> Table:
    """Tabulate what it is worth to know each parameter, and all of them."""
    table = decision.table
    found = table[table["measure"].isin(["evpi", "evppi"])].sort_values("value", ascending=False, kind="stable")
    rows = [
        [
            "All of them (EVPI)" if row.measure == "evpi" else row.parameter,
            rounded(row.value),
            interval(row.low, row.high),
        ]
        for row in found.itertuples()
    ]
    return Table("The expected gain from knowing a parameter (EVPPI)", [["Parameter", "Gain", _INTERVAL]], rows)


def decision_tables(decision: Decision) -> Iterator[Table]:
    """Yield the tables of the policies, of any switches, and of the value of knowing each parameter."""
    yield _policies(decision)
    names, rows = decision.study.names, []
    for switch in decision.answer.switches:
        at, low, high = map(decision.study.by_name[switch.parameter].written, switch.at)
        ends = f"{low} to {high}" if decision.has_intervals else NO_VALUE
        rows.append([switch.parameter, names[switch.below], names[switch.above], at, ends])
    if rows:
        title = "Where the best policy changes, if only that parameter is known"
        yield Table(title, [["Parameter", "Best below", "Best above", "Switch", _INTERVAL]], rows, 3)
    yield _values(decision)
