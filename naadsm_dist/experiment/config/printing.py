"""Write the composed config as YAML, for ``--cfg`` and for the store. ``--config-name`` can read it back."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import yaml

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.experiment.config.references import absolute, escaped, with_texts
from naadsm_dist.experiment.config.settings import Design, Range
from naadsm_dist.experiment.study.design import stated_ranges
from naadsm_dist.experiment.study.following import follows_any
from naadsm_dist.experiment.study.keys import bears_on, parts_of
from naadsm_dist.experiment.study.outline import Outline, Several, Source, is_parameter
from naadsm_dist.experiment.study.stated import Stated
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.merging import Change, in_order, is_section, normal_key
from naadsm_dist.scenario.overrides import apply_overrides

_LIKE_A_NUMBER = re.compile(r"[-+]?[\d._]+([eE][-+]?\d+)?")  # OmegaConf reads 1e3 as a number, and PyYAML does not
_BARE = re.compile(r"(?!(?i:true|false|null|inf|nan)$)[A-Za-z_]\w*|\$\{[\w.]+\}", re.ASCII)


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Writes mappings as blocks, and lists of plain values on one line."""

    def ignore_aliases(self, _: object) -> bool:
        return True


def _represent_text(dumper: Any, text: str) -> Any:
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, "'" if _LIKE_A_NUMBER.fullmatch(text) else None)


def _represent_list(dumper: Any, items: Sequence[Any]) -> Any:
    on_one_line = not any(isinstance(item, dict) for item in items)
    return dumper.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=on_one_line)


_Dumper.add_representer(str, _represent_text)
_Dumper.add_representer(list, _represent_list)
_Dumper.add_representer(tuple, _represent_list)


def as_yaml(data: Any, package: str | None = None) -> str:
    """Write a config, or the part of it at the dotted key ``package``, as Hydra's ``--cfg`` does."""
    is_part = package not in (None, "_global_")
    for name in str(package).split(".") if is_part else ():
        names = list(data) if isinstance(data, dict) else []
        if name not in names:
            raise InputError(f"--package {package}: the config has no such key; {suggest(name, names)}")
        data = data[name]
    if not isinstance(data, dict | list):
        return f"{'null' if data is None else data}\n"
    heading = f"# @package {package}\n" if is_part else ""
    return heading + yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=120)


def in_grammar(value: Any) -> str:
    """Write a value, several values or a range in the grammar of Hydra's overrides."""
    if isinstance(value, Several):
        listed = ",".join(map(in_grammar, value.values))
        return listed if len(value.values) > 1 else f"choice({listed})"
    if isinstance(value, Range):
        interval = f"interval({value.min!r},{value.max!r})"
        return {"uniform": interval, "log": f"tag(log,{interval})", "integer": f"int({interval})"}[value.scale]
    if isinstance(value, dict):
        return "{" + ",".join(f"{name}:{in_grammar(part)}" for name, part in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(in_grammar, value))}]"
    if isinstance(value, str):
        quoted = re.sub(r"(\\*)('|$)", lambda match: 2 * match[1] + ("\\'" if match[2] else ""), value)
        return value if _BARE.fullmatch(value) else f"'{quoted}'"
    return json.dumps(value)


def _interact(one: str, other: str, kind: type[Scenario]) -> bool:
    """Say whether the order of two changes can matter: they concern one parameter, or a section and a part of it."""
    paths = [parts_of(key) for key in (one, other)]
    first, second = (path if is_section(kind, path[:-1]) else path[:-1] for path in paths)
    return bears_on(first, second) or bears_on(second, first)


