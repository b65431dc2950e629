"""Lines that could be misread: rows that pass for titles, and headers that pass for rows."""

import re

from weakasym.errors import InputError, shorten
from weakasym.files.data_table import Content, DataTable
from weakasym.files.formats.text.blocks import Block
from weakasym.files.formats.text.fields import (
    Line,
    fields_of,
    has_expected_name,
    is_comment,
    words_of,
)
from weakasym.files.formats.text.header import Header, counts_from_zero, filled_columns
from weakasym.files.formats.text.numbers import is_number
from weakasym.files.read_options import ReadOptions, cite

# The US Geological Survey's RDB files state each column's width and type under its name.
_RDB_FORMAT = re.compile(r"[0-9]+[sdn]")


def check_line_above_rows(
    block: Block,
    header: Header | None,
    separator: str,
    contents: list[Content],
    options: ReadOptions,
) -> None:
    """Refuse the line just above the rows if it is a damaged row, or a header that does not fit."""
    if not block.heading or is_comment(block.heading[-1].text):
        return
    line = block.heading[-1]
    if header is not None and header.line is line and has_expected_name(header.names, options):
        return
    fields = fields_of(line.text, separator)
    if header is not None and len(fields) > 1 and all(map(_RDB_FORMAT.fullmatch, fields)):
        return
    if _is_damaged_row(block, fields, filled_columns(contents)):
        raise InputError(
            f"line {line.number}: {shorten(line.text.strip())} is not a row of numbers; if it is "
            f"a header, give {cite('header', True)}."
        )
    has_too_many_names = len(fields) > len(contents) and all(fields)
    if header is None and has_too_many_names and fields[0].lower() in ("x", "t"):
        raise InputError(
            f"line {line.number}: there are {len(fields)} names for {len(contents)} column(s); "
            f"if the line is a title, give {cite('skip_rows', line.number)}."
        )


def _is_damaged_row(block: Block, fields: list[str], filled: list[int]) -> bool:
    # A title may hold a number. But it does not start or end as a row, nor follow the header.
    text = block.heading[-1].text
    fits = bool(filled) and len(fields) > filled[-1] and not any(fields[filled[-1] + 1 :])
    if fits:
        starts_like_a_row = re.match(r"[+-]?[.,]?[0-9]|#|=", fields[filled[0]]) or fields == [""]
        ends_like_a_row = re.search(r"[,;\t]\s*[+-]?[0-9]*[.,][0-9]+\s*$", text)
        if starts_like_a_row or ends_like_a_row:
            return True
    above = block.heading[-2].text.lower() if len(block.heading) > 1 else ""
    follows_header = re.fullmatch(r"\W*(x\W+)?(u|rho)\W*", above)
    holds_number = re.search(r"(?<![\w^/-])[0-9]", text)
    return bool(follows_header and holds_number)


def report_titles(
    table: DataTable, block: Block, header: Header | None, options: ReadOptions
) -> None:
    """Say which lines above the rows were skipped, and doubt one that starts as a row does."""
    titles = [line for line in block.heading if not is_comment(line.text)]
    skipped = [line for line in titles if header is None or line is not header.line]
    if not skipped:
        return
    more = f" and {len(skipped) - 1} more above the rows" if len(skipped) > 1 else ""
    title = shorten(skipped[0].text.strip(), 30)
    table.remarks.append(f"skipped line {skipped[0].number} ({title}){more}")
    for line in skipped:
        if any(map(is_number, words_of(line.text, options)[:1])):
            table.doubts.append(
                f"line {line.number}, {shorten(line.text.strip())}, is skipped as a title, though "
                f"it starts with a number; confirm that with {cite('skip_rows', line.number)}"
            )


def on_first_row(block: Block, sample: list[list[str]]) -> list[str]:
    """Name a first row that could as well be a count of the rows, or pandas' header."""
    first, *others = sample
    count = str(len(block.rows) - 1)
    if not others:
        return []
    if first in ([count], [count, str(len(first))]) and len(others) > 1:
        suspicion = "the count of the rows below"
    elif counts_from_zero(first) and (len(first) == 1 or all("." in row[0] for row in others)):
        suspicion = "the header that pandas gives to unnamed columns"
    else:
        return []
    number = int(block.line_numbers[0])
    cure = cite("skip_rows", number) if block.heading else cite("header", True)
    return [
        f"line {number}, {shorten(block.rows[0].strip())}, is read as data, but may be "
        f"{suspicion}; give {cure} if it is, or else {cite('header', False)}"
    ]


def on_lone_name(block: Block, header: Line) -> list[str]:
    """Name the header of a single column if it could as well be a damaged value."""
    has_decimals = re.search(r"[.,][0-9]", header.text)
    is_under_title = len(block.heading) > 1 and re.search(r"(^| )[0-9]+$", header.text.strip())
    if is_comment(header.text) or not (has_decimals or is_under_title):
        return []
    return [
        f"line {header.number}, {shorten(header.text.strip())}, is read as the header, but may be "
        f"a damaged value; if it is the header, give {cite('header', True)}"
    ]


def check_gnuplot_points(table: DataTable) -> None:
    """Refuse a point that gnuplot marks as undefined, for which it writes arbitrary numbers."""
    marks = table.texts(len(table.names) - 1)
    if "u" in marks and set(marks) <= {"i", "o", "u"}:
        raise InputError(f"{table.place(marks.index('u'))}: gnuplot marks this point as undefined.")


def report_footer(table: DataTable, below: list[Line]) -> None:
    """Doubt any text below the rows, since it is skipped."""
    footer = [line for line in below if not is_comment(line.text) and line.text.strip() != "/"]
    if footer:
        table.doubts.append(
            f"{shorten(footer[0].text.strip())} in line {footer[0].number} is taken for a "
            "footnote, and skipped; start it with # if it is one"
        )
