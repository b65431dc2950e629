"""A table as data in a kernel's array of constants, and NumPy's way of reading it there.

The data are a header, the start of each piece with ∞ after the last, one such column for each
power's coefficients, and an index. The index divides the table's range into equal buckets, and
holds the last piece that starts before each, so that little is left to search.
"""

import math
import sys
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.formulas.tabulated.tables import TableFunction

# With two buckets to a piece, equally spaced knots never share one.
_BUCKETS_PER_PIECE = 2


class Header(NamedTuple):
    """The first numbers of a table's data.

    The bucket of s is (s − low)·scale, rounded down into [0, last_bucket]. From there, so many
    `bisections` find the piece.
    """

    rows: float
    terms: float
    low: float
    scale: float
    last_bucket: float
    bisections: float


@lru_cache(maxsize=32)
def packed(table: TableFunction) -> Array:
    """Lay a table out for kernels, with constant pieces beyond its ends."""
    knots, pieces = table.knots, table.coefficients
    before = np.zeros_like(pieces[0])
    before[0] = pieces[0, 0]
    # The last knot is a piece of its own, since its derivatives are those from the left.
    at_end = [table.derivative(n, knots[-1]) / math.factorial(n) for n in range(table.degree + 1)]
    coefficients = np.vstack([before, pieces[:-1], at_end, pieces[-1], pieces[-1]])
    starts = np.r_[-sys.float_info.max / 2, knots, np.nextafter(knots[-1], np.inf), np.inf]

    last_bucket = _BUCKETS_PER_PIECE * len(knots)
    scale = min(last_bucket / float(knots[-1] - knots[0]), sys.float_info.max)
    buckets = np.clip((starts[1:-1] - knots[0]) * scale, 0, last_bucket).astype(int)
    counts = np.bincount(buckets, minlength=last_bucket + 1)
    # The piece beyond the end shares a bucket with the last knot.
    bisections = int(counts.max()).bit_length()
    header = Header(len(starts), table.degree + 1, knots[0], scale, last_bucket, bisections)
    data = np.concatenate([header, starts, coefficients.T.ravel(), np.cumsum(counts) - counts])
    data.flags.writeable = False
    return data


def derivatives(constants: Array, offset: float, s: Array, count: int) -> list[Array]:
    """Return the first `count` Taylor coefficients at s, of the table at constants[offset:]."""
    body = int(offset) + len(Header._fields)
    header = Header(*constants[int(offset) : body])
    rows, terms = int(header.rows), int(header.terms)
    starts, *columns = constants[body : body + rows * (terms + 1)].reshape(-1, rows)
    piece = starts[1:-1].searchsorted(s, side="right")
    distance = s - starts[piece]
    sums = [0 * distance + columns[-1][piece]] + [0 * distance] * (count - 1)
    for column in reversed(columns[:-1]):
        sums = [a * distance + b for a, b in zip(sums, [column[piece], *sums], strict=False)]
    return sums
