"""Each operation on many numbers at once gives what its NumPy twin gives."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from naadsm_dist.compiled import lanes
from naadsm_dist.compiled.jit import entry_point
from naadsm_dist.compiled.lanes import LANES, crossings, differing, in_ring, lowest_bit

seeds = st.integers(0, 10**6).map(np.random.default_rng)


@entry_point
def compiled(xs, ys, at, ring, chords, items, masks, bits):
    return in_ring(xs, ys, at, *ring), crossings(*chords), differing(items, at, 1, masks, 2), lowest_bit(bits)


@given(seeds, st.sampled_from(["i4", "i8"]))
def test_each_gives_what_numpy_does(random, whole):
    xs, ys = random.integers(0, 6, (2, 2 * LANES)).astype("f4")  # so that some lie exactly on an edge
    at, ring = int(random.integers(LANES + 1)), (2.0, 3.0, *np.sort(random.integers(0, 12, 2)).astype(float))
    chords = (random.normal(5, 10), *random.normal(20, 40, 2), random.uniform(0.1, 3), 12.0)
    items, masks = random.integers(-1, 2, 2 * LANES).astype(whole), random.integers(-1, 1, 2 * LANES).astype(whole)
    bits = (int(random.integers(1, 2**20)) * 2 + 1) << int(random.integers(40))
    assert compiled(xs, ys, at, ring, chords, items, masks, bits) == (
        lanes._in_ring(xs, ys, at, *ring),
        lanes._crossings(*chords),
        lanes._differing(items, at, 1, masks, 2),
        lanes._lowest_bit(bits),
    )
