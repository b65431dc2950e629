"""Open a data file, and say what was read from it: in a note, in warnings and in errors."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from weakasym.errors import InputError
from weakasym.files.data.data_table import Content, DataTable, listed
from weakasym.files.data.read_options import ReadOptions
from weakasym.files.formats.clawpack import FIRST_FRAME, is_frame_name
from weakasym.files.formats.detection import DATA_SUFFIXES, read_data
from weakasym.files.paths import unreadable
from weakasym.warning import warn_user

# From `open_table`, past contextlib, the function that uses it and the public one, to the caller.
_CALLER_LEVEL = 5


def is_data_file(given: Any, folder: Path = Path()) -> bool:
    """Tell whether text names a data file, and not a formula. `folder` is where paths start."""
    if not isinstance(given, str):
        return False
    path = folder / os.path.expanduser(given)
    if given.lower().endswith(DATA_SUFFIXES) or is_frame_name(path):
        return True
    # A stray file named "x" or "0.5" must not capture the formula of that name.
    is_plain_formula = given.strip() in ("x", "pi") or not any(map(str.isalpha, given))
    return not is_plain_formula and (os.path.isfile(path) or os.path.isfile(path / FIRST_FRAME))


@contextmanager
def open_table(path: Path, options: ReadOptions) -> Iterator[DataTable]:
    """Read a file. Errors in its use name the file, and its doubts end as warnings."""
    remarks: list[str] = []
    doubts: list[str] = []
    try:
        table = read_data(path, options)
        remarks, doubts = table.remarks, table.doubts
        yield table
    except InputError as error:
        also = "".join(f" Also, {doubt}." for doubt in doubts)
        how = f" ({'; '.join(dict.fromkeys(remarks))})" if remarks else ""
        raise type(error)(f"Cannot read {path}{how}: {error}{also}") from None
    except OSError as error:
        raise unreadable(path, error) from None
    except MemoryError:
        raise InputError(f"Cannot read {path}: it does not fit in memory.") from None
    for doubt in doubts:
        warn_user(f"In {path}, {doubt}.", stacklevel=_CALLER_LEVEL)


def note_on(
    path: Path, table: DataTable, used: str, columns: list[int | None], component: str | None = None
) -> str:
    """Return one line on what was `used` of a file, and on what was left out or converted.

    A file that is read for one `component` of a system may serve the others too.
    """
    unused = [
        table.label(column)
        for column, content in enumerate(table.contents)
        if column not in columns and content is not Content.SELECTOR
        if table.names[column] or content is not Content.EMPTY
    ]
    purpose = f" for {component}" if component else ""
    left_out = [f"not used{purpose}: {listed(unused)}"] if unused else []
    return "; ".join([f"{path}: {used}", *dict.fromkeys(table.remarks), *left_out])
