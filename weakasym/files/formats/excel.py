"""Excel workbooks, through openpyxl. A sheet is read like the text that it shows."""

import datetime
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from weakasym import limits
from weakasym.errors import InputError, shorten
from weakasym.files.data_table import DataTable, listed
from weakasym.files.extras import import_extra
from weakasym.files.formats.text.lines import Lines
from weakasym.files.formats.text.numbers import is_number
from weakasym.files.formats.text.reader import read_lines
from weakasym.files.read_options import ReadOptions, cite, index_of, is_whole_number

Rows = list[tuple[Any, ...]]
_SEPARATOR = "\t"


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
        rows = _with_results(rows, _read_cells(path, computed=True)[name])
    width = max(map(len, rows), default=0)
    lines = [_SEPARATOR.join([*map(_as_text, row), *[""] * (width - len(row))]) for row in rows]
    options = replace(options, separator=_SEPARATOR)
    table = read_lines(Lines.of("\n".join(lines).encode()), options)
    table.remarks.insert(0, f"sheet {shorten(name)}")
    return table


def _read_cells(path: Path, computed: bool) -> dict[str, Rows]:
    """Return each sheet's cells, with formulas or else with their stored results."""
    openpyxl = import_extra("openpyxl", extra="excel", purpose="an Excel workbook")
    try:
        with zipfile.ZipFile(path) as archive:
            limits.check_memory(sum(member.file_size for member in archive.infolist()), "it")
        # openpyxl warns of styles and extensions, which do not touch the values.
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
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


def _with_results(formulas: Rows, results: Rows) -> Rows:
    """Put results in place of formulas. One without a result stays, and is refused if used."""
    return [
        tuple(formula if result is None else result for formula, result in zip(*rows, strict=True))
        for rows in zip(formulas, results, strict=True)
    ]


def _as_text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(cell).replace('"', "").split())
