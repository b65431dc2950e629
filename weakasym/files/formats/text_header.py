"""Find the names of a text table's columns, and what each column holds."""

import re
from collections.abc import Iterator

from weakasym.errors import InputError, shorten
from weakasym.files.data_table import Content, without_unit
from weakasym.files.dates import MOMENT
from weakasym.files.formats.text_blocks import Block
from weakasym.files.formats.text_lines import (
    Line,
    fields_of,
    has_expected_name,
    is_comment,
    without_comment_mark,
)
from weakasym.files.formats.text_numbers import is_missing, is_number
from weakasym.files.read_options import SPACES, ReadOptions, cite

_STARTS_LIKE_NUMBER = re.compile(r"[+-]?[.,]?[0-9]")
_VALUES = (Content.NUMBERS, Content.DATES)


def column_contents(sample: list[list[str]]) -> list[Content]:
    """Tell what each column holds, from the fields of the first rows."""
    contents = []
    for column in range(max(map(len, sample))):
        fields = [row[column] for row in sample if column < len(row)]
        entries = [field for field in fields if not is_missing(field)]
        if not entries:
            contents.append(Content.EMPTY)
        elif any(map(is_number, entries)):
            contents.append(Content.NUMBERS)
        elif any(map(MOMENT.match, entries)):
            contents.append(Content.DATES)
        elif all(_STARTS_LIKE_NUMBER.match(entry) or entry[0] in "#=" for entry in entries):
            contents.append(Content.NUMBERS)  # Such as "0.8 m": refused if used, but not dropped.
        else:
            contents.append(Content.TEXT)
    return contents


def last_value_column(contents: list[Content]) -> int:
    """Return the last column of numbers or dates. Only notes may follow it."""
    return max((c for c, content in enumerate(contents) if content in _VALUES), default=0)


def find_header(
    block: Block, separator: str, contents: list[Content], options: ReadOptions
) -> tuple[Line, list[str]] | None:
    """Return the line above the rows that names the columns, with those names."""
    if options.header is False:
        return None
    headers = []
    for line in reversed(block.heading):
        if Content.EMPTY in contents and separator not in line.text:
            continue  # Only the separator can show which name belongs to an empty column.
        for fields in _ways_to_split(line.text, separator):
            names = _aligned(fields, line, block, separator, contents, options)
            if names is not None:
                headers.append((line, [without_unit(name) for name in names]))
                break
    # A line of units may stand between the names and the rows, and a title above them.
    expected = [header for header in headers if has_expected_name(header[1], options)]
    named = [header for header in headers if any(header[1])]
    return next(iter(expected or named), None)


def _ways_to_split(text: str, separator: str) -> Iterator[list[str]]:
    """Split a header as the rows are split, and in the other ways that headers are written."""
    is_free_text = is_comment(text)
    text = without_comment_mark(text)
    if is_free_text and not re.search(r"[^\W\d_eE]|\b[eE]\b", text):
        return  # A rule, or a row that was commented out.
    if separator != SPACES:
        yield fields_of(text, separator)
    if separator == SPACES or is_free_text:
        text = re.sub(r"^\s*(columns|variables)\s*[:=]", "", text, flags=re.IGNORECASE)
        if is_free_text and "," in text:
            yield fields_of(text, ",")
        if " = " in text:
            return  # A setting, such as "t = 0.5".
        yield fields_of(re.sub(r"\s+[(\[][^)\]]*[)\]]", "", text), SPACES)
        yield re.split(r"\s{2,}|\t", text.strip())


def _aligned(
    fields: list[str],
    line: Line,
    block: Block,
    separator: str,
    contents: list[Content],
    options: ReadOptions,
) -> list[str] | None:
    """Return a name for each column, if `fields` fit the columns."""
    while fields and not fields[-1]:
        fields = fields[:-1]
    filled = [column for column, content in enumerate(contents) if content is not Content.EMPTY]
    width = filled[-1] + 1 if filled else len(contents)
    if len(fields) == width:
        return fields
    is_next_to_rows = line is block.heading[-1] and not is_comment(line.text)
    is_surely_header = has_expected_name(fields, options) or options.header
    # Marks between the fields show which columns are empty, and which hold notes without a name.
    shows_columns = separator != SPACES and separator in line.text and len(fields) > 1
    if len(fields) > last_value_column(contents):
        if shows_columns and (is_surely_header or is_next_to_rows):
            return fields
        if len(fields) <= len(contents) and is_surely_header:
            return fields
    if len(fields) == width - 1 and is_next_to_rows:
        if contents[:2] == [Content.DATES, Content.DATES]:
            return [fields[0], "", *fields[1:]]  # One name for a date and its time of day.
        if block.rows[0].startswith('"') and line.text.startswith('"'):
            return ["", *fields]  # R's write.table gives its row labels no name.
        if is_surely_header and separator == SPACES and counts_rows(block, separator):
            return ["", *fields] if len(fields) > 1 else None
    return None


def counts_rows(block: Block, separator: str) -> bool:
    """Tell whether the first column goes up by one from row to row."""
    firsts = [fields_of(row, separator)[0] for row in (*block.rows.take(slice(2)), block.rows[-1])]
    if not all(re.fullmatch(r"[0-9]{1,12}", field) for field in firsts):
        return False
    first, second, last = int(firsts[0]), int(firsts[1]), int(firsts[-1])
    return last - first == len(block.rows) - 1 and second - first == min(1, len(block.rows) - 1)


def check_not_a_row(block: Block, separator: str, contents: list[Content]) -> None:
    """Refuse a damaged first row, which would otherwise pass for a title and be lost."""
    if not block.heading or is_comment(block.heading[-1].text):
        return
    line = block.heading[-1]
    fields = fields_of(line.text, separator)
    filled = [column for column, content in enumerate(contents) if content is not Content.EMPTY]
    if not filled:
        return
    fits = len(fields) > filled[-1] and not any(fields[filled[-1] + 1 :])
    # A title may hold a number. But it does not start or end as a row, nor stand under the header.
    starts_like_a_row = fits and (
        re.match(r"[+-]?[.,]?[0-9]|#|=", fields[filled[0]]) or fields == [""]
    )
    ends_like_a_row = fits and re.search(r"[,;\t]\s*[+-]?[0-9]*[.,][0-9]+\s*$", line.text)
    above = block.heading[-2].text.lower() if len(block.heading) > 1 else ""
    is_under_header = re.fullmatch(r"\W*(x\W+)?(u|rho)\W*", above)
    holds_number = re.search(r"(?<![\w^/-])[0-9]", line.text)
    if starts_like_a_row or ends_like_a_row or (is_under_header and holds_number):
        raise InputError(
            f"line {line.number}: {shorten(line.text.strip())} is not a row of numbers; if it is "
            f"a header, give {cite('header', True)}."
        )


def check_no_column_is_lost(block: Block, separator: str, contents: list[Content]) -> None:
    """Refuse a header such as "x u v" above fewer columns, since it is unclear which is lacking."""
    if not block.heading or is_comment(block.heading[-1].text):
        return
    line = block.heading[-1]
    fields = fields_of(line.text, separator)
    if len(fields) > len(contents) and all(fields) and fields[0].lower() in ("x", "t"):
        raise InputError(
            f"line {line.number}: there are {len(fields)} names for {len(contents)} column(s); "
            f"if the line is a title, give {cite('skip_rows', line.number)}."
        )
