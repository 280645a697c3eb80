"""A cache, so that work on a scenario's sections is done once for all the points of a sweep that share them."""

from collections import defaultdict
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
_MOST_KEPT = 32


class Memory:
    """A context that keeps what is remembered for it, so that all of that is freed along with it."""

    def __init__(self) -> None:
        self.kept: dict[object, dict[tuple[Any, ...], tuple[Any, ...]]] = defaultdict(dict)  # by function


def remembered(function: Function) -> Function:
    """Cache a function whose arguments are a hashable context and then some sections of a scenario.

    The function must read nothing else. Sections are frozen, so they are told apart by identity, which costs nothing.
    Callers share the result, and must not change it.
    """
    shared: dict[tuple[Any, ...], tuple[Any, ...]] = {}

    @wraps(function)
    def recall(context: Any, *sections: Any) -> Any:
        if isinstance(context, Memory):
            kept, key = context.kept[function], (*map(id, sections),)
        else:
            kept, key = shared, (context, *map(id, sections))
        found = kept.get(key)
        if found is None:
            if len(kept) >= _MOST_KEPT:
                kept.clear()
            # The sections are kept with the result, so that no other object can be given their ids.
            found = kept[key] = function(context, *sections), sections
        return found[0]

    return cast(Function, recall)
