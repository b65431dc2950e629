"""CSV and aligned text, as people and programs save them."""

import itertools
import re
from dataclasses import replace

from weakasym.errors import InputError, shorten
from weakasym.files.data_table import Content, DataTable
from weakasym.files.formats import text_blocks as blocks
from weakasym.files.formats import text_header as headers
from weakasym.files.formats.line_index import Lines
from weakasym.files.formats.text_blocks import Block
from weakasym.files.formats.text_lines import (
    Line,
    fields_of,
    is_comment,
    without_comment_mark,
    words_of,
)
from weakasym.files.formats.text_numbers import NumberStyle, infer_style, is_number
from weakasym.files.formats.text_separator import SAMPLE_ROWS, find_separator
from weakasym.files.formats.text_table import TextTable
from weakasym.files.read_options import ALL_BLOCKS, SPACES, ReadOptions, cite


def read_lines(lines: Lines, options: ReadOptions) -> DataTable:
    """Read the table in `lines`, or the block of it that the options choose."""
    tables = blocks.find_tables(lines, options)
    parts = [part for table in tables for part in blocks.split_at_gaps(table, lines)]
    if len(parts) > 1 and options.block not in (None, ALL_BLOCKS):
        return _read_chosen_block(parts, options)
    if len(tables) > 1:
        raise InputError(f"{blocks.describe_blocks(parts)}.")
    table = _read_block(tables[0], options)
    if len(parts) > 1:
        table.remarks.append(f"{len(parts)} blocks joined")
        if options.block != ALL_BLOCKS:
            table.joined_blocks = blocks.describe_blocks(parts)
            table.blocks_look_separate = blocks.look_separate(parts)
    below = blocks.text_between(lines, int(tables[0].line_numbers[-1]), len(lines))
    footer = [line for line in below if not is_comment(line.text) and line.text.strip() != "/"]
    if footer:
        table.doubts.append(
            f"{shorten(footer[0].text.strip())} in line {footer[0].number} is taken for a "
            "footnote, and skipped; start it with # if it is one"
        )
    return table


def _read_chosen_block(parts: list[Block], options: ReadOptions) -> DataTable:
    assert options.block is not None
    index = blocks.choose_block(parts, options.block)
    block = parts[index]
    table = _read_block(block, options)
    # A header often stands above the first of several blocks only.
    if not any(table.names) or all(is_comment(line.text) for line in block.heading):
        earlier = [part.heading for part in parts[:index] if part.heading]
        titled = [lines for lines in earlier if not all(is_comment(text) for _, text in lines)]
        inherited = titled[-1] if titled else earlier[0] if earlier else []
        comments = [Line(n, f"#{without_comment_mark(text)}") for n, text in inherited]
        table = _read_block(replace(block, heading=[*comments, *block.heading]), options)
    table.remarks.insert(0, f"block {index + 1} of {len(parts)}, {block.describe()}")
    table.block_is_chosen = True
    return table


def _read_block(block: Block, options: ReadOptions) -> DataTable:
    remarks = []
    if options.header is None and _is_count_above_wider_rows(block, options):
        remarks.append(f"line {block.line_numbers[0]} is the count of rows")
        block = block.part([], slice(1, None))
    separator = find_separator(block, options)
    sample, contents = _sample(block, separator)
    header = headers.find_header(block, separator, contents, options)
    if header is None and (options.header or _is_header_of_pandas(sample)):
        if len(block.rows) == 1:
            raise InputError("it has a header, but no row of numbers.")
        block, names = block.without_first_row(), sample[0]
        header = block.heading[-1], names
        sample, contents = _sample(block, separator)
    elif options.header is None:
        headers.check_not_a_row(block, separator, contents)
        if header is None:
            headers.check_no_column_is_lost(block, separator, contents)

    names = header[1] if header else []
    width = max(len(names), len(contents))
    names = names + [""] * (width - len(names))
    contents = contents + [Content.EMPTY] * (width - len(contents))
    if _has_row_labels(block, separator, names):
        contents[0] = Content.ROW_LABELS
    style, style_doubt = _number_style(block, separator, sample, options)

    table = TextTable(block, separator, style, names, contents)
    table.remarks += remarks
    _report_titles(table, block, header, options)
    if style.decimal == ",":
        table.remarks.append("decimal commas")
    if style_doubt:
        table.doubts.append(style_doubt)
    if header is None and options.header is None:
        table.doubts += _doubts_on_first_row(block, sample)
    if separator == SPACES and contents[-1] is Content.TEXT and names[-1] == "type":
        _check_gnuplot_points(table)
    return table


