"""A function of one variable from two columns of a file: a hydrograph, or a measured flux."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten
from weakasym.files.columns import data_columns
from weakasym.files.data_files import note_on, open_table
from weakasym.files.data_table import Content, DataTable
from weakasym.files.dates import EXCEL_DAYS, MOMENT, SECONDS_PER_DAY, elapsed_seconds
from weakasym.files.paths import as_path
from weakasym.files.read_options import (
    ALL_BLOCKS,
    LAYOUT_OPTIONS,
    check_options,
    cite,
    name_or_number,
    read_options,
)
from weakasym.formulas import tables
from weakasym.formulas.tables import TableFunction

TABLE_OPTIONS = ("x", "y", "kind", *LAYOUT_OPTIONS, "date_format", "timezone")
# A record is regular if this share of its intervals are equal. A longer one is then a gap.
_REGULAR_SHARE = 0.75
# An interval must be this much longer than the usual one, so that months are no gaps.
_GAP_FACTOR = 1.5
# Excel keeps times to the millisecond.
_EXCEL_DECIMALS = 3
_SECONDS_PER_HOUR = 3600
# Numbers that loggers and data services write where a reading is lacking.
_PLACEHOLDERS = (-999, -999.25, -999.9, -9999, -99999, -999999)
_NO_DATES = "none"
# What a number may mean, the format that reads it so, and its range in the years 1950 to 2100.
_NUMBERS_FOR_DATES = (
    ("a date in Excel's days", EXCEL_DAYS, (18_264, 73_051)),
    ("a date", "%Y%m%d", (1950_01_01, 2100_01_01)),
    ("a date and an hour", "%Y%m%d%H", (1950_01_01_00, 2100_01_01_00)),
    ("a date and a time", "%Y%m%d%H%M", (1950_01_01_00_00, 2100_01_01_00_00)),
)
# Columns that may hold a date or a part of one.
_WRITTEN = (Content.DATES, Content.TEXT, Content.DAMAGED)


def read_table(
    path: Any,
    *,
    x: str | int | None = None,
    y: str | int | None = None,
    kind: str = "linear",
    header: bool | None = None,
    skip_rows: int = 0,
    separator: str | None = None,
    decimal: str | None = None,
    block: str | int | None = None,
    sheet: str | int | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
) -> TableFunction:
    """Read two columns of a file as a `table`. Dates become seconds from the first row.

    Parameters
    ----------
    path : str or Path
        A file of any format that `read_initial` reads.
    x, y : str or int, optional
        The columns of the increasing points and of the values, by name or by number from 1.
        They may be left out if there are only two.
    kind : {"linear", "pchip", "steps"}
        As for `table`.
    header, skip_rows, separator, decimal, block, sheet
        As for `read_initial`.
    date_format : str, optional
        The form of the dates, in the codes of `datetime.strptime`, such as "%d/%m/%Y". A time of
        day may follow without being mentioned. "excel" reads numbers as Excel's days, and "none"
        leaves them as they are.
    timezone : str, optional
        The zone of dates in local clock time, such as "Europe/Oslo". With it, changes to and from
        daylight-saving time are accounted for.

    Returns
    -------
    TableFunction

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("gauge.csv").write_text("time,flow\\n2024-05-01 06:00,10\\n2024-05-01 07:00,30\\n")
    >>> inflow = wa.read_table("gauge.csv", x="time", y="flow")
    >>> float(inflow(1800))
    20.0
    """
    options = {
        "x": x, "y": y, "kind": kind, "header": header, "skip_rows": skip_rows,
        "separator": separator, "decimal": decimal, "block": block, "sheet": sheet,
        "date_format": date_format, "timezone": timezone,
    }  # fmt: skip
    return table_with_note(path, options)[0]


def table_with_note(path: Any, options: Mapping[str, Any]) -> tuple[TableFunction, str]:
    """Return the table in a file, and a line on what was read."""
    path, given = as_path(path), check_options(options, TABLE_OPTIONS)
    x, y = (name_or_number(given.get(name), name) for name in ("x", "y"))
    date_format, timezone = (_text(given.get(name), name) for name in ("date_format", "timezone"))
    layout = read_options(given, ("x", x, y))
    with open_table(path, layout) as table:
        if not table.block_is_chosen and layout.block not in (None, ALL_BLOCKS, 1, -1):
            raise InputError(f"it has one block of rows; leave out {cite('block', layout.block)}.")
        point_columns, value_column = _choose_columns(table, x, y)
        is_dated = _holds_dates(table, point_columns[0], date_format)
        if timezone is not None and (not is_dated or date_format == EXCEL_DAYS):
            raise InputError("its points are numbers, not dates; leave out timezone.")
        if is_dated:
            points = _seconds(table, point_columns, date_format, timezone)
        else:
            points = table.numbers(point_columns[0])
            _check_increasing(table, point_columns[0], points, cure="")
        values = table.numbers(value_column)
        _doubt_placeholders(table, values)
        if table.rows < 2:
            raise InputError("it has one row, and a table needs two.")
    function = tables.table(points, values, kind=given.get("kind", "linear"))
    used = f"{table.label(value_column)} against {table.label(point_columns[0])}"
    note = note_on(path, table, f"{used}, {table.rows:,} rows", [*point_columns, value_column])
    return replace(function, is_dated=is_dated), note


def _text(value: Any, option: str) -> str | None:
    if value is not None and not isinstance(value, str):
        raise InputError(f"{option} must be text, not {shorten(value)}.")
    return value


def _choose_columns(
    table: DataTable, x: str | int | None, y: str | int | None
) -> tuple[list[int], int]:
    """Return the columns of the points, which are several for a date and a time, and of y."""
    usable = sorted({*data_columns(table), *table.holding(Content.DATES)})
    value = None if y is None else table.require(y)
    if x is not None:
        points = _with_time_of_day(table, table.require(x))
    elif usable:
        named = table.named("x")
        first = next((column for column in usable if column != value), usable[0])
        points = _with_time_of_day(table, first if named is None else named)
    else:
        raise InputError(f"it has no numbers in {table.listing()}.")
    others = [column for column in usable if column not in points]
    is_x_clear = x is not None or table.names[points[0]] == "x" or len(others) == 1
    if not (is_x_clear or table.contents[points[0]] is Content.DATES) or (
        value is None and len(others) != 1
    ):
        raise InputError(f"it has {table.listing()}; choose two as x=... and y=...")
    return points, others[0] if value is None else value


def _with_time_of_day(table: DataTable, column: int) -> list[int]:
    """Add the next columns to one of dates, as long as they continue it: "06:15", then "PM"."""
    columns = [column]
    if table.contents[column] is Content.DATES:
        for later in range(column + 1, len(table.names)):
            if table.contents[later] not in _WRITTEN:
                break
            if not MOMENT.fullmatch(" ".join(table.texts(c)[0] for c in (*columns, later))):
                break
            columns.append(later)
    return columns


def _holds_dates(table: DataTable, column: int, date_format: str | None) -> bool:
    """Tell whether the points are dates. Refuse numbers that may stand for dates."""
    if date_format is not None:
        return date_format != _NO_DATES
    if table.contents[column] in _WRITTEN:
        return True
    if re.search("date|datum|stamp", table.names[column], re.IGNORECASE):
        first = table.numbers(column)[0]
        for meaning, cure, (low, high) in _NUMBERS_FOR_DATES:
            if low <= first <= high:
                raise InputError(
                    f"{table.place(0)}: in {table.label(column)}, {first:.15g} may be {meaning}; "
                    f"give date_format={cure!r} if it is, or else date_format={_NO_DATES!r}."
                )
    return False


def _seconds(
    table: DataTable, columns: list[int], date_format: str | None, timezone: str | None
) -> Array:
    """Return the dates in `columns` as increasing seconds from the first."""
    column = columns[0]
    if date_format == EXCEL_DAYS:
        days = table.numbers(column)
        points = np.round((days - days[0]) * SECONDS_PER_DAY, _EXCEL_DECIMALS)
        table.remarks.append(f"seconds from day {days[0]}")
    else:
        texts = [" ".join(parts) for parts in zip(*map(table.texts, columns), strict=True)]
        points = elapsed_seconds(texts, table.place, date_format, timezone)
        table.remarks.append(f"seconds from {texts[0]}")
    cure = "" if timezone else " If the clocks changed there, give timezone, such as 'Europe/Oslo'."
    _check_increasing(table, column, points, cure)
    _doubt_gaps(table, points, cure)
    return points


def _check_increasing(table: DataTable, column: int, points: Array, cure: str) -> None:
    intervals = np.diff(points)
    if (intervals > 0).all():
        return
    row = int(np.argmin(intervals > 0)) + 1
    fault = "is repeated from" if intervals[row - 1] == 0 else "is out of order after"
    advice = table.joined_blocks or "the points must increase"
    is_within_an_hour = intervals[row - 1] >= -_SECONDS_PER_HOUR
    raise InputError(
        f"{table.place(row)}: in {table.label(column)}, {shorten(table.texts(column)[row])} "
        f"{fault} {table.place(row - 1)}; {advice}.{cure if is_within_an_hour else ''}"
    )


def _doubt_placeholders(table: DataTable, values: Array) -> None:
    rows = np.flatnonzero(np.isin(values, _PLACEHOLDERS))
    if len(rows):
        table.doubts.append(
            f"{values[rows[0]]:g} in {table.place(rows[0])} is read as a value, but may mark a "
            "missing reading; if it does, delete the row"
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
