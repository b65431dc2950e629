"""Find the line that names a text table's columns."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from weakasym.files.data.columns import NOTE_NAME
from weakasym.files.data.data_table import Content, without_unit
from weakasym.files.data.read_options import SPACES, ReadOptions, is_whole_number
from weakasym.files.formats.text.blocks import Block
from weakasym.files.formats.text.fields import (
    Line,
    fields_of,
    has_expected_name,
    is_comment,
    without_comment_mark,
)
from weakasym.files.formats.text.shape import Shape, last_value_column

_USUAL_NAME = re.compile(
    r"[txzuhq]|s_?w|pos|rho|flow|value|depth|level|stage|\S*(date|time|datum|zeit)\S*",
    re.IGNORECASE,
)


class Header(NamedTuple):
    """The line that names the columns, and the names without their units.

    It `is_known` by a name that is expected or usual. A comment with other names than the expected
    ones may fit the columns by chance, and is not sure.
    """

    line: Line
    names: list[str]
    is_known: bool = False
    is_sure: bool = True


def find_header(block: Block, shape: Shape, options: ReadOptions) -> Header | None:
    """Return the line above the rows that names the columns best; of equals, the nearest."""
    found: list[tuple[tuple[float, ...], Header]] = []
    is_next_to_rows = True
    for line in reversed(block.heading if options.header is not False else []):
        text, is_title = without_comment_mark(line.text), not is_comment(line.text)
        is_next_to_rows &= is_title
        beside_rows = line.text if is_next_to_rows else ""
        ways = _ways_to_split(line.text, shape.separator)
        names = next(
            filter(None, (_aligned(w, beside_rows, block, shape, options) for w in ways)), []
        )
        is_next_to_rows &= shape.is_units(text)
        # Only the separator can show which name belongs to an empty column.
        if Content.EMPTY in shape.contents[: shape.usual_fields] and shape.separator not in text:
            continue
        if not any(names) or (shape.is_row(text, options) and not options.header):
            continue
        names, is_expected = _without_units(names), has_expected_name(names, options)
        is_known = is_expected or (_has_usual_name(names) and not shape.is_row(text, options))
        numeric = (n for n, c in zip(names, shape.contents, strict=False) if c is Content.NUMBERS)
        if not (is_title or is_known) and any(map(NOTE_NAME.fullmatch, numeric)):
            continue  # Such as "# some notes", which would hide the column under its last word.
        given = list(filter(None, names))
        merit = (
            is_expected,
            is_known,
            is_known and not shape.holds_value(text),
            -shape.share_of_units(text),
            len(set(given)) == len(given),
        )
        found.append((merit, Header(line, names, is_known, is_title or is_expected)))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def _has_usual_name(names: list[str]) -> bool:
    return any(map(_USUAL_NAME.fullmatch, names))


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
        text = re.sub(r"^\s*(columns|variables)\b[^:=]*[:=]", "", text, flags=re.IGNORECASE)
        if is_free_text and "," in text:
            yield fields_of(text, ",")
        if " = " in text or (is_free_text and re.fullmatch(r"\s*\w+=\S+\s*", text)):
            return  # A setting, such as "t = 0.5".
        yield fields_of(re.sub(r"\s+[(\[][^)\]]*[)\]]", "", text), SPACES)
        yield re.split(r"\s{2,}|\t", text.strip())


def _aligned(
    fields: list[str], beside_rows: str, block: Block, shape: Shape, options: ReadOptions
) -> list[str] | None:
    """Return a name for each column, if `fields` fit the columns.

    `beside_rows` is their line if at most units stand between it and the rows, and else empty.
    """
    width, contents, separator = shape.width, shape.contents, shape.separator
    is_surely_header = has_expected_name(fields, options) or options.header
    is_indented = beside_rows.startswith(" ") and not block.rows[0].startswith(" ")
    if is_indented and separator == SPACES and len(fields) == width - 1:
        # pandas prints its row numbers without a name.
        fields = ["", *fields] if counts_rows(block, separator, 0) else fields
    if len(fields) >= width and has_expected_name(fields, options) and not any(fields[width:]):
        return fields[:width]
    while fields and not fields[-1]:
        fields = fields[:-1]
    if len(fields) in (width, shape.usual_width):
        return fields
    if len(fields) > last_value_column(contents):
        # Marks between the fields show which columns are empty, and which hold unnamed notes.
        if separator != SPACES and len(fields) > 1 and (is_surely_header or beside_rows):
            return fields
        if len(fields) <= len(contents) and (is_surely_header or _has_usual_name(fields)):
            return fields
    if not beside_rows:
        return None
    if block.rows[0].startswith('"') and beside_rows.startswith('"'):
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
