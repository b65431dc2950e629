"""The columns of a text table. NumPy parses the numbers; other spellings are read one by one."""

import itertools
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten
from weakasym.files.data_table import Content, DataTable
from weakasym.files.formats.text_blocks import Block
from weakasym.files.formats.text_header import last_value_column
from weakasym.files.formats.text_lines import ONE_COLUMN, fields_of, split_fields, unpadded
from weakasym.files.formats.text_numbers import NumberStyle, is_number, parse_number
from weakasym.files.read_options import SPACES, cite

# A fault this near the top may be a header or a title that was taken for a row.
_ROWS_NEAR_TOP = 5


class TextTable(DataTable):
    """Rows of text, which are split and parsed when a column is asked for."""

    def __init__(
        self,
        block: Block,
        separator: str,
        style: NumberStyle,
        names: list[str],
        contents: list[Content],
    ) -> None:
        super().__init__(names, contents, len(block.rows))
        self._block, self._separator, self._style = block, separator, style

    def place(self, row: int) -> str:
        return f"line {self._block.line_numbers[row]}"

    def numbers(self, column: int) -> Array:
        parsed = self._parsed_by_numpy.get(column)
        if parsed is not None and np.isfinite(parsed).all():
            return parsed.copy()
        fields = self.texts(column)
        values = np.empty(self.rows)
        for row, field in enumerate(fields):
            try:
                values[row] = parse_number(field, self._style)
            except InputError as error:
                raise self._fault(row, f"in {self.label(column)}, {error}") from None
        self._check_percentages(column, fields, values)
        return values

    def texts(self, column: int) -> list[str]:
        fewest, most = last_value_column(self.contents) + 1, len(self.names)
        entries = []
        for row, text in enumerate(self._block.rows):
            fields = split_fields(text, self._separator)
            if len(fields) < fewest:
                cause = f"a value is missing: {shorten(text)} has {len(fields)} of {fewest} fields."
                raise self._fault(row, cause)
            if len(fields) > most and any(is_number(unpadded(field)) for field in fields[most:]):
                raise self._fault(row, f"{shorten(text)} has {len(fields)} fields, not {most}.")
            entries.append(unpadded(fields[column]) if column < len(fields) else "")
        return entries

    @cached_property
    def _parsed_by_numpy(self) -> dict[int, Array]:
        """Return the columns of numbers, or none if some row is spelled in a way of its own."""
        rows = self._with_numpy_spelling()
        width = len(fields_of(self._block.rows[0], self._separator))
        numeric = [column for column in self.holding(Content.NUMBERS) if column < width]
        if rows is None or width <= last_value_column(self.contents):
            return {}
        # Reading every column, if only as one letter, has NumPy check the length of each row.
        kinds = ["f8" if content is Content.NUMBERS else "U1" for content in self.contents[:width]]
        try:
            records = np.loadtxt(
                rows,
                dtype=[(str(column), kind) for column, kind in enumerate(kinds)],
                delimiter=None if self._separator in (SPACES, ONE_COLUMN) else self._separator,
                comments=None,
                quotechar='"',
                ndmin=1,
            )
        except ValueError:
            return {}
        has_open_quote = len(records) != self.rows
        return {} if has_open_quote else {column: records[str(column)] for column in numeric}

    def _with_numpy_spelling(self) -> Iterable[str] | None:
        """Return the rows with decimal points and with E for Fortran's D, if that is safe."""
        rows: Iterable[str] = self._block.rows
        if self._style.decimal == ",":
            if self._separator == "," or any("." in row for row in rows):
                return None
            rows = (row.replace(",", ".") for row in rows)
        if any("D" in row for row in itertools.islice(self._block.rows, _ROWS_NEAR_TOP)):
            rows = (row.replace("D", "E") for row in rows)
        return rows

    def _check_percentages(self, column: int, fields: list[str], values: Array) -> None:
        is_percentage = np.array([field.endswith("%") for field in fields])
        if not is_percentage.any():
            return
        is_bare = ~is_percentage & (values != 0)
        if is_bare.any():
            row = int(np.argmax(is_bare))
            cause = f"{fields[row]} has no % sign, but other values have; use one form."
            raise self._fault(row, f"in {self.label(column)}, {cause}")
        self.remarks.append(f"percentages in {self.label(column)} read as fractions")

    def _fault(self, row: int, cause: str) -> InputError:
        message = f"{self.place(row)}: {cause}"
        fields = fields_of(self._block.rows[row], self._separator)
        if 0 < row < _ROWS_NEAR_TOP and any(fields) and not any(map(is_number, fields)):
            above = int(self._block.line_numbers[row]) - 1
            message += f" If the table starts there, give {cite('skip_rows', above)}."
        return InputError(message)
