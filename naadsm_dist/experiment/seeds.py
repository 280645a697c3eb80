"""The seed of a run, and of each of its scenarios."""

import hashlib
import secrets


def new_seed() -> int:
    return secrets.randbelow(10**9)


def scenario_seed(seed: int, scenario: int, *, common: bool) -> int:
    """The first has the run's seed, even if scenarios share no random numbers."""
    if common or not scenario:
        return seed
    return int.from_bytes(hashlib.sha256(f"{seed} {scenario}".encode()).digest()[:8]) >> 1
