"""Find settings that contradict or replace one another."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, product
from typing import Any

from naadsm_dist.errors import note
from naadsm_dist.experiment.config.clusters import NO_DRIVER, SlurmArray
from naadsm_dist.experiment.config.settings import USUAL_OUTCOME, Design, Range
from naadsm_dist.experiment.study.outline import Outline, Several, values_of
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.scenario.merging import Change, covers, flattened


def _keys_set(key: str, value: Any) -> list[str]:
    """List the keys that a change sets with any of its values. A mapping sets each key inside it."""
    mappings = [each for each in values_of(value) if isinstance(each, dict)]
    keys = [key] if len(mappings) < len(values_of(value)) else []
    keys += [part for part, _ in flattened((key, mapping) for mapping in mappings)]
    return list(dict.fromkeys(keys))


def _replaced(changes: Sequence[Change]) -> Iterator[tuple[str, Any, str]]:
    """Yield each key that a later change replaces, with its value and that later key."""
    keys = [(key, value, _keys_set(key, value)) for key, value in changes]
    for (_, value, earlier), (_, _, later) in combinations(keys, 2):
        yield from ((key, value, other) for key, other in product(earlier, later) if covers(other, key))


def note_overridden(outline: Outline) -> None:
    """Warn of what the user stated that will have no effect."""
    changes, settings = outline.all_changes, outline.settings
    configured = [change for source in outline.sources for change in source.changes]
    for key, _, later in _replaced(changes):
        note(f"scenario.{key} has no effect, since scenario.{later} comes later and replaces it")
    for key, value in changes:
        verb = "varied" if isinstance(value, Several | Range) else "set"
        for own in _keys_set(key, value):
            if any(covers(own, other) and (other, theirs) != (own, value) for other, theirs in configured):
                note(f"scenario.{own} is {verb}, which replaces the value that a policy or experiment gives it")
    changed = dict([*configured, *changes])
    if settings.iterations and changed.get("iterations", settings.iterations) != settings.iterations:
        note(f"scenario.iterations has no effect, since iterations is {settings.iterations:,}")
    if settings.precision is None and settings.precision_outcome != USUAL_OUTCOME:
        note("precision_outcome has no effect, since no precision is given")
    design = settings.design
    if isinstance(design, Design) and design.method != "morris" and "levels" in design.model_fields_set:
        note("design.levels has no effect, since only design=morris has levels")


def _not_varying(outline: Outline) -> Iterator[str]:
    """Yield a message for each key that is meant to vary but cannot, or that has values from two places."""
    name, columns = ("", {}) if outline.table is None else (outline.table.name, outline.table.columns)
    if any(key == "iterations" and isinstance(value, Several | Range) for key, value in outline.changes):
        yield "scenario.iterations: a store has one number of iterations; expected one value, or a run for each"
    if "iterations" in columns:
        yield f"{name}, column iterations: a store has one number of iterations; expected it as a setting"
    twice = [key for key, _ in outline.changes if any(covers(key, own) and covers(own, key) for own in columns)]
    for key in twice:
        yield f"scenario.{key}: is also a column of {name}; expected its values from one or the other"
    for key, value, later in _replaced([change for change in outline.all_changes if change[0] not in twice]):
        if isinstance(value, Several | Range):
            yield f"scenario.{key}: would not vary, since scenario.{later} replaces it; expected that one first"


def conflicts(outline: Outline, given: Collection[str]) -> Iterator[str]:
    """Yield a message for each contradiction among the settings. ``given`` holds the keys on the command line."""
    settings = outline.settings
    yield from _not_varying(outline)
    if settings.scenario_file and "scenario" in given:
        yield "scenario_file replaces the bundled scenario; expected one or the other"
    if settings.population_file and any(key.partition(".")[0] == "population" for key in given):
        yield "population_file replaces the bundled population; expected one or the other"
    for_a_table = {} if outline.table is None else dict.fromkeys(("sheet", "encoding", "thousands"))
    if settings.read.model_copy(update=for_a_table) != ReadOptions() and not settings.population_file:
        yield "the keys under read describe a population's files; expected a population_file"
    if settings.precision is not None and isinstance(settings.cluster, SlurmArray):
        yield NO_DRIVER
    if settings.events_file and not settings.population_file:
        yield "events_file names farms; expected their population_file with it"
