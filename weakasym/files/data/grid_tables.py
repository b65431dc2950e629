"""A function of two variables from a long table, such as an area by station and level."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from weakasym.errors import InputError, shorten
from weakasym.files.data.columns import data_columns
from weakasym.files.data.data_files import note_on, open_table
from weakasym.files.data.data_table import DataTable
from weakasym.files.data.read_options import cite, name_or_number, read_options
from weakasym.formulas.tabulated.bilinear import BilinearTable, bilinear_table

_OF_ONE_VARIABLE = {"kind": "linear", "date_format": None, "timezone": None}


def grid_table_with_note(path: Path, given: Mapping[str, Any]) -> tuple[BilinearTable, str]:
    """Read the column y against the two columns x. Also return a line on what was read."""
    if len(given["x"]) != 2 or None in given["x"]:
        raise InputError(f"x must be one column or a pair of them, not {shorten(given['x'])}.")
    for option, default in _OF_ONE_VARIABLE.items():
        if given.get(option, default) != default:
            raise InputError(
                "A table of two variables is bilinear in two columns of numbers; leave out "
                f"{cite(option, given[option])}."
            )
    names = [name_or_number(name, "x") for name in given["x"]]
    y = name_or_number(given.get("y"), "y")
    with open_table(path, read_options(given, (*names, y))) as table:
        axes = [table.require(name) for name in names if name is not None]
        others = [column for column in data_columns(table) if column not in axes]
        if y is None and len(others) != 1:
            raise InputError(f"it has {table.listing()}; choose the values with {cite('y', ...)}.")
        value_column = others[0] if y is None else table.require(y)
        function = _on_grid(table, axes, value_column)
    used = f"{table.label(value_column)} against {' and '.join(map(table.label, axes))}"
    return function, note_on(path, table, f"{used}, {table.rows:,} rows", [*axes, value_column])


def _on_grid(table: DataTable, axes: list[int], value_column: int) -> BilinearTable:
    """Put each row's value at its point. The rows may come in any order."""
    (first, i), (second, j) = (np.unique(table.numbers(c), return_inverse=True) for c in axes)
    values = table.readings(value_column)

    def point(entry: int) -> str:
        a, b = first[entry // len(second)], second[entry % len(second)]
        return f"{a:.12g} in {table.label(axes[0])} and {b:.12g} in {table.label(axes[1])}"

    entries = i * len(second) + j
    order = np.argsort(entries, kind="stable")
    repeats = order[1:][np.diff(entries[order]) == 0]
    if repeats.size:
        row = int(repeats.min())
        raise InputError(f"{table.place(row)} repeats {point(entries[row])}; keep one such row.")
    if len(entries) < len(first) * len(second):
        missing = np.setdiff1d(np.arange(len(entries) + 1), entries)[0]
        raise InputError(
            f"no row has {point(missing)}; a table of two variables needs a row for each pair."
        )
    return bilinear_table((first, second), values[order].reshape(len(first), len(second)))
