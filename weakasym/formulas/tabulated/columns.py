"""Check the two columns of a table, and turn dates into seconds."""

import datetime
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten

_SECOND = np.timedelta64(1, "s")
_TIMES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)


def read_columns(x: Any, y: Any) -> tuple[Array, Array, bool]:
    """Return increasing points, their values, and whether the points were given as times."""
    given = _column(x, "x")
    is_dated = _holds_times(given)
    points = _seconds(given) if is_dated else _numbers(given, "x")
    values = _numbers(_column(y, "y"), "y")
    if len(points) != len(values):
        raise InputError(
            f"A table needs one y for each x, but has {len(points):,} x and {len(values):,} y."
        )
    if len(points) < 2:
        raise InputError("A table needs at least two rows; for a constant, give a number.")
    _check_gaps(points, "x", given)
    _check_gaps(values, "y", given)
    _check_order(points, given)
    return points, values, is_dated


def _column(given: Any, name: str) -> np.ndarray:
    """Return a one-dimensional array, in which a masked entry is a gap."""
    times = getattr(given, "dt", given)  # A pandas Series keeps its methods for dates there.
    if hasattr(times, "to_timestamp") and str(getattr(given, "dtype", "")).startswith("period"):
        given = times.to_timestamp()
    elif getattr(times, "tz", None) is not None:
        given = times.tz_convert(None)
    try:
        column = np.asarray(given)
    except (TypeError, ValueError):
        column = np.empty(())
    if column.ndim != 1:
        raise InputError(f"The table's {name} must be one column of values, not {shorten(given)}.")
    if np.ma.is_masked(given):
        column = column.astype(object)
        column[given.mask] = None
    return column


def _is_gap(entry: Any) -> bool:
    return entry is None or str(entry).strip() in ("", "nan", "NaT", "<NA>")


def _holds_times(column: np.ndarray) -> bool:
    first = next((entry for entry in column if not _is_gap(entry)), None)
    if isinstance(first, str):
        return not _is_number(first)
    return isinstance(first, _TIMES)


def _is_number(entry: Any) -> bool:
    try:
        float(entry)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def _numbers(column: np.ndarray, name: str) -> Array:
    if column.dtype.kind in "biuf":
        return column.astype(float)
    numbers = np.full(len(column), np.nan)
    for index, entry in enumerate(column):
        if _is_gap(entry):
            continue
        if isinstance(entry, (*_TIMES, complex)) or not _is_number(entry):
            raise InputError(
                f"The table's {name} must be real numbers, but has {shorten(str(entry))} at "
                f"index {index}."
            )
        numbers[index] = float(entry)
    return numbers


def _seconds(column: np.ndarray) -> Array:
    """Return the seconds since the first row."""
    if column.dtype.kind not in "mM":
        column = _numpy_times(column)
    if np.datetime_data(column.dtype)[0] in ("Y", "M"):
        column = column.astype(f"{column.dtype.kind}8[s]")  # Months differ in length.
    return np.asarray((column - column[0]) / _SECOND)


def _numpy_times(column: np.ndarray) -> np.ndarray:
    entries = [None if _is_gap(entry) else _time(entry) for entry in column]
    has_zone = {getattr(e, "tzinfo", None) is not None for e in entries if e is not None}
    if len(has_zone) > 1:
        raise InputError("Only some dates of the table have a time zone; give it to all or none.")
    if has_zone == {True}:
        # Python subtracts two dates of one zone by the wall clock, which skips an hour in spring.
        entries = [e and e.astimezone(datetime.UTC).replace(tzinfo=None) for e in entries]
    is_duration = {
        isinstance(e, datetime.timedelta | np.timedelta64) for e in entries if e is not None
    }
    if len(is_duration) > 1:
        raise InputError("The table's x mixes dates and durations; give one kind.")
    return np.array(entries, dtype="timedelta64[us]" if True in is_duration else "datetime64[us]")


def _time(entry: Any) -> Any:
    if isinstance(entry, _TIMES):
        return entry
    try:
        return datetime.datetime.fromisoformat(entry.strip())
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"The table's x has {shorten(str(entry))}, which is not a date in the form 2024-03-31 "
            "or 2024-03-31 14:30. Other forms can be ambiguous: convert them, or use "
            "read_table(..., date_format=...)."
        ) from None


def _check_gaps(column: Array, name: str, x: np.ndarray) -> None:
    gaps = np.flatnonzero(~np.isfinite(column))
    if gaps.size:
        first = gaps[0]
        what = "an infinite value" if np.isinf(column[first]) else "a gap (a missing value or NaN)"
        place = f" (x = {x[first]})" if name == "y" else ""
        others = f", and {gaps.size - 1:,} more" if gaps.size > 1 else ""
        raise InputError(
            f"The table's {name} has {what} at index {first}{place}{others}; fill or drop "
            "those rows."
        )


def _check_order(points: Array, x: np.ndarray) -> None:
    wrong = np.flatnonzero(points[1:] <= points[:-1])
    if not wrong.size:
        return
    at = wrong[0] + 1
    if points[at] == points[at - 1]:
        raise InputError(
            f"The table's x must increase, but {x[at]} is repeated at index {at}; keep one of the "
            'two rows, or for a jump use kind="steps".'
        )
    raise InputError(
        f"The table's x must increase, but {x[at]} follows {x[at - 1]} at index {at}; "
        "sort the rows by x."
    )
