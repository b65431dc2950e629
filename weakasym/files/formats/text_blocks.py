"""Find the rows of a text file among its titles and comments, and group them into blocks."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weakasym.errors import InputError, shorten
from weakasym.files.data_table import listed
from weakasym.files.formats.text_lines import (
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
from weakasym.files.formats.text_numbers import is_missing, is_number
from weakasym.files.read_options import SPACES, ReadOptions, cite, index_of

_STARTS_WITH_NUMBER = re.compile(r'[ \t"]*[+-]?\.?[0-9]')
# Eclipse and Fortran's list input end a table with a slash, alone or after the last row.
_CLOSING_SLASH = re.compile(r"(?:^|\s)/\s*$")
# gnuplot separates data sets by two blank lines, and the parts of one by a single blank line.
_WIDE_GAP = 2


@dataclass(frozen=True)
class Block:
    """Consecutive rows, the number of each one's line, and the other lines just above them."""

    heading: list[Line]
    rows: list[str]
    line_numbers: NDArray[np.int64]

    def without_first_row(self) -> "Block":
        """Return the block with its first row moved to the heading."""
        first = Line(int(self.line_numbers[0]), self.rows[0])
        return Block([*self.heading, first], self.rows[1:], self.line_numbers[1:])

    def describe(self) -> str:
        """Say where the block stands, and under which title."""
        place = f"lines {self.line_numbers[0]}–{self.line_numbers[-1]}"
        if not self.heading:
            return place
        titles = [line for line in self.heading if not is_comment(line.text)] or self.heading
        return f"{place}, under {shorten(without_comment_mark(titles[0].text).strip(), 30)}"


def find_tables(lines: list[str], options: ReadOptions) -> list[Block]:
    """Return the runs of rows. Only a slash or a new heading ends one; a gap does not."""
    tables = []
    start = options.skip_rows
    while (first := _first_row(lines, start, options)) is not None:
        heading = text_between(lines, start, first)
        table, start = _collect_rows(lines, first, heading, options)
        if table.rows:
            tables.append(table)
    if not tables:
        raise InputError("it has no row of numbers.")
    return tables


def text_between(lines: list[str], start: int, stop: int) -> list[Line]:
    """Return the lines that are not blank, from index `start` up to index `stop`."""
    return [Line(i + 1, lines[i]) for i in range(start, stop) if not is_blank(lines[i])]


def split_at_gaps(table: Block, lines: list[str]) -> list[Block]:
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
        blocks.append(Block(heading, table.rows[first:stop], numbers[first:stop]))
    return blocks


def are_alike_and_apart(blocks: list[Block]) -> bool:
    """Tell whether blocks are equally long and stand well apart, as several profiles do."""
    gap = blocks[1].line_numbers[0] - blocks[0].line_numbers[-1] - 1
    return len({len(block.rows) for block in blocks}) == 1 and bool(gap >= _WIDE_GAP)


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


def _first_row(lines: list[str], start: int, options: ReadOptions) -> int | None:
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


def _filled_lines(lines: list[str], start: int) -> Iterator[int]:
    return (index for index in range(start, len(lines)) if not is_blank(lines[index]))


def _is_row_with_words(above: str, text: str, below: str, options: ReadOptions) -> bool:
    """Tell a row that has notes, labels or damage from a title that holds a number."""
    for separator in options.separator or (";", "\t", ",", "|", SPACES):
        names = fields_of(without_comment_mark(above), separator)
        fields, next_fields = fields_of(text, separator), fields_of(below, separator)
        valued = [column for column, field in enumerate(fields) if is_value(field)]
        if not valued or (separator == SPACES and re.search("[;,|]", text + below)):
            continue
        is_under_header = len(names) > 1 and has_expected_name(names, options)
        if separator == SPACES:
            is_under_header = is_under_header and len(names) == len(fields)
        next_valued = [column for column, field in enumerate(next_fields) if is_value(field)]
        is_like_next = len(fields) > 1 and len(fields) == len(next_fields) and valued == next_valued
        # Two lines of metadata, such as "Site,12" and "Depth,3", are alike too, but a header
        # follows them.
        if is_under_header and not has_expected_name(fields, options):
            return True
        if is_like_next and (len(valued) > 1 or valued == [0]) and separator != SPACES:
            return True
        if is_like_next and len(valued) > 1 and (len(names) == len(fields) or valued[0] == 0):
            return True
    return False


def _collect_rows(
    lines: list[str], first: int, heading: list[Line], options: ReadOptions
) -> tuple[Block, int]:
    """Gather the rows from index `first` on. Also return the index at which to look for more."""
    rows: list[str] = []
    skipped: list[int] = []
    header = heading[-1].text if heading else None
    stop = len(lines)
    for index in range(first, len(lines)):
        text = lines[index]
        if _STARTS_WITH_NUMBER.match(text) and not ("#" in text or "/" in text or "--" in text):
            rows.append(text)
        elif is_blank(text) or is_comment(text):
            skipped.append(index)
        elif text == header or (index - 1 in skipped[-1:] and _is_title(text, options)):
            # The comments just above belong to the next heading.
            stop = index
            while stop - 1 in skipped[-1:]:
                stop = skipped.pop()
            break
        else:
            text, is_closed = _CLOSING_SLASH.subn("", without_trailing_comment(text))
            if is_blank(text):
                skipped.append(index)
            else:
                rows.append(text)
            if is_closed:
                stop = index + 1
                break
    indices = np.delete(np.arange(first, stop), np.array(skipped, dtype=int) - first)
    return Block(heading, rows, indices + 1), stop


def _is_title(text: str, options: ReadOptions) -> bool:
    """Tell a title or a footnote from a row, however damaged."""
    words = words_of(text, options)
    if not words or not words[0][0].isalpha() or is_missing(words[0]):
        return False
    has_separator = re.search(r"[,;|\t]", text.strip(",;| \t")) is not None
    return not (has_separator or is_value(text)) or not any(map(is_number, words))
