"""Keep the settings of a run's cluster in the user's own files, for ``resume``.

The store holds only their name. They can be private, and a store from someone else must not choose what a job runs.
"""

import hashlib
import re
from contextlib import suppress
from pathlib import Path

import platformdirs
from pydantic import TypeAdapter

from naadsm_dist.experiment.config.clusters import ClusterSettings, Local


def _file(name: str) -> Path:
    return platformdirs.user_state_path("naadsm-dist") / "clusters" / f"{name}.json"


def remember(settings: ClusterSettings) -> str:
    """Keep these settings, and give the name to recall them by. The usual ones need no name."""
    if settings == Local():
        return ""
    text = settings.model_dump_json()
    name = f"{settings.kind}-{hashlib.sha256(text.encode()).hexdigest()[:12]}"
    with suppress(OSError):
        _file(name).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        _file(name).write_text(text, "utf-8")
    return name


def recall(name: str) -> ClusterSettings | None:
    """Give the settings that this user kept under a name, or None if there are none."""
    if not name:
        return Local()
    with suppress(OSError, ValueError):
        if re.fullmatch(r"[a-z_]+-[0-9a-f]+", name):
            return TypeAdapter(ClusterSettings).validate_json(_file(name).read_bytes())
    return None
