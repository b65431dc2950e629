"""CSV and aligned text, as people and programs save them.

Every line below the header is a row, a comment or a line of units, or else it is named in a doubt.
"""

import itertools
import re
from dataclasses import replace

import numpy as np

from weakasym.errors import InputError, shorten
from weakasym.files.data.data_table import Content
from weakasym.files.data.read_options import ALL_BLOCKS, ReadOptions, cite, index_of
from weakasym.files.formats.text import blocks, doubts
from weakasym.files.formats.text import header as headers
from weakasym.files.formats.text.blocks import Block
from weakasym.files.formats.text.fields import (
    fields_of,
    has_expected_name,
    is_comment,
    words_of,
)
from weakasym.files.formats.text.header import Header
from weakasym.files.formats.text.lines import Lines
from weakasym.files.formats.text.numbers import NumberStyle, infer_style, is_number
from weakasym.files.formats.text.runs_of_rows import find_tables
from weakasym.files.formats.text.separator import find_separator
from weakasym.files.formats.text.shape import SAMPLE_ROWS, Shape
from weakasym.files.formats.text.table import TextTable

_FEW_ROWS = 5


def read_lines(lines: Lines, options: ReadOptions) -> TextTable:
    """Read the table in `lines`, or the block of it that the options choose."""
    tables = find_tables(lines, options)
    parts = [part for table in tables for part in blocks.split_at_gaps(table, lines)]
    # Without blocks to choose from, a number may choose a time.
    is_chosen = isinstance(options.block, str) or len(parts) > 1
    if is_chosen and options.block is not None and options.block != ALL_BLOCKS:
        return _read_chosen_block(tables, parts, options.block, options)

    if options.block != ALL_BLOCKS and len(tables) > 1 and not _are_one_table(tables, options):
        join = cite("block", ALL_BLOCKS)
        raise InputError(f"{blocks.describe_blocks(parts)}, or join them with {join}.")
    numbers = np.concatenate([table.line_numbers for table in tables])
    notes = [line for table in tables[1:] for line in table.titles]
    notes += [
        b
        for b in blocks.text_between(lines, int(numbers[-1]), len(lines))
        if not is_comment(b.text)
    ]
    table = _read_block(replace(tables[0], line_numbers=numbers, notes=tuple(notes)), options)
    if len(parts) > 1:
        table.remarks.append(f"{len(parts)} blocks joined")
        if options.block != ALL_BLOCKS:
            table.joined_blocks = blocks.describe_blocks(parts)
            table.block_starts = {f"line {part.line_numbers[0]}" for part in parts}
            table.blocks_look_separate = blocks.look_separate(parts)
    return table


def _are_one_table(tables: list[Block], options: ReadOptions) -> bool:
    """Tell whether runs of rows have one shape, with neither a slash nor a new header between."""
    separator = find_separator(tables[0], options)
    shapes = [Shape(replace(t, line_numbers=t.line_numbers[:_FEW_ROWS]), separator) for t in tables]
    # With flags and notes, a table's width lies between its last number and its last field.
    least = max(min(map(_width_without_notes, shape.sample)) for shape in shapes)
    most = min(max(map(len, shape.sample)) for shape in shapes)
    # In a single column, no position shows whether the rows go on.
    has_one_shape = shapes[0].usual_width > 1 and least <= most
    titles = {text for t in tables[1:] for _, text in t.titles} - {t for _, t in tables[0].titles}
    has_header = any(has_expected_name(fields_of(text, separator), options) for text in titles)
    return has_one_shape and not has_header and not any(table.is_closed for table in tables[:-1])


def _width_without_notes(fields: list[str]) -> int:
    return max((count for count, field in enumerate(fields, 1) if is_number(field)), default=0)


def _read_chosen_block(
    tables: list[Block], parts: list[Block], choice: str | int, options: ReadOptions
) -> TextTable:
    if isinstance(choice, int):
        index, following = index_of(choice, len(parts), "block"), []
    else:
        index, *following = blocks.blocks_under(choice, parts)
    block = parts[index]
    if block.is_closed:  # It runs up to its slash, whatever gaps it has.
        block = next(table for table in tables if block.line_numbers[0] <= table.line_numbers[-1])
    left_out = [i for i in following if parts[i].line_numbers[0] > block.line_numbers[-1]]
    remark = f"block {index + 1} of {len(parts)}, {block.describe()}"
    if index and not block.titles:
        block = replace(block, heading=blocks.inherited_heading(parts[:index]) + block.heading)
    table = _read_block(block, options)
    table.remarks.insert(0, remark)
    table.block_is_chosen = True
    if left_out:
        table.doubts.append(
            f"{shorten(choice)} also stands above {parts[left_out[0]].describe()}, and only the "
            f"first of its blocks is read; choose one by its number, such as "
            f"{cite('block', index + 1)} or {cite('block', left_out[0] + 1)}"
        )
    return table


