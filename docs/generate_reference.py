"""Write the reference pages from the declarations in the source. `make reference` runs this."""

import ast
import datetime
import inspect
import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined

from naadsm_dist.engine import regions
from naadsm_dist.engine.protocol import Kind, Variable
from naadsm_dist.herd.variables import ALL_LABELS, LABELS, OPTIONAL, UNIT_STATE, UNITS_UNDETECTED, VARIABLES
from naadsm_dist.multihost import variables as multihost
from naadsm_dist.population.farms import Farms
from naadsm_dist.population.units import Herds
from naadsm_dist.results import under_way
from naadsm_dist.results.naadsm.columns import WORDS
from naadsm_dist.results.population import POPULATION_COORDINATES
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.distributions import FAMILIES, Family
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.messages import models_in
from naadsm_dist.scenario.multihost import MultihostScenario
from naadsm_dist.scenario.tables import ByPair, ByRoute, ByType

NOTICE = "Generated from the source by `make reference`."
EXCEPTIONS = {ByType: "`for`", ByPair: "`from` and `to`", ByRoute: "`for` and the four routes"}
KINDS = {
    Kind.OUTCOME: ("For each iteration", "Dimensions are `scenario`, `iteration` and those listed."),
    Kind.COUNT: (
        "Daily counts",
        "Dimensions are `scenario`, `iteration`, `day` and those listed. Each is 0 after `last_day`, and has its "
        "sum over the days as `total_<name>`.",
    ),
    Kind.LEVEL: (
        "Daily states",
        "The same dimensions. Each keeps its last value after `last_day`, and has that value as `final_<name>`. "
        "Those along `unit` are kept only on request.",
    ),
    Kind.LIST: ("Lists", "Dimensions are `scenario`, `iteration` and `focus`, padded with -1."),
    Kind.SHARE: ("Per-unit risk", "Dimensions are `scenario` and those listed. Index units count as infected."),
    Kind.SETTING: ("Settings", "Dimensions are `scenario` and those listed."),
}


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def leaves(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from leaves(argument)


def kind_of(field: FieldInfo) -> str:
    parts = list(leaves(field.annotation))
    choices = [str(choice) for part in parts if get_origin(part) is Literal for choice in get_args(part)]
    if models := list(models_in(field.annotation)):
        if isinstance(field.default, dict):
            return "chart for each name"
        return "chart" if models[0] is Chart else "distribution"
    plain = {bool: "true or false", int: "whole number", float: "number", str: "text", datetime.date: "date"}
    kind = code(choices) if choices else next(name for part, name in plain.items() if part in parts)
    return f"list of {kind}" if any(get_origin(part) is tuple for part in parts) else kind


def default_of(field: FieldInfo, default: Any) -> str:
    if default is PydanticUndefined or default in (None, (), "", {}):
        return "needed" if default is PydanticUndefined else ""
    value = TypeAdapter(field.rebuild_annotation()).dump_python(default, mode="json")
    if isinstance(value, list):
        return "as listed" if len(value) > 1 else code(value)
    return f"`{json.dumps(value).replace(chr(34), '').removesuffix('.0')}`"


def descriptions(model: type[BaseModel]) -> dict[str, str]:
    """The text under each field."""
    found = {}
    for kind in reversed(model.__mro__):
        if kind.__module__.startswith("naadsm_dist") and "[" not in kind.__name__:
            for field, below in pairwise(ast.parse(inspect.getsource(kind)).body[0].body):
                if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
                    found[field.target.id] = below.value.value
    return found


def sections(model: type[BaseModel], path: str, summary: str, usual: Any = None) -> Iterator[str]:
    """``usual`` is the section's default, which may hold values that its class leaves open."""
    texts = descriptions(model)
    described = {name: field for name, field in model.model_fields.items() if name in texts}
    inner = {name: next(models_in(field.annotation), Chart) for name, field in described.items()}
    nested = {name: found for name, found in inner.items() if not issubclass(found, Chart | Family)}
    exceptions = [f"Exceptions go under {keys}." for kind, keys in EXCEPTIONS.items() if issubclass(model, kind)]
    yield f"## `{path}`" if path else "## Top level"
    yield " ".join([summary, *exceptions])
    if values := {name: field for name, field in described.items() if name not in nested}:
        rows = (
            (f"`{name}`", kind_of(field), default_of(field, getattr(usual, name, field.default)), texts[name])
            for name, field in values.items()
        )
        yield table(("Key", "Value", "Default", "Meaning"), rows)
    for name, found in nested.items():
        field = described[name]
        key = f"{path}.{name}".lstrip(".") + ".<zone>" * isinstance(field.default, dict)
        summary = texts[name] + " Can be a list of tables." * (field.default == ())
        yield from sections(found, key, summary, field.default if isinstance(field.default, BaseModel) else None)


def parameters_page() -> Iterator[str]:
    yield "# Parameters"
    yield f"{NOTICE} These are the herd model's. [Scenarios](scenarios.md) explains exceptions and charts."
    yield from sections(HerdScenario, "", "Section numbers are those of NAADSM's specification 1.2.0.")
    yield "## Distributions"
    rows = ((f"`{name}`", code(list(family.model_fields)[1:]), family.__doc__) for name, family in FAMILIES.items())
    yield table(("`dist`", "Parameters", "Meaning"), rows)


def variables(declared: Sequence[Variable]) -> Iterator[str]:
    columns = 4 + any(variable.naadsm for variable in declared)
    for kind, (title, text) in KINDS.items():
        chosen = [variable for variable in declared if variable.kind is kind]
        if rows := [
            (f"`{v.name}`", code(v.dims), v.units, v.long_name, code(filter(None, [v.naadsm]))) for v in chosen
        ]:
            yield from (f"## {title}", text)
            yield table(("Name", "Dimensions", "Units", "Meaning", "NAADSM")[:columns], (row[:columns] for row in rows))


def listed(declared: Sequence[Variable]) -> str:
    rows = (
        (f"`{v.name}`", v.kind.value, code(filter(None, [v.along, *v.dims])), v.units, v.long_name) for v in declared
    )
    return table(("Name", "Kind", "Dimensions", "Units", "Meaning"), rows)


def by_region(declared: Sequence[Variable]) -> Iterator[str]:
    yield "## With regions"
    yield "Results have these if the population names regions. Read them with `nd.by_region`, which adds them up."
    yield listed(declared)
    yield f"The labels of `{regions.FIGURE}` are {code(regions.FIGURE_LABELS[regions.FIGURE])}."


def with_word(label: str, words: dict[str, str]) -> str:
    return f"`{label}` ({words[label]})" if label in words else f"`{label}`"


def population(kind: type) -> Iterator[str]:
    yield "The population lies along `unit`, in the order of its file."
    rows = (
        (f"`{name}`", code(kept.dims), kept.units, kept.long_name)
        for name, kept in POPULATION_COORDINATES[kind].items()
    )
    yield table(("Name", "Dimensions", "Units", "Meaning"), rows)


def outputs_page() -> Iterator[str]:
    yield "# Outputs"
    yield f"{NOTICE} [Results](results.md) explains the store, and how NAADSM's column names are formed."
    yield from variables([*VARIABLES, UNIT_STATE])
    yield "## With response measures"
    yield "Results have each of these only if one of their scenarios uses its [measure](response-measures.md)."
    yield listed(OPTIONAL)
    recorded = [Variable(name, Kind.SETTING, dims, "", *about) for name, (dims, *about) in under_way.DECLARED.items()]
    yield "## In a forecast"
    yield "Its other outputs count only the days after `as_of`. All but the first here are coordinates."
    yield listed([UNITS_UNDETECTED, *recorded])
    yield from by_region([*regions.BY_REGION, *regions.SHARED_COSTS])
    yield "## Coordinates"
    yield "`production_type` and `zone` hold the names in your files. NAADSM's word for a label is in brackets."
    yield "Results have a label with a star only if one of their scenarios uses its measure."
    words = {dim: WORDS if dim != "fate" else {} for dim in LABELS}
    spelled = {
        dim: ", ".join(with_word(label, words[dim]) if label in LABELS[dim] else f"`{label}`\\*" for label in labels)
        for dim, labels in ALL_LABELS.items()
    }
    yield table(("Dimension", "Labels"), ((f"`{dim}`", labels) for dim, labels in spelled.items()))
    yield from population(Herds)


def mhaspread_page() -> Iterator[str]:
    yield "# MHASpread's parameters and outputs"
    yield f"{NOTICE} [The MHASpread model](mhaspread.md) has the rules, and says which figures are ours."
    yield from sections(
        MultihostScenario, "", "A distribution is a number, or [any family](parameters.md#distributions)."
    )
    yield from variables([*multihost.VARIABLES, multihost.UNIT_ANIMALS])
    yield from by_region(regions.BY_REGION)
    yield "## Coordinates"
    yield table(("Dimension", "Labels"), ((f"`{dim}`", code(labels)) for dim, labels in multihost.LABELS.items()))
    yield from population(Farms)


def pages() -> dict[str, str]:
    written = {"parameters.md": parameters_page, "outputs.md": outputs_page, "mhaspread-reference.md": mhaspread_page}
    return {name: "\n\n".join(page()) + "\n" for name, page in written.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / "reference" / name).write_text(text, "utf-8")
