"""Missing values, packing and units of time, as netCDF's CF conventions define them.

xarray's own decoding is not used: it changes between versions, and leaves fill values that a file
does not declare.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten
from weakasym.files.data.dates import SECONDS_PER_DAY

Attributes = Mapping[str, Any]

# What the netCDF library leaves in entries that were never written. Bytes have no such value.
_DEFAULT_FILLS = {
    "i2": -(2**15) + 1, "i4": -(2**31) + 1, "i8": -(2**63) + 2,
    "u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2,
    "f4": 15 * 2.0**119, "f8": 15 * 2.0**119,
}  # fmt: skip
# NumPy's NaT, which xarray stores for a missing date.
_NOT_A_TIME = {"i8": -(2**63)}
_PACKING = {"scale_factor": 1, "add_offset": 0}
_TIME_UNITS = re.compile(r"\s*(\w+?)(?:\s+(?:since|after|from)\s+(\S.*?))?\s*", re.IGNORECASE)
_NANOSECONDS = {
    name: length
    for names, length in (
        ("ns nanosecond", 1),
        ("us microsecond", 10**3),
        ("ms msec millisecond", 10**6),
        ("s sec second", 10**9),
        ("min minute", 60 * 10**9),
        ("h hr hour", 3600 * 10**9),
        ("d day", SECONDS_PER_DAY * 10**9),
        ("week", 7 * SECONDS_PER_DAY * 10**9),
        ("common_year", 365 * SECONDS_PER_DAY * 10**9),
    )
    for name in names.split()
}
# Days since a date two centuries back carry a rounding error of a microsecond.
_DECIMALS_OF_SECONDS = 5
# The calendars in which every year, or every month, has the same number of days.
_DAYS = {
    "month": {"360_day": 30},
    "year": {"360_day": 360, "365_day": 365, "noleap": 365, "366_day": 366, "all_leap": 366},
}


def unpacked(stored: np.ndarray, attributes: Attributes) -> np.ndarray:
    """Return the values that stored numbers stand for, with NaN for the missing ones."""
    kind = stored.dtype.str[1:]
    fill = attributes.get("_FillValue", _DEFAULT_FILLS.get(kind, []))
    # The default for floats is no reading, even where a file declares another.
    is_missing = stored == _DEFAULT_FILLS["f8"]
    marks: Any
    for marks in (fill, attributes.get("missing_value", []), _NOT_A_TIME.get(kind, [])):
        is_missing |= np.isin(stored, _numbers(marks, stored.dtype))
    values = stored
    if str(attributes.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i":
        values = stored.astype(kind.replace("i", "u"))
    unscaled = values
    packing = {key: _numbers(attributes[key]) for key in _PACKING if key in attributes}
    if any(len(numbers) != 1 for numbers in packing.values()):
        raise InputError(f"{' and '.join(packing)} must each be one number.")
    if packing:
        scale, offset = (packing[k].item() if k in packing else v for k, v in _PACKING.items())
        values = values.astype(np.result_type(np.float32, stored, *packing.values()))
        values = values * scale + offset

    limits = np.ravel(attributes.get("valid_range", []))
    low = limits[:1] if len(limits) == 2 else attributes.get("valid_min", [])
    high = limits[1:] if len(limits) == 2 else attributes.get("valid_max", [])
    for limit, is_beyond in ((np.ravel(low), np.less), (np.ravel(high), np.greater)):
        # Limits are in the stored numbers, but some programs give them unpacked, as floats.
        compared = values if limit.dtype.kind == "f" and stored.dtype.kind != "f" else unscaled
        if limit.dtype == stored.dtype:
            limit = limit.astype(unscaled.dtype)
        for bound in _numbers(limit, compared.dtype):
            is_missing |= is_beyond(compared, bound)
    return np.where(is_missing, np.nan, values) if is_missing.any() else values


def _numbers(attribute: Any, dtype: np.dtype | None = None) -> np.ndarray:
    """Return an attribute's numbers, rounded as those of a variable of `dtype` are."""
    numbers = np.ravel(attribute)
    if numbers.dtype.kind not in "iuf":
        try:
            numbers = numbers.astype(float)
        except ValueError:
            return np.array([])
    with np.errstate(over="ignore"):
        return numbers.astype(dtype) if dtype is not None and dtype.kind == "f" else numbers


def is_time(attributes: Attributes) -> bool:
    """Tell whether a variable's attributes declare it to be a time."""
    units = _TIME_UNITS.fullmatch(str(attributes.get("units", "")))
    is_marked = attributes.get("axis") == "T" or attributes.get("standard_name") == "time"
    return is_marked or bool(units and units[2])


def counts_from_date(attributes: Attributes) -> bool:
    """Tell whether a time's units count from a date, and not from some other start."""
    units = _TIME_UNITS.fullmatch(str(attributes.get("units", "")))
    return bool(units and re.match(r"-?[0-9]+-[0-9]|[0-9]{4}", units[2] or ""))


def in_seconds(name: str, values: np.ndarray, attributes: Attributes) -> Array | None:
    """Return times since a date as seconds from the first, and since any other start as seconds.

    Return None for numbers with a bare unit, such as "hours": they stay, as in any other table.
    """
    units = _TIME_UNITS.fullmatch(str(attributes.get("units", "")))
    # xarray picks a unit of its own for the durations that it writes, and marks them.
    is_duration = str(attributes.get("dtype")).startswith("timedelta")
    if units is None or not (units[2] or is_duration):
        return None
    word = units[1].lower()
    unit = word if word in _NANOSECONDS else word.removesuffix("s")
    calendar = str(attributes.get("calendar", "standard")).lower()
    days = _DAYS.get(unit, {}).get(calendar)
    length = days * _NANOSECONDS["day"] if days else _NANOSECONDS.get(unit)
    is_date = counts_from_date(attributes)
    if length is None:
        if is_date:
            raise InputError(
                f"{name} is in {shorten(units[0])}, which have no fixed length in the {calendar} "
                "calendar; store it in days."
            )
        return None
    # Whole numbers stay exact until the start is taken off: nanoseconds need all 64 bits.
    exact = values.astype(np.int64 if values.dtype.kind in "iu" else float)
    start = next(iter(exact[np.isfinite(exact)]), 0) if is_date else 0
    seconds = np.asarray((exact - start) * float(length) / _NANOSECONDS["s"])
    if values.dtype.kind == "f" and length > _NANOSECONDS["s"]:
        return seconds.round(_DECIMALS_OF_SECONDS)
    return seconds
