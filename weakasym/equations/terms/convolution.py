"""The kernel of a nonlocal flux, and its weights on a grid."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.data.quadrature import formula_averages
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, Upper, power, rational, variable

S = variable("s")


@dataclass(frozen=True)
class Averaging:
    """A kernel η(s) on a window of offsets; `kernel` None is the paper's."""

    window: tuple[float, float]
    kernel: Expr | None


@lru_cache(maxsize=64)
def cell_weights(averaging: Averaging, epsilon: float) -> tuple[int, Array]:
    """Return (first, w): at the face j+½ the average is Σ w[m]·u[j + first + m].

    The weights are integrals of η over cells, so they sum to 1 on any grid.
    """
    low, high = averaging.window
    if max(-low, high) / epsilon > limits.CELLS:
        raise InputError(f"The window reaches over more than {limits.CELLS:,} cells; shorten it.")
    start = math.floor(low / epsilon + 1e-9)
    stop = max(math.ceil(high / epsilon - 1e-9), start + 1)
    edges = np.concatenate([[low], np.arange(start + 1, stop) * epsilon, [high]])
    kernel = averaging.kernel
    if kernel is None:
        kernel = power(Upper((S - rational(low)) * (rational(high) - S), 0), rational(2.5))
    weights = formula_averages(kernel, S, edges) * np.diff(edges)
    if not abs(weights.sum()) > 1e-9 * np.abs(weights).sum():
        raise InputError(
            f"The kernel must be finite on ({low:g}, {high:g}), with an integral other than 0."
        )
    return start + 1, weights / weights.sum()


def face_averages(
    averaging: Averaging, u: Array, epsilon: float, beyond: tuple[float, float] | None
) -> Array:
    """Return conv at all faces, given the states `beyond` the ends, or None on a ring."""
    first, weights = cell_weights(averaging, epsilon)
    cells = np.arange(first - 1, len(u) + first + len(weights) - 1)
    values = u.take(cells, mode="wrap")
    if beyond:
        values = np.select([cells < 0, cells >= len(u)], beyond, values)
    return np.correlate(values, weights, "valid")
