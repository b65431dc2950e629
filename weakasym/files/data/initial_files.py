"""Initial data from a file."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.data.initial import Steps
from weakasym.errors import InputError
from weakasym.files.data import columns
from weakasym.files.data.columns import NO_POSITIONS, choose_columns
from weakasym.files.data.data_files import note_on, open_table
from weakasym.files.data.data_table import ArrayTable, Content, DataTable
from weakasym.files.data.read_options import (
    ALL_BLOCKS,
    LAYOUT_OPTIONS,
    check_options,
    cite,
    index_of,
    name_or_number,
    read_options,
)
from weakasym.files.data.selection import several_records
from weakasym.files.paths import as_path

INITIAL_OPTIONS = ("column", "x", *LAYOUT_OPTIONS)
# Positions within this share of a cell from the centres of equal cells are those, rounded.
_ROUNDING_OF_CENTRES = 1 / 20
# The outer points may lie one spacing from the domain's ends, and a little more for rounding.
_REACH_OF_END_POINTS = 1.001


def read_initial(
    path: Any,
    domain: Any,
    *,
    column: str | int | None = None,
    x: str | int | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    separator: str | None = None,
    decimal: str | None = None,
    block: str | int | None = None,
    sheet: str | int | None = None,
    where: Mapping[str | int, Any] | None = None,
) -> Any:
    """Read initial data: one column of cell values, or columns of x and values.

    Each value holds up to halfway to the next x. On another grid the data keep their mass.
    The options are seldom needed: an error or a warning names the one that settles a doubt.

    Parameters
    ----------
    path : str or Path
        CSV or text, ``.npy``, ``.npz``, ``.mat``, ``.xlsx``, netCDF, or a Clawpack frame.
    domain : (float, float)
        The problem's domain, which any x column must span.
    column, x : str or int, optional
        The columns of values and of positions, by name or by number from 1. With ``x="none"``
        the values belong to equal cells.
    header : bool, optional
        Whether the first line names the columns.
    skip_rows : int
        The number of lines to pass over at the top.
    separator, decimal : str, optional
        The mark between columns (or "tab", "space"), and the decimal mark.
    block : int or str, optional
        One of several blocks of rows, arrays or times: its number from 1 (-1 is the last), or a
        word above it. "all" joins blocks of rows.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1.
    where : dict, optional
        Read only the rows that have these entries, such as ``{"station": "A"}``. Text must match
        as it is written, and a number by its value.

    Returns
    -------
    ndarray or Steps
        Data for ``Problem(initial=...)``.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("u0.csv").write_text("x;u\\n0,25;2,0\\n0,75;1,5\\n")
    >>> wa.read_initial("u0.csv", (0, 1))
    array([2. , 1.5])
    """
    options = {
        "column": column, "x": x, "header": header, "skip_rows": skip_rows,
        "separator": separator, "decimal": decimal, "block": block, "sheet": sheet, "where": where,
    }  # fmt: skip
    return initial_with_note(path, domain, options, unknown=None, components=())[0]


def initial_with_note(
    path: Any,
    domain: Any,
    options: Mapping[str, Any],
    *,
    unknown: str | None = "u",
    components: Sequence[str] = ("u",),
) -> tuple[Any, str]:
    """Return the data for one `unknown` of the `components`, and a line on what was read."""
    path, given = as_path(path), check_options(options, INITIAL_OPTIONS)
    low, high = (limits.finite_number(end, "domain") for end in limits.pair(domain, "domain"))
    column, x = (name_or_number(given.get(name), name) for name in ("column", "x"))
    layout = read_options(given, ("x", "u", column, x, unknown, *components))
    with open_table(path, layout) as table:
        if column is None and x is None and _lies_on_its_side(table):
            table = _transposed(table, low, high)
        time, position, value = choose_columns(table, column, x, unknown, components)
        _keep_one_time(table, time, None if table.block_is_chosen else layout.block)
        data: Any = table.readings(value)
        used = table.label(value)
        if position is None:
            _check_joined_blocks(table)
        else:
            data = _on_domain(table, (position, value), data, low, high)
            used += f" against {table.label(position)}"
    used, component = f"{used}, {table.rows:,} rows", unknown if len(components) > 1 else None
    return data, note_on(path, table, used, [time, position, value], component)


def _lies_on_its_side(table: DataTable) -> bool:
    """Tell whether a file has one row of values, or a row of x above one, in place of columns."""
    is_wide = len(table.holding(Content.NUMBERS)) > 2
    return is_wide and table.rows <= 2 and not any(table.names)


def _transposed(table: DataTable, low: float, high: float) -> DataTable:
    filled = [c for c, content in enumerate(table.contents) if content is not Content.EMPTY]
    # A first field of text names its row. An empty field between values is a gap, and is refused.
    has_names = table.contents[filled[0]] is Content.TEXT
    names = table.texts(filled[0]) if has_names else None
    first = filled[1] if has_names else filled[0]
    rows = [table.numbers_in_row(row, range(first, filled[-1] + 1)) for row in range(table.rows)]
    turned = ArrayTable(rows, names)
    table.remarks.append(f"its {table.listing()} are read as rows")
    turned.remarks, turned.doubts = table.remarks, table.doubts
    turned.block_is_chosen = table.block_is_chosen
    margin = _ROUNDING_OF_CENTRES * (high - low) / turned.rows
    leaves_domain = rows[0].min() < low - margin or rows[0].max() > high + margin
    if table.rows == 2 and leaves_domain and not has_names:
        table.doubts.append(
            "the first row is read as x, though it leaves the domain; if the data stand in "
            f"columns, give {cite('x', ...)} and {cite('column', ...)}"
        )
    return turned


def _keep_one_time(table: DataTable, time: int | None, block: str | int | None) -> None:
    """Leave out the rows of other times, whose values may be missing or never written."""
    if time is None:
        if block not in (None, ALL_BLOCKS, 1, -1):
            raise InputError(f"it has one block of rows; leave out {cite('block', block)}.")
        return
    t = table.numbers(time)
    times = np.unique(t)
    if len(times) > 1 and not isinstance(block, int):
        raise InputError(
            f"it holds several times, {len(times)} from {times[0]:g} to {times[-1]:g}; choose one "
            f"by its number, such as {cite('block', 1)}, or -1 for the last."
        )
    chosen = times[index_of(block, len(times), "time") if isinstance(block, int) else 0]
    table.remarks.append(f"t = {chosen:g}")
    table.keep(np.flatnonzero(t == chosen))


def _check_joined_blocks(table: DataTable) -> None:
    """Without positions, nothing shows whether blocks of rows continue one another."""
    join = f"or join them with {cite('block', ALL_BLOCKS)}"
    if table.blocks_look_separate:
        raise InputError(f"{table.joined_blocks}, {join}.")
    if table.joined_blocks:
        table.doubts.append(
            "rows on both sides of an empty line or a comment are joined, though a value may be "
            f"missing there: {table.joined_blocks}, {join}"
        )


def _on_domain(
    table: DataTable, used: tuple[int, int], values: Array, low: float, high: float
) -> Any:
    """Return cell values if the positions are the centres of equal cells, and steps otherwise."""
    position = used[0]
    x, edges, rows = table.numbers(position), table.edges, np.arange(table.rows)
    if x[-1] < x[0]:
        x, values, rows = x[::-1], values[::-1], rows[::-1]
        edges = None if edges is None else edges[::-1]
        table.remarks.append("x decreases, so the rows are reversed")
    _check_order(table, list(used), x, rows)
    width = (high - low) / len(x)
    centres = low + width * (np.arange(len(x)) + 0.5)
    if np.abs(x - centres).max() < _ROUNDING_OF_CENTRES * width:
        return values
    reach = _REACH_OF_END_POINTS * np.diff(x)[[0, -1]] if len(x) > 1 else (0, 0)
    if abs(x[0] - low) > reach[0] or abs(x[-1] - high) > reach[1]:
        message = (
            f"its x, {table.label(position)}, runs from {x[0]:g} to {x[-1]:g}, and the domain from "
            f"{low:g} to {high:g}; make them agree."
        )
        if table.names[position].lower() not in columns.POSITION_NAMES:
            message += f" If it holds no positions, give {cite('x', NO_POSITIONS)}."
        raise InputError(message)
    return Steps(values, (x[1:] + x[:-1]) / 2 if edges is None else edges[1:-1].astype(float))


def _check_order(table: DataTable, used: list[int], x: Array, rows: np.ndarray) -> None:
    """Refuse positions that do not increase. An inner one may stand twice, to mark a jump."""
    spacing = np.diff(x)
    is_apart = np.concatenate([[False], spacing > 0, [False]])
    is_jump = (spacing == 0) & is_apart[:-2] & is_apart[2:]
    faults = np.flatnonzero((spacing <= 0) & ~is_jump) + 1
    if len(faults):
        first = faults[0]
        records = several_records(table, used, table.numbers(used[0]))
        advice = records or table.advice_on_blocks(max(rows[first - 1 : first + 1]))
        raise InputError(
            f"{table.place(rows[first])}: x = {x[first]:g} is repeated or out of order"
            f"{f'; {advice}' if advice else ''}."
        )
    if is_jump.any():
        table.remarks.append(f"a repeated x, first {x[np.argmax(is_jump)]:g}, is read as a jump")
