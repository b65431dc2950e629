"""Find the runs of rows in a text, each from a line that is surely a row."""

import re
from collections.abc import Iterator

import numpy as np

from weakasym.errors import InputError
from weakasym.files.data.read_options import SPACES, ReadOptions
from weakasym.files.formats.text.blocks import Block, text_between
from weakasym.files.formats.text.fields import (
    SETTING,
    fields_of,
    has_expected_name,
    holds_only_values,
    is_blank,
    is_comment,
    is_value,
    without_comment_mark,
    without_punctuation,
    without_trailing_comment,
    words_of,
)
from weakasym.files.formats.text.lines import Lines
from weakasym.files.formats.text.numbers import is_missing, is_number

# Eclipse and Fortran's list input end a table with a slash. After plain numbers, words may follow.
_CLOSED_ROW = re.compile(r"(.*\s|)/\s*|([-+.*0-9eEdD\s]*)/(?:\s+[^\s0-9].*|\s*)")


def find_tables(lines: Lines, options: ReadOptions) -> list[Block]:
    """Return the runs of rows. Only a slash or a new heading ends one; a gap does not."""
    has_remark = lines.containing(b"#") | lines.containing(b"--") | lines.containing(b"/", rb"\s")
    rows = {
        i: without_trailing_comment(lines[i])
        for i in np.flatnonzero(has_remark).tolist()
        if not is_comment(lines[i])
    }
    matches = {index: _CLOSED_ROW.fullmatch(row) for index, row in rows.items()}
    closing = {i: m[1] or m[2] or "" for i, m in matches.items() if m}
    text = lines.shortened(rows | closing)
    # All other lines are rows, and nothing more.
    irregular = np.flatnonzero(~lines.starts_with_number() | has_remark)

    tables: list[Block] = []
    start = options.skip_rows
    while (first := _sure_row(text, start, tables, options)) is not None:
        heading, start = text_between(lines, start, first), len(lines)
        skipped: list[int] = []
        for index in map(int, irregular[irregular.searchsorted(first) :]):
            line, follows_gap = lines[index], index - 1 in skipped[-1:]
            if is_comment(line) or is_blank(text[index]):
                skipped.append(index)
            elif index > first and (
                (heading and line == heading[-1].text)
                or (follows_gap and _is_title(line, text[first], options))
            ):
                # The comments just above belong to the next heading.
                start = index
                while start - 1 in skipped[-1:]:
                    start = skipped.pop()
                break
            if index in closing:
                start = index + 1
                break
        indices = np.delete(np.arange(first, start), np.array(skipped, dtype=np.intp) - first)
        if len(indices):
            tables.append(Block(heading, text, indices + 1, is_closed=start - 1 in closing))
    if not tables:
        raise InputError("it has no row of numbers.")
    return tables


def _sure_row(lines: Lines, start: int, earlier: list[Block], options: ReadOptions) -> int | None:
    """Return the index of the first line from `start` on that no header could resemble."""
    for index in _uncommented(lines, start):
        below = next((lines[i] for i in _uncommented(lines, index + 1)), "")
        is_said_to_be_row = options.header is False and start == options.skip_rows
        if is_said_to_be_row or holds_only_values(lines[index], options):
            return index
        if SETTING.match(lines[index]):
            continue
        if _are_like_rows(lines[index], below, options):
            return index
        if index > start and _fits_header(lines[index], lines[index - 1], options):
            return index
        if earlier and _starts_alike(lines[index], earlier[-1].rows[0], options):
            return index
    return _likeliest_row(lines, start, options) if start == options.skip_rows else None


def _uncommented(lines: Lines, start: int) -> Iterator[int]:
    return (i for i in range(start, len(lines)) if not (is_blank(lines[i]) or is_comment(lines[i])))


def _likeliest_row(lines: Lines, start: int, options: ReadOptions) -> int | None:
    """Where labels and flags leave no two rows alike, find the line with the most values."""
    words = {index: words_of(lines[index], options) for index in range(start, len(lines))}
    header = next((i for i in words if has_expected_name(words[i], options)), None)
    below = _uncommented(lines, start if header is None else header + 1)
    counts = {index: count for index in below if (count := sum(map(is_value, words[index])))}
    is_table = header is not None or (len(counts) > 1 and max(counts.values()) > 1)
    return max(counts, key=counts.__getitem__, default=None) if is_table else None


def _are_like_rows(text: str, below: str, options: ReadOptions) -> bool:
    """Tell two rows that have notes, labels or damage from titles that hold numbers."""
    separators = [options.separator] if options.separator else [";", "\t", ",", "|"]
    if not options.separator and not re.search("[;,|]", without_punctuation(text + below)):
        separators.append(SPACES)
    for separator in separators:
        fields, next_fields = fields_of(text, separator), fields_of(below, separator)
        values = [column for column, field in enumerate(fields) if is_value(field)]
        shared = [c for c in values if c < len(next_fields) and is_value(next_fields[c])]
        if not shared or any(map(is_value, next_fields[: values[0]])) or len(fields) < 2:
            continue
        if separator == SPACES:  # Any two titles split at spaces.
            if len(shared) > 1 and (shared[0] == 0 or fields[0] == next_fields[0]):
                return True
        # Lines of metadata, such as "Site,12" and "Depth,3", are alike too, but hold one value.
        # A first field that only starts with a digit may be a date in a form of its own.
        elif len(shared) > 1 or shared[0] == 0 or fields[0][:1].isdigit():
            return len(next_fields) > 1
    return False


def _fits_header(text: str, above: str, options: ReadOptions) -> bool:
    """Tell whether a line starts with a number, and has a word for each name of a header above."""
    words, names = words_of(text, options), words_of(without_comment_mark(above), options)
    fits = len(words) == len(names) and has_expected_name(names, options)
    return fits and is_number(words[0]) and words[0] != "1"  # 1 is also a unit.


def _starts_alike(text: str, row: str, options: ReadOptions) -> bool:
    """Tell whether a line has its first two values where `row` has them, whatever notes follow."""
    own, others = (
        [place for place, word in enumerate(words_of(line, options)) if is_value(word)][:2]
        for line in (text, row)
    )
    return own == others and len(own) == 2


def _is_title(text: str, row: str, options: ReadOptions) -> bool:
    """Tell a title or a footnote from a row like `row`, however damaged."""
    words = words_of(text, options)
    if not words or not words[0][0].isalpha() or is_missing(words[0]):
        return False
    if _starts_alike(text, row, options):
        return False
    if list(map(is_value, words)) == list(map(is_value, words_of(row, options))):
        return False
    has_separator = re.search(r"[,;|\t]", text.strip(",;| \t")) is not None
    return not (has_separator or is_value(text)) or not any(map(is_number, words))
