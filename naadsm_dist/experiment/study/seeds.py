"""The seed of a run, and of each of its scenarios."""

import hashlib
import secrets


def new_seed() -> int:
    return secrets.randbelow(10**9)


def stream_seed(seed: int, stream: int) -> int:
    """The seed of one of a study's independent sets of random numbers. The first has the run's own."""
    if not stream:
        return seed
    return int.from_bytes(hashlib.sha256(f"{seed} {stream}".encode()).digest()[:8]) >> 1
