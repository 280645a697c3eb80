"""The log that keeps the events of an iteration that is replayed."""

from dataclasses import dataclass

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record, Records, record, records

_ENTRY = record(day="i8", event="i8", unit="i8", source="i8", detail="i8", zone="i4", source_zone="i4")


@dataclass
class Log:
    """The events of an iteration so far, in the first ``count`` entries."""

    entries: Records  # empty unless events are wanted
    is_detailed: bool  # whether the engine also logs what is too frequent for an ordinary replay
    count: int = 0


def new_log(room: int, *, detailed: bool = False) -> Log:
    """Make an empty log with room, at first, for this many entries. A room of 0 means that events are not wanted."""
    return Log(records(room, _ENTRY), detailed)


@jit
def add_entry(log: Log, day: int, event: int, unit: int, source: int, detail: int) -> Record:
    """Add an event to the end of a log, which must have been made with some room. Give its entry, to add the zones."""
    if log.count == len(log.entries):
        log.entries = doubled(log.entries)
    entry = log.entries[log.count]
    entry.day, entry.event, entry.unit, entry.source, entry.detail = day, event, unit, source, detail
    entry.zone = entry.source_zone = -1
    log.count += 1
    return entry
