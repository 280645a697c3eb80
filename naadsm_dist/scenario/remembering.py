"""Work on a scenario's sections is done once for all the points of a sweep that share them."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
_MOST_KEPT = 64


def remembered(function: Function) -> Function:
    """For a function of a hashable context and then some sections, which reads nothing else.

    Sections are frozen, so they are told apart by identity, which costs nothing. The result is shared.
    """
    kept: dict[tuple[Any, ...], tuple[Any, ...]] = {}

    @wraps(function)
    def recall(context: Any, *sections: Any) -> Any:
        key = context, *map(id, sections)
        if (found := kept.get(key)) is None:
            if len(kept) >= _MOST_KEPT:
                kept.clear()
            found = kept[key] = function(context, *sections), sections  # which keeps their ids from being used again
        return found[0]

    return cast(Function, recall)
