"""Account for the lines that are not read as rows, and for rows that may be something else."""

from collections.abc import Iterator

from weakasym.errors import InputError, shorten
from weakasym.files.data.data_table import DataTable, listed, without_unit
from weakasym.files.data.read_options import ReadOptions, cite
from weakasym.files.formats.text.blocks import Block
from weakasym.files.formats.text.fields import (
    Line,
    fields_of,
    is_comment,
    is_value,
    without_comment_mark,
)
from weakasym.files.formats.text.header import Header, counts_from_zero, is_header_of_pandas
from weakasym.files.formats.text.numbers import is_number
from weakasym.files.formats.text.shape import Shape


def account_for_text(
    table: DataTable, block: Block, header: Header | None, shape: Shape, options: ReadOptions
) -> None:
    """Doubt each line that is not a row, and not plainly a title, the header or its units."""
    skipped = [line for line in block.titles if header is None or line != header.line]
    if skipped:
        more = f" and {len(skipped) - 1} more above the rows" if len(skipped) > 1 else ""
        title = shorten(skipped[0].text.strip(), 30)
        table.remarks.append(f"skipped line {skipped[0].number} ({title}){more}")
    above = [line for line in skipped if header and line.number < header.line.number]
    below = skipped[len(above) :]
    doubted = [line for line in above if is_number(fields_of(line.text, shape.separator)[0])]
    if header is not None and not header.is_known:
        doubted += [line for line in above if shape.values(line.text)[0]]
        doubted += _rows_up_to(header.line, above, shape, options) if header.is_sure else []
    # The title of a closed block is its keyword.
    if header is not None and header.is_sure and not block.is_closed:
        doubted += [line for line in below if not shape.is_units(line.text)]
    else:
        doubted += [line for line in below if shape.holds_value(line.text)]
    # Below a line that may be a row, no line is plainly a title.
    first = min(doubted, default=None)
    known = header.line if header and header.is_known else None
    doubted += [line for line in block.titles if first and line > first and line != known]
    # Files that were joined repeat their heading.
    harmless = {"/", *(line.text.strip() for line in block.titles if line not in doubted)}
    doubted += [line for line in block.notes if line.text.strip() not in harmless]
    if not block.is_closed:
        below_header = header.line.number if header else 0
        around = (*block.heading, *block.lines_among_rows, *block.comments_below)
        comments = [line for line in around if line.number > below_header and is_comment(line.text)]
        doubted += _rows_in_comments(comments, shape)
    if header is not None and header.line in doubted:
        table.doubts.append(
            f"line {header.line.number}, {shorten(header.line.text.strip())}, is read as the "
            "header, but may be a damaged row; if it is the header, choose a column by its name"
        )
    lines = sorted({line for line in doubted if header is None or line != header.line})
    if lines:
        # No option is offered, since it would hide these lines if they are data.
        table.doubts.append(
            f"text is skipped in {listed([f'line {line.number}' for line in lines])}, starting "
            f"with {shorten(lines[0].text.strip())}; put # before each line that holds no data"
        )


def _rows_up_to(header: Line, above: list[Line], shape: Shape, options: ReadOptions) -> list[Line]:
    """Return the lines that are damaged rows, if a header with no telling name is one too."""
    fields = fields_of(header.text, shape.separator)
    is_settled = not above and (options.header or is_header_of_pandas([fields, *shape.sample]))
    is_like_row = shape.holds_value(header.text) or not any(map(str.isalpha, header.text))
    if is_like_row and not is_settled:
        return [*(line for line in above if shape.holds_value(line.text)), header]
    # The line above may serve as the header too.
    rival = (
        fields_of(above[-1].text, shape.separator)
        if above and above[-1].number == header.number - 1
        else []
    )
    has_rival = len(rival) == len(fields) and all(rival) and not any(map(is_value, rival))
    return [header] if has_rival else []


def _rows_in_comments(comments: list[Line], shape: Shape) -> Iterator[Line]:
    """Yield the rows that pass for comments, since their first field is a flag such as -- or !."""
    for line in comments:
        text = line.text.lstrip()
        first, *others = fields_of(text, shape.separator)
        # A mark before a row's own first value, and # anywhere, leave it out on purpose.
        if first.startswith("#") or is_value(without_comment_mark(first).strip()):
            continue
        is_gap = first == "--" and (is_value(others[0]) if others else shape.usual_width == 1)
        if is_gap or (len(others) + 1 == shape.usual_fields and all(shape.values(text))):
            yield line


def on_later_headers(block: Block, header: Header, separator: str) -> Iterator[str]:
    """Name the headers among the rows that have the names of the first, in other columns."""
    places = {name: column for column, name in enumerate(header.names) if name}
    for number, text in block.lines_among_rows:
        names = list(map(without_unit, fields_of(without_comment_mark(text), separator)))
        shared = [(column, name) for column, name in enumerate(names) if name in places]
        if 2 * len(shared) > len(names) > 1 and any(places[n] != c for c, n in shared):
            yield (
                f"line {number} names the columns in another order than line "
                f"{header.line.number}, but all rows are read in the first order; read the blocks "
                f"one at a time with {cite('block', ...)}"
            )
            return


def check_count_of_names(block: Block, shape: Shape) -> None:
    """Refuse a header that names more columns than the rows have."""
    fields = fields_of(block.heading[-1].text, shape.separator) if block.heading else []
    if len(fields) > len(shape.contents) and all(fields) and fields[0].lower() in ("x", "t"):
        raise InputError(
            f"line {block.heading[-1].number}: there are {len(fields)} names for "
            f"{len(shape.contents)} column(s); if the line is a title, put # before it."
        )


def on_first_row(block: Block, sample: list[list[str]]) -> list[str]:
    """Name a first row that could as well be a count of the rows, or pandas' header."""
    first, *others = sample
    count = str(len(block.rows) - 1)
    if not others:
        return []
    if first in ([count], [count, str(len(first))]) and len(others) > 1:
        suspicion = "the count of the rows below"
    elif counts_from_zero(first) and (len(first) == 1 or all("." in row[0] for row in others)):
        suspicion = "the header that pandas gives to unnamed columns"
    else:
        return []
    number = int(block.line_numbers[0])
    cure = cite("skip_rows", number) if block.heading else cite("header", True)
    return [
        f"line {number}, {shorten(block.rows[0].strip())}, is read as data, but may be "
        f"{suspicion}; give {cure} if it is, or else {cite('header', False)}"
    ]


def check_gnuplot_points(table: DataTable) -> None:
    """Refuse a point that gnuplot marks as undefined, for which it writes arbitrary numbers."""
    marks = table.texts(len(table.names) - 1)
    if "u" in marks and set(marks) <= {"i", "o", "u"}:
        raise InputError(f"{table.place(marks.index('u'))}: gnuplot marks this point as undefined.")
