"""The option ``where``, which selects the rows of one station from a long table."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten
from weakasym.files.data.data_table import Content, DataTable, listed
from weakasym.files.data.read_options import Wanted, cite_where

STATION_NAME = re.compile(r"(station|site|gauge|gage|detector|sensor)s?[-_ ]?(id|no|name)?", re.I)
_ZONE_NAME = re.compile(r"tz|zone|utc|offset", re.IGNORECASE)
# With two stations, half the rows go back in time. A few that do are slips in one record.
_SHARE_OF_ANOTHER_RECORD = 0.25


def select_rows(table: DataTable, where: dict[str, Wanted]) -> None:
    """Keep the rows that have the wanted entry in each named column."""
    for name, wanted in where.items():
        try:
            column = table.require(name)
        except InputError as error:
            raise InputError(f"where cannot select its rows: {error}") from None
        entries = table.texts(column)
        rows = matching_rows(entries, wanted, table.label(column))
        # A blank may mean "as above", and "a" for "A" may be a slip.
        kept = set(rows.tolist())
        similar = {e for e in set(entries) if not e or _plain(e) == _plain(str(wanted))}
        unclear = [table.place(r) for r, e in enumerate(entries) if e in similar and r not in kept]
        if unclear:
            table.doubts.append(
                f"{table.label(column)} is empty, or is {shorten(str(wanted))} in another "
                f"spelling, in {listed(unclear)}; those rows are left out"
            )
        table.remarks.append(f"{len(rows):,} of {table.rows:,} rows have {name} = {wanted}")
        table.keep(rows)
        table.contents[column] = Content.SELECTOR


def matching_rows(entries: Sequence[str], wanted: Wanted, label: str) -> np.ndarray:
    """Find text as it is written, or else a number by its value, so that 17 finds "017"."""
    distinct = dict.fromkeys(entries)
    if isinstance(wanted, str) and wanted in distinct:
        matches = {wanted}
    else:
        number = _plain(str(wanted))
        matches = {e for e in distinct if isinstance(number, Decimal) and _plain(e) == number}
    if not matches:
        raise InputError(
            f"{label} has no entry {shorten(str(wanted))}, but "
            f"{listed(list(map(shorten, distinct)))}; give one of those to where."
        )
    return np.flatnonzero([entry in matches for entry in entries])


def _plain(entry: str) -> Decimal | str:
    """Return an entry's value if it is a number, and otherwise its text in lower case."""
    try:
        number = Decimal(entry.replace(",", "."))
    except InvalidOperation:
        return entry.casefold()
    return number if number.is_finite() else entry.casefold()


def several_records(table: DataTable, used: list[int], points: Array) -> str | None:
    """Say which column tells several records apart, if one does, and how to read one of them."""
    goes_back = points[1:] <= np.maximum.accumulate(points)[:-1]
    is_interleaved = goes_back.sum() > _SHARE_OF_ANOTHER_RECORD * len(points)
    unused = [c for c in range(len(table.names)) if c not in used]
    named = [c for c in unused if STATION_NAME.fullmatch(table.names[c])]
    others = [c for c in unused if is_interleaved and not _ZONE_NAME.search(table.names[c])]
    for column in (*named, *others):
        entries = table.texts(column)
        counts = Counter(filter(None, entries))
        has_records = len(counts) > 1 and max(counts.values()) > 1
        if has_records and (column in named or _each_increases(entries, points)):
            return (
                f"the rows of several stations or series alternate or follow one another, as "
                f"{table.label(column)} shows ({listed(list(counts))}); read one with "
                f"{cite_where(table.names[column] or str(column + 1), next(iter(counts)))}"
            )
    return None


def _each_increases(entries: list[str], points: Array) -> bool:
    """Tell whether the entries group the rows into records, each of increasing points."""
    _, groups, sizes = np.unique(entries, return_inverse=True, return_counts=True)
    order = np.argsort(groups, kind="stable")
    is_in_order = (np.diff(points[order]) > 0) | (np.diff(groups[order]) > 0)
    return bool(is_in_order.all() and 2 * len(sizes) <= len(points))
