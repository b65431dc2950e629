"""Load a window of the grid into the workspace, and run the stencil on it.

This is part of the time loop, so it runs on NumPy and compiles with Numba.
"""

import math

from weakasym.arrays import Array
from weakasym.kernels.runtime import rows
from weakasym.kernels.runtime.layout import (
    FACE_NUMBER,
    FACE_TASK,
    GIVEN,
    ITERATED,
    LANES,
    LEFT_GHOST,
    MARK_CELL,
    MARK_INDEX,
    MARK_TASK,
    NO_MORE_MARKS,
    ORDINARY,
    RIGHT_GHOST,
    Layout,
    Program,
    Window,
)

_MOST_ITERATIONS = 60


def copy_periodic(
    source: Array, base: int, n: int, start: int, target: Array, at: int, count: int
) -> None:
    """Copy `count` cells, from cell `start` on, of the n periodic cells at source[base:]."""
    while count > 0:
        part = min(count, n - start % n)
        rows.copy(source, base + start % n, target, at, part)
        start, at, count = start + part, at + part, count - part


def load_tile(layout: Layout, w: Array, u: Array, begin: int, end: int, margin: int) -> Window:
    """Load the cells [begin, end) of the state `u`, with their margins."""
    start, stop = begin, end
    if end - begin < layout.cells:
        start, stop = begin - margin, end + margin
    if not layout.periodic:
        start, stop = max(start, 0), min(stop, layout.cells)
    for m in range(layout.components):
        copy_periodic(u[m], 0, layout.cells, start, w[m], layout.first, stop - start)
    return Window(start, stop, layout.first)


def is_whole_period(layout: Layout, window: Window) -> bool:
    """Tell whether the window's two ends are joined to each other."""
    return layout.periodic and window.start == 0 and window.stop == layout.cells


def without_constant_ends(
    program: Program, layout: Layout, w: Array, window: Window, margin: int
) -> Window:
    """Leave out the constant cells at each end that no wave can reach within the margin."""
    if not layout.keeps_constants or is_whole_period(layout, window):
        return window
    n = window.stop - window.start
    left = right = n
    for m in range(layout.components):
        left = rows.count_equal(w[m], window.column, 1, left)
        right = rows.count_equal(w[m], window.column + n - 1, -1, right)
    # A marked face may start a wave, or must be logged.
    for slot in range(mark_faces(program, layout, w, window)):
        cells_before = int(w[layout.marks_row + MARK_CELL, slot]) + 1
        left, right = min(left, cells_before), min(right, n - cells_before)
    if left == n and right == n:
        return Window(window.stop, window.stop, window.column)
    left, right = max(left - margin - 1, 0) // LANES * LANES, max(right - margin - 1, 0)
    return Window(window.start + left, window.stop - right, window.column + left)


def load_profiles(program: Program, layout: Layout, w: Array, window: Window) -> None:
    """Load the formulas in x. They are stored with a halo at each end of the grid."""
    halo = layout.halo
    at, count = window.column - halo, window.stop - window.start + 2 * halo
    for m in range(layout.profiles):
        profile, row = program.profiles[m], w[2 * layout.components + m]
        if layout.periodic:
            copy_periodic(profile, halo, layout.cells, window.start - halo, row, at, count)
        else:
            rows.copy(profile, window.start, row, at, count)


def mark_faces(program: Program, layout: Layout, w: Array, window: Window) -> int:
    """List the marked faces of the window in the workspace, and return their number."""
    if layout.marks_row < 0:
        return 0
    marks, count = layout.marks_row, 0
    first_period = last_period = 0
    if layout.periodic:
        first_period, last_period = window.start // layout.cells, window.stop // layout.cells
    for period in range(first_period, last_period + 1):
        for index in range(len(program.faces)):
            number = program.faces[index, FACE_NUMBER] + period * layout.cells
            if window.start <= number <= window.stop:
                w[marks + MARK_CELL, count] = number - window.start - 1
                w[marks + MARK_INDEX, count] = index
                w[marks + MARK_TASK, count] = program.faces[index, FACE_TASK]
                count += 1
    w[marks + MARK_CELL, count] = NO_MORE_MARKS
    return count


