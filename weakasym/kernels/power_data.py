"""What compiled code needs to raise many numbers to one power.

With x = (1 + t)·2ᵉ and 0 < f < 1, xᶠ is (2ᵉ)ᶠ from a table, times 1 + t·P(t)/Q(t).
"""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.kernels.fitting import fitted_quotient, precise

# A subnormal number times 2 to this power is normal. It is a multiple of 3, for the cube root.
LIFT = 54
# A power by repeated products loses up to half a bit for each unit of its exponent.
LARGEST_SPLIT_POWER = 8
# Where the data hold the exponent, the coefficients of P and of Q, and the table.
EXPONENT, ABOVE, BELOW, TABLE = 0, 1, 7, 14
_EXPONENTS_OF_FLOATS = range(-1022 - LIFT, 1024)


@lru_cache(maxsize=64)
def packed(exponent: float) -> Array:
    """Lay out an exponent p, and the data for the fractional part of |p| if that is split off."""
    data = np.array([exponent])
    if abs(exponent) < LARGEST_SPLIT_POWER and (fraction := abs(exponent) % 1):
        # Dividing by the fraction keeps the fit well scaled, however small that is.
        slope = partial(_mean_slope, fraction)
        above, below = fitted_quotient(slope, 0, 1, BELOW - ABOVE, TABLE - BELOW)
        above = [fraction * coefficient for coefficient in above]
        scales = [math.ldexp(1, e) ** fraction for e in _EXPONENTS_OF_FLOATS]
        data = np.array([exponent, *above, *below, 0.0, *scales, math.inf])
    data.flags.writeable = False
    return data


def _mean_slope(fraction: float, t: Any) -> Any:
    return precise.powm1(1 + t, fraction) / t / fraction
