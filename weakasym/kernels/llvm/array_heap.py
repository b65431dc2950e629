"""A binary heap of (time, integer, integer) in arrays, for compiled code, which cannot allocate.

There `push` and `pop` stand in for `heapq.heappush` and `heapq.heappop`.
"""

from typing import Any, NamedTuple

import numpy as np

Item = tuple[float, int, int]


class ArrayHeap(NamedTuple):
    """`size` holds one number: how many rows of `times` and `pairs` are in use."""

    size: Any
    times: Any
    pairs: Any

    @classmethod
    def with_room(cls, items: int) -> "ArrayHeap":
        """Return an empty heap. Nothing checks that it stays within its room."""
        return cls(np.zeros(1, np.int64), np.empty(items), np.empty((items, 2), np.int64))


def push(heap: ArrayHeap, item: Item) -> None:
    """Add an item."""
    hole = heap.size[0]
    heap.size[0] = hole + 1
    while hole > 0:
        parent = (hole - 1) // 2
        if _item(heap, parent) <= item:
            break
        _put(heap, hole, _item(heap, parent))
        hole = parent
    _put(heap, hole, item)


def pop(heap: ArrayHeap) -> Item:
    """Remove the least item, and return it."""
    size = heap.size[0] - 1
    heap.size[0] = size
    least, last = _item(heap, 0), _item(heap, size)
    hole, child = 0, 1
    while child < size:
        if child + 1 < size and _item(heap, child + 1) < _item(heap, child):
            child += 1
        if last <= _item(heap, child):
            break
        _put(heap, hole, _item(heap, child))
        hole, child = child, 2 * child + 1
    _put(heap, hole, last)
    return least


def _item(heap: ArrayHeap, row: int) -> Item:
    return heap.times[row], heap.pairs[row, 0], heap.pairs[row, 1]


def _put(heap: ArrayHeap, row: int, item: Item) -> None:
    heap.times[row], heap.pairs[row, 0], heap.pairs[row, 1] = item
