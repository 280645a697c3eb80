"""Find the units that a source infects without a look at most of the others, by exact hierarchical thinning.

A unit is hit with probability 1 - exp(-weight x hazard(distance)). That is the chance that its own
clock, an exponential variate with its weight as the rate, rings before hazard(distance). The first clock
among many units is exponential too, with their summed weight as the rate, and is each one's in
proportion to its weight. So the clocks are drawn from the top of a k-d tree downwards, and a
branch is left as soon as its first clock is too late even for the nearest part of its box.

The clocks depend on the key alone. With one key, a higher hazard hits the same units and some more.
"""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.compiled.structs import Record, Records, record, records

# A node of n units is followed by the nodes of its first n // 2 units, then by those of the rest.
NODE = record(min_x="f8", max_x="f8", min_y="f8", max_y="f8", weight="f8", count="i4", unit="i4")
# How the risk falls with distance. Unless the kernel is weighted, each unit weighs 1.
KERNEL = record(weighted="?", shape_number="i1", certain_km="f8", decay_per_km="f8", power="f8", max_km="f8")
_BRANCH = record(node="i8", clock="f8", drawn="?")  # until it is drawn, the clock is that of the node's parent
_HIT = record(unit="i8", distance="f8", clock="f8")
_DEEPEST = 64  # the most branches that can wait to be visited
_BITS_OF_ONE = 1023 << 52


class Shape(IntEnum):
    """The shapes of kernel. None rises with distance, which is all that the thinning needs.

    Apart from the inverse, each is a function of x, the distance times ``decay_per_km``.
    """

    INVERSE = 0  # the hazard is strength / distance
    POWER = 1  # strength / (1 + x^power)
    EXPONENTIAL = 2  # strength x exp(-x)
    GAUSSIAN = 3  # strength x exp(-x^2)
    EXPONENTIAL_CHANCE = 4  # the probability, and not the hazard, is strength x exp(-x)


@dataclass
class Forest:
    """A k-d tree for each group of units, with the work space and the result of a search."""

    nodes: Records
    roots: NDArray[np.int64]  # by group: the first node of its tree
    branches: Records  # still to be visited
    found: Records  # the result of the latest search


def inverse_kernel(weighted: bool, certain_km: float, max_km: float) -> Record:
    """Make a kernel whose hazard is strength / distance, infinite nearer than ``certain_km``, 0 beyond ``max_km``."""
    return weighted, Shape.INVERSE, certain_km, 0.0, 0.0, max_km


def scaled_kernel(weighted: bool, shape: Shape, scale_km: float, power: float, max_km: float) -> Record:
    """Make a kernel of a shape that has a scale. Its hazard is 0 beyond ``max_km``."""
    return weighted, shape, 0.0, 1 / scale_km, power, max_km


def exponential_kernel(decay_per_km: float, max_km: float) -> Record:
    """Make a kernel whose probability (not hazard) is strength x exp(-decay x distance), and 0 beyond ``max_km``."""
    return False, Shape.EXPONENTIAL_CHANCE, 0.0, decay_per_km, 0.0, max_km


def _fill_tree(
    nodes: Records, x: NDArray[np.float64], y: NDArray[np.float64], weight: NDArray[np.int64], units: NDArray[np.intp]
) -> None:
    """Fill in the nodes of one group's tree: the count, bounding box and summed weight of the units under each."""
    from scipy.spatial import KDTree  # slow to import

    units = units[KDTree(np.column_stack([x[units], y[units]]), leafsize=1).indices]
    levels = []
    place, first, count = np.array([0]), np.array([0]), np.array([len(units)])
    while len(place):
        nodes["count"][place], nodes["unit"][place] = count, units[first]
        place, first, count = (column[count > 1] for column in (place, first, count))
        half = count // 2
        levels.append((place, place + 1, place + 2 * half))
        place, first, count = np.r_[place + 1, place + 2 * half], np.r_[first, first + half], np.r_[half, count - half]
    for name, values, combine in (
        ("min_x", x, np.minimum),
        ("max_x", x, np.maximum),
        ("min_y", y, np.minimum),
        ("max_y", y, np.maximum),
        ("weight", weight, np.add),
    ):
        column = values[nodes["unit"]].astype(float)
        for parent, left, right in reversed(levels):
            column[parent] = combine(column[left], column[right])
        nodes[name] = column


def build_forest(
    x: NDArray[np.float64], y: NDArray[np.float64], weight: NDArray[np.int64], group: NDArray[np.int64], groups: int
) -> Forest:
    """Build the trees of units whose groups are numbered from 0, with no group empty."""
    sizes = 2 * np.bincount(group, minlength=groups) - 1
    nodes, roots = records(sizes.sum(), NODE), np.cumsum(sizes) - sizes
    for number, (root, size) in enumerate(zip(roots, sizes, strict=True)):
        _fill_tree(nodes[root : root + size], x, y, weight, np.flatnonzero(group == number))
    return Forest(nodes, roots, records(_DEEPEST, _BRANCH), records(len(x), _HIT))


