"""Find an output by its time."""

import math
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.errors import InputError

# A time that is typed as a summary prints it, to six digits, is this close.
_TOLERANCE = 1e-5


def output_index(times: Array, t: Any) -> int:
    """Return the position of `t` among the output times."""
    time = limits.finite_number(t, "t")
    index = int(np.abs(times - time).argmin())
    if not math.isclose(times[index], time, rel_tol=_TOLERANCE):
        raise InputError(
            f"t = {time:g} is not an output time; the nearest is {times[index]:.6g}. Use that, or "
            "solve with a list of times that holds it."
        )
    return index
