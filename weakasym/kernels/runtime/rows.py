"""The time loop's operations on rows, for NumPy. `compiled_rows` has the same ones as loops.

On a plane each entry of a row is itself a row, with a value for each of several lines.
"""

import numpy as np

from weakasym.arrays import Array
from weakasym.kernels.runtime.layout import Program

# Decaying tails are cut off here, before they or their squares become slow subnormal numbers.
NEGLIGIBLE = 1e-130
# The cost of a convolution by FFT, in products of the direct sum.
_FFT_PER_VALUE, _FFT_START = 100, 200_000


def call_stencil(program: Program, w: Array, first: int, n: int, inputs: Array) -> None:
    """Run the stencil on the n cells from column `first` on."""
    program.stencil(w, first, n, program.constants, inputs)


def call_face_function(
    program: Program, w: Array, task: int, columns: tuple[int, int, int], inputs: Array, face: Array
) -> None:
    """Read the states in the first two `columns`, and write a ghost or a flux in the third."""
    program.face_function(w, task, *columns, program.constants, inputs, face)


def mark(w: Array, row: int, slot: int) -> float:
    """Return an entry of the list of marked faces."""
    return float(w[row, slot].flat[0])


def are_equal(row: Array, first: int, second: int) -> bool:
    """Tell whether two entries are equal."""
    return bool((row[first] == row[second]).all())


def copy(source: Array, start: int, target: Array, at: int, count: int) -> None:
    """Copy `count` values."""
    target[at : at + count] = source[start : start + count]


def fill(target: Array, at: int, count: int, value: float) -> None:
    """Set `count` values."""
    target[at : at + count] = value


def blend(source: Array, target: Array, at: int, count: int, weight: float) -> None:
    """Set target += weight·(source − target)."""
    part = target[at : at + count]
    part += weight * (source[at : at + count] - part)


def flush(row: Array, at: int, count: int) -> None:
    """Set negligible values to 0."""
    part = row[at : at + count]
    part[np.abs(part) < NEGLIGIBLE] = 0.0


def count_outside(row: Array, start: int, count: int, low: float, high: float) -> int:
    """Count the values that are NaN or outside [low, high]."""
    part = row[start : start + count]
    return part.size - int(np.count_nonzero((low <= part) & (part <= high)))


def count_equal(row: Array, start: int, direction: int, count: int) -> int:
    """Count the equal values from `start` on, up to `count`."""
    differs = row[start::direction][1:count] != row[start]
    return int(np.argmax(differs)) + 1 if differs.any() else count


def greatest(row: Array, start: int, count: int) -> float:
    """Return the largest size, or infinity if any is NaN."""
    value = float(np.abs(row[start : start + count]).max())
    return np.inf if np.isnan(value) else value


def correlate(row: Array, start: int, weights: Array, target: Array, at: int, count: int) -> None:
    """Set target[at + j] = Σ weights[m]·row[start + j + m], directly or by FFT."""
    part = row[start : start + count + len(weights) - 1]
    if len(weights) * count < _FFT_PER_VALUE * len(part) + _FFT_START:
        target[at : at + count] = np.correlate(part, weights)
    else:
        from scipy.fft import irfft, next_fast_len, rfft

        size = next_fast_len(len(part), real=True)
        target[at : at + count] = irfft(rfft(part, size) * rfft(weights, size).conj(), size)[:count]
