"""Find the names of a text table's columns, and what each column holds."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from weakasym.files.data_table import Content, without_unit
from weakasym.files.dates import MOMENT
from weakasym.files.formats.text.blocks import Block
from weakasym.files.formats.text.fields import (
    Line,
    fields_of,
    has_expected_name,
    is_comment,
    without_comment_mark,
)
from weakasym.files.formats.text.numbers import is_missing, is_number
from weakasym.files.read_options import SPACES, ReadOptions, is_whole_number

_STARTS_LIKE_NUMBER = re.compile(r"[+-]?[.,]?[0-9]")
_VALUES = (Content.NUMBERS, Content.DATES)


class Header(NamedTuple):
    """The line that names the columns, and the names without their units."""

    line: Line
    names: list[str]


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
            contents.append(Content.DAMAGED)
        else:
            contents.append(Content.TEXT)
    return contents


def last_value_column(contents: list[Content]) -> int:
    """Return the last column of numbers or dates. Only notes may follow it."""
    return max((c for c, content in enumerate(contents) if content in _VALUES), default=0)


def filled_columns(contents: list[Content]) -> list[int]:
    return [column for column, content in enumerate(contents) if content is not Content.EMPTY]


def find_header(
    block: Block, separator: str, contents: list[Content], options: ReadOptions
) -> Header | None:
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
                headers.append(Header(line, _without_units(names)))
                break
    # A line of units may stand between the names and the rows, and a title above them.
    expected = [header for header in headers if has_expected_name(header.names, options)]
    named = [header for header in headers if any(header.names)]
    distinct = [header for header in named if _are_distinct(header.names)]
    return next(iter(expected or distinct or named), None)


def _are_distinct(names: list[str]) -> bool:
    """Tell names, which differ, from units, which often repeat."""
    given = [name for name in names if name]
    return len(set(given)) == len(given)


def _without_units(names: list[str]) -> list[str]:
    """Remove the units, except where they alone tell columns apart, as in q(1) and q(2)."""
    bare = [without_unit(name) for name in names]
    counts = Counter(bare)
    return [short if counts[short] == 1 else name for short, name in zip(bare, names, strict=True)]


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
        if " = " in text or (is_free_text and re.fullmatch(r"\s*\w+=\S+\s*", text)):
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
    width = max(filled_columns(contents), default=len(contents) - 1) + 1
    if len(fields) >= width and has_expected_name(fields, options) and not any(fields[width:]):
        return fields[:width]
    while fields and not fields[-1]:
        fields = fields[:-1]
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
    if not is_next_to_rows:
        return None
    if block.rows[0].startswith('"') and line.text.startswith('"'):
        fields = ["", *fields]  # R's write.table gives its row labels no name.
    elif is_surely_header and len(fields) > 1 and separator == SPACES:
        fields = ["", *fields] if counts_rows(block, separator, 0) else fields
    if len(fields) == width - 1 and contents.count(Content.DATES) == 2:
        # One name stands for a date and its time of day.
        after_date = contents.index(Content.DATES) + 1
        fields = [*fields[:after_date], "", *fields[after_date:]]
    return fields if len(fields) == width else None


def counts_rows(block: Block, separator: str, column: int) -> bool:
    """Tell whether a column numbers the rows, as far as its first and last entries show."""
    entries = []
    for row in (*block.rows.take(slice(2)), block.rows[-1]):
        fields = fields_of(row, separator)
        if column >= len(fields) or not is_whole_number(fields[column]):
            return False
        entries.append(int(fields[column]))
    steps = len(block.rows) - 1
    return entries[-1] - entries[0] == steps and entries[1] - entries[0] == min(1, steps)


def is_header_of_pandas(sample: list[list[str]]) -> bool:
    """Tell whether the first row is ",0,1": pandas' numbers for columns, above an index."""
    first, *numbers = sample[0]
    has_index = len(sample) > 1 and bool(sample[1][0])
    return has_index and not first and bool(numbers) and counts_from_zero(numbers)


def counts_from_zero(fields: list[str]) -> bool:
    """Tell whether the fields are 0, 1, 2 and so on."""
    return all(field == str(number) for number, field in enumerate(fields))


def row_label_columns(
    block: Block, separator: str, names: list[str], contents: list[Content]
) -> list[int]:
    """Find the row numbers of pandas or R, which have no name under a header."""
    if not any(names):
        return []
    has_x = "x" in map(str.lower, names)
    labels = []
    for column, name in enumerate(names):
        if name not in ("", "Unnamed: 0") or contents[column] is not Content.NUMBERS:
            continue
        # Rows that were filtered or sorted keep their old numbers.
        is_first_beside_x = column == 0 and has_x
        may_be_labels = column == 0 or has_x
        if is_first_beside_x or (may_be_labels and counts_rows(block, separator, column)):
            labels.append(column)
    return labels
