"""What compiled code needs to raise many numbers to one power.

With x = (1 + t)·2ᵉ and 0 < f < 1, xᶠ is (2ᵉ)ᶠ from a table, times 1 + t·P(t)/Q(t).
"""

import math
from decimal import Context, Decimal, localcontext
from functools import cache, lru_cache
from typing import Any

import numpy as np

from weakasym.arrays import Array

# A subnormal number times 2 to this power is normal. It is a multiple of 3, for the cube root.
LIFT = 54
# A power by repeated products loses up to half a bit for each unit of its exponent.
LARGEST_SPLIT_POWER = 8
# Where the data hold the exponent, the coefficients of P and of Q, and the table.
EXPONENT, ABOVE, BELOW, TABLE = 0, 1, 7, 14
_EXPONENTS_OF_FLOATS = range(-1022 - LIFT, 1024)
# Below this fraction the fit changes only by a factor, and would need ever more digits.
_LEAST_FRACTION, _DIGITS = 1e-20, 70


def packed(exponent: float) -> Array:
    """Lay out an exponent p, and the data for the fractional part of |p| if that is split off."""
    fraction = abs(exponent) % 1 if abs(exponent) < LARGEST_SPLIT_POWER else 0
    return np.concatenate([[exponent], _for_fraction(fraction) if fraction else []])


@lru_cache(maxsize=64)
def _for_fraction(fraction: float) -> Array:
    above, below = _fitted_quotient(max(fraction, _LEAST_FRACTION))
    scales = [math.ldexp(1, e) ** fraction for e in _EXPONENTS_OF_FLOATS]
    return np.array([*(fraction * above), *below, 0.0, *scales, math.inf])


def _fitted_quotient(f: float) -> tuple[Array, Array]:
    """Interpolate ((1 + t)ᶠ − 1)/(f·t) by a quotient, at Chebyshev's points of [0, 1].

    A sweep needs this for each run, and may have threads. So it uses decimals, not mpmath, which is
    slower and shares its precision among threads.
    """
    above, below = BELOW - ABOVE, TABLE - BELOW
    rows = []
    with localcontext(Context(_DIGITS)):
        for t, logarithm in _nodes(above + below - 1):
            y = ((Decimal(f) * logarithm).exp() - 1) / (Decimal(f) * t)
            rows.append([*(t**i for i in range(above)), *(-y * t**i for i in range(1, below)), y])
        coefficients = _solution(np.array(rows)).astype(float)
    return coefficients[:above], np.append(1.0, coefficients[above:])


@cache
def _nodes(count: int) -> list[tuple[Decimal, Decimal]]:
    """Return Chebyshev's points t of [0, 1], each with log(1 + t)."""
    points = map(Decimal, (1 + np.polynomial.chebyshev.chebpts1(count)) / 2)
    with localcontext(Context(_DIGITS)):
        return [(t, (1 + t).ln()) for t in points]


def _solution(rows: Any) -> Any:
    """Solve linear equations, with their right side as the last column, by Gauss and Jordan."""
    for i in range(len(rows)):
        largest = i + np.abs(rows[i:, i]).argmax()
        rows[[i, largest]] = rows[[largest, i]]
        pivot = rows[i] / rows[i, i]
        rows -= np.outer(rows[:, i], pivot)
        rows[i] = pivot
    return rows[:, -1]
