"""Limits on input size, and the checks on plain numbers that every layer shares."""

import math
import numbers
from typing import Any

from weakasym.errors import InputError, shorten

FORMULA_LENGTH = 4000
FORMULA_DEPTH = 50
EXPONENT = 1000
CELLS = 10**8
STORED_BYTES = 8 * 2**30
TEXT_BYTES = 2**30
STEPS = 10**9
CELL_UPDATES = 10**15


def finite_number(value: Any, name: str) -> float:
    """Return `value` as a float, or say why `name` cannot be that."""
    try:
        number = math.nan if isinstance(value, bool | str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {shorten(value)}.")
    return number


def positive_number(value: Any, name: str) -> float:
    """Return `value` as a float above zero."""
    number = finite_number(value, name)
    if number <= 0:
        raise InputError(f"{name} must be above 0, not {number:g}.")
    return number


def whole_number(value: Any, name: str) -> int:
    """Return `value` as an integer of at least 1; ``1e6`` counts."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or value < 1:
        raise InputError(f"{name} must be a whole number of at least 1, not {shorten(value)}.")
    return int(value)


def cell_count(value: Any) -> int:
    """Return a number of cells that is within the limit."""
    cells = whole_number(value, "cells")
    if cells > CELLS:
        raise InputError(
            f"{cells:,} cells would need {8 * cells // 2**20:,} MiB for each copy of the grid, "
            f"and the limit is {CELLS:,} cells."
        )
    return cells


def pair(value: Any, name: str) -> tuple[Any, Any]:
    """Unpack the two ends of an interval."""
    try:
        low, high = [] if isinstance(value, str | dict) else list(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair (low, high), not {shorten(value)}.") from None
    return low, high


def check_storage(values: int) -> None:
    """Refuse output that would not fit, before it is allocated."""
    if 8 * values > STORED_BYTES:
        raise InputError(
            f"The output would take {8 * values / 2**30:.3g} GiB and the limit is "
            f"{STORED_BYTES // 2**30} GiB; ask for fewer output times or cells."
        )


def check_work(steps: float, cells: int) -> None:
    """Refuse a run that would never end."""
    if steps > STEPS or steps * cells > CELL_UPDATES:
        raise InputError(
            f"The run would take {steps:.3g} steps on {cells:,} cells, and the limit is "
            f"{STEPS:.0e} steps or {CELL_UPDATES:.0e} cell updates; use a shorter time, fewer "
            "cells or a larger step."
        )
