"""Blocks of rows: split them at gaps, describe them, and choose one."""

import itertools
import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from weakasym.errors import InputError, shorten
from weakasym.files.data.data_table import listed
from weakasym.files.data.read_options import cite
from weakasym.files.formats.text.fields import Line, is_blank, is_comment, without_comment_mark
from weakasym.files.formats.text.lines import Indices, Lines

# gnuplot separates data sets by two blank lines, and the parts of one by a single blank line.
_WIDE_GAP = 2


@dataclass(frozen=True)
class Block:
    """The rows at `line_numbers` of a text, and the other lines just above them.

    `text` has no comments after its rows. A block `is_closed` if a slash ends it. `notes` are the
    lines of text among its rows and below them.
    """

    heading: list[Line]
    text: Lines
    line_numbers: Indices
    is_closed: bool = False
    notes: tuple[Line, ...] = ()

    @cached_property
    def rows(self) -> Lines:
        return self.text.take(self.line_numbers - 1)

    @property
    def titles(self) -> list[Line]:
        """The lines of the heading that are not comments."""
        return [line for line in self.heading if not is_comment(line.text)]

    @cached_property
    def lines_among_rows(self) -> list[Line]:
        """The lines between the first row and the last that are neither rows nor blank."""
        rows = self.line_numbers - 1
        is_other = self.text.stops > self.text.starts
        is_other[rows] = False
        others = rows[0] + np.flatnonzero(is_other[rows[0] : rows[-1]])
        return [Line(i + 1, self.text[i]) for i in others.tolist() if not is_blank(self.text[i])]

    @property
    def comments_below(self) -> list[Line]:
        """The comments that follow the last row, up to the next line of another kind."""
        later = range(int(self.line_numbers[-1]), len(self.text))
        lines = (Line(i + 1, self.text[i]) for i in later if not is_blank(self.text[i]))
        return list(itertools.takewhile(lambda line: is_comment(line.text), lines))

    def starting_at(self, first: Line) -> "Block":
        """Return the block with the titles from `first` on as rows."""
        added = [line.number for line in self.titles if line.number >= first.number]
        heading = [line for line in self.heading if line.number < first.number]
        return replace(self, heading=heading, line_numbers=np.append(added, self.line_numbers))

    def without_first_row(self) -> "Block":
        """Return the block with its first row moved to the heading."""
        first = Line(int(self.line_numbers[0]), self.rows[0])
        return replace(self, heading=[*self.heading, first], line_numbers=self.line_numbers[1:])

    def describe(self) -> str:
        """Say where the block stands, and under which title."""
        place = f"lines {self.line_numbers[0]}–{self.line_numbers[-1]}"
        if not self.heading:
            return place
        title = (self.titles or self.heading)[0].text
        return f"{place}, under {shorten(without_comment_mark(title).strip(), 30)}"


def text_between(lines: Lines, start: int, stop: int) -> list[Line]:
    """Return the lines that are not blank, from index `start` up to index `stop`."""
    return [Line(i + 1, lines[i]) for i in range(start, stop) if not is_blank(lines[i])]


def split_at_gaps(table: Block, lines: Lines) -> list[Block]:
    """Split a run of rows at its wide gaps, or else at any blank line or comment."""
    gaps = np.diff(table.line_numbers) - 1
    if len(gaps):
        gaps -= gaps.min()  # The file may be double-spaced.
    is_cut = gaps >= _WIDE_GAP if (gaps >= _WIDE_GAP).any() else gaps > 0
    parts = np.split(table.line_numbers, np.flatnonzero(is_cut) + 1)
    headings = [
        text_between(lines, int(a[-1]), int(b[0]) - 1) for a, b in itertools.pairwise(parts)
    ]
    return [
        replace(table, heading=heading, line_numbers=numbers)
        for heading, numbers in zip([table.heading, *headings], parts, strict=True)
    ]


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
    count = f"{len(blocks)} blocks" if len(blocks) > 1 else "one block"
    return f"it holds {count} of rows ({listed(entries, '; ')}); choose one with {cite('block', 1)}"


def blocks_under(word: str, blocks: list[Block]) -> range:
    """Find the block under a word, and those that follow it without a heading of their own."""
    pattern = re.compile(rf"(?<![\w.]){re.escape(word)}(?![\w.])", re.IGNORECASE)
    # A comment may mention a keyword anywhere, so comments count only if no title has the word.
    for headings in ([b.titles for b in blocks], [b.heading for b in blocks]):
        found = [i for i, lines in enumerate(headings) if any(pattern.search(t) for _, t in lines)]
        if len(found) == 1:
            later = (i for i in range(found[0] + 1, len(blocks)) if headings[i])
            return range(found[0], next(later, len(blocks)))
    raise InputError(
        f"{shorten(word)} stands above {len(found)} blocks; {describe_blocks(blocks)}."
    )


def inherited_heading(earlier: list[Block]) -> list[Line]:
    """Return, as comments, the heading that stands above only the first of several blocks."""
    source = next((block for block in reversed(earlier) if block.titles), earlier[0])
    return [Line(number, f"#{without_comment_mark(text)}") for number, text in source.heading]
