"""Finish an outline in the same way whether it came from a command line or from Python."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from ruamel.yaml import YAML

from naadsm_dist.errors import InputError, note
from naadsm_dist.experiment.config.conflicts import conflicts, note_overridden
from naadsm_dist.experiment.config.printing import config_of_a_call
from naadsm_dist.experiment.config.settings import Design, Range, TableDesign
from naadsm_dist.experiment.study.design import stated_ranges
from naadsm_dist.experiment.study.outline import Outline
from naadsm_dist.experiment.study.table import requested_table
from naadsm_dist.paths import CONF
from naadsm_dist.scenario.merging import Change, normal_key

AnyOutline = TypeVar("AnyOutline", bound=Outline)


def _with_ranges(outline: Outline) -> list[Change]:
    """Give the changes to the scenario, followed by the design's ranges from ``design.ranges`` or the example.

    The command line has the last word on a parameter that a config gives a range.
    """
    changes, design = outline.changes, outline.settings.design
    stated = [key for key, value in changes if isinstance(value, Range)]
    if not isinstance(design, Design):
        if stated:
            raise InputError(f"scenario.{stated[0]}: is an interval; expected design=lhs, sobol or morris to sample it")
        return changes
    ranges = design.ranges or {}
    if not ranges and not stated:
        note("no ranges were given, so the design samples those of the bundled example")
        ranges = YAML(typ="safe").load(CONF / "example_ranges.yaml")[outline.model]
    added = []
    for key, bounds in stated_ranges(ranges):
        if not any(normal_key(key) == other for other, _ in changes):
            added.append((normal_key(key), bounds))
        elif normal_key(key) not in stated:
            note(f"scenario.{key} is set, so the design does not sample it")
    if not added and not stated:
        raise InputError("design: every parameter with a range is set; expected one to be left to sample")
    return [*changes, *added]


def settled(outline: AnyOutline, given: Collection[str]) -> AnyOutline:
    """Give the outline with its design's ranges or its table of points, and warn of what will have no effect.

    ``given`` holds the keys on the command line. Settings that contradict one another are raised together.
    """
    settings, table = outline.settings, requested_table(outline)
    if table is not None and not settings.design:
        settings = settings.model_copy(update={"design": TableDesign(method="table")})
    outline = replace(outline, settings=settings, table=table, changes=_with_ranges(outline))
    problems = list(conflicts(outline, given))
    if problems:
        raise InputError(*problems)
    note_overridden(outline)
    return outline


def complete(outline: Outline) -> Outline:
    """Settle an outline that was made in Python, and give it its config as YAML if it has none."""
    outline = settled(outline, ())
    with suppress(InputError):  # a fault in a scenario is reported with all the others, when the study is loaded
        outline.config = outline.config or config_of_a_call(outline)
    return outline
