"""The array type, and small numerical routines on arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from weakasym.errors import InputError, shorten
from weakasym.tolerances import SHOWN_AS_ZERO

Array = NDArray[np.float64]

_HALVINGS, _FEW_BRACKETS = 60, 32


def finite_array(values: Any, name: str) -> Array:
    """Copy `values` to a float array, or say which entry of `name` is wrong."""
    try:
        if np.iscomplexobj(values) or isinstance(values, bool):
            raise TypeError
        array = np.array(np.ma.filled(values, np.nan), dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be real numbers, not {shorten(values)}.") from None
    finite = np.isfinite(array)
    if not finite.all():
        place = np.unravel_index(np.argmin(finite), array.shape)
        where = f" at index {', '.join(map(str, place))}" if place else ""
        kind = "NaN" if np.isnan(array[place]) else "infinity"
        raise InputError(f"{name} must be finite, but there is {kind}{where}.")
    return array


def bisect(is_past: Callable[[Array], Any], before: Array, after: Array) -> Array:
    """Find where `is_past` turns true in each bracket. It may jump there.

    It gets points along a new first axis. With few brackets a call costs more than its points,
    so each call then serves several halvings.
    """
    halvings = 5 if before.size <= _FEW_BRACKETS else 1
    shares = np.linspace(0, 1, 2**halvings + 1)[1:-1].reshape(-1, *[1] * before.ndim)
    for _ in range(_HALVINGS // halvings):
        inner = before + shares * (after - before)
        # Each bracket keeps the section that ends at its first point that is past.
        section = np.logical_and.accumulate(~is_past(inner)).sum(axis=0)[None]
        points = np.concatenate([[before], inner, [after]])
        before, after = (np.take_along_axis(points, section + end, axis=0)[0] for end in (0, 1))
    return (before + after) / 2


def total_variation(u: Array, periodic: bool) -> Any:
    """Sum |u[j+1] − u[j]| along the last axis."""
    seam = np.abs(u[..., 0] - u[..., -1]) if periodic else 0.0
    return np.abs(np.diff(u)).sum(axis=-1) + seam


def rounded_off(value: float, size: float) -> float:
    """Return 0 for a value that is round-off beside `size`, and otherwise the value."""
    return 0.0 if abs(value) <= SHOWN_AS_ZERO * size else float(value)