def _sample(block: Block, separator: str) -> tuple[list[list[str]], list[Content]]:
    sample = [fields_of(row, separator) for row in block.rows.take(slice(SAMPLE_ROWS))]
    return sample, headers.column_contents(sample)


def _is_count_above_wider_rows(block: Block, options: ReadOptions) -> bool:
    if block.rows[0].strip() != str(len(block.rows) - 1) or len(block.rows) < 2:
        return False
    # Without its commas, since 0,5 may be one number.
    second = re.sub(r"^\s*[+-]?[0-9]+,[0-9]+\s*$", "0", block.rows[1])
    return len(words_of(second, options)) > 1 and not block.heading


def _is_header_of_pandas(sample: list[list[str]]) -> bool:
    """Tell whether the first row is ",0,1": pandas' numbers for columns, above an index."""
    first, *numbers = sample[0]
    has_index = len(sample) > 1 and bool(sample[1][0])
    return has_index and not first and bool(numbers) and _counts_from_zero(numbers)


def _counts_from_zero(fields: list[str]) -> bool:
    return all(field == str(number) for number, field in enumerate(fields))


def _has_row_labels(block: Block, separator: str, names: list[str]) -> bool:
    """Tell whether the first column holds the row numbers of pandas or R, which have no name."""
    if names[0] not in ("", "Unnamed: 0") or not any(names[1:]):
        return False
    is_x_elsewhere = "x" in map(str.lower, names)
    return is_x_elsewhere or headers.counts_rows(block, separator)


def _number_style(
    block: Block, separator: str, sample: list[list[str]], options: ReadOptions
) -> tuple[NumberStyle, str | None]:
    if options.decimal is not None:
        return NumberStyle(options.decimal, groups_thousands=True), None
    fields = [field for row in sample for field in row]
    if separator != "," and not any("." in field or "," in field for field in fields):
        # A long stretch of whole numbers shows no decimal mark.
        marked = (row for row in block.rows if "," in row or "." in row)
        for row in itertools.islice(marked, SAMPLE_ROWS):
            fields += fields_of(row, separator)
    return infer_style(fields, separator)


def _report_titles(
    table: DataTable, block: Block, header: tuple[Line, list[str]] | None, options: ReadOptions
) -> None:
    """Say which lines above the rows were skipped, and doubt one that starts as a row does."""
    titles = [line for line in block.heading if not is_comment(line.text)]
    skipped = [line for line in titles if header is None or line is not header[0]]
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


def _doubts_on_first_row(block: Block, sample: list[list[str]]) -> list[str]:
    """Name a first row that could as well be a count of the rows, or pandas' header."""
    first, *others = sample
    count = str(len(block.rows) - 1)
    if not others:
        return []
    if first in ([count], [count, str(len(first))]) and len(others) > 1:
        suspicion = "the count of the rows below"
    elif _counts_from_zero(first) and (len(first) == 1 or all("." in row[0] for row in others)):
        suspicion = "the header that pandas gives to unnamed columns"
    else:
        return []
    return [
        f"line {block.line_numbers[0]}, {shorten(block.rows[0].strip())}, is read as data, but "
        f"may be {suspicion}; give {cite('header', True)} if it is, or else {cite('header', False)}"
    ]


def _check_gnuplot_points(table: DataTable) -> None:
    """Refuse a point that gnuplot marks as undefined, for which it writes arbitrary numbers."""
    marks = table.texts(len(table.names) - 1)
    if "u" in marks and set(marks) <= {"i", "o", "u"}:
        raise InputError(f"{table.place(marks.index('u'))}: gnuplot marks this point as undefined.")
