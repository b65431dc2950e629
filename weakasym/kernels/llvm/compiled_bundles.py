"""The moves of `bundles`, as loops for Numba. A line along x is a column, and is transposed."""

from typing import Any

from numpy import intp

from weakasym.arrays import Array
from weakasym.kernels.llvm.transposition import SIDE, prefetch, transpose_square
from weakasym.kernels.runtime import rows, windows
from weakasym.kernels.runtime.layout import Lines, Window

_BYTES = 8
# The processor does not foresee reads that are a whole row apart, so they are asked for early.
_ROWS_AHEAD = 2 * SIDE


def workspaces(count: int) -> int:
    return count


def load(lines: Lines, plane: Array, line: int, count: int, spaces: Array, row: int) -> None:
    first, n = lines.layout.first, lines.layout.cells
    for m in range(lines.layout.components):
        if not lines.is_along_x:
            rows.copy(plane[m, line], 0, spaces[0, row + m], first, n)
            continue
        columns = intp(plane.ctypes.data) + m * plane.strides[0] + _BYTES * line
        own = intp(spaces.ctypes.data) + (row + m) * spaces.strides[1] + _BYTES * first
        transpose(columns, plane.strides[1], own, spaces.strides[0], n, count, True)
        for b in range(count):
            for j in range(n // SIDE * SIDE if b < count // SIDE * SIDE else 0, n):
                spaces[b, row + m, first + j] = plane[m, j, line + b]


def store(lines: Lines, spaces: Array, row: int, plane: Array, line: int, count: int) -> None:
    first, n = lines.layout.first, lines.layout.cells
    for m in range(lines.layout.components):
        if not lines.is_along_x:
            rows.copy(spaces[0, row + m], first, plane[m, line], 0, n)
            continue
        columns = intp(plane.ctypes.data) + m * plane.strides[0] + _BYTES * line
        own = intp(spaces.ctypes.data) + (row + m) * spaces.strides[1] + _BYTES * first
        transpose(columns, plane.strides[1], own, spaces.strides[0], n, count, False)
        for b in range(count):
            for j in range(n // SIDE * SIDE if b < count // SIDE * SIDE else 0, n):
                plane[m, j, line + b] = spaces[b, row + m, first + j]


def transpose(
    columns: Any, row_bytes: int, own: Any, space_bytes: int, n: int, count: int, loads: bool
) -> None:
    """Move the whole squares between the columns of a plane and their workspaces."""
    for j in range(0, n - SIDE + 1, SIDE):
        for b in range(0, count - SIDE + 1, SIDE):
            on_plane, in_space = (
                columns + j * row_bytes + _BYTES * b,
                own + b * space_bytes + _BYTES * j,
            )
            if loads:
                for ahead in range(_ROWS_AHEAD, _ROWS_AHEAD + SIDE):
                    prefetch(on_plane + ahead * row_bytes)
                transpose_square(on_plane, row_bytes, in_space, space_bytes)
            else:
                transpose_square(in_space, space_bytes, on_plane, row_bytes)


def load_profiles(lines: Lines, line: int, w: Array) -> None:
    layout, values = lines.layout, lines.profiles[line]
    for m in range(layout.profiles):
        rows.copy(
            values[m], 0, w[2 * layout.components + m], layout.first - layout.halo, values.shape[1]
        )


def run_stencil(lines: Lines, w: Array, window: Window, inputs: Array, line: int) -> None:
    windows.run_stencil(lines.program, lines.layout, w, window, inputs[min(line, len(inputs) - 1)])