def _read_block(block: Block, options: ReadOptions) -> TextTable:
    remarks = []
    if options.header is None and _is_count_above_wider_rows(block, options):
        remarks.append(f"line {block.line_numbers[0]} is the count of rows")
        block = replace(block, line_numbers=block.line_numbers[1:])
    block, header, shape = _header_and_rows(block, options)
    table = _build_table(block, header.names if header else [], shape, options)
    table.remarks += remarks
    doubts.account_for_text(table, block, header, shape, options)
    if header is not None:
        table.doubts += doubts.on_later_headers(block, header, shape.separator)
    if options.header is not False and (header is None or not header.is_sure):
        table.doubts += doubts.on_first_row(block, shape.sample)
    if table.contents[-1] is Content.TEXT and table.names[-1] == "type":
        doubts.check_gnuplot_points(table)
    return table


def _header_and_rows(block: Block, options: ReadOptions) -> tuple[Block, Header | None, Shape]:
    """Find the header. Rows with gaps, flags or notes may stand between it and the sure rows."""
    shape = Shape(block, find_separator(block, options))
    sure_rows = len(block.rows)
    while (
        block.titles
        and block.titles[-1].number == block.line_numbers[0] - 1
        and shape.is_row(block.titles[-1].text, options)
    ):
        block = block.starting_at(block.titles[-1])
    header = headers.find_header(block, shape, options)
    if header is not None and header.is_sure:
        below = [line for line in block.titles if line.number > header.line.number]
        rows = [t for t in below if shape.holds_value(t.text) or shape.is_row(t.text, options)]
        block = block.starting_at(rows[0]) if rows else block
    elif header is None and (
        options.header
        or (len(block.rows) == sure_rows and headers.is_header_of_pandas(shape.sample))
    ):
        if len(block.rows) == 1:
            raise InputError("it has a header, but no row of numbers.")
        block = block.without_first_row()
        header = Header(block.heading[-1], fields_of(block.heading[-1].text, shape.separator))
    elif header is None and options.header is None:
        doubts.check_count_of_names(block, shape)
    return block, header, shape if len(block.rows) == sure_rows else Shape(block, shape.separator)


def _build_table(block: Block, names: list[str], shape: Shape, options: ReadOptions) -> TextTable:
    # Numbers beyond the named columns, in a few rows, are a fault of those rows.
    usual = max(len(names), shape.usual_fields)
    width = usual if Content.NUMBERS in shape.contents[usual:] else max(usual, len(shape.contents))
    names = names + [""] * (width - len(names))
    contents = (shape.contents + [Content.EMPTY] * width)[:width]
    for column in headers.row_label_columns(block, shape.separator, names, contents):
        contents[column] = Content.ROW_LABELS
    style, doubt = _number_style(block, shape, options)
    table = TextTable(block, shape.separator, style, names, contents)
    if style.decimal == ",":
        table.remarks.append("decimal commas")
    if doubt:
        table.doubts.append(doubt)
    return table


def _is_count_above_wider_rows(block: Block, options: ReadOptions) -> bool:
    if block.rows[0].strip() != str(len(block.rows) - 1) or len(block.rows) < 2:
        return False
    # Without its commas, since 0,5 may be one number.
    second = re.sub(r"^\s*[+-]?[0-9]+,[0-9]+\s*$", "0", block.rows[1])
    return len(words_of(second, options)) > 1 and not block.heading


def _number_style(
    block: Block, shape: Shape, options: ReadOptions
) -> tuple[NumberStyle, str | None]:
    if options.decimal is not None:
        return NumberStyle(options.decimal, groups_thousands=True), None
    separator, fields = shape.separator, [field for row in shape.sample for field in row]
    if separator != "," and not any("." in field or "," in field for field in fields):
        # A long stretch of whole numbers shows no decimal mark.
        marked = (row for row in block.rows if "," in row or "." in row)
        for row in itertools.islice(marked, SAMPLE_ROWS):
            fields += fields_of(row, separator)
    return infer_style(fields, separator)
