"""The array operations under the time loop, for NumPy. `numba_parts` has the same ones."""

from typing import Any

import numpy as np

from weakasym.arrays import Array

# Decaying tails are cut off here, before they or their squares become slow subnormal numbers.
NEGLIGIBLE = 1e-130


def evaluate(stencil: Any, w: Array, first: int, n: int, t: float, c: Array, weight: float) -> None:
    """Run the stencil."""
    stencil(w, first, n, t, c, weight)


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
    return count - int(np.count_nonzero((low <= part) & (part <= high)))


def equal_run(row: Array, start: int, direction: int, count: int) -> int:
    """Count the equal values from `start` on, up to `count`."""
    differs = row[start::direction][1:count] != row[start]
    return int(np.argmax(differs)) + 1 if differs.any() else count


def correlate(row: Array, start: int, weights: Array, target: Array, at: int, count: int) -> None:
    """Set target[at + j] = Σ weights[m]·row[start + j + m], directly or by FFT."""
    part = row[start : start + count + len(weights) - 1]
    if len(weights) * count < 100 * len(part) + 200_000:
        target[at : at + count] = np.correlate(part, weights)
    else:
        from scipy.fft import irfft, next_fast_len, rfft

        size = next_fast_len(len(part), real=True)
        target[at : at + count] = irfft(rfft(part, size) * rfft(weights, size).conj(), size)[:count]
