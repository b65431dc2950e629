"""Limits on input size, and the checks on plain numbers that every layer shares."""

import math
import numbers
import os
from decimal import Decimal
from pathlib import Path
from typing import Any

from weakasym.errors import InputError, shorten

# These lie far beyond any real model. They turn a slip, such as a misplaced exponent, into a
# message and not a machine that hangs.
FORMULA_LENGTH = 4000
FORMULA_DEPTH = 50
EXPONENT = 1000
CELLS = 10**8
STORED_BYTES = 8 * 2**30
STEPS = 10**9
CELL_UPDATES = 10**15

_FLOAT_BYTES = 8
_MIB, _GIB = 2**20, 2**30
# Where Linux states the memory that a container may use.
_CONTAINER_MEMORY = Path("/sys/fs/cgroup/memory.max")
# Longer whole numbers are shown as 1.23e+45. Python refuses to print very long ones in full.
_LONGEST_SHOWN = 10**15


def _shown(value: Any) -> str:
    """Write a value for a message."""
    if isinstance(value, int) and abs(value) > _LONGEST_SHOWN:
        return _rounded(value)
    return shorten(value)


def _rounded(number: float) -> str:
    """Write three digits of a number, which may be an integer too large for a float."""
    try:
        return f"{number:.3g}"
    except OverflowError:
        return f"{Decimal(number):.3g}"


def _grouped(count: int) -> str:
    return f"{count:,}" if count <= _LONGEST_SHOWN else _rounded(count)


def finite_number(value: Any, name: str) -> float:
    """Return `value` as a float, or say why `name` cannot be that."""
    try:
        number = math.nan if isinstance(value, bool | str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {_shown(value)}.")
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
        raise InputError(f"{name} must be a whole number of at least 1, not {_shown(value)}.")
    return int(value)


def cell_count(value: Any) -> int:
    """Return a number of cells that is within the limit."""
    cells = whole_number(value, "cells")
    if cells > CELLS:
        raise InputError(
            f"{_grouped(cells)} cells would need {_grouped(_FLOAT_BYTES * cells // _MIB)} MiB for "
            f"each copy of the grid, and the limit is {CELLS:,} cells."
        )
    return cells


def pair(value: Any, name: str) -> tuple[Any, Any]:
    """Unpack the two ends of an interval."""
    try:
        ends = list(value)
    except TypeError:
        ends = []
    if len(ends) != 2 or isinstance(value, str | dict):
        raise InputError(f"{name} must be a pair (low, high), not {_shown(value)}.")
    return ends[0], ends[1]


def check_storage(values: int) -> None:
    """Refuse output that would not fit, before it is allocated."""
    if _FLOAT_BYTES * values > STORED_BYTES:
        raise InputError(
            f"The output would take {_gibibytes(_FLOAT_BYTES * values)} and the limit is "
            f"{_gibibytes(STORED_BYTES)}; ask for fewer output times or cells."
        )


def check_memory(needed_bytes: int, what: str) -> None:
    """Refuse to read `what` if the machine's memory cannot hold it."""
    if needed_bytes > memory_bytes():
        raise InputError(
            f"{what} would take about {_gibibytes(needed_bytes)} of memory, and this machine has "
            f"{_gibibytes(memory_bytes())}; use fewer rows."
        )


def memory_bytes() -> float:
    """Return the memory of this machine or container, or infinity if the system does not say."""
    try:
        return int(_CONTAINER_MEMORY.read_text())
    except (OSError, ValueError):
        pass
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        return math.inf


def _gibibytes(size: float) -> str:
    try:
        return f"{size / _GIB:.3g} GiB"
    except OverflowError:
        return f"{_rounded(size // _GIB)} GiB"


def check_work(steps: float, cells: int) -> None:
    """Refuse a run that would never end."""
    if steps > STEPS or steps * cells > CELL_UPDATES:
        raise InputError(
            f"The run would take {_rounded(steps)} steps on {_grouped(cells)} cells, and the limit "
            f"is {STEPS:.0e} steps or {CELL_UPDATES:.0e} cell updates; use a shorter time, fewer "
            "cells or a larger step."
        )
