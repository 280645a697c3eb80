"""Tables of parameters: values for all units, then exceptions by production type, pair or trace route.

A table is a subclass of the rule that it holds, so its own keys are the defaults. Looking a rule up lays the
exceptions that apply over them, key by key, from the least specific to the most.
"""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Generic, Literal, TypeVar, get_args

from pydantic import BeforeValidator, Field, WrapSerializer

from naadsm_dist.scenario.fields import KEYED, READ_ONLY, Frozen, FrozenDict
from naadsm_dist.scenario.remembering import remembered

RouteName = Literal["direct_out", "direct_in", "indirect_out", "indirect_in"]
ROUTES: tuple[RouteName, ...] = get_args(RouteName)
_STRUCTURE = frozenset({"for_", "from_", "to", *ROUTES})  # the fields that hold exceptions rather than values

Cell = TypeVar("Cell", bound=Frozen)  # what a table holds: the rule for one type, pair or route
Part = TypeVar("Part", bound=Frozen)
Keyed = Annotated[dict[str, Cell], KEYED, READ_ONLY]


def _stated_by(exceptions: Iterable[Frozen | None]) -> dict[str, Any]:
    """Gather the values that some exceptions state. Later exceptions win."""
    update = {}
    for exception in exceptions:
        if exception is not None:
            values = vars(exception)
            for name in exception.model_fields_set - _STRUCTURE:
                update[name] = values[name]
    return update


def _overlay(table: Frozen, update: dict[str, Any]) -> Any:
    """Give the table's own values, with some replaced."""
    if not update:
        return table
    # This is what model_copy gives, in a third of the time. Each point of a study makes dozens.
    rule = object.__new__(type(table))
    rule.__setstate__(
        {
            "__dict__": vars(table) | update,
            "__pydantic_fields_set__": table.model_fields_set.union(update),
            "__pydantic_extra__": None,
            "__pydantic_private__": None,
        }
    )
    return rule


class ByType(Frozen, Generic[Cell]):
    """A table with exceptions by production type, under ``for``."""

    for_: Keyed[Cell] = Field(FrozenDict(), alias="for")

    def of(self, production_type: str) -> Cell:
        """Look up the rule for a production type, given by key."""
        return _overlay(self, _stated_by([self.for_.get(production_type)]))


class ByRecipient(Frozen, Generic[Cell]):
    """A table with exceptions by the recipient's production type, under ``to``."""

    to: Keyed[Cell] = FrozenDict()


def _for_pair(for_source: Any, for_recipient: Frozen | None, recipient: str) -> list[Frozen | None]:
    """List the exceptions that apply to a pair, from the least specific to the most."""
    return [for_recipient, for_source, for_source.to.get(recipient) if for_source else None]


class ByPair(ByRecipient[Cell], Generic[Cell, Part]):
    """A table with exceptions by the source's type, under ``from``, and by the recipient's, under ``to``.

    ``Part`` holds the values for one source type, and is a ``ByRecipient``.
    """

    from_: Keyed[Part] = Field(FrozenDict(), alias="from")

    def of(self, source: str, recipient: str) -> Cell:
        """Look up the rule for a pair of production types, given by key.

        An exception for the pair wins over one for the source, which wins over one for the recipient.
        """
        return _overlay(self, _stated_by(_for_pair(self.from_.get(source), self.to.get(recipient), recipient)))

    def by_pair(self, types: tuple[str, ...]) -> Mapping[tuple[str, str], Cell]:
        """Look up the rule for every pair of these production types, by source and then by recipient."""
        return _by_pair(types, self)


@remembered
def _exceptions_by_pair(
    types: tuple[str, ...], *exceptions: Frozen | None
) -> tuple[list[dict[str, Any]], dict[tuple[str, str], int]]:
    """List what each different set of exceptions states, and give each pair's position in that list.

    ``exceptions`` has that of each type as a source, and then that of each as a recipient.
    """
    updates: list[dict[str, Any]] = []
    positions: dict[tuple[int, ...], int] = {}  # by the ids of the exceptions
    by_pair = {}
    for source, for_source in zip(types, exceptions, strict=False):
        for recipient, for_recipient in zip(types, exceptions[len(types) :], strict=True):
            own = _for_pair(for_source, for_recipient, recipient)
            by_pair[source, recipient] = position = positions.setdefault(
                (id(own[0]), id(own[1]), id(own[2])), len(updates)
            )
            if position == len(updates):
                updates.append(_stated_by(own))
    return updates, by_pair


@remembered
def _by_pair(types: tuple[str, ...], table: ByPair[Any, Any]) -> dict[tuple[str, str], Any]:
    """Do as ``ByPair.of`` does for every pair. Pairs that have the same exceptions are given the same object."""
    updates, positions = _exceptions_by_pair(types, *map(table.from_.get, types), *map(table.to.get, types))
    rules = [_overlay(table, update) for update in updates]
    return {pair: rules[position] for pair, position in positions.items()}


class ByRoute(Frozen, Generic[Cell, Part]):
    """A table with exceptions by trace route, and by production type under ``for``.

    ``Part`` holds the values for one route, and is a ``ByType``.
    """

    direct_out: Part | None = None
    direct_in: Part | None = None
    indirect_out: Part | None = None
    indirect_in: Part | None = None
    for_: Keyed[Cell] = Field(FrozenDict(), alias="for")

    def of(self, production_type: str, route: RouteName | None) -> Cell:
        """Look up the rule for a production type, given by key, on a route. With None, no route's exceptions apply.

        An exception for the type on that route wins over one for the type, which wins over one for the route.
        """
        for_route = getattr(self, route) if route else None
        for_both = for_route.for_.get(production_type) if for_route else None
        return _overlay(self, _stated_by([for_route, self.for_.get(production_type), for_both]))

    def by_route(self, types: tuple[str, ...]) -> Mapping[tuple[str, RouteName], Cell]:
        """Look up the rule for each of these production types on every route, by type and then by route."""
        return _by_route(types, self)


@remembered
def _by_route(types: tuple[str, ...], table: ByRoute[Any, Any]) -> dict[tuple[str, RouteName], Any]:
    """Do as ``ByRoute.of`` does for every type and route. Types with no exception share their route's rule."""
    routes = {route: getattr(table, route) for route in ROUTES}
    usual = {route: _overlay(table, _stated_by([own])) for route, own in routes.items()}
    excepted = set(table.for_).union(*(own.for_ for own in routes.values() if own))
    return {
        (kind, route): table.of(kind, route) if kind in excepted else usual[route] for kind in types for route in ROUTES
    }


def _unwrap_single(tables: tuple[Frozen, ...], write: Any) -> Any:
    """Write a lone layer as a table, rather than as a list of one."""
    written = write(tables)
    return written[0] if len(written) == 1 else written


ONE_OR_A_LIST = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
WRITTEN_ALONE = WrapSerializer(_unwrap_single)
MOST_LAYERS = 8
# One table, or a list of tables that all act, as repeated modules do in NAADSM.
Layers = Annotated[tuple[Cell, ...], Field(max_length=MOST_LAYERS), ONE_OR_A_LIST, WRITTEN_ALONE]
