"""A cache, so that work on a scenario's sections is done once for all the points of a sweep that share them."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
_MOST_KEPT = 64


def remembered(function: Function) -> Function:
    """Cache a function whose arguments are a hashable context and then some sections of a scenario.

    The function must read nothing else. Sections are frozen, so they are told apart by identity, which costs nothing.
    Callers share the result, and must not change it.
    """
    kept: dict[tuple[Any, ...], tuple[Any, ...]] = {}

    @wraps(function)
    def recall(context: Any, *sections: Any) -> Any:
        key = context, *map(id, sections)
        found = kept.get(key)
        if found is None:
            if len(kept) >= _MOST_KEPT:
                kept.clear()
            # The sections are kept with the result, so that no other object can be given their ids.
            found = kept[key] = function(context, *sections), sections
        return found[0]

    return cast(Function, recall)
