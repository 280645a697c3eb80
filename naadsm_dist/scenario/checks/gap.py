"""What the checks for gaps share. A gap is a value that is missing, or that does not fit with the others."""

from collections.abc import Callable, Iterator, Sequence

from naadsm_dist.scenario.fields import Frozen
from naadsm_dist.scenario.origin import KeyPath
from naadsm_dist.scenario.remembering import remembered

Gap = tuple[KeyPath, str, str]  # the parameter's path, what is wrong with it, and for which production types
Types = tuple[str, ...]


def needs(section: KeyPath, rule: Frozen, names: Sequence[str], reason: str, whom: str) -> list[Gap]:
    """List a gap for each of the named parameters that the rule leaves unset."""
    return [((*section, name), f"missing; expected {reason}", whom) for name in names if getattr(rule, name) is None]


def check(find: Callable[..., Iterator[Gap]]) -> Callable[..., list[Gap]]:
    """Turn a generator of gaps into a function that lists them, and remembers the list for the same sections."""
    return remembered(lambda types, *sections: list(find(types, *sections)))
