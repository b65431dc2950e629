"""Decide which columns of a table hold the time, the position and an unknown."""

import re
from collections.abc import Sequence

from weakasym.errors import InputError, shorten
from weakasym.files.data_table import Content, DataTable
from weakasym.files.read_options import cite

POSITION_NAMES = ("x", "position", "pos")
VALUE_NAMES = ("u", "u0", "value", "rho", "density")
NOTE_NAME = re.compile(r"(note|comment|remark|label|flag)s?", re.IGNORECASE)
# Clawpack's q1, a slice u:1 of an array, or no name at all.
_NUMBERED_NAME = re.compile(r"(q[0-9]+|.+:[0-9]+)?")


def data_columns(table: DataTable) -> list[int]:
    """Return the columns that hold numbers, and those whose name says that they should."""
    columns = []
    for column, (name, content) in enumerate(zip(table.names, table.contents, strict=True)):
        if NOTE_NAME.fullmatch(name) or content is Content.SELECTOR:
            continue
        is_left_empty = content is Content.EMPTY and name != ""
        is_numeric = content in (Content.NUMBERS, Content.DAMAGED)
        if is_numeric or is_left_empty or name.lower() in ("x", "u", "rho"):
            columns.append(column)
    return columns


def time_column(table: DataTable) -> int | None:
    """Find the column of times. "T" is a temperature, unless all names are in capitals."""
    is_in_capitals = "".join(table.names).isupper()
    for column, name in enumerate(table.names):
        if name == "t" or name.lower() == "time" or (name == "T" and is_in_capitals):
            return column
    return None


def value_column(
    table: DataTable, candidates: list[int], unknown: str | None, components: Sequence[str]
) -> int:
    """Find the column of one `unknown` among the `candidates`, or ask for it."""
    named = None if unknown is None else table.named(unknown)
    if named is not None and named in candidates:
        return named
    if not candidates:
        raise InputError(f"it has no column of values, only {table.listing()}.")
    names = [table.names[column] for column in candidates]
    is_numbered = all(_NUMBERED_NAME.fullmatch(name) and name not in components for name in names)
    if unknown in components and len(candidates) == len(components) > 1 and is_numbered:
        table.remarks.append(f"columns taken in the order {', '.join(components)}")
        return candidates[components.index(unknown)]

    first, *others = candidates
    unusable = table.holding(Content.EMPTY, Content.DAMAGED)
    choose = cite("column", ...)
    if first in unusable and others:
        fault = "missing" if table.contents[first] is Content.EMPTY else Content.DAMAGED.value
        raise InputError(
            f"{table.place(0)}: the values of {table.label(first)} are {fault}; supply them, "
            f"or choose another column with {choose}."
        )
    if any(column not in unusable for column in others) or names[0] in components:
        wanted = f"none is named {shorten(unknown)}; " if unknown and any(names) else ""
        raise InputError(f"it has {table.listing()}; {wanted}choose the values with {choose}.")
    if others:
        confirm = cite("column", names[0] or first + 1)
        table.doubts.append(
            f"{table.label(others[0])} is {table.contents[others[0]].value}, and "
            f"{table.label(first)} is used; confirm that with {confirm}"
        )
    return first
