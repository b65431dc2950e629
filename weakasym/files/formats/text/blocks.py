"""Find the rows of a text file among its titles and comments, and group them into blocks."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weakasym.errors import InputError, shorten
from weakasym.files.data_table import listed
from weakasym.files.formats.text.fields import (
    Line,
    fields_of,
    has_expected_name,
    holds_only_values,
    is_blank,
    is_comment,
    is_value,
    without_comment_mark,
    without_trailing_comment,
    words_of,
)
from weakasym.files.formats.text.lines import Indices, Lines
from weakasym.files.formats.text.numbers import is_missing, is_number
from weakasym.files.read_options import SPACES, ReadOptions, cite, index_of

# Eclipse and Fortran's list input end a table with a slash, alone or after the last row.
_CLOSING_SLASH = re.compile(r"(?:^|\s)/\s*$")
# gnuplot separates data sets by two blank lines, and the parts of one by a single blank line.
_WIDE_GAP = 2


@dataclass(frozen=True)
class Block:
    """Consecutive rows, the number of each one's line, and the other lines just above them."""

    heading: list[Line]
    rows: Lines
    line_numbers: Indices

    def part(self, heading: list[Line], rows: slice) -> "Block":
        """Return some of the rows, under another heading."""
        return Block(heading, self.rows.take(rows), self.line_numbers[rows])

    def without_first_row(self) -> "Block":
        """Return the block with its first row moved to the heading."""
        first = Line(int(self.line_numbers[0]), self.rows[0])
        return self.part([*self.heading, first], slice(1, None))

    def describe(self) -> str:
        """Say where the block stands, and under which title."""
        place = f"lines {self.line_numbers[0]}–{self.line_numbers[-1]}"
        if not self.heading:
            return place
        titles = [line for line in self.heading if not is_comment(line.text)] or self.heading
        return f"{place}, under {shorten(without_comment_mark(titles[0].text).strip(), 30)}"


def find_tables(lines: Lines, options: ReadOptions) -> list[Block]:
    """Return the runs of rows. Only a slash or a new heading ends one; a gap does not."""
    tables = []
    start, irregular = options.skip_rows, _irregular_lines(lines)
    while (first := _first_row(lines, start, options)) is not None:
        heading = text_between(lines, start, first)
        table, start = _collect_rows(lines, irregular, first, heading, options)
        if table.rows:
            tables.append(table)
    if not tables:
        raise InputError("it has no row of numbers.")
    return tables


def text_between(lines: Lines, start: int, stop: int) -> list[Line]:
    """Return the lines that are not blank, from index `start` up to index `stop`."""
    return [Line(i + 1, lines[i]) for i in range(start, stop) if not is_blank(lines[i])]


def split_at_gaps(table: Block, lines: Lines) -> list[Block]:
    """Split a run of rows at its wide gaps, or else at any blank line or comment."""
    gaps = np.diff(table.line_numbers) - 1
    is_double_spaced = len(gaps) > 0 and gaps.min() > 0
    if is_double_spaced:
        gaps -= gaps.min()
    is_cut = gaps >= _WIDE_GAP if (gaps >= _WIDE_GAP).any() else gaps > 0
    if not is_cut.any():
        return [table]
    blocks = []
    for first, stop in itertools.pairwise([0, *(np.flatnonzero(is_cut) + 1), len(table.rows)]):
        numbers = table.line_numbers
        heading = table.heading
        if first > 0:
            heading = text_between(lines, int(numbers[first - 1]), int(numbers[first]) - 1)
        blocks.append(table.part(heading, slice(first, stop)))
    return blocks


def look_separate(blocks: list[Block]) -> bool:
    """Tell whether blocks look like several profiles, and not like the parts of one."""
    first, second = blocks[:2]
    gap = second.line_numbers[0] - first.line_numbers[-1] - 1
    blank_lines = gap - len(second.heading)
    # Such as "# t = 0" and "# t = 0.5".
    titles = [re.sub(r"[-+.0-9]", "", b.heading[-1].text) for b in (first, second) if b.heading]
    have_like_titles = len(titles) == 2 and titles[0] == titles[1]
    are_equally_long = len({len(block.rows) for block in blocks}) == 1
    return are_equally_long and (have_like_titles or bool(blank_lines >= _WIDE_GAP))


def describe_blocks(blocks: list[Block]) -> str:
    """List the blocks, and the option that chooses one."""
    entries = [f"{number}: {block.describe()}" for number, block in enumerate(blocks, start=1)]
    return (
        f"it holds {len(blocks)} blocks of rows ({listed(entries, '; ')}); choose one with "
        f"{cite('block', 1)}"
    )


