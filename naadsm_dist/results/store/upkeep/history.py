"""What a store keeps about its runs: the command, the composed config and the driver's log.

None of it is among the attributes, so that one study has the same results however it was asked for.
"""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from naadsm_dist.results.store.encoding.records import from_json
from naadsm_dist.results.store.files import record_in
from naadsm_dist.results.store.format import LOGS, PROGRESS
from naadsm_dist.results.store.lease import Outbox

COMMAND, CONFIG, DRIVER_LOG = f"{PROGRESS}/command.json", f"{PROGRESS}/config.yaml", f"{LOGS}/driver.log"


@dataclass(frozen=True)
class Command:
    """The latest command that asked for a store's study."""

    text: str  # as it was typed, or the call from Python
    folder: str  # where it was given
    time: float  # in seconds since 1970
    cluster: str = ""  # the name under which the user's own files keep its cluster's settings
    replaces: bool = False  # whether it was to replace a store
    extends: str = ""  # the study_sha256 of the store that it was to extend, if any

    @property
    def is_for_a_successor(self) -> bool:
        """Whether it asked for an extension or a replacement."""
        return self.replaces or bool(self.extends)

    def record(self, outbox: Outbox, config: str | None = None) -> None:
        """Write this command in a store, with its composed config if that is given."""
        texts = {} if config is None else {CONFIG: config}
        texts[COMMAND] = json.dumps(asdict(self), indent=2, ensure_ascii=False)
        outbox.publish({name: text.encode(errors="replace") for name, text in texts.items()})


def recorded_command(store: Path) -> Command | None:
    """Read a store's command, or give None if it has none that can be read."""
    with suppress(ValueError):
        return from_json(Command, record_in(store, COMMAND) or b"")
    return None


def log(store: Path, text: str) -> None:
    """Add some text to the driver's log, with the time on each line. On a full disk it is only lost."""
    now = datetime.now().astimezone().isoformat(" ", "seconds")
    with suppress(OSError), (store / DRIVER_LOG).open("a", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(f"{now} {line}\n" for line in text.splitlines())