def iterate_ghost(
    program: Program, layout: Layout, w: Array, task: int, inside: int, inputs: Array
) -> None:
    """Improve the ghost beside the column `inside` until it stays the same, or else make it NaN."""
    outward = -1 if task == LEFT_GHOST else 1
    face = program.faces[0] if task == LEFT_GHOST else program.faces[-1]
    ghost, improved = inside + outward, inside + 2 * outward
    for m in range(layout.components):
        w[m, ghost] = w[m, inside]
    for _ in range(_MOST_ITERATIONS):
        rows.call_face_function(program, w, task, (inside, ghost, improved), inputs, face)
        is_settled = True
        for m in range(layout.components):
            is_settled = is_settled and rows.are_equal(w[m], improved, ghost)
            w[m, ghost] = w[m, improved]
        if is_settled:
            return
    for m in range(layout.components):
        w[m, ghost] = math.nan


def fill_ghosts(program: Program, layout: Layout, w: Array, window: Window, inputs: Array) -> None:
    """Fill the cells beyond the window. By default they copy the last cell."""
    first, n, halo = window.column, window.stop - window.start, layout.halo
    last = first + n - 1
    before = halo + max(-layout.reach, 0)
    after = halo + max(layout.reach + len(program.weights), 0)
    if is_whole_period(layout, window):
        for m in range(layout.components):
            copy_periodic(w[m], first, n, -before, w[m], first - before, before)
            copy_periodic(w[m], first, n, n, w[m], last + 1, after)
        return
    lowest, highest = first, last
    if layout.left_ghosts == ITERATED and window.start == 0:
        lowest = first - 1
        iterate_ghost(program, layout, w, LEFT_GHOST, first, inputs)
    if layout.right_ghosts == ITERATED and window.stop == layout.cells:
        highest = last + 1
        iterate_ghost(program, layout, w, RIGHT_GHOST, last, inputs)
    if layout.left_ghosts == GIVEN and window.start == 0:
        lowest = first - halo
        for k in range(halo):
            columns = first, min(first + k, last), first - 1 - k
            rows.call_face_function(program, w, LEFT_GHOST, columns, inputs, program.faces[0])
    if layout.right_ghosts == GIVEN and window.stop == layout.cells:
        highest = last + halo
        for k in range(halo):
            columns = last, max(last - k, first), last + 1 + k
            rows.call_face_function(program, w, RIGHT_GHOST, columns, inputs, program.faces[-1])
    for m in range(layout.components):
        rows.fill(w[m], first - before, lowest - first + before, w[m, lowest])
        rows.fill(w[m], highest + 1, last + after - highest, w[m, highest])


def run_stencil(program: Program, layout: Layout, w: Array, window: Window, inputs: Array) -> None:
    """Work out the ghosts, the convolution and the special fluxes, and then run the stencil."""
    first, n, halo = window.column, window.stop - window.start, layout.halo
    fill_ghosts(program, layout, w, window, inputs)
    if layout.conv_row >= 0:
        start, conv = first - halo + layout.reach, w[layout.conv_row]
        rows.correlate(w[0], start, program.weights, conv, first - halo, n + 2 * halo)
    if layout.marks_row >= 0:
        marks, slot = layout.marks_row, 0
        while rows.mark(w, marks + MARK_CELL, slot) < NO_MORE_MARKS:
            task = int(rows.mark(w, marks + MARK_TASK, slot))
            left = first + int(rows.mark(w, marks + MARK_CELL, slot))
            if task != ORDINARY:
                face = program.faces[int(rows.mark(w, marks + MARK_INDEX, slot))]
                rows.call_face_function(program, w, task, (left, left + 1, slot), inputs, face)
            slot += 1
    rows.call_stencil(program, w, first, n, inputs)
