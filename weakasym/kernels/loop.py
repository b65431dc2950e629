"""The time loop. The same text runs on `numpy_parts`, and is compiled with `numba_parts`.

`w` is the workspace that `Layout` describes. `c` holds the constants: dt/ε, and then the
stencil's own. A `moment` holds a stage's time, then the inflow at the left end, then that at the
right.
"""

from typing import Any

from weakasym.arrays import Array
from weakasym.equations.boundaries import Kind
from weakasym.kernels.layout import LANES, Layout
from weakasym.kernels.numpy_parts import (
    blend,
    copy,
    correlate,
    count_outside,
    equal_run,
    evaluate,
    fill,
    flush,
)

PERIODIC, OUTFLOW, INFLOW = map(int, (Kind.PERIODIC, Kind.OUTFLOW, Kind.INFLOW))
# Steps between two flushes: few enough that a slowly decaying tail never turns subnormal.
FLUSH_PERIOD = 16


def wrap(source: Array, base: int, n: int, start: int, target: Array, at: int, count: int) -> None:
    """Copy `count` cells, from cell `start` on, of the n periodic cells at source[base:]."""
    while count > 0:
        part = min(count, n - start % n)
        copy(source, base + start % n, target, at, part)
        start, at, count = start + part, at + part, count - part


def locate(w: Array, p: Layout, start: int, n: int, tables: Array) -> None:
    """Load the tables of x for the n cells from `start` on. They hold a halo at each end."""
    for m in range(p.tables):
        row, at, count = w[2 * p.components + m], p.first - p.halo, n + 2 * p.halo
        if p.left == PERIODIC:
            wrap(tables[m], p.halo, p.cells, start - p.halo, row, at, count)
        else:
            wrap(tables[m], 0, tables.shape[1], start, row, at, count)


def apply(
    stencil: Any,
    w: Array,
    p: Layout,
    at: int,
    n: int,
    left: int,
    right: int,
    moment: Array,
    c: Array,
    weights: Array,
    weight: float,
) -> None:
    """Fill the ghosts around the n cells from column `at` on, and run the stencil."""
    before, after = p.halo + max(-p.reach, 0), p.halo + max(p.reach + len(weights), 0)
    for m in range(p.components):
        row = w[m]
        for side, start, count in ((0, -before, before), (1, n, after)):
            end = right if side else left
            if end == PERIODIC:
                wrap(row, at, n, start, row, at + start, count)
            else:
                inflow, edge = moment[1 + side * p.components + m], row[at + side * (n - 1)]
                fill(row, at + start, count, inflow if end == INFLOW else edge)
    if p.conv >= 0:
        correlate(w[0], at - p.halo + p.reach, weights, w[p.conv], at - p.halo, n + 2 * p.halo)
    evaluate(stencil, w, at, n, moment[0], c, weight)


def mix(w: Array, p: Layout, at: int, n: int, pull: float, keep: float) -> None:
    """End a `Stage`, after its Euler step."""
    for m in range(p.components):
        if pull != 0:
            blend(w[p.components + m], w[m], at, n, pull)
        if keep != 0:
            blend(w[m], w[p.components + m], at, n, keep)


def window(p: Layout, low: int, high: int, margin: int) -> tuple[int, int, int, int]:
    """Return the cells to load for a tile, and the kinds of their ends; a cut end is open."""
    if high - low == p.cells:
        return low, high, p.left, p.right
    start, stop, left, right = low - margin, high + margin, OUTFLOW, OUTFLOW
    if p.left != PERIODIC and start <= 0:
        start, left = 0, p.left
    if p.right != PERIODIC and stop >= p.cells:
        stop, right = p.cells, p.right
    return start, stop, left, right


def at_rest(w: Array, p: Layout, n: int, left: int, right: int, margin: int) -> tuple[int, int]:
    """Count the cells at each end of a window that are flat, and that no wave can reach in time."""
    west, east = n * p.uniform * (left == OUTFLOW), n * p.uniform * (right == OUTFLOW)
    for m in range(p.components):
        west = equal_run(w[m], p.first, 1, west)
        east = equal_run(w[m], p.first + n - 1, -1, east)
    if west == n and east == n:
        return n, 0
    return max(west - margin - 1, 0) // LANES * LANES, max(east - margin - 1, 0)


def run(
    stencil: Any,
    old: Array,
    new: Array,
    spare: Array,
    w: Array,
    p: Layout,
    begin: int,
    end: int,
    step: int,
    steps: int,
    remaining: int,
    stages: Array,
    moments: Array,
    c: Array,
    weights: Array,
    tables: Array,
    box: Array,
    watch: bool,
) -> int:
    """Advance the cells [begin, end) from `old` into `new`; return how many steps were good.

    Each tile takes several steps while it is in cache. It is loaded with a margin, which the errors
    at its cut ends just fail to cross. A step is good if it keeps the state in `box`; that is
    checked after every step with `watch`, and otherwise after each sweep over the tiles. Every tile
    takes its first step, good or not.

    The `steps` steps start at number `step` of the `remaining` ones. Flushes are counted back from
    the last of those, so that they do not depend on how the work is cut up.
    """
    if (steps - 1) // p.depth % 2:
        new, spare = spare, new
    for done in range(0, steps, p.depth):
        count = good = min(p.depth, steps - done)
        margin = count * len(stages) * p.halo
        for low in range(begin, end, p.tile):
            high = min(low + p.tile, end)
            start, stop, left, right = window(p, low, high, margin)
            for m in range(p.components):
                wrap(old[m], 0, p.cells, start, w[m], p.first, stop - start)
            west, east = at_rest(w, p, stop - start, left, right, margin)
            for m in range(p.components if west + east else 0):
                copy(old[m], low, new[m], low, high - low)
            low, high = max(low, start + west), min(high, stop - east)
            if low >= high:
                continue
            at, n, core = p.first + west, stop - start - west - east, p.first + low - start
            locate(w, p, start, stop - start, tables)
            for s in range(max(good, 1)):
                for m in range(p.components if len(stages) > 1 else 0):
                    copy(w[m], at, w[p.components + m], at, n)
                for i in range(len(stages)):
                    moment = moments[min(step + done + s, len(moments) - 1), i]
                    apply(
                        stencil, w, p, at, n, left, right, moment, c, weights, stages[i, 1] * c[0]
                    )
                    mix(w, p, at, n, stages[i, 2], stages[i, 3])
                if (remaining - step - done - s - 1) % FLUSH_PERIOD == 0:
                    for m in range(p.components):
                        flush(w[m], at, n)
                for m in range(p.components if watch or s == count - 1 else 0):
                    if count_outside(w[m], core, high - low, box[m, 0], box[m, 1]):
                        good = min(good, s)
            for m in range(p.components):
                copy(w[m], core, new[m], low, high - low)
        if good < count:
            return done + good
        old, new, spare = new, spare, new
    return steps
