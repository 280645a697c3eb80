"""The seed of a run, and of each of its scenarios."""

import hashlib
import secrets


def new_seed() -> int:
    """Choose a seed at random, for a run that was given none."""
    return secrets.randbelow(10**9)


def stream_seed(seed: int, stream: int) -> int:
    """Derive the seed of one of a study's independent sets of random numbers. Set 0 has the run's own seed."""
    if not stream:
        return seed
    return int.from_bytes(hashlib.sha256(f"{seed} {stream}".encode()).digest()[:8]) >> 1
