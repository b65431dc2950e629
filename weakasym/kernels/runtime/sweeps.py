"""One pass over the lines of a plane, with the stencil of a line.

It runs as it stands on NumPy, and `compiled_loop` compiles it with Numba. A few lines at a time are
copied into workspaces, are stepped there, and are copied back; see `bundles`.
"""

from weakasym.arrays import Array
from weakasym.kernels.runtime import bundles, rows, windows
from weakasym.kernels.runtime.layout import LANES, Layout, Lines, Mixing, Planes, Sweep, Window


def sweep(lines: Lines, task: Sweep, mixing: Mixing, planes: Planes, spaces: Array) -> int:
    """Take a step on some lines for each row of the inputs; return how many kept in the box."""
    layout, good = lines.layout, len(task.inputs)
    for line in range(task.begin, task.end, lines.block):
        count = min(lines.block, task.end - line)
        bundles.load(lines, planes.source, line, count, spaces, 0)
        if mixing.saves:
            bundles.store(lines, spaces, 0, planes.saved, line, count)
        for index in range(bundles.workspaces(count)):
            w = spaces[index]
            if len(lines.profiles) > 1:
                bundles.load_profiles(lines, line + index, w)
            for step in range(len(task.inputs)):
                window = moving_part(lines, w)
                bundles.run_stencil(lines, w, window, task.inputs[step], line + index)
                restore_constant_ends(layout, w, window)
                if layout.speed_row >= 0:
                    cells = window.stop - window.start
                    fastest = rows.greatest(w[layout.speed_row], window.column, cells)
                    task.fastest[step] = max(task.fastest[step], fastest)
                if mixing.share > 0:
                    mix(lines, mixing, planes, spaces, line, count)
                if not finish(layout, task, step, w):
                    good = min(good, step)
        bundles.store(lines, spaces, task.result_row, planes.target, line, count)
    return good


def moving_part(lines: Lines, w: Array) -> Window:
    """Return the cells of a line that one step may change, and mark their faces."""
    layout = lines.layout
    window = Window(0, layout.cells, layout.first)
    if not layout.keeps_constants:
        return window
    window = windows.without_constant_ends(lines.program, layout, w, window, layout.halo)
    if window.start == window.stop:
        # A line that is all constant must still report its speed.
        window = Window(0, min(LANES, layout.cells), layout.first)
    windows.mark_faces(lines.program, layout, w, window)
    return window


def restore_constant_ends(layout: Layout, w: Array, window: Window) -> None:
    """Mend the cells beside a window, which the stencil has used as scratch space."""
    before = min(window.start, layout.first)
    after = min(layout.cells - window.stop, layout.first + LANES)
    last = window.column + window.stop - window.start - 1
    for m in range(layout.components if before + after else 0):
        rows.fill(w[m], window.column - before, before, w[m, window.column])
        rows.fill(w[m], last + 1, after, w[m, last])


def mix(lines: Lines, mixing: Mixing, planes: Planes, spaces: Array, line: int, count: int) -> None:
    """Complete a Runge–Kutta stage on lines that share a workspace: with the other axis's step."""
    layout, w = lines.layout, spaces[0]
    spare, at, n = layout.components, layout.first, layout.cells
    bundles.load(lines, planes.other, line, count, spaces, spare)
    for m in range(layout.components):
        rows.blend(w[spare + m], w[m], at, n, mixing.share)
    if mixing.toward_saved != 0:
        bundles.load(lines, planes.saved, line, count, spaces, spare)
        for m in range(layout.components):
            rows.blend(w[spare + m], w[m], at, n, mixing.toward_saved)
    if mixing.toward_current != 0:
        for m in range(layout.components):
            rows.blend(w[m], w[spare + m], at, n, mixing.toward_current)
        bundles.store(lines, spaces, spare, planes.saved, line, count)


def finish(layout: Layout, task: Sweep, step: int, w: Array) -> bool:
    """Set negligible values to 0 if that is due, and tell whether the state is in the box."""
    is_inside = True
    for m in range(layout.components):
        if step == task.flushed_step:
            rows.flush(w[m], layout.first, layout.cells)
        if len(task.box) and rows.count_outside(
            w[m], layout.first, layout.cells, task.box[m, 0], task.box[m, 1]
        ):
            is_inside = False
    return is_inside
