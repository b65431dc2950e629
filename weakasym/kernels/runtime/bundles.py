"""Move a block of lines between a plane and the workspaces, for NumPy.

Here all the lines of a block share one workspace [row, column, line], so that each operation of a
stencil serves them all; a short block repeats its last line. `compiled_bundles` gives each line a
workspace of its own.
"""

from weakasym.arrays import Array
from weakasym.kernels.runtime import windows
from weakasym.kernels.runtime.layout import Lines, Window


def workspaces(count: int) -> int:
    """Return how many workspaces hold so many lines."""
    return 1


def load(lines: Lines, plane: Array, line: int, count: int, spaces: Array, row: int) -> None:
    """Copy `count` lines of each component into the rows from `row` on."""
    values, w = _on_plane(lines, plane, line, count), _in_workspace(lines, spaces, row)
    w[..., :count], w[..., count:] = values, values[..., -1:]


def store(lines: Lines, spaces: Array, row: int, plane: Array, line: int, count: int) -> None:
    """Invert `load`."""
    _on_plane(lines, plane, line, count)[...] = _in_workspace(lines, spaces, row)[..., :count]


def load_profiles(lines: Lines, line: int, w: Array) -> None:
    """Load the formulas in x and y of one workspace, with their halos."""
    layout = lines.layout
    row, at = 2 * layout.components, layout.first - layout.halo
    values = _of_block(lines, lines.profiles, line).transpose(1, 2, 0)
    w[row : row + layout.profiles, at : at + values.shape[1]] = values


def run_stencil(lines: Lines, w: Array, window: Window, inputs: Array, line: int) -> None:
    """Run the stencil on one workspace, given the inputs [line, entry] of all lines, or of any."""
    own = inputs[0] if len(inputs) == 1 else _of_block(lines, inputs, line).T
    windows.run_stencil(lines.program, lines.layout, w, window, own)


def _of_block(lines: Lines, by_line: Array, line: int) -> Array:
    return by_line.take(range(line, line + lines.block), axis=0, mode="clip")


def _in_workspace(lines: Lines, spaces: Array, row: int) -> Array:
    layout = lines.layout
    return spaces[0, row : row + layout.components, layout.first : layout.first + layout.cells]


def _on_plane(lines: Lines, plane: Array, line: int, count: int) -> Array:
    return (plane if lines.is_along_x else plane.swapaxes(1, 2))[
        :, : lines.layout.cells, line : line + count
    ]
