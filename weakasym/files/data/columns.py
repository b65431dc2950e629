"""Decide which columns of a table hold the time, the position and an unknown."""

import re
from collections.abc import Sequence

from weakasym.errors import InputError, shorten
from weakasym.files.data.data_table import Content, DataTable
from weakasym.files.data.read_options import cite

POSITION_NAMES = ("x", "position", "pos")
VALUE_NAMES = ("u", "u0", "value", "rho", "density")
NOTE_NAME = re.compile(r"(note|comment|remark|label|flag)s?", re.IGNORECASE)
# Clawpack's q1, a slice u:1 of an array, or no name at all.
_NUMBERED_NAME = re.compile(r"(q[0-9]+|.+:[0-9]+)?")
NO_POSITIONS = "none"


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


def choose_columns(
    table: DataTable,
    column: str | int | None,
    x: str | int | None,
    unknown: str | None,
    components: Sequence[str],
) -> tuple[int | None, int | None, int]:
    """Return the columns of the time and of the position, if there are any, and of the values."""
    usable = data_columns(table)
    chosen = None if column is None else table.find(column)
    position = _stated_position(table, x, usable)
    time = None if position is None else time_column(table)
    candidates = [c for c in usable if c not in (position, time)]
    if time in (position, chosen) or (not candidates and chosen is None):
        time, candidates = None, [c for c in usable if c != position]

    # Two columns without a named position are x and the values, unless both are unknowns.
    others = [c for c in candidates if table.names[c] not in components or len(components) < 2]
    is_pair = position is None and len(candidates) == 2 and len(others) > 0
    if column is not None and chosen is None:
        numeric = [c for c in candidates if table.contents[c] is Content.NUMBERS]
        _check_absent_name(table, column, is_only_choice=is_pair or len(numeric) == 1)
    if chosen is None and is_pair:
        names = [name for name in (unknown, *VALUE_NAMES) if name]
        named = table.first_named(names)
        chosen = named if named in candidates else candidates[-1]
    if chosen is None:
        chosen = value_column(table, candidates, unknown, components)
        if position is None and x is None:
            _check_not_positions_alone(table, chosen, unknown)

    # An empty column before the values may be their positions. One after them is not.
    trailing = [c for c in table.holding(Content.EMPTY) if c > chosen]
    unplaced = [c for c in others if c != chosen and c not in trailing]
    if position is None and x is None and unplaced:
        position = _implied_position(table, unplaced)
    return time, position, chosen


def _stated_position(table: DataTable, x: str | int | None, usable: list[int]) -> int | None:
    """Return the column that the option `x` or its own name marks as positions."""
    if x == NO_POSITIONS:
        return None
    if x is not None:
        return table.require(x)
    position = table.first_named(POSITION_NAMES)
    # R gives the name x to any vector that it writes.
    is_alone = usable == [position] and not table.holding(Content.TEXT, Content.DATES)
    if is_alone and table.names[usable[0]] == "x":
        values = table.numbers(usable[0])
        if (values[1:] > values[:-1]).all():
            table.doubts.append(
                "the only column is read as the values, though it is named x and increases; "
                f"confirm that with {cite('x', NO_POSITIONS)}"
            )
        return None
    return position


def _implied_position(table: DataTable, unplaced: list[int]) -> int:
    if len(unplaced) > 1:
        raise InputError(
            f"it has {table.listing()}, and none is named x; give the column of positions as "
            f"{cite('x', ...)}, or {cite('x', NO_POSITIONS)} for equal cells."
        )
    return unplaced[0]


def _check_absent_name(table: DataTable, column: str | int, is_only_choice: bool) -> None:
    """Refuse a name that no column has, unless there is one column of values in any case."""
    if not is_only_choice:
        table.require(column)
    if any(table.names):
        table.doubts.append(
            f"no column is named {shorten(column)}, so the only values among {table.listing()} "
            f"are used; correct or leave out {cite('column', column)}"
        )


def _check_not_positions_alone(table: DataTable, chosen: int, unknown: str | None) -> None:
    """Refuse a lone column of numbers before one of text, which may be x and damaged values."""
    is_named_as_values = table.names[chosen].lower() in (*VALUE_NAMES, (unknown or "u").lower())
    later_text = [column for column in table.holding(Content.TEXT) if column > chosen]
    if later_text and not is_named_as_values:
        raise InputError(
            f"{table.place(0)}: {table.label(later_text[0])} holds no numbers; if the values are "
            f"in {table.label(chosen)}, give {cite('column', chosen + 1)}."
        )
