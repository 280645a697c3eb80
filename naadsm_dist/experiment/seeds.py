"""The seed of a run, and of each of its scenarios."""

import hashlib
import secrets


def new_seed() -> int:
    return secrets.randbelow(10**9)


def independent_seed(seed: int, scenario: int) -> int:
    """For scenarios that share no random numbers. The first keeps the run's seed."""
    return int.from_bytes(hashlib.sha256(f"{seed} {scenario}".encode()).digest()[:8]) >> 1 if scenario else seed
