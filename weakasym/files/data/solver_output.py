"""Another solver's output, read from a file for the entropy check."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.foreign import Output, check_output
from weakasym.errors import InputError
from weakasym.files.data.columns import (
    NO_POSITIONS,
    POSITION_NAMES,
    data_columns,
    time_column,
    value_column,
)
from weakasym.files.data.data_files import note_on, open_table
from weakasym.files.data.data_table import DataTable
from weakasym.files.data.initial_files import INITIAL_OPTIONS
from weakasym.files.data.read_options import check_options, cite, name_or_number, read_options
from weakasym.files.data.selection import several_records


class NoSeries(InputError):
    """A file holds no series of states that can be judged. It may still give one state."""


def output_with_note(
    path: Path, options: Mapping[str, Any], components: Sequence[str] = ("u",)
) -> tuple[Output, str]:
    """Read the `components` at each time and cell. Also return a line on what was read."""
    given = check_options(options, INITIAL_OPTIONS)
    column, x = (name_or_number(given.get(name), name) for name in ("column", "x"))
    with open_table(path, read_options(given, ("t", "x", "u", column, x, *components))) as table:
        time, position = _time_and_position(table, x)
        candidates = [c for c in data_columns(table) if c not in (time, position)]
        chosen = _value_columns(table, candidates, column, components)
        times, places, order = _grid(table, time, position, chosen)
        fields = [table.readings(c)[order].reshape(len(times), len(places)) for c in chosen]
        u = fields[0] if len(fields) == 1 else np.stack(fields, axis=1)
        try:
            output = check_output(places if table.edges is None else np.sort(table.edges), times, u)
        except InputError as error:
            raise NoSeries(str(error)) from None
    used = f"{', '.join(map(table.label, chosen))}, {len(times):,} times of {len(places):,} cells"
    return output, note_on(path, table, used, [time, position, *chosen])


def _time_and_position(table: DataTable, x: str | int | None) -> tuple[int, int]:
    if x is None:
        position = table.first_named(POSITION_NAMES)
    else:
        position = None if x == NO_POSITIONS else table.require(x)
    time = time_column(table)
    if time is None and len(table.names) == 3:
        time = table.named("T")
    if time is None or position is None:
        raise NoSeries(
            f"it has {table.listing()}, but must have a header with the columns t, x and u; or "
            "arrays x, t and u[time, cell]; or be a folder of Clawpack frames."
        )
    return time, position


def _value_columns(
    table: DataTable, candidates: list[int], column: str | int | None, components: Sequence[str]
) -> list[int]:
    if len(components) > 1:
        if column is not None or len(candidates) < len(components):
            raise InputError(
                f"it has {table.listing()}, and the system needs one for each of "
                f"{', '.join(components)}, found by name and not by {cite('column', ...)}."
            )
        return [value_column(table, candidates, name, components) for name in components]
    if column is not None:
        return [table.require(column)]
    unknown = components[0]
    if table.named(unknown) is None and table.named("u") in candidates:
        if len(candidates) > 1:
            table.doubts.append(
                f"no column is named {unknown}, and u is used; confirm that with "
                f"{cite('column', 'u')}"
            )
        unknown = "u"
    return [value_column(table, candidates, unknown, components)]


def _grid(
    table: DataTable, time: int, position: int, values: list[int]
) -> tuple[Array, Array, np.ndarray]:
    """Return the distinct times and places, and the order that sorts the rows by both."""
    t, x = table.numbers(time), table.numbers(position)
    times, places = np.unique(t), np.unique(x)
    entries = times.searchsorted(t) * len(places) + places.searchsorted(x)
    order = np.argsort(entries, kind="stable")
    if len(times) * len(places) != len(t) or (np.diff(entries[order]) != 1).any():
        records = several_records(table, [time, position, *values], entries.astype(float))
        raise InputError(
            f"it must have one row for each t and x, but has {len(t)} rows for {len(times)} times "
            f"and {len(places)} places{f'; {records}' if records else ''}."
        )
    return times, places, order
