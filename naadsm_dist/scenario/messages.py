"""Turn pydantic's account of what is wrong into a place and a sentence."""

from collections.abc import Iterator
from functools import cache
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.scenario.distributions import FAMILIES
from naadsm_dist.scenario.origin import KeyPath

Checked = TypeVar("Checked", bound=BaseModel)
_MOST_EXPLAINED = 100
_WHOLE_NUMBER = "a whole number"
_EXPECTED = {
    "model_type": "keys and values",
    "dict_type": "keys and values",
    "tuple_type": "a list",
    "float_type": "a number",
    "float_parsing": "a number, with a point for decimals",
    "finite_number": "a finite number",
    "int_type": _WHOLE_NUMBER,
    "int_parsing": _WHOLE_NUMBER,
    "int_from_float": _WHOLE_NUMBER,
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "text",
    "string_too_short": "some text",
    "greater_than": "a number above {gt:g}",
    "greater_than_equal": "a number of at least {ge:g}",
    "less_than_equal": "a number of at most {le:g}",
    "too_short": "at least {min_length} items",
    "too_long": "at most {max_length} items",
}


@cache
def fields_by_key(model: type[BaseModel]) -> dict[str, str]:
    """Map each key that a file can use to the attribute that holds it, such as ``for`` to ``for_``."""
    return {field.alias or name: name for name, field in model.model_fields.items()}


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield every pydantic class in a type annotation, at any depth."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def _follow(model: type[BaseModel], location: KeyPath) -> tuple[KeyPath, type[BaseModel]]:
    """Give the path of pydantic's location as the user would write it, and the class that holds its last key."""
    path: list[str | int] = []
    holder, inner, keyed = model, [model], False
    for part in location:
        if len(inner) > 1 and part in FAMILIES:  # pydantic puts the family's name in the location
            inner = [FAMILIES[str(part)]]
            continue
        path.append(part)
        if keyed or isinstance(part, int) or not inner:
            keyed = False
            continue
        holder = inner[0]
        field = holder.model_fields.get(fields_by_key(holder).get(part, ""))
        inner = list(models_in(field.annotation)) if field else []
        keyed = field is not None and isinstance(field.default, dict)
    return tuple(path), holder


def _sentence(error: ErrorDetails, holder: type[BaseModel]) -> str:
    """Word one of pydantic's errors as what was found and what was expected."""
    kind, context, found = error["type"], error.get("ctx", {}), error["input"]
    shown = "nothing" if found is None else repr(found)
    if len(shown) >= 60:
        shown = shown[:56] + " ..."
    if kind == "extra_forbidden" and found is None and str(error["loc"][-1]).isdigit():
        return "unknown key; if it follows a decimal comma, expected a point"
    if kind in ("extra_forbidden", "invalid_key"):
        return f"unknown key; {suggest(str(error['loc'][-1]), fields_by_key(holder))}"
    if kind == "missing":
        return "missing; expected a value"
    if kind == "union_tag_invalid":
        return f"unknown distribution {context['tag']!r}; {suggest(context['tag'], FAMILIES)}"
    if kind == "literal_error":
        choices = [choice.strip("'") for choice in context["expected"].replace(" or ", ", ").split(", ")]
        hint = "expected it without quotes" if found in choices else suggest(str(found), choices)
        return f"found {shown}; {hint}"
    if kind == "value_error":
        return str(context["error"]) if isinstance(found, dict | list | tuple) else f"found {shown}; {context['error']}"
    if kind == "less_than_equal" and context["le"] == 1:
        return f"found {shown}; expected a probability from 0 to 1"
    return f"found {shown}; expected {_EXPECTED[kind].format(**context)}" if kind in _EXPECTED else error["msg"]


def asks_for_a_whole_number(problem: str) -> bool:
    """Say whether a problem is one that ``explain`` words for a value that should have been a whole number."""
    return f"expected {_WHOLE_NUMBER}" in problem


def explain(failure: ValidationError, model: type[BaseModel]) -> list[tuple[KeyPath, str]]:
    """List the problems in a failed validation, each as a path and a sentence. Beyond 100, the rest are counted."""
    errors = failure.errors(include_url=False)[:_MOST_EXPLAINED]
    explained = []
    for error in errors:
        depth = len(error["loc"])
        # A list whose items were refused is also reported as too short.
        if error["type"] == "too_short" and any(e is not error and e["loc"][:depth] == error["loc"] for e in errors):
            continue
        path, holder = _follow(model, error["loc"])
        explained.append((path, _sentence(error, holder)))
    more = failure.error_count() - len(errors)
    if more > 0:
        explained.append(((), f"and {more:,} more problems"))
    return explained


def checked(model: type[Checked], data: Any, *place: str) -> Checked:
    """Validate settings against a pydantic class, or raise an ``InputError`` that lists their problems.

    Settings have no file and line, so a problem is named by its dotted key, which starts with ``place``.
    """
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        found = explain(failure, model)
        raise InputError(*(f"setting {'.'.join(map(str, (*place, *path)))}: {text}" for path, text in found)) from None
