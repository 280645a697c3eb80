"""Counter-based random numbers.

A key is 64 well-mixed bits. ``fork`` derives an unrelated key from a key and a number, so that a
draw is named by its path (seed, iteration, process, unit, episode, day) and does not depend on
what was drawn before it. Each fork is one output of a SplitMix64 generator seeded with its parent.
"""

import numpy as np

from naadsm_dist.compiled.jit import jit

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


@jit
def fork(key: int, number: int) -> int:
    """Derive a new random key from a key and a number. Different numbers give unrelated keys."""
    bits = np.uint64(np.int64(key)) + (np.uint64(np.int64(number)) + np.uint64(1)) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@jit
def iteration_key(seed: int, iteration: int) -> int:
    """Give an iteration's random key, from which all its others derive."""
    # The seed is mixed before the iteration is added, or neighbouring seeds would share iterations.
    return fork(fork(0, seed), iteration)


@jit
def uniform(key: int) -> float:
    """Turn a random key into a uniform number strictly between 0 and 1."""
    return (((key >> 12) & (2**52 - 1)) + 0.5) * 2.0**-52
