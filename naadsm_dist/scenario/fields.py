"""The kinds of value that parameters are made of."""

from typing import Annotated, Any, NoReturn

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from naadsm_dist.limits import MOST_CONTACTS_A_DAY, MOST_DAYS, MOST_ITERATIONS
from naadsm_dist.names import key_of

SMALLEST = 1e-12  # the least value of a parameter, or of a step in x, that a sampler divides by
MOST_SEED = 2**63 - 1


class Frozen(BaseModel):
    """The base class of every group of parameters. It cannot be changed, and refuses unknown keys.

    The text under a field is its entry in the reference pages, and docs/generate_reference.py reads it from the
    source. Pydantic is not asked to read it, since that would cost each process 1 s.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, serialize_by_alias=True, defer_build=True
    )


def _not_a_switch(value: Any) -> Any:
    """Refuse true and false, which pydantic would take for 1 and 0."""
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


_NUMERIC = BeforeValidator(_not_a_switch)
Number = Annotated[float, Field(ge=-1e12, le=1e12), _NUMERIC]
NotNegative = Annotated[float, Field(ge=0, le=1e12), _NUMERIC]
Positive = Annotated[float, Field(ge=SMALLEST, le=1e12), _NUMERIC]
Probability = Annotated[float, Field(ge=0, le=1), _NUMERIC]
Kilometres = Annotated[float, Field(ge=0, le=40_000), _NUMERIC]
Degrees = Annotated[float, Field(ge=0, le=360), _NUMERIC]
Rate = Annotated[float, Field(ge=0, le=MOST_CONTACTS_A_DAY), _NUMERIC]
Count = Annotated[int, Field(ge=0, le=10**9), _NUMERIC]
PositiveCount = Annotated[int, Field(ge=1, le=10**9), _NUMERIC]
Iterations = Annotated[int, Field(ge=1, le=MOST_ITERATIONS), _NUMERIC]
Days = Annotated[int, Field(ge=0, le=MOST_DAYS), _NUMERIC]
PositiveDays = Annotated[int, Field(ge=1, le=MOST_DAYS), _NUMERIC]
Priority = Annotated[int, Field(ge=1, le=1_000_000), _NUMERIC]
Label = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]


def _one_or_several(value: Any) -> Any:
    """Let a single value stand for a list of one, and None for an empty list."""
    if isinstance(value, list | tuple):
        return value
    return [] if value is None else [value]


ONE_OR_SEVERAL = BeforeValidator(_one_or_several)
Labels = Annotated[tuple[Label, ...], ONE_OR_SEVERAL]


class FrozenDict(dict[Any, Any]):
    """A dictionary that cannot be changed, and so can be hashed."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a scenario cannot be changed; load it again with overrides")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _keyed(value: Any) -> Any:
    """Let a mapping use labels (Beef Cattle) as well as keys (beef_cattle)."""
    if not isinstance(value, dict):
        return value
    labels: dict[str, Any] = {}
    for label in value:
        earlier = labels.setdefault(key_of(str(label)), label)
        if earlier != label:
            raise ValueError(f"{earlier!r} and {label!r} name the same thing; expected each once")
    return {key: value[label] for key, label in labels.items()}


KEYED = BeforeValidator(_keyed)
READ_ONLY = AfterValidator(FrozenDict)
