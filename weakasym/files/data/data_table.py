"""Columns of data from a file of any format, with what the reader has to say about them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from enum import Enum

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten, suggestion
from weakasym.files.data.read_options import index_of, is_whole_number

_MOST_LISTED = 8
# What loggers and data services write for a missing reading, and the fill values of netCDF and of
# single precision, which a file keeps when it is converted without its attributes.
_PLACEHOLDERS = (-999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)
_FILL_VALUES = (9.96921e36, 3.40282e38)
# They are printed with as few as three digits.
_ROUNDING_OF_FILLS = 1e-3


class Content(Enum):
    """What a column holds."""

    NUMBERS = "numbers"
    DATES = "dates"
    TEXT = "text"
    EMPTY = "empty"
    # Such as "0.8 m" or "#DIV/0!" in every row.
    DAMAGED = "not plain numbers"
    ROW_LABELS = "row labels"
    SELECTOR = "used by where"


class DataTable(ABC):
    """Columns of equal length. A column is only checked when it is asked for.

    Attributes
    ----------
    names
        Each column's name without its unit, or "" if it has none.
    remarks
        What was left out or converted. The summary of a run shows these.
    doubts
        Other plausible readings, each with the option that settles it. These become warnings.
    block_is_chosen
        Whether the format has used the option ``block``. If not, it may choose among times.
    rows_are_selected
        Whether the format has used the option ``where``.
    axis
        The column against which the others are given, if the format says so.
    dated
        The names of the columns whose dates the format has turned into seconds from the first.
    joined_blocks
        A description of the blocks of rows that were joined, if there were several.
    block_starts
        The places at which those blocks start.
    blocks_look_separate
        Whether those blocks look like several profiles, and not like the parts of one.
    edges
        The cells' edges, if the file gave those. The column x then holds the centres.
    """

    def __init__(self, names: list[str], contents: list[Content], rows: int) -> None:
        self.names, self.contents, self.rows = names, contents, rows
        self.remarks: list[str] = []
        self.doubts: list[str] = []
        self.block_is_chosen = False
        self.rows_are_selected = False
        self.axis: int | None = None
        self.dated: set[str] = set()
        self.joined_blocks = ""
        self.block_starts: set[str] = set()
        self.blocks_look_separate = False
        self.edges: Array | None = None

    @abstractmethod
    def numbers(self, column: int) -> Array:
        """Return a column of finite numbers, or say which entry is not one."""

    @abstractmethod
    def numbers_in_row(self, row: int, columns: range) -> Array:
        """Return part of a row as finite numbers, for a table that lies on its side."""

    @abstractmethod
    def texts(self, column: int) -> list[str]:
        """Return a column's entries as they were written."""

    @abstractmethod
    def keep(self, rows: np.ndarray) -> None:
        """Leave out all other rows. Those that are kept keep their places."""

    @abstractmethod
    def place(self, row: int) -> str:
        """Say where a row stands in the file."""

    def readings(self, column: int) -> Array:
        """Return a column of values, and doubt those that may stand for missing ones."""
        values = self.numbers(column)
        is_marked = np.isin(values, [*_PLACEHOLDERS, *np.array(_PLACEHOLDERS, np.float32)])
        for fill in _FILL_VALUES:
            is_marked |= np.abs(np.abs(values) - fill) < _ROUNDING_OF_FILLS * fill
        if is_marked.any():
            row, count = int(np.argmax(is_marked)), np.count_nonzero(is_marked)
            self.doubts.append(
                f"{values[row]:g} in {self.place(row)} is read as a value, but may mark a missing "
                f"reading{f', as in {count - 1} more row(s)' if count > 1 else ''}; if it does, "
                "fill it in, or delete the row"
            )
        return values

    def advice_on_blocks(self, row: int) -> str:
        """Describe the blocks if a row that is out of order starts one. Else they are no cure."""
        return self.joined_blocks if self.place(row) in self.block_starts else ""

    def label(self, column: int) -> str:
        """Name a column for a message."""
        return f"column {shorten(self.names[column]) if self.names[column] else column + 1}"

    def holding(self, *contents: Content) -> list[int]:
        """Return the columns that hold one of `contents`."""
        return [column for column, content in enumerate(self.contents) if content in contents]

    def named(self, name: str) -> int | None:
        """Find a column by its name. Letter case matters only if it tells two columns apart."""
        matches = [column for column, own in enumerate(self.names) if own == name]
        if not matches:
            matches = [c for c, own in enumerate(self.names) if own.lower() == name.lower()]
        if len(matches) > 1:
            raise InputError(
                f"columns {matches[0] + 1} and {matches[1] + 1} have the same name, "
                f"{shorten(name)}; choose one by its number."
            )
        return matches[0] if matches and name else None

    def first_named(self, names: Iterable[str]) -> int | None:
        """Find the column that has the first of `names` to occur."""
        for name in names:
            if (column := self.named(name)) is not None:
                return column
        return None

    def find(self, choice: str | int) -> int | None:
        """Find the column that a user chose by name, or by number from 1."""
        if isinstance(choice, str):
            if not is_whole_number(choice):
                return self.first_named([choice, without_unit(choice)])
            choice = int(choice)
        return index_of(choice, len(self.names), "column")

    def require(self, choice: str | int) -> int:
        """Find the column that a user chose, which must exist."""
        column = self.find(choice)
        if column is None:
            ending = suggestion(choice, filter(None, self.names)) or "; give its name or number."
            raise InputError(f"it has no column {shorten(choice)}, but {self.listing()}{ending}")
        return column

    def listing(self) -> str:
        """List the columns for a message."""
        if not any(self.names):
            return f"{len(self.names)} unnamed column{'s' if len(self.names) > 1 else ''}"
        entries = []
        for column, content in enumerate(self.contents):
            name = self.names[column] or f"no. {column + 1}"
            entries.append(name if content is Content.NUMBERS else f"{name} ({content.value})")
        return f"the columns {listed(entries)}"


