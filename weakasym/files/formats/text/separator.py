"""Find the mark that separates the columns of a text table."""

import itertools
import re

from weakasym.errors import InputError, shorten
from weakasym.files.data.dates import MOMENT
from weakasym.files.data.read_options import SPACES, ReadOptions, cite
from weakasym.files.formats.text.blocks import Block
from weakasym.files.formats.text.fields import (
    ONE_COLUMN,
    fields_of,
    has_expected_name,
    is_comment,
    is_value,
    without_comment_mark,
    without_punctuation,
)
from weakasym.files.formats.text.numbers import is_missing, is_number
from weakasym.files.formats.text.shape import SAMPLE_ROWS


def find_separator(block: Block, options: ReadOptions) -> str:
    """Return the separator, or refuse if a comma could be either that or a decimal mark."""
    if options.separator is not None:
        return options.separator
    header = block.heading[-1].text if block.heading else ""
    # Units or a remark may stand between the header and the rows.
    for text, mark in itertools.product([header, *(t.text for t in block.titles[::-1])], ";,|"):
        names = fields_of(without_comment_mark(text), mark)
        is_header = len(names) > 1 and has_expected_name(names, options)
        splits_rows = any(map(is_value, fields_of(block.rows[0], mark)))
        if is_header and splits_rows and "\t" not in text.strip():
            return mark
    # No mark in quotes, in a date or between the words of a note separates columns.
    rows = [without_punctuation(row) for row in block.rows.take(slice(SAMPLE_ROWS))]
    rows = [MOMENT.sub("date", re.sub(r'"[^"]*"', "word", row)).strip(" ") for row in rows]

    def most_have(pattern: str) -> bool:  # A note in some rows may hold any mark.
        return 2 * sum(re.search(pattern, row) is not None for row in rows) > len(rows)

    for mark in ";|":
        if most_have(re.escape(mark)):
            return mark
    if most_have(r"\S *\t\s*\S") and not most_have(r",\s|\s,"):
        return _tabs_or_spaces(rows)
    if most_have(r"^[^,]* [^,]*$"):
        return SPACES
    with_commas = [row for row in rows if "," in row]
    if any(re.search(r"(?<![0-9]),|,(?![0-9])|\.", row) for row in with_commas):
        return ","
    if len(rows[0].split()) > 1:
        return SPACES
    if not with_commas:
        return "\t" if "\t" in header.strip() and "\t" in rows[0] else SPACES
    if any(row.count(",") > 1 for row in rows):
        return ","
    return _one_number_or_two(block, rows, header, options)


def _tabs_or_spaces(rows: list[str]) -> str:
    """Tell tabs that each end a column, perhaps an empty one, from tabs that only align."""
    for field in rows[0].split("\t"):
        words = field.split()
        if len(words) > 1 and all(map(is_number, words)) and not is_number(field.strip()):
            return SPACES
    has_equal_tabs = len({row.count("\t") for row in rows}) == 1
    # A row with a gap and a note has as many words as the others, but not as many numbers.
    counts = {(len(words), sum(map(_is_reading, words))) for words in map(str.split, rows)}
    has_equal_words = len(counts) == 1
    return SPACES if has_equal_words and not has_equal_tabs else "\t"


def _is_reading(word: str) -> bool:
    return word == "date" or is_number(word) or is_missing(word)


def _one_number_or_two(block: Block, rows: list[str], header: str, options: ReadOptions) -> str:
    """Decide on rows such as 0,5: one number with a decimal comma, or two whole numbers."""
    if options.decimal is not None:
        return ONE_COLUMN if options.decimal == "," else ","
    if not is_comment(header) and len(header.split()) == 1:
        return "," if "," in header else ONE_COLUMN
    # A first column would hold positions, which neither repeat nor stand alone.
    firsts = [row.partition(",")[0] for row in rows]
    if len(set(firsts)) < len(firsts) or not all("," in row for row in rows):
        return ONE_COLUMN
    if header.count(",") == 1:
        return ","
    raise InputError(
        f"line {block.line_numbers[0]}: {shorten(rows[0])} may be one number or two; give "
        f"{cite('decimal', ',')} or {cite('separator', ',')}."
    )
