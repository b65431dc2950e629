"""The columns of a text table. Short tables and unusual spellings are read field by field."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten
from weakasym.files.data.data_table import Content, DataTable
from weakasym.files.formats.text.blocks import Block
from weakasym.files.formats.text.fields import fields_of, split_fields, unpadded
from weakasym.files.formats.text.long_tables import FEWEST_ROWS_FOR_PANDAS, parse_columns
from weakasym.files.formats.text.numbers import NumberStyle, is_number, parse_number
from weakasym.files.formats.text.shape import last_value_column


class TextTable(DataTable):
    """Rows of text, which are split and parsed when a column is asked for.

    For a workbook, `cells` holds each line's cells. The numbers among them are not parsed.
    """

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
        self._fewest_fields = last_value_column(contents) + 1
        self.cells: Sequence[Sequence[Any]] = ()

    def keep(self, rows: np.ndarray) -> None:
        self._block = replace(self._block, line_numbers=self._block.line_numbers[rows])
        self.rows = len(rows)
        vars(self).pop("_parsed_at_once", None)

    def place(self, row: int) -> str:
        return f"line {self._block.line_numbers[row]}"

    def numbers(self, column: int) -> Array:
        parsed = self._parsed_at_once.get(column)
        if parsed is not None and parsed.dtype == float and np.isfinite(parsed).all():
            return parsed.copy()
        fields = self.texts(column)
        values = np.array([self._parse(field, row, column) for row, field in enumerate(fields)])
        self._check_percentages(column, fields, values)
        return values

    def numbers_in_row(self, row: int, columns: range) -> Array:
        fields = fields_of(self._block.rows[row], self._separator)
        fields += [""] * (columns.stop - len(fields))
        return np.array([self._parse(fields[column], row, column) for column in columns])

    def texts(self, column: int) -> list[str]:
        parsed = self._parsed_at_once.get(column)
        if parsed is not None and self.contents[column] in (Content.DATES, Content.TEXT):
            return list(map(unpadded, parsed))
        fewest, most = self._fewest_fields, len(self.names)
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
    def _parsed_at_once(self) -> dict[int, np.ndarray]:
        """Return the columns of a long table, unless some row is spelled in a way of its own."""
        if self.rows < FEWEST_ROWS_FOR_PANDAS or self.cells:
            return {}
        return parse_columns(self._block.rows, self._separator, self._style.decimal, self.contents)

    def _parse(self, field: str, row: int, column: int) -> float:
        if self.cells and field:
            cell = self.cells[self._block.line_numbers[row] - 1][column]
            if type(cell) in (int, float):
                return float(cell)
        try:
            return parse_number(field, self._style)
        except InputError as error:
            raise self._fault(row, f"in {self.label(column)}, {error}") from None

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
        may_be_title = row == 0 and not any(self.names)
        advice = " If the line is a header or a title, put # before it." if may_be_title else ""
        return InputError(f"{self.place(row)}: {cause}{advice}")
