"""Excel workbooks, through openpyxl. A sheet is laid out like text, but keeps its numbers."""

import datetime
import re
import threading
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from weakasym import limits
from weakasym.errors import InputError, shorten
from weakasym.files.data.data_table import DataTable, listed
from weakasym.files.data.read_options import ReadOptions, cite, index_of, is_whole_number
from weakasym.files.formats.text.lines import Lines
from weakasym.files.formats.text.numbers import is_number
from weakasym.files.formats.text.reader import read_lines
from weakasym.files.paths import import_extra

Rows = list[tuple[Any, ...]]
_SEPARATOR = "\t"
# Day 0 of Excel's two date systems. openpyxl turns a time of 24:00 or more into a date just after.
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
# Two threads in `catch_warnings` would leave each other's filters in place.
_FILTERS_LOCK = threading.Lock()


def is_workbook(path: Path, start: bytes) -> bool:
    """Tell whether a file is an ``.xlsx`` workbook, which is a ZIP archive."""
    if not start.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "[Content_Types].xml" in archive.namelist()
    except zipfile.BadZipFile:
        return path.suffix.lower() in (".xlsx", ".xlsm")


def read_sheet(path: Path, options: ReadOptions) -> DataTable:
    """Read the chosen sheet, or else the only one that holds numbers."""
    sheets = _read_cells(path, computed=False)
    name = _choose_sheet(sheets, options.sheet)
    rows = sheets[name]
    if any(_is_formula(cell) for row in rows for cell in row):
        rows = _with_results(
            rows, _read_cells(path, computed=True)[name], _awaits_calculation(path)
        )
        if not any(is_number(_as_text(cell)) for row in rows for cell in row):
            raise InputError("its formulas have no stored numbers; save the file in a spreadsheet.")
    rows = _with_durations(rows)
    width = max(map(len, rows), default=0)
    lines = [_SEPARATOR.join([*map(_as_text, row), *[""] * (width - len(row))]) for row in rows]
    options = replace(options, separator=_SEPARATOR)
    table = read_lines(Lines.of("\n".join(lines).encode()), options)
    table.cells = rows
    table.remarks.insert(0, f"sheet {shorten(name)}")
    return table


def _read_cells(path: Path, computed: bool) -> dict[str, Rows]:
    """Return each sheet's cells, with formulas or else with their stored results."""
    openpyxl = import_extra("openpyxl", extra="excel", purpose="an Excel workbook")
    try:
        with zipfile.ZipFile(path) as archive:
            limits.check_memory(sum(member.file_size for member in archive.infolist()), "it")
        with open(path, "rb") as file, _FILTERS_LOCK, warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which do not touch the values.
            warnings.filterwarnings("ignore", module="openpyxl")
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=computed)
            sheets = {}
            for sheet in workbook.worksheets:
                sheet.reset_dimensions()  # Some programs state too few rows.
                sheets[sheet.title] = list(sheet.iter_rows(values_only=True))
            return sheets
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each have their own errors.
        raise InputError(f"it is damaged, or is not an .xlsx workbook ({error}).") from None


def _choose_sheet(sheets: dict[str, Rows], choice: str | int | None) -> str:
    names = list(sheets)
    if choice is None:
        filled = [name for name in names if _holds_numbers(sheets[name])]
        if len(filled) > 1:
            raise InputError(
                f"the sheets {listed(filled)} all hold numbers; choose one with "
                f"{cite('sheet', filled[0])}."
            )
        if not names:
            raise InputError("it has no sheet.")
        return (filled or names)[0]
    for name in names:
        if isinstance(choice, str) and name.strip().lower() == choice.strip().lower():
            return name
    if isinstance(choice, str) and not is_whole_number(choice):
        raise InputError(f"it has no sheet {shorten(choice)}, but {listed(names)}.")
    return names[index_of(int(choice), len(names), "sheet")]


def _holds_numbers(rows: Rows) -> bool:
    cells = (cell for row in rows for cell in row)
    return any(_is_formula(cell) or is_number(_as_text(cell)) for cell in cells)


def _is_formula(cell: Any) -> bool:
    # openpyxl gives a plain formula as text, and an array formula as an object with a range.
    return cell.startswith("=") if isinstance(cell, str) else hasattr(cell, "ref")


def _awaits_calculation(path: Path) -> bool:
    """Tell whether the workbook asks to be calculated when it is opened."""
    # openpyxl reports this flag as set wherever a file leaves it out.
    with zipfile.ZipFile(path) as archive:
        parts = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
    return any(re.search(rb"fullCalcOnLoad=.(1|true)", part) for part in parts)


def _with_results(formulas: Rows, results: Rows, awaits_calculation: bool) -> Rows:
    """Put results in place of formulas. One without a result stays, and is refused if used."""
    pairs = [list(zip(*rows, strict=True)) for rows in zip(formulas, results, strict=True)]
    # A program that cannot calculate, such as XlsxWriter, stores 0 for every result.
    calculated = {
        column
        for row in pairs
        for column, (formula, result) in enumerate(row)
        if _is_formula(formula) and (result or not awaits_calculation)
    }
    return [
        tuple(
            result if column in calculated and result is not None else formula
            for column, (formula, result) in enumerate(row)
        )
        for row in pairs
    ]


def _with_durations(rows: Rows) -> Rows:
    """In a column of times of day, turn the dates that stand for 24:00 and later into durations."""
    clocks = {c for row in rows for c, cell in enumerate(row) if isinstance(cell, datetime.time)}

    def restored(column: int, cell: Any) -> Any:
        if column in clocks and isinstance(cell, datetime.datetime) and cell.year in _DAY_ZERO:
            # Excel counts a 29 February 1900, which openpyxl leaves out.
            leap_days = cell.year == 1900 and cell.month > 2
            return cell - _DAY_ZERO[cell.year] + datetime.timedelta(days=leap_days)
        return cell

    return [tuple(map(restored, range(len(row)), row)) for row in rows] if clocks else rows


def _as_text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if hasattr(cell, "ref"):
        cell = getattr(cell, "text", None) or "=TABLE()"
    return " ".join(str(cell).replace('"', "").split())