def empty_forest() -> Forest:
    """Make a forest with no units, for a scenario that never searches one."""
    return build_forest(np.empty(0), np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64), 0)


@jit
def is_same_kernel(one: Record, other: Record) -> bool:
    """Tell whether two kernels with a scale are the same."""
    is_alike = one.shape_number == other.shape_number and one.weighted == other.weighted and one.power == other.power
    return is_alike and one.decay_per_km == other.decay_per_km and one.max_km == other.max_km


@jit
def hazard(kernel: Record, strength: float, distance: float) -> float:
    """Give the hazard for each unit of weight. A unit is hit if its clock is below it."""
    if distance > kernel.max_km:
        return 0.0
    if kernel.shape_number == Shape.INVERSE:
        return math.inf if distance < kernel.certain_km else strength / distance
    x = kernel.decay_per_km * distance
    if kernel.shape_number == Shape.POWER:
        return strength / (1.0 + x**kernel.power)
    if strength == math.inf:
        return strength
    value = strength * math.exp(-x * x if kernel.shape_number == Shape.GAUSSIAN else -x)
    if kernel.shape_number == Shape.EXPONENTIAL_CHANCE:
        return math.inf if value >= 1.0 else -math.log1p(-value)
    return value


@jit
def power_at_least(x: float, power: float) -> float:
    """Give a little less than ``x**power``, for an ``x`` of 1 or more, far more quickly.

    A float's bits rise with its logarithm, in straight lines between the powers of 2. Reading them so gives too small
    a logarithm, and writing them so gives a number that is too large by at most 6.2%.
    """
    bits = power * (np.float64(x).view(np.int64) - _BITS_OF_ONE)
    return 0.94 * np.int64(_BITS_OF_ONE + int(min(bits, 1000 * 2.0**52))).view(np.float64)


@jit
def _hazard_at_most(kernel: Record, strength: float, distance: float) -> float:
    """Give the hazard, or a little more if that is quicker. A branch can be left by either, with the same hits."""
    if kernel.shape_number != Shape.POWER or distance > kernel.max_km:
        return hazard(kernel, strength, distance)
    x = kernel.decay_per_km * distance
    return strength / (1.0 + power_at_least(x, kernel.power)) if x > 1.0 else strength


@jit
def _weight(kernel: Record, node: Record) -> float:
    return node.weight if kernel.weighted else float(node.count)


@jit
def _distance(node: Record, x: float, y: float) -> float:
    """Give the distance from a place to the nearest part of a node's box."""
    across, up = x - min(max(x, node.min_x), node.max_x), y - min(max(y, node.min_y), node.max_y)
    return math.sqrt(across * across + up * up)


@jit
def find_hits(
    forest: Forest, group: int, x: float, y: float, kernel: Record, strength: float, key: int, fixed_random: float
) -> int:
    """Put the group's units that are hit in ``forest.found``, and give their number. A source can hit itself.

    In test mode, when ``fixed_random`` is not negative, the units hit are those whose probability is above it.
    """
    nodes, branches, found = forest.nodes, forest.branches, forest.found
    branches[0].node, branches[0].clock, branches[0].drawn = forest.roots[group], 0.0, False
    waiting, count = 1, 0
    while waiting:
        waiting -= 1
        place, clock = branches[waiting].node, branches[waiting].clock
        node = nodes[place]
        distance, weight = _distance(node, x, y), _weight(kernel, node)
        deadline = _hazard_at_most(kernel, strength, distance)
        if fixed_random >= 0.0:
            clock = -math.log1p(-fixed_random) / weight
        elif clock < deadline and not branches[waiting].drawn:
            draw = uniform(fork(key, 2 * place))
            # -log(draw) is at least 1 - draw, so most branches can be left without taking the logarithm.
            if 1.0 - draw >= (deadline - clock) * weight:
                continue
            clock -= math.log(draw) / weight
        if clock >= deadline:
            continue
        if node.count == 1:
            found[count].unit, found[count].distance, found[count].clock = node.unit, distance, clock
            count += clock < hazard(kernel, strength, distance)
            continue
        left, right = branches[waiting], branches[waiting + 1]
        left.node, right.node = place + 1, place + 2 * (node.count // 2)
        left.clock = right.clock = clock
        left.drawn = uniform(fork(key, 2 * place + 1)) * weight < _weight(kernel, nodes[left.node])
        right.drawn = not left.drawn
        waiting += 2
    return count
