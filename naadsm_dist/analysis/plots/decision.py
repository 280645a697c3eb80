"""Plot where the best policy changes, and what it is worth to know each parameter."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from naadsm_dist.analysis.decision.parameters import Parameter
from naadsm_dist.analysis.decision.table import Decision, Weighed, decision_of
from naadsm_dist.analysis.decision.value import TAILS
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.wording import brief
from naadsm_dist.analysis.words.shares import percent

_MOST_CURVES, _MOST_OPTIONS, _MOST_BARS, _MOST_DOTS = 2, 4, 8, 400
_MARKS = "os^Dv<>P"
_WIDE = 30  # a scale is compressed if its largest value is more than this many times the usual one


Write = Callable[[float], str]  # writes a number for an axis


class Words(NamedTuple):
    """What a figure calls the outcome, each option and each parameter, and how it writes their numbers."""

    outcome: str
    options: Sequence[str]
    parameters: Mapping[str, str]  # by key
    values: Mapping[str, Write]  # of each parameter, by key
    difference: Write  # in the outcome
    title_of_curves: str = ""  # in place of the titles that name the switches


def _write_ticks(axis: Axis, write: Write) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: style.plain(write(value))))


def _colour(option: int, shown: Sequence[int]) -> str:
    return style.COLOURS[shown.index(option) % len(style.COLOURS)]


def _shown_options(decision: Decision) -> list[int]:
    """List the leader, the options that a rule or a switch names, and then those with the least regret."""
    answer = decision.answer
    named = [decision.study.excesses.leader, *(branch.option for branch in answer.rule)]
    named += [option for switch in answer.switches for option in (switch.below, switch.above)]
    by_regret = np.argsort([each.value for each in answer.worth.regrets], kind="stable").tolist()
    return list(dict.fromkeys([*named, *by_regret]))[: max(_MOST_OPTIONS, len(set(named)))]


def _ranked(decision: Decision) -> list[Parameter]:
    """List the parameters that have a figure: those of the rule first, and then by what it is worth to know them."""
    answer = decision.answer
    in_rule = {condition.parameter for branch in answer.rule for condition in branch.conditions}
    measured = [each for each in decision.study.parameters if each.name in answer.partial]
    return sorted(measured, key=lambda each: (each.name not in in_rule, -answer.partial[each.name].value))


def _parameter_axis(axes: Axes, which: str, parameter: Parameter, words: Words) -> None:
    """Label the axis ``x`` or ``y`` with a parameter. It is logarithmic if the values were sampled so."""
    axis, values = getattr(axes, f"{which}axis"), parameter.values
    style.number_axis(axis, words.parameters[parameter.name])
    if values.min() > 0 and np.median(values) < values.min() + 0.35 * np.ptp(values):
        axes.set(**{f"{which}scale": "log"})
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if values.max() < 1000 * values.min() else (1,)))
        axis.set_minor_formatter(NullFormatter())
    _write_ticks(axis, words.values[parameter.name])


def _excess_axis(axes: Axes, excesses: np.ndarray, label: str, write: Write) -> None:
    """Label the y axis. A few huge outbreaks would flatten all the rest, so the scale is then compressed."""
    usual = float(np.median(np.abs(excesses), axis=1).min()) or float(np.abs(excesses).mean())
    is_compressed = usual and np.abs(excesses).max() > _WIDE * usual
    style.number_axis(axes.yaxis, f"{label} (compressed scale)" if is_compressed else label, letters=40)
    if is_compressed:
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(usual)))
        axes.minorticks_off()
    _write_ticks(axes.yaxis, write)


def _curves(axes: Axes, decision: Decision, parameter: Parameter, words: Words) -> None:
    """Draw each option's excess over the leader against one parameter, and mark its switches."""
    excesses, curves, shown = decision.study.excesses, decision.answer.curves[parameter.name], _shown_options(decision)
    axes.axhline(0, color=_colour(shown[0], shown), linewidth=2, label=style.plain(words.options[shown[0]], 30))
    dots = np.random.default_rng(0).permutation(len(parameter.values))[:_MOST_DOTS]
    for number, option in enumerate(shown[1:], 1):
        look = {"color": _colour(option, shown), "linestyle": style.LINES[(number - 1) % len(style.LINES)]}
        axes.plot(curves.steps, curves.estimate[option], label=style.plain(words.options[option], 30), **look)
        mark = {"color": look["color"], "marker": _MARKS[number % len(_MARKS)], "linewidths": 0}
        axes.scatter(parameter.values[dots], excesses.means[option, dots], 12, alpha=0.6, **mark)
    label = f"{words.outcome}: difference from {words.options[shown[0]]}"
    _excess_axis(axes, excesses.means[shown[1:]], label, words.difference)
    axes.set_ylim(axes.get_ylim())  # a band may go beyond the dots, but does not set the scale
    for option in shown[1:] if decision.has_intervals else []:
        band = np.quantile(curves.draws[option], TAILS, axis=1)
        axes.fill_between(curves.steps, *band, color=_colour(option, shown), alpha=0.15, linewidth=0)
    switches = [each.at for each in decision.answer.switches if each.parameter == parameter.name]
    for at in switches:
        axes.axvline(at.value, color="black", linewidth=1)
        if decision.has_intervals:
            axes.axvspan(at.low, at.high, color=style.GREY, alpha=0.12, linewidth=0)
    said = " and ".join(parameter.written(at.value) for at in switches)
    title = f"The best policy changes at {said}" if said else "No change of policy found"
    axes.set_title(words.title_of_curves or title, fontsize=10)
    _parameter_axis(axes, "x", parameter, words)


