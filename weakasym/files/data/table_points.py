"""The points of a table: increasing numbers, or the dates of a record as seconds."""

import re
from datetime import datetime

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten
from weakasym.files.data.data_table import Content, DataTable
from weakasym.files.data.dates import EXCEL_DAYS, MOMENT, SECONDS_PER_DAY, elapsed_seconds
from weakasym.files.data.selection import several_records

# A record is regular if this share of its intervals are equal. A longer one is then a gap.
_REGULAR_SHARE = 0.75
# An interval must be this much longer than the usual one, so that months are no gaps.
_GAP_FACTOR = 1.5
# Excel keeps times to the millisecond.
_EXCEL_DECIMALS = 3
_SECONDS_PER_HOUR = 3600
_NO_DATES = "none"
_CLOCKS_CHANGED = " If the clocks changed there, give timezone, such as 'Europe/Oslo'."
# What a number may mean, the format that reads it so, and its range up to the year 2100. Records
# begin around 1800, but Excel's days before 1950 are too small to be told from other numbers.
_NUMBERS_FOR_DATES = (
    ("a date in Excel's days", EXCEL_DAYS, (18_264, 73_051)),
    ("a date", "%Y%m%d", (1800_01_01, 2100_01_01)),
    ("a date and an hour", "%Y%m%d%H", (1800_01_01_00, 2100_01_01_00)),
    ("a date and a time", "%Y%m%d%H%M", (1800_01_01_00_00, 2100_01_01_00_00)),
    ("a date and a time", "%Y%m%d%H%M%S", (1800_01_01_00_00_00, 2100_01_01_00_00_00)),
)
# So many other numbers fit these forms that only a column's name can point to them.
_FORMS_IN_NAMED_COLUMNS = (
    ("a month", "%Y%m", (1800_01, 2100_01)),
    ("a year and its day", "%Y%j", (1800_001, 2100_001)),
)
_DATE_NAME = re.compile(r"date|datum|stamp|month|_dt$", re.IGNORECASE)
_CLOCK_NAME = re.compile(r"(obs.)?time|hour|hh|hr|hhmm|minute", re.IGNORECASE)
_PART_OF_DATE = re.compile(rf"year|yy|yr|month|mo|mm|day|dd|{_CLOCK_NAME.pattern}", re.IGNORECASE)
_SPREAD_DATES = (
    "if the date is spread over several columns, give x as the first and the form of them all, "
    "such as date_format='%Y %m %d' or '%Y-%m-%d %H%M'"
)
_ZONE_NAME = re.compile(r"tz.*|time.?zone", re.IGNORECASE)
# Columns that may hold a date or a part of one.
_WRITTEN = (Content.DATES, Content.TEXT, Content.DAMAGED)


def read_points(
    table: DataTable, columns: list[int], values: int, date_format: str | None, timezone: str | None
) -> tuple[Array, bool]:
    """Return the points in `columns`, for the column of `values`, and whether they were dates."""
    points, is_dated = _points(table, columns, date_format, timezone)
    is_clock_time = is_dated and not timezone and table.names[columns[0]] not in table.dated
    cure = _CLOCKS_CHANGED if is_clock_time else ""
    if is_clock_time:
        _doubt_zones(table, columns)
    parts = _unused_parts(table, [*columns, values], points, is_dated)
    if parts and ((is_clock_time and date_format is None) or (np.diff(points) <= 0).any()):
        table.doubts.append(f"{table.label(parts[0])} is not used; {_SPREAD_DATES}")
    used = [*columns, *parts, values]
    _check_increasing(table, used, points, cure)
    if records := several_records(table, used, points):
        table.doubts.append(f"all rows are read as one record, but {records}")
    if is_dated:
        _doubt_gaps(table, points, cure)
    return points, is_dated


def _points(
    table: DataTable, columns: list[int], date_format: str | None, timezone: str | None
) -> tuple[Array, bool]:
    if table.names[columns[0]] in table.dated:
        if timezone is not None or date_format not in (None, _NO_DATES):
            raise InputError("its dates are stored as such; leave out date_format and timezone.")
        seconds = table.numbers(columns[0])
        return seconds - seconds[0], True  # `where` may have left out the first date.
    is_dated = _holds_dates(table, columns[0], date_format)
    if timezone is not None and (not is_dated or date_format == EXCEL_DAYS):
        raise InputError("its points are numbers, not dates; leave out timezone.")
    if is_dated:
        return _seconds(table, columns, date_format, timezone), True
    return table.numbers(columns[0]), False


def _unused_parts(table: DataTable, used: list[int], points: Array, is_dated: bool) -> list[int]:
    """Find the columns that may complete the points as dates. They tell no stations apart."""
    parts = [c for c in table.holding(Content.NUMBERS) if _PART_OF_DATE.fullmatch(table.names[c])]
    if is_dated and (points % SECONDS_PER_DAY == 0).all():
        return [c for c in parts if c not in used and _CLOCK_NAME.fullmatch(table.names[c])]
    return [c for c in parts if c not in used] if used[0] in parts and not is_dated else []


def _doubt_zones(table: DataTable, used: list[int]) -> None:
    """Name the row at which a column of zones changes, as from EST to EDT."""
    for column, name in enumerate(table.names):
        zones = table.texts(column) if column not in used and _ZONE_NAME.fullmatch(name) else []
        if row := next((row for row, zone in enumerate(zones) if zone != zones[0]), None):
            table.doubts.append(
                f"{table.label(column)} changes from {shorten(zones[0])} to {shorten(zones[row])} "
                f"in {table.place(row)}, but is not used; give timezone, such as 'America/New_York'"
            )


def columns_of_date(
    table: DataTable, first: int, values: int | None, date_format: str | None
) -> list[int]:
    """Return the columns of the points: more follow the first until they fill the format."""
    columns = _with_time_of_day(table, first)
    wanted = len((date_format or "").split())
    # Some column must be left for the values.
    stop = len(table.names) - 1 if values is None else len(table.names)
    while wanted > 1 and (later := columns[-1] + 1) < stop and later != values:
        if sum(max(len(text.split()) for text in table.texts(c)) for c in columns) >= wanted:
            break
        columns.append(later)
    return columns


def _with_time_of_day(table: DataTable, column: int) -> list[int]:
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
    is_named_as_date = _DATE_NAME.search(table.names[column]) is not None
    numbers = table.numbers(column)
    for meaning, cure, (low, high) in (
        *_NUMBERS_FOR_DATES,
        *(_FORMS_IN_NAMED_COLUMNS if is_named_as_date else ()),
    ):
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
        return all(datetime.strptime(f"{number // 1:.15g}", date_format) for number in numbers)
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
        parts = list(map(table.texts, columns))
        if len(parts) > 1 and str(date_format).endswith(" %H%M"):
            # Stored as a number, 01:30 is 130, which strptime would read as 13:00.
            parts[-1] = [text and text.zfill(len("hhmm")) for text in parts[-1]]
        texts = list(map(_joined, zip(*parts, strict=True)))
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
