"""What a user can say about a population, its events or a table of points, where the files themselves leave it open."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from naadsm_dist.scenario.fields import Frozen, Label


def _is_an_encoding(name: str) -> str:
    """Accept the name of an encoding that reads ASCII as ASCII, and refuse any other."""
    try:
        if b"id,Size;\t-1.5\n".decode(name) == "id,Size;\t-1.5\n":
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError("expected a code page such as cp1250, cp1251 or mac_roman; Unicode needs no setting")


class ReadOptions(Frozen):
    """The keys under ``read`` in ``conf/config.yaml``, and the keywords of ``load_population``."""

    columns: dict[str, Label | None] = {}  # noqa: RUF012
    constants: dict[str, Label] = {}  # noqa: RUF012
    crs: Label | None = None
    date_order: Literal["day_first", "month_first", "year_first"] | None = None
    encoding: Annotated[Label, AfterValidator(_is_an_encoding)] | None = None
    events_sheet: Label | None = None
    sheet: Label | None = None
    thousands: Literal[",", "."] | None = None


def setting(key: str, value: str) -> str:
    """Word the advice to use a ``read`` setting, which ends a message about something ambiguous."""
    return f"set read.{key}={value} ({key.partition('.')[0]}= in Python)"