class ArrayTable(DataTable):
    """Columns that are numbers already, or else labels or dates as text."""

    def __init__(self, columns: Sequence[Array], names: list[str] | None = None) -> None:
        contents = [Content.NUMBERS if c.dtype.kind in "biuf" else Content.TEXT for c in columns]
        super().__init__(names or [""] * len(columns), contents, len(columns[0]))
        self._columns = columns
        self._indices: Sequence[int] | np.ndarray = range(self.rows)

    def keep(self, rows: np.ndarray) -> None:
        self._columns = [column[rows] for column in self._columns]
        self._indices, self.rows = np.asarray(self._indices)[rows], len(rows)

    def place(self, row: int) -> str:
        return f"row {self._indices[row] + 1}"

    def numbers(self, column: int) -> Array:
        if self._columns[column].dtype.kind not in "biuf":
            raise InputError(f"{self.label(column)} holds text, not numbers.")
        values = np.array(self._columns[column], dtype=float)
        if not np.isfinite(values).all():
            raise self._fault(int(np.argmin(np.isfinite(values))), column)
        return values

    def numbers_in_row(self, row: int, columns: range) -> Array:
        values = np.array([self._columns[column][row] for column in columns], dtype=float)
        if not np.isfinite(values).all():
            raise self._fault(row, columns[int(np.argmin(np.isfinite(values)))])
        return values

    def _fault(self, row: int, column: int) -> InputError:
        cause = "missing (NaN)" if np.isnan(self._columns[column][row]) else "infinite"
        return InputError(f"{self.place(row)}: in {self.label(column)}, a value is {cause}.")

    def texts(self, column: int) -> list[str]:
        return as_texts(self._columns[column])


def as_texts(entries: np.ndarray) -> list[str]:
    """Write numbers or labels as text, which is empty for a missing one."""
    if entries.dtype.kind == "f":
        return ["" if np.isnan(entry) else str(entry).removesuffix(".0") for entry in entries]
    texts = (e.decode(errors="replace") if isinstance(e, bytes) else str(e) for e in entries)
    return [text.strip() for text in texts]


def without_unit(name: str) -> str:
    """Turn "flow (m3/s)" or "flow [m3/s]" into "flow"."""
    return name.partition("(")[0].partition("[")[0].strip()


def listed(entries: Sequence[str], separator: str = ", ") -> str:
    """Join the first few entries for a message."""
    shown = separator.join(entry[:70] for entry in entries[:_MOST_LISTED])
    return shown if len(entries) <= _MOST_LISTED else f"{shown}{separator}… ({len(entries)} in all)"
