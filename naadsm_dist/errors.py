"""How problems with a user's input are reported."""

import difflib
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from os import PathLike


class InputError(ValueError):
    """The error raised for a file, a parameter or an argument that cannot be used.

    One error can report several problems, so that they can be corrected together. Each names the file, the place and
    what was expected. ``error.problems`` holds them as a tuple of strings, and ``str(error)`` gives one on each line.
    It is a ``ValueError``.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*dict.fromkeys(problems))

    @property
    def problems(self) -> tuple[str, ...]:
        """The message for each problem, in order and without repeats."""
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.problems)


class WrongTypeError(InputError, TypeError):
    """The ``InputError`` for an argument of the wrong type in Python. It is also a ``TypeError``."""


class RunError(RuntimeError):
    """The error raised for a run that could not be completed, as when some points fail or the cluster is lost.

    The message gives the reason in full. The finished blocks are kept, so the same call runs only what is missing. It
    is a ``RuntimeError``.
    """


class LimitError(RunError):
    """The ``RunError`` for work that a limit on the process has stopped, such as ``ulimit -v``."""


class InputWarning(UserWarning):
    """The warning given for input that can be used, but does not mean quite what it seems to say.

    The work goes on. Examples are a multiplier that looks like a percentage, and an analysis of outbreaks that
    ``max_days`` cut off. The command line prints these warnings as notes. In Python, ``warnings.simplefilter("error",
    nd.InputWarning)`` raises them as errors, and ``"ignore"`` hides them.
    """


def wrong_type(name: str, found: object, expected: str) -> WrongTypeError:
    """Make the error for an argument of the wrong type: its name, what was found, and what is accepted."""
    kind = type(found).__name__
    is_short = isinstance(found, str | float | PathLike) or (isinstance(found, int) and abs(found) < 10**20)
    shown = f"the {kind} {str(found)[:60]!r}" if is_short else f"a value of type {kind}"
    return WrongTypeError(f"{name}: found {'None' if found is None else shown}; expected {expected}")


def note(message: str) -> None:
    """Give the user an ``InputWarning``, which the command line prints as a note."""
    kept_notes().append(message)
    warnings.warn(message, InputWarning, stacklevel=2)


_notes: ContextVar[list[str]] = ContextVar("notes")


@contextmanager
def keeping_notes() -> Iterator[None]:
    """Keep the notes that are given meanwhile, so that a run can put them in its store's log."""
    token = _notes.set([])
    try:
        yield
    finally:
        _notes.reset(token)


@contextmanager
def without_notes() -> Iterator[None]:
    """Neither show nor keep the notes that are given meanwhile, since they have been given already."""
    with warnings.catch_warnings(action="ignore", category=InputWarning), keeping_notes():
        yield


def kept_notes() -> list[str]:
    """Give the list of the notes that have been kept. Outside ``keeping_notes`` it is a new, empty one."""
    return _notes.get([])


def some_of(items: Collection[object], most: int = 5) -> str:
    """List the first ``most`` items for a message, and say how many more there are."""
    named = ", ".join(map(str, islice(items, most)))
    return f"{named} and {len(items) - most:,} more" if len(items) > most else named


def suggest(found: str, valid: Iterable[str]) -> str:
    """Word the end of a message about an unknown name: the nearest valid name, and all of them if they are few."""
    names = {name.lower(): name for name in valid}
    few = len(names) <= 12
    nearest = difflib.get_close_matches(found.lower(), names, n=1, cutoff=0.5 if few else 0)
    parts = [f"did you mean {names[nearest[0]]!r}?"] if nearest else []
    if nearest and nearest[0].startswith(f"{found.lower()},"):
        parts.append("In a list, a name with a comma needs its own quotes.")
    if few:
        parts.append(f"{'Expected' if nearest else 'expected'} one of: {', '.join(names.values())}")
    return " ".join(parts)