def _scenario(source: Source, changes: Sequence[Change], outline: Outline, *, resolve: bool) -> dict[str, Any]:
    """Give the data of a source's scenario, with those of the changes made that are the same at every point."""
    varied = [key for key, value in changes if isinstance(value, Several | Range)]
    stated = Stated(source, changes, varied, outline.settings)
    made = stated.changes
    if resolve:
        but = [key for key in stated.followers if follows_any(key, made, varied)]
        made = {key: value if key in but else escaped(value) for key, value in stated.resolved(but).items()}
    data = escaped(stated.base.to_data())
    fixed = {key: with_texts(value, absolute, parts_of(key)) for key, value in made.items() if key not in varied}
    apply_overrides(data, fixed, stated.base)
    return data


def _swept_and_made(
    outline: Outline, own: Sequence[Change], *, has_one_scenario: bool
) -> tuple[dict[str, Any], list[Change]]:
    """Give the entries of ``hydra.sweeper.params``, and the changes that the scenario is shown with.

    A change that must come after a swept policy's, or after a swept key's, is listed with the sweep as well.
    """
    kind, design = outline.sources[0].draft().kind, outline.settings.design
    elsewhere = [] if outline.table is None else list(outline.table.columns)
    if isinstance(design, Design):
        ranges = [(normal_key(key), bounds) for key, bounds in stated_ranges(design.ranges or {})]
        elsewhere += [change[0] for change in outline.changes if change in ranges]
    before = {change[0] for source in outline.sources for change in source.changes if change not in own}
    chosen = {key: values for key, values in outline.axes.items() if not is_parameter(key) and len(outline.sources) > 1}
    sweep = {key: ",".join(map(str, values)) for key, values in chosen.items()}
    made: list[Change] = []
    for key, value in outline.all_changes:
        is_single = isinstance(value, Several) and len(value.values) == 1 and f"scenario.{key}" not in outline.as_lists
        if is_single and key not in elsewhere:
            value = value.values[0]
        is_a_late_null = value is None and not has_one_scenario
        comes_later = isinstance(value, Several | Range) or any(_interact(key, other, kind) for other in before)
        if (comes_later or is_a_late_null) and key not in elsewhere:
            sweep[f"scenario.{key}"] = in_grammar(value)
            before.add(key)
        if value is not None or f"scenario.{key}" not in sweep:  # an exception cannot be removed twice
            made.append((key, value))
    axes = (key for key in outline.axes if key in sweep)  # which keep their order
    return {name: sweep[name] for name in (next(axes) if key in outline.axes else key for key in sweep)}, made


def config_data(
    outline: Outline,
    settings: Mapping[str, Any],
    own: Sequence[Change] = (),
    first: Mapping[str, Any] | None = None,
    *,
    resolve: bool = False,
) -> dict[str, Any]:
    """Give a study's config: its scenario with the overrides in it, its settings, and what it sweeps.

    If it has several sources, ``own`` are the changes that they have apart from what is swept, and ``first`` are
    further entries to start the sweep with. If those sources read different scenarios, only the changes are shown.
    """
    source, *others = outline.sources
    own = own if others else source.changes
    has_one_scenario = all(other.draft().data == source.draft().data for other in others)
    sweep, made = _swept_and_made(outline, own, has_one_scenario=has_one_scenario)
    if has_one_scenario:
        scenario = _scenario(replace(source, changes=list(own)), made, outline, resolve=resolve)
    else:
        scenario = in_order(change for change in (*own, *made) if not isinstance(change[1], Several | Range))
    data = {"scenario": scenario, **settings}
    if others and first:
        sweep = {key: text for key, text in first.items() if key not in sweep} | sweep
    return data | {"hydra": {"sweeper": {"params": sweep}}} if sweep else data


def config_of_a_call(outline: Outline) -> str:
    """Write the config of an outline that Hydra did not compose. Policies that are swept are listed by name."""
    data = config_data(outline, escaped(outline.settings.model_dump(mode="json", exclude_unset=True)))
    names = outline.axes.get("policy", ())
    if len(names) == len(outline.sources) > 1:
        data["policies"] = {name: dict(source.changes) for name, source in zip(names, outline.sources, strict=True)}
    return as_yaml(data)
