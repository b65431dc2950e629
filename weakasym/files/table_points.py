"""The points of a table: increasing numbers, or the dates of a record as seconds."""

import re
from datetime import datetime

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten
from weakasym.files.data_table import Content, DataTable
from weakasym.files.dates import EXCEL_DAYS, MOMENT, SECONDS_PER_DAY, elapsed_seconds
from weakasym.files.selection import several_records

# A record is regular if this share of its intervals are equal. A longer one is then a gap.
_REGULAR_SHARE = 0.75
# An interval must be this much longer than the usual one, so that months are no gaps.
_GAP_FACTOR = 1.5
# Excel keeps times to the millisecond.
_EXCEL_DECIMALS = 3
_SECONDS_PER_HOUR = 3600
_NO_DATES = "none"
_CLOCKS_CHANGED = " If the clocks changed there, give timezone, such as 'Europe/Oslo'."
# What a number may mean, the format that reads it so, and its range in the years 1950 to 2100.
_NUMBERS_FOR_DATES = (
    ("a date in Excel's days", EXCEL_DAYS, (18_264, 73_051)),
    ("a date", "%Y%m%d", (1950_01_01, 2100_01_01)),
    ("a date and an hour", "%Y%m%d%H", (1950_01_01_00, 2100_01_01_00)),
    ("a date and a time", "%Y%m%d%H%M", (1950_01_01_00_00, 2100_01_01_00_00)),
    ("a date and a time", "%Y%m%d%H%M%S", (1950_01_01_00_00_00, 2100_01_01_00_00_00)),
)
# Columns that may hold a date or a part of one.
_WRITTEN = (Content.DATES, Content.TEXT, Content.DAMAGED)


def read_points(
    table: DataTable, columns: list[int], values: int, date_format: str | None, timezone: str | None
) -> tuple[Array, bool]:
    """Return the points in `columns`, for the column of `values`, and whether they were dates."""
    is_dated = _holds_dates(table, columns[0], date_format)
    if timezone is not None and (not is_dated or date_format == EXCEL_DAYS):
        raise InputError("its points are numbers, not dates; leave out timezone.")
    points = (
        _seconds(table, columns, date_format, timezone) if is_dated else table.numbers(columns[0])
    )
    cure = _CLOCKS_CHANGED if is_dated and not timezone else ""
    used = [*columns, values]
    _check_increasing(table, used, points, cure)
    if records := several_records(table, used, points):
        table.doubts.append(f"all rows are read as one record, but {records}")
    if is_dated:
        _doubt_gaps(table, points, cure)
    return points, is_dated


def with_time_of_day(table: DataTable, column: int) -> list[int]:
    """Add the next columns to one of dates, as long as they continue it: "06:15", then "PM"."""
    columns = [column]
    if table.contents[column] is Content.DATES:
        for later in range(column + 1, len(table.names)):
            if table.contents[later] not in _WRITTEN:
                break
            rows = list(zip(*(table.texts(c) for c in (*columns, later)), strict=True))
            filled = next((row for row in rows if all(row)), ())
            if not MOMENT.fullmatch(_joined(filled)):
                break
            # In a record of peaks only some rows have a time, and their dates tell them apart.
            if not all(row[-1] for row in rows) and len({row[0] for row in rows}) == len(rows):
                break
            columns.append(later)
    return columns


def _joined(parts: tuple[str, ...]) -> str:
    """Join a date and its time of day. A spreadsheet gives the date alone a time of midnight."""
    if len(parts) > 1 and ":" in parts[1] and parts[1][:1].isdigit():
        parts = (parts[0].removesuffix(" 00:00:00"), *parts[1:])
    return " ".join(parts)


def _holds_dates(table: DataTable, column: int, date_format: str | None) -> bool:
    """Tell whether the points are dates. Refuse numbers that may stand for dates."""
    if date_format is not None:
        return date_format != _NO_DATES
    if table.contents[column] in _WRITTEN:
        return True
    is_named_as_date = re.search("date|datum|stamp", table.names[column], re.IGNORECASE)
    numbers = table.numbers(column)
    for meaning, cure, (low, high) in _NUMBERS_FOR_DATES:
        if not low <= numbers[0] <= high:
            continue
        question = (
            f"{table.place(0)}: in {table.label(column)}, {numbers[0]:.15g} may be {meaning}; "
            f"give date_format={cure!r} if it is, or else date_format={_NO_DATES!r}"
        )
        if is_named_as_date or _all_fit(numbers, cure):
            raise InputError(f"{question}.")
        # A time may as well count seconds, but those are seldom fractional at this size.
        if cure == EXCEL_DAYS and table.names[column].lower() == "time" and (numbers % 1).any():
            table.doubts.append(question)
    return False


def _all_fit(numbers: Array, date_format: str) -> bool:
    try:
        return all(datetime.strptime(f"{number:.15g}", date_format) for number in numbers)
    except ValueError:
        return False


def _seconds(
    table: DataTable, columns: list[int], date_format: str | None, timezone: str | None
) -> Array:
    """Return the dates in `columns` as seconds from the first."""
    column = columns[0]
    if date_format == EXCEL_DAYS:
        days = table.numbers(column)
        points = np.round((days - days[0]) * SECONDS_PER_DAY, _EXCEL_DECIMALS)
        table.remarks.append(f"seconds from day {days[0]}")
    else:
        texts = list(map(_joined, zip(*map(table.texts, columns), strict=True)))
        points = elapsed_seconds(texts, table.place, date_format, timezone)
        table.remarks.append(f"seconds from {texts[0]}")
    return points


def _check_increasing(table: DataTable, used: list[int], points: Array, cure: str) -> None:
    intervals = np.diff(points)
    if (intervals > 0).all():
        return
    row, column = int(np.argmin(intervals > 0)) + 1, used[0]
    fault = "is repeated from" if intervals[row - 1] == 0 else "is out of order after"
    is_within_an_hour = intervals[row - 1] >= -_SECONDS_PER_HOUR
    records = several_records(table, used, points)
    cure = cure if is_within_an_hour and not records else ""
    if table.advice_on_blocks(row):
        table.numbers(used[-1])  # A note that starts with a number is no reason to drop a block.
    advice = records or table.advice_on_blocks(row) or "the points must increase"
    raise InputError(
        f"{table.place(row)}: in {table.label(column)}, {shorten(table.texts(column)[row])} "
        f"{fault} {table.place(row - 1)}; {advice}.{cure}"
    )


def _doubt_gaps(table: DataTable, seconds: Array, cure: str) -> None:
    """Name the rows that are lacking from a regular record, since the table bridges them."""
    intervals = np.diff(seconds)
    if not len(intervals):
        return
    usual = np.median(intervals)
    gaps = np.flatnonzero(intervals > _GAP_FACTOR * usual)
    if len(gaps) and np.mean(intervals == usual) >= _REGULAR_SHARE:
        first = gaps[0]
        is_an_hour_more = intervals[first] - usual == _SECONDS_PER_HOUR
        table.doubts.append(
            f"the record has a reading every {usual:g} s, but {len(gaps)} gap(s), which the table "
            f"bridges; the first is of {intervals[first]:g} s, before {table.place(first + 1)}"
            + (f".{cure.rstrip('.')}" if is_an_hour_more and cure else "")
        )
