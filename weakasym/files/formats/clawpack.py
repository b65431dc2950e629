"""Clawpack's ASCII frames: ``fort.q0000`` holds the cells, and ``fort.t0000`` their time."""

import re
from pathlib import Path

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError
from weakasym.files.data.data_table import DataTable
from weakasym.files.data.read_options import SPACES, ReadOptions
from weakasym.files.formats.named_arrays import table_of_profiles, table_of_snapshots
from weakasym.files.formats.text.lines import Lines
from weakasym.files.formats.text.numbers import parse_number
from weakasym.files.formats.text.reader import read_lines
from weakasym.files.paths import read_utf8

FIRST_FRAME = "fort.q0000"
_FIRST_LINE = re.compile(rb"\s*[0-9]+\s+(?:grid|patch)_number")
_FRAME_NAME = re.compile(r"(.+)\.q([0-9]{4,})")
# The header of a frame in one dimension: one value and its name on each line.
_HEADER = ("patch", "level", "mx", "xlow", "dx")
# PyClaw puts the name of the dimension in place of x.
_NAMES_OF_SIZES = re.compile(r"m(.+)\n\1low\nd\1")


def is_frame(path: Path, start: bytes) -> bool:
    """Tell whether a file is a frame."""
    return bool(_FIRST_LINE.match(start) or is_frame_name(path))


def is_frame_name(path: Path) -> bool:
    """Tell whether a file has the name that Clawpack gives to frames by default."""
    return re.fullmatch(r"fort\.q[0-9]+", path.name) is not None


def read_frame(path: Path) -> DataTable:
    """Read one frame as the columns x, q1, q2 and so on."""
    edges, cells = _read_cells(path)
    return table_of_profiles(edges, _by_component(cells))


def time_of_frame(path: Path) -> float | None:
    """Return the time of a frame, if the path names one and the file with its time is there."""
    frame = _FRAME_NAME.fullmatch(path.name)
    beside = path.with_name(f"{frame[1]}.t{frame[2]}") if frame else None
    return _read_time(beside) if beside and beside.is_file() else None


def read_folder(folder: Path) -> DataTable:
    """Read every frame in a folder as the columns t, x, q1, q2 and so on."""
    matches = filter(None, (_FRAME_NAME.fullmatch(path.name) for path in folder.iterdir()))
    frames = sorted(matches, key=lambda frame: int(frame[2]))
    if not frames:
        raise InputError("it is a folder without Clawpack frames, such as fort.q0000.")
    times, grids, states = [], [], []
    for frame in frames:
        try:
            times.append(_read_time(folder / f"{frame[1]}.t{frame[2]}"))
            edges, cells = _read_cells(folder / frame[0])
        except InputError as error:
            raise InputError(f"in {frame[0]}, {error}") from None
        grids.append(edges)
        states.append(cells)
        # Clawpack does not empty its folder, so an earlier run may have left frames behind.
        is_later = len(times) == 1 or times[-1] > times[-2]
        if not (is_later and np.array_equal(edges, grids[0]) and cells.shape == states[0].shape):
            raise InputError(
                f"{frame[0]} does not continue the frames before it, on the same grid; remove "
                "those of other runs."
            )
    fields = _by_component(np.stack(states, axis=1))
    return table_of_snapshots(np.array(times), grids[0], fields)


def _by_component(cells: Array) -> dict[str, Array]:
    return {f"q{number}": values for number, values in enumerate(cells, start=1)}


def _read_cells(path: Path) -> tuple[Array, Array]:
    """Return the cells' edges, and their values as [component, cell]."""
    with open(path, "rb") as file:
        contents = read_utf8(file)
    if len(re.findall(rb"(?:grid|patch)_number", contents)) > 1:
        raise InputError("it holds several patches; write the frame on one uniform grid.")
    lines = Lines.of(contents)
    header = [line.split() for line in lines.take(slice(len(_HEADER)))]
    if not _NAMES_OF_SIZES.fullmatch("\n".join(" ".join(words[1:]) for words in header[2:])):
        raise InputError("its header is not that of a Clawpack frame in one dimension.")
    count, low, width = (parse_number(words[0]) for words in header[2:])
    if not any(map(str.strip, lines.take(slice(len(_HEADER), None)))):
        raise InputError("it has a header but no cells; set Clawpack's output_format to 'ascii'.")
    options = ReadOptions(header=False, skip_rows=len(_HEADER), separator=SPACES, decimal=".")
    table = read_lines(lines, options)
    if table.rows != count:
        raise InputError(f"its header promises {count:.0f} cells, but it has {table.rows}.")
    cells = np.array([table.numbers(column) for column in range(len(table.names))])
    return low + width * np.arange(table.rows + 1), cells


def _read_time(path: Path) -> float:
    if not path.is_file():
        raise InputError(f"the time is unknown, since {path.name} is missing.")
    with open(path, "rb") as file:
        words = read_utf8(file).decode().split()
    return parse_number(words[0] if words else "")
