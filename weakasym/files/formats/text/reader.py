"""CSV and aligned text, as people and programs save them."""

import itertools
import re
from dataclasses import replace

from weakasym.errors import InputError
from weakasym.files.data_table import Content, DataTable
from weakasym.files.formats.text import blocks, doubts
from weakasym.files.formats.text import header as headers
from weakasym.files.formats.text.blocks import Block
from weakasym.files.formats.text.fields import (
    Line,
    fields_of,
    has_expected_name,
    is_comment,
    without_comment_mark,
    words_of,
)
from weakasym.files.formats.text.header import Header
from weakasym.files.formats.text.lines import Lines
from weakasym.files.formats.text.numbers import NumberStyle, infer_style
from weakasym.files.formats.text.separator import SAMPLE_ROWS, find_separator
from weakasym.files.formats.text.table import TextTable
from weakasym.files.read_options import ALL_BLOCKS, ReadOptions


def read_lines(lines: Lines, options: ReadOptions) -> DataTable:
    """Read the table in `lines`, or the block of it that the options choose."""
    tables = blocks.find_tables(lines, options)
    parts = [part for table in tables for part in blocks.split_at_gaps(table, lines)]
    if len(parts) > 1 and options.block is not None and options.block != ALL_BLOCKS:
        return _read_chosen_block(parts, options.block, options)
    if len(tables) > 1:
        raise InputError(f"{blocks.describe_blocks(parts)}.")
    table = _read_block(tables[0], options)
    if len(parts) > 1:
        table.remarks.append(f"{len(parts)} blocks joined")
        if options.block != ALL_BLOCKS:
            table.joined_blocks = blocks.describe_blocks(parts)
            table.blocks_look_separate = blocks.look_separate(parts)
    below = blocks.text_between(lines, int(tables[0].line_numbers[-1]), len(lines))
    doubts.report_footer(table, below)
    return table


def _read_chosen_block(parts: list[Block], choice: str | int, options: ReadOptions) -> DataTable:
    index = blocks.choose_block(parts, choice)
    block = parts[index]
    if not _has_title(block):
        block = replace(block, heading=_inherited_heading(parts[:index]) + block.heading)
    table = _read_block(block, options)
    table.remarks.insert(0, f"block {index + 1} of {len(parts)}, {parts[index].describe()}")
    table.block_is_chosen = True
    return table


def _has_title(block: Block) -> bool:
    return not all(is_comment(line.text) for line in block.heading)


def _inherited_heading(earlier: list[Block]) -> list[Line]:
    """Return, as comments, the heading that stands above only the first of several blocks."""
    titled = [block for block in earlier if _has_title(block)]
    if not earlier:
        return []
    source = titled[-1] if titled else earlier[0]
    return [Line(number, f"#{without_comment_mark(text)}") for number, text in source.heading]


def _read_block(block: Block, options: ReadOptions) -> DataTable:
    remarks = []
    if options.header is None and _is_count_above_wider_rows(block, options):
        remarks.append(f"line {block.line_numbers[0]} is the count of rows")
        block = block.part([], slice(1, None))
    separator = find_separator(block, options)
    sample, contents = _sample(block, separator)
    header = headers.find_header(block, separator, contents, options)
    if header is None and (options.header or headers.is_header_of_pandas(sample)):
        if len(block.rows) == 1:
            raise InputError("it has a header, but no row of numbers.")
        block = block.without_first_row()
        header = Header(block.heading[-1], sample[0])
        sample, contents = _sample(block, separator)
    elif options.header is None:
        doubts.check_line_above_rows(block, header, separator, contents, options)

    table = _build_table(
        block, separator, header.names if header else [], sample, contents, options
    )
    table.remarks += remarks
    doubts.report_titles(table, block, header, options)
    # A comment may fit the columns by chance, and so does not show that the first row is data.
    is_header_unsure = header is None or (
        is_comment(header.line.text) and not has_expected_name(header.names, options)
    )
    if options.header is not False and is_header_unsure:
        table.doubts += doubts.on_first_row(block, sample)
    if options.header is None and header is not None and len(table.names) == 1:
        table.doubts += doubts.on_lone_name(block, header.line)
    if table.contents[-1] is Content.TEXT and table.names[-1] == "type":
        doubts.check_gnuplot_points(table)
    return table


def _build_table(
    block: Block,
    separator: str,
    names: list[str],
    sample: list[list[str]],
    contents: list[Content],
    options: ReadOptions,
) -> TextTable:
    width = max(len(names), len(contents))
    names = names + [""] * (width - len(names))
    contents = contents + [Content.EMPTY] * (width - len(contents))
    for column in headers.row_label_columns(block, separator, names, contents):
        contents[column] = Content.ROW_LABELS
    style, doubt = _number_style(block, separator, sample, options)
    table = TextTable(block, separator, style, names, contents)
    if style.decimal == ",":
        table.remarks.append("decimal commas")
    if doubt:
        table.doubts.append(doubt)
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
