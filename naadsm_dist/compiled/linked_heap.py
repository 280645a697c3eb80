"""Priority queues that share one array of nodes, and from which any node can be taken out: pairing heaps.

A heap is known by its top node, which is ``NOBODY`` when it is empty. Nodes are ordered by their keys, first key
first, and then by their lot. Adding a node takes constant time, and taking one out logarithmic time on average.
"""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record, Records, record

NOBODY = -1
KEYS = 5
# A node's children form a list. Previous is the sibling before it or, for the first child, its parent.
NODE = record(keys=("f8", (KEYS,)), lot="i8", child="i4", sibling="i4", previous="i4")


@jit
def precedes(one: Record, other: Record, first_key: int) -> bool:
    """Tell whether one node comes before another, by the keys from ``first_key`` on and then by the lot."""
    for i in range(first_key, KEYS):
        if one.keys[i] != other.keys[i]:
            return one.keys[i] < other.keys[i]
    return one.lot < other.lot


@jit
def agree(one: Record, other: Record, keys: int) -> bool:
    """Tell whether two nodes are equal in this many of their first keys."""
    equal = 0
    while equal < keys and one.keys[equal] == other.keys[equal]:
        equal += 1
    return equal == keys


@jit
def _join(nodes: Records, one: int, other: int) -> int:
    """Join two heaps, and give the top of the whole."""
    if one == NOBODY or other == NOBODY:
        return max(one, other)
    top, below = (other, one) if precedes(nodes[other], nodes[one], 0) else (one, other)
    first = nodes[top].child
    nodes[below].sibling, nodes[below].previous, nodes[top].child = first, top, below
    if first != NOBODY:
        nodes[first].previous = below
    return top


@jit
def _join_siblings(nodes: Records, first: int) -> int:
    """Join a list of heaps into one: in pairs from the front, and then those pairs from the back."""
    pairs = top = NOBODY
    while first != NOBODY:
        second = nodes[first].sibling
        rest = NOBODY if second == NOBODY else nodes[second].sibling
        pair = _join(nodes, first, second)
        nodes[pair].sibling, pairs, first = pairs, pair, rest
    while pairs != NOBODY:
        pair, pairs = pairs, nodes[pairs].sibling
        top = _join(nodes, top, pair)
    return top


@jit
def with_node(nodes: Records, top: int, node: int) -> int:
    """Add a node, whose keys and lot are set, to a heap. Give the new top."""
    nodes[node].child = NOBODY
    return _join(nodes, top, node)


@jit
def without_node(nodes: Records, top: int, node: int) -> int:
    """Take one of its nodes out of a heap. Give the new top."""
    children = _join_siblings(nodes, nodes[node].child)
    if node == top:
        return children
    previous, following = nodes[node].previous, nodes[node].sibling
    if nodes[previous].child == node:
        nodes[previous].child = following
    else:
        nodes[previous].sibling = following
    if following != NOBODY:
        nodes[following].previous = previous
    return _join(nodes, top, children)
