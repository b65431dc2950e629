"""The time loop's operations on rows, as loops for Numba. `rows` says what each does.

Indices are unsigned, which spares the test for negative ones and so lets the loops vectorise.
"""

from math import inf
from typing import Any

from numpy import float64, int64, uintp

from weakasym.arrays import Array
from weakasym.kernels.llvm.native_call import call_address
from weakasym.kernels.runtime.layout import LANES, Program
from weakasym.kernels.runtime.rows import NEGLIGIBLE

_BLOCK = 2 * LANES


def call_stencil(program: Program, w: Array, first: int, n: int, inputs: Array) -> None:
    pointers = program.constants.ctypes.data, inputs.ctypes.data
    call_address(program.stencil, (w.ctypes.data, w.shape[1], first, n, *pointers))


def call_face_function(
    program: Program, w: Array, task: int, columns: tuple[int, int, int], inputs: Array, face: Array
) -> None:
    pointers = program.constants.ctypes.data, inputs.ctypes.data, face.ctypes.data
    call_address(program.face_function, (w.ctypes.data, w.shape[1], task, *columns, *pointers))


def mark(w: Array, row: int, slot: int) -> float:
    return w[row, slot]


def are_equal(row: Array, first: int, second: int) -> bool:
    return row[first] == row[second]


def copy(source: Array, start: int, target: Array, at: int, count: int) -> None:
    for j in range(count):
        target[uintp(at + j)] = source[uintp(start + j)]


def fill(target: Array, at: int, count: int, value: float) -> None:
    for j in range(count):
        target[uintp(at + j)] = value


def blend(source: Array, target: Array, at: int, count: int, weight: float) -> None:
    for j in range((count + LANES - 1) // LANES * LANES):
        i = uintp(at + j)
        target[i] += weight * (source[i] - target[i])


def flush(row: Array, at: int, count: int) -> None:
    for j in range(count):
        value = row[uintp(at + j)]
        row[uintp(at + j)] = 0.0 if abs(value) < NEGLIGIBLE else value


def count_outside(row: Array, start: int, count: int, low: float, high: float) -> int:
    inside = 0
    for j in range(count):
        value = row[uintp(start + j)]
        inside += (low <= value) & (value <= high)
    return count - inside


def count_equal(row: Array, start: int, direction: int, count: int) -> int:
    value, done = row[uintp(start)], 0
    # Whole blocks are compared with no branch, which vectorises.
    while done + _BLOCK <= count:
        lowest = start + done if direction > 0 else start - done - _BLOCK + 1
        if count_outside(row, lowest, _BLOCK, value, value):
            break
        done += _BLOCK
    for j in range(max(done, 1), count):
        if row[uintp(start + direction * j)] != value:
            return j
    return count


def greatest(row: Array, start: int, count: int) -> float:
    # Sizes are in the order of their bits, with NaN last. Only a maximum of integers vectorises.
    bits: Any = 0
    for j in range(count):
        bits = max(bits, float64(abs(row[uintp(start + j)])).view(int64))
    value = int64(bits).view(float64)
    return value if value == value else inf


def correlate(row: Array, start: int, weights: Array, target: Array, at: int, count: int) -> None:
    # The weights come padded with zeros to a multiple of 8, so that each pass takes 8 of them.
    fill(target, at, count, 0.0)
    for m in range(0, len(weights), 8):
        a, b, c, d = weights[m], weights[m + 1], weights[m + 2], weights[m + 3]
        e, f, g, h = weights[m + 4], weights[m + 5], weights[m + 6], weights[m + 7]
        for j in range(count):
            i = start + m + j
            near = (a * row[uintp(i)] + b * row[uintp(i + 1)]) + c * row[uintp(i + 2)]
            middle = (d * row[uintp(i + 3)] + e * row[uintp(i + 4)]) + f * row[uintp(i + 5)]
            target[uintp(at + j)] += near + middle + (g * row[uintp(i + 6)] + h * row[uintp(i + 7)])
