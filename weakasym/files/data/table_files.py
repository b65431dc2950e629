"""A function from the columns of a file: a hydrograph, a measured flux, or a river's sections."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from weakasym.errors import InputError, shorten
from weakasym.files.data.columns import data_columns
from weakasym.files.data.data_files import note_on, open_table
from weakasym.files.data.data_table import Content, DataTable
from weakasym.files.data.grid_tables import grid_table_with_note
from weakasym.files.data.read_options import (
    ALL_BLOCKS,
    LAYOUT_OPTIONS,
    check_options,
    cite,
    name_or_number,
    read_options,
)
from weakasym.files.data.table_points import columns_of_date, read_points
from weakasym.files.paths import as_path
from weakasym.formulas.tabulated import tables
from weakasym.formulas.tabulated.bilinear import BilinearTable
from weakasym.formulas.tabulated.tables import TableFunction

TABLE_OPTIONS = ("x", "y", "kind", *LAYOUT_OPTIONS, "date_format", "timezone")


def read_table(
    path: Any,
    *,
    x: str | int | Sequence[str | int] | None = None,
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
    where: Mapping[str | int, Any] | None = None,
) -> Any:
    """Read two columns of a file as a `table`. Dates become seconds from the first row.

    Parameters
    ----------
    path : str or Path
        A file of any format that `read_initial` reads.
    x, y : str or int, optional
        The columns of the increasing points and of the values, by name or by number from 1.
        They may be left out if there are only two. A pair of columns as `x` gives a bilinear
        function of two variables; the file needs one row for each point of their grid.
    kind : {"linear", "pchip", "steps"}
        As for `table`.
    header, skip_rows, separator, decimal, block, sheet, where
        As for `read_initial`.
    date_format : str, optional
        The form of the dates, in the codes of `datetime.strptime`, such as "%d/%m/%Y". A time of
        day may follow without being mentioned. A form with spaces, such as "%Y %m %d %H", may span
        the columns from `x` on. "excel" reads numbers as Excel's days, and "none" leaves them as
        they are.
    timezone : str, optional
        The zone of dates in local clock time, such as "Europe/Oslo". With it, changes to and from
        daylight-saving time are accounted for.

    Returns
    -------
    function
        As from `table`.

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
        "date_format": date_format, "timezone": timezone, "where": where,
    }  # fmt: skip
    return table_with_note(path, options)[0]


def table_with_note(
    path: Any, options: Mapping[str, Any]
) -> tuple[TableFunction | BilinearTable, str]:
    """Return the table in a file, and a line on what was read."""
    path, given = as_path(path), check_options(options, TABLE_OPTIONS)
    if isinstance(given.get("x"), list | tuple):
        return grid_table_with_note(path, given)
    x, y = (name_or_number(given.get(name), name) for name in ("x", "y"))
    date_format, timezone = (_text(given.get(name), name) for name in ("date_format", "timezone"))
    layout = read_options(given, ("x", x, y))
    with open_table(path, layout) as table:
        if not table.block_is_chosen and layout.block not in (None, ALL_BLOCKS, 1, -1):
            raise InputError(f"it has one block of rows; leave out {cite('block', layout.block)}.")
        point_columns, value_column = _choose_columns(table, x, y, date_format)
        points, is_dated = read_points(table, point_columns, value_column, date_format, timezone)
        values = table.readings(value_column)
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
    table: DataTable, x: str | int | None, y: str | int | None, date_format: str | None
) -> tuple[list[int], int]:
    """Return the columns of the points, which are several for a date and a time, and of y."""
    usable = sorted({*data_columns(table), *table.holding(Content.DATES)})
    value = None if y is None else table.require(y)
    if x is not None:
        first = table.require(x)
    elif usable:
        named = table.named("x")
        likeliest = (table.axis, *table.holding(Content.DATES), *usable)
        first = next((c for c in likeliest if c is not None and c != value), usable[0])
        first = first if named is None or named not in usable else named
    else:
        raise InputError(f"it has no numbers in {table.listing()}.")
    points = columns_of_date(table, first, value, date_format)
    others = [column for column in usable if column not in points]
    is_x_marked = (
        table.names[points[0]] == "x"
        or points[0] == table.axis
        or len(points) > 1
        or table.contents[points[0]] is Content.DATES
    )
    is_x_clear = x is not None or is_x_marked or len(others) == 1
    is_y_clear = value is not None or len(others) == 1
    if not (is_x_clear and is_y_clear):
        raise InputError(f"it has {table.listing()}; choose two as x=... and y=...")
    return points, others[0] if value is None else value