def choose_block(blocks: list[Block], choice: str | int) -> int:
    """Find a block by its number, or by a word above it."""
    if isinstance(choice, int):
        return index_of(choice, len(blocks), "block")
    word = re.compile(rf"(?<![\w.]){re.escape(choice)}(?![\w.])", re.IGNORECASE)
    matches = [
        index
        for index, block in enumerate(blocks)
        if any(word.search(line.text) for line in block.heading)
    ]
    if len(matches) != 1:
        raise InputError(
            f"{shorten(choice)} stands above {len(matches)} blocks; {describe_blocks(blocks)}."
        )
    return matches[0]


def _first_row(lines: Lines, start: int, options: ReadOptions) -> int | None:
    """Return the index of the first row at or after `start`."""
    above = ""
    for index in _filled_lines(lines, start):
        text = lines[index]
        if not is_comment(text):
            is_said_to_be_row = options.header is False and start == options.skip_rows
            if is_said_to_be_row or holds_only_values(text, options):
                return index
            later = (lines[i] for i in _filled_lines(lines, index + 1) if not is_comment(lines[i]))
            if _is_row_with_words(above, text, next(later, ""), options):
                return index
        above = text
    return None


def _filled_lines(lines: Lines, start: int) -> Iterator[int]:
    return (index for index in range(start, len(lines)) if not is_blank(lines[index]))


def _is_row_with_words(above: str, text: str, below: str, options: ReadOptions) -> bool:
    """Tell a row that has notes, labels or damage from a title that holds a number."""
    separators = [options.separator] if options.separator else [";", "\t", ",", "|"]
    if not options.separator and not re.search("[;,|]", text + below):
        separators.append(SPACES)
    for separator in separators:
        names = fields_of(without_comment_mark(above), separator)
        fields, next_fields = fields_of(text, separator), fields_of(below, separator)
        values, next_values = _value_columns(fields), _value_columns(next_fields)
        if not values:
            continue
        starts_with_value = values[0] == 0
        continues = not below or (len(next_values) > 0 and len(next_fields) > 1)
        is_under_header = len(names) > 1 and has_expected_name(names, options)
        if separator == SPACES:
            # Any two titles split at spaces, so the shapes must agree closely.
            is_under_header = is_under_header and len(names) == len(fields)
            continues = continues and values == next_values
        is_header = has_expected_name(fields, options)
        if is_under_header and not is_header and (starts_with_value or continues):
            return True
        # Lines of metadata, such as "Site,12" and "Depth,3", are alike too, but hold one value.
        is_like_next = 1 < len(fields) == len(next_fields) and values == next_values
        if separator == SPACES:
            is_aligned = starts_with_value or len(names) == len(fields)
            has_shape_of_row = len(values) > 1 and is_aligned
        else:
            # A first field that only starts with a digit may be a date in a form of its own.
            has_shape_of_row = len(values) > 1 or starts_with_value or fields[0][:1].isdigit()
        if is_like_next and has_shape_of_row:
            return True
    return False


def _value_columns(fields: list[str]) -> list[int]:
    return [column for column, field in enumerate(fields) if is_value(field)]


def _irregular_lines(lines: Lines) -> Indices:
    """Return the lines that need a closer look. All others are rows, and nothing more."""
    has_remark = lines.containing(b"#") | lines.containing(b"--")
    has_closing_slash = lines.containing(b"/", followed_by=rb"[ \t]*\n")
    return np.flatnonzero(~lines.starts_with_number() | has_remark | has_closing_slash)


def _collect_rows(
    lines: Lines, irregular: Indices, first: int, heading: list[Line], options: ReadOptions
) -> tuple[Block, int]:
    """Gather the rows from index `first` on. Also return the index at which to look for more."""
    skipped: list[int] = []
    shortened: dict[int, str] = {}
    header = heading[-1].text if heading else None
    stop = len(lines)
    for index in map(int, irregular[irregular.searchsorted(first) :]):
        text = lines[index]
        if is_blank(text) or is_comment(text):
            skipped.append(index)
            continue
        follows_gap = bool(skipped) and skipped[-1] == index - 1
        if index > first and (text == header or (follows_gap and _is_title(text, options))):
            # The comments just above belong to the next heading.
            stop = index
            while skipped and skipped[-1] == stop - 1:
                stop = skipped.pop()
            break
        row, is_closed = _CLOSING_SLASH.subn("", without_trailing_comment(text))
        if is_blank(row):
            skipped.append(index)
        elif row != text:
            shortened[index] = row
        if is_closed:
            stop = index + 1
            break
    indices = np.delete(np.arange(first, stop), np.array(skipped, dtype=np.intp) - first)
    return Block(heading, lines.shortened(shortened).take(indices), indices + 1), stop


def _is_title(text: str, options: ReadOptions) -> bool:
    """Tell a title or a footnote from a row, however damaged."""
    words = words_of(text, options)
    if not words or not words[0][0].isalpha() or is_missing(words[0]):
        return False
    has_separator = re.search(r"[,;|\t]", text.strip(",;| \t")) is not None
    return not (has_separator or is_value(text)) or not any(map(is_number, words))
