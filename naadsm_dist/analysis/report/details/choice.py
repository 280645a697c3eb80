"""The fold on how the choice between the options turns on the uncertain conditions."""

from collections.abc import Callable, Iterator
from functools import partial

from naadsm_dist.analysis.decision.table import Decision
from naadsm_dist.analysis.decision.value import Estimate
from naadsm_dist.analysis.plots.decision import Words, decision_figure
from naadsm_dist.analysis.report.grounds import needs_of
from naadsm_dist.analysis.report.parts import Picture, Section
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.words.numbers import capital
from naadsm_dist.analysis.words.shares import percent


def _picture(study: Study, decision: Decision) -> Picture:
    """Draw the decision, with its axes in the report's words and units."""
    parameters = {each.name: study.words.of(each.name).among(each.values) for each in decision.study.parameters}
    words = Words(
        outcome=study.main.heading,
        options=[study.name(option) for option in range(len(study.options))],
        parameters={key: capital(each.name) for key, each in parameters.items()},
        values={key: partial(each.amount, is_rounded=True) for key, each in parameters.items()},
        difference=study.main.change,
        title_of_curves="Each option against the one with the lowest average",
    )
    figure = decision_figure(decision, words)
    return Picture.of(figure, "How the best option changes with the conditions, and what each is worth knowing")


def _with_interval(write: Callable[[float], str], figure: Estimate, has_interval: bool) -> str:
    ends = write(figure.low), write(figure.high)
    return write(figure.value) + (f" ({ends[0]} to {ends[1]})" if has_interval and ends[0] != ends[1] else "")


def _limits(study: Study, decision: Decision) -> Iterator[str]:
    """Yield in plain words those of a decision's cautions that the first page does not give."""
    needs = needs_of(study, decision.study.counts)
    if needs:
        yield f"The study is too small for all these intervals to be given, or relied on. {needs}"
    for each in decision.study.parameters:
        if each.fault:
            yield f"{capital(study.words.of(each.name).name)} has too few or too many values to be given a figure."
    if decision.study.has_one_iteration:
        yield "With one outbreak in each set of conditions, the worth of knowing them all may be too low."
    if decision.study.has_few_levels:
        yield "Only a few values of each range were tried, so a turning point is known only to lie between two."


def choice(study: Study, decision: Decision | None, listed: list[int]) -> Section:
    """Show how often each option is best, what is lost by choosing it, and what each condition is worth."""
    if not decision:
        return Section("")
    main, answer, is_sure = study.main, decision.answer, decision.study.counts["has_interval"]
    lines = [
        [
            study.name(option),
            _with_interval(percent, answer.worth.shares[option], is_sure[option]),
            _with_interval(main.figure, answer.worth.regrets[option], is_sure[option]),
        ]
        for option in listed
    ]
    header = ["Option", "Share of conditions in which it is lowest", "Average excess over the lowest"]
    table = Table(f"If one option is chosen whatever the conditions: {main.heading}", [header], lines, 1)
    table.remarks = ["In brackets are 95% intervals."] if is_sure.any() else []
    said = (
        "The lowest option is read from smooth curves through the simulations, so that the model's own chance is not "
        "taken for a difference. A vertical line marks a turning point."
    )
    pictures = [_picture(study, decision)] if answer.partial else []
    return Section("How the choice turns on the conditions", [said, *_limits(study, decision)], pictures, [table])
