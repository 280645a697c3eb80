"""Check every point of a study, before any of them runs."""

import re
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Model, Outputs
from naadsm_dist.errors import InputError, note
from naadsm_dist.experiment.models import refusal, require_same_model
from naadsm_dist.experiment.study.points import Points
from naadsm_dist.experiment.study.sweep import Sweep
from naadsm_dist.results.labels import covering
from naadsm_dist.results.points import DESIGN_POINT, point_name
from naadsm_dist.scenario.messages import asks_for_a_whole_number
from naadsm_dist.scenario.overrides import with_overrides

_MOST_BAD_POINTS = 10  # after which the checking stops
_FIGURE = re.compile(r"\b\d[\d,.]*")


def _in_point(problem: str, sweep: Sweep, number: int, varied: dict[str, NDArray[Any]]) -> str:
    """Add to a problem's message the point in which it was found, if there are several points."""
    if sweep.table is not None:
        return sweep.in_table(problem, number, varied)
    if len(sweep) == 1:
        return problem
    sampled = DESIGN_POINT in varied and asks_for_a_whole_number(problem)
    hint = ", so a range such as int(interval(1,7))" if sampled else ""
    return f"{problem}{hint} (in {point_name(varied, number)})"


def check_points(points: Points, sweep: Sweep, types: Sequence[str] | None, model: Model[Any] | None) -> list[Outputs]:
    """Check every point, warn of any surprises, and give the different outputs that the points have.

    With no ``model`` there are no outputs, and all that is known of the population is its production ``types``, if
    they are given.
    """
    problems: dict[str, int] = {}  # the first point that has each
    outputs: dict[object, Outputs] = {}  # by their labels and the names of their variables
    # Each surprise is kept with its text less any figures, so that one whose figures differ by point is said once.
    surprises: dict[str, str] = {}
    bad = 0
    if model:
        types = model.population.production_types
        for base in points.bases:
            require_same_model(base.draft, model.population)
    for number, (source, changes) in enumerate(points):
        base = points.bases[source]
        try:
            scenario = base.checked(changes, types)
            if model is None:
                continue
            faults = list(model.faults(scenario))
            if faults:
                raise refusal(faults, with_overrides(base.draft, changes).origin)
            own = model.outputs(scenario)
            names = (*map(tuple, own.labels.values()), *[variable.name for variable in own.variables])
            known = outputs.setdefault(names, own)
            if any(length > known.longest[dim] for dim, length in own.longest.items()):
                outputs[names] = covering(known, [own])
            worded = {text: _FIGURE.sub("", text) for text in model.surprises(scenario) if text not in surprises}
            surprises |= {text: words for text, words in worded.items() if words not in surprises.values()}
        except InputError as error:
            problems |= {problem: number for problem in error.problems if problem not in problems}
            bad += 1
            if bad == _MOST_BAD_POINTS:
                break
    if problems:
        varied = sweep.varied(())
        rest = [f"the points after scenario {number} were not checked"] if number + 1 < len(sweep) else []
        raise InputError(*(_in_point(problem, sweep, at, varied) for problem, at in problems.items()), *rest)
    for surprise in surprises:
        note(surprise)
    return list(outputs.values())