def _best_at_each_point(axes: Axes, decision: Decision, first: Parameter, second: Parameter, words: Words) -> None:
    """Draw the points over two parameters, each marked by its best option."""
    best, shown = decision.answer.worth.choices.argmax(axis=0), _shown_options(decision)
    for option in np.unique(best).tolist():
        is_shown = option in shown
        look = {
            "color": _colour(option, shown) if is_shown else style.GREY,
            "marker": _MARKS[shown.index(option) % len(_MARKS)] if is_shown else "x",
            "label": style.plain(words.options[option], 30) if is_shown else "Another policy",
        }
        axes.scatter(first.values[best == option], second.values[best == option], 14, **look)
    axes.set_title("The best policy at each pair of values", fontsize=10)
    _parameter_axis(axes, "x", first, words)
    _parameter_axis(axes, "y", second, words)


def _gains(axes: Axes, decision: Decision, words: Words) -> None:
    """Draw bars for what it is worth to know everything, and each of the parameters that are worth the most."""
    partial = decision.answer.partial
    most = sorted(partial, key=lambda name: -partial[name].value)[:_MOST_BARS]
    names = ["All of them", *(words.parameters[name] for name in most)]
    values, lows, highs = np.transpose([decision.answer.worth.gain, *(partial[name] for name in most)])
    axes.barh(range(len(names)), values, 0.6, color=style.PALE, edgecolor=style.GREY)
    if decision.has_intervals:
        axes.hlines(range(len(names)), lows, highs, color="black", linewidth=1)
    axes.set_yticks(
        range(len(names)),
        [style.plain_key(name, 24) if "." in name else style.plain(name, 26) for name in names],
        fontsize=8,
    )
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_xlim(left=0)
    style.number_axis(axes.xaxis, f"{words.outcome}: expected saving")
    axes.set_title("What it is worth to find out first", fontsize=10)


def decision_figure(decision: Decision, words: Words) -> Figure:
    """Draw a decision: the curves of the parameters that matter most, any rule in two of them, and the gains."""
    numbers = [each for each in _ranked(decision) if each.is_number]
    switching = {switch.parameter for switch in decision.answer.switches}
    in_rule = {condition.parameter for branch in decision.answer.rule for condition in branch.conditions}
    curved = ([each for each in numbers if each.name in switching] or numbers[:1])[:_MOST_CURVES]
    pair = [each for each in numbers if each.name in in_rule][:2]
    figure, every_axes = style.panels(len(curved) + (len(pair) == 2) + 1, 3.6)
    for axes, parameter in zip(every_axes, curved, strict=False):
        _curves(axes, decision, parameter, words)
    if len(pair) == 2:
        _best_at_each_point(every_axes[-2], decision, pair[0], pair[1], words)
    _gains(every_axes[-1], decision, words)
    counts = decision.study.counts
    stopped = counts["censored"].sum() / counts["iterations"].sum()
    style.caption(
        figure,
        "The lowest line is the best policy. A dot is the mean at one set of sampled values." if curved else "",
        "Bands and thin bars are 95% intervals." if decision.has_intervals else "The study is too small for intervals.",
        f"{percent(stopped)} of the outbreaks were stopped early, and count as they stood." if stopped else "",
    )
    if curved:
        style.legend_below(figure)
    return figure


def own_words(decision: Decision) -> Words:
    """Call everything by the name that the results give it."""
    study = decision.study
    return Words(
        outcome=study.label,
        options=study.names,
        parameters={each.name: each.name for each in study.parameters},
        values={each.name: each.written for each in study.parameters},
        difference=lambda value: f"+{brief(value)}" if value > 0 else brief(value),
    )


def plot_decision(results: xr.Dataset, outcome: Weighed | None = None) -> Figure:
    """Plot where the best policy changes, and what it is worth to know each parameter.

    Parameters
    ----------
    results
        The results of policies crossed with a design or a table of points.
    outcome
        An outcome's name, or a weighted sum, as for ``decide``.

    Returns
    -------
    matplotlib.figure.Figure
        The policies' differences against up to two parameters that have a switch, the best policy over any two
        parameters of the rule, and bars for the value of knowing each parameter.

    Raises
    ------
    InputError
        If ``decide`` would refuse the results or the outcome.

    Examples
    --------
    After ``naadsm-dist run experiment=when_to_vaccinate seed=1 output.path=choice.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("choice.zarr")
    >>> figure = nd.plot_decision(results)
    >>> [axes.get_xlabel() for axes in figure.axes]
    ['indirect_contact.infection_probability', 'Cost: expected saving']
    >>> figure.savefig("decision.png")
    """
    decision = decision_of(results, outcome)
    return decision_figure(decision, own_words(decision))
