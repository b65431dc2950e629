"""The time loop. It runs as it stands on NumPy, and `compiled_loop` compiles it with Numba.

`w` is the workspace that `Layout` describes. The grid is cut into tiles, and each tile takes
several steps while it is in cache. It is loaded with a margin of cells on each side, which the
errors from the margin's outer edge just fail to cross.
"""

from weakasym.arrays import Array
from weakasym.kernels.runtime import rows, windows
from weakasym.kernels.runtime.layout import (
    FACE_LOG,
    FACE_NUMBER,
    LOG_FLUX,
    LOG_STATE,
    MARK_CELL,
    MARK_FLUX,
    MARK_INDEX,
    NO_MORE_MARKS,
    SHARE_OF_STEP,
    STEP_RATIO,
    TOWARD_CURRENT,
    TOWARD_SAVED,
    Buffers,
    Checks,
    Layout,
    Program,
    Records,
    Schedule,
    Share,
    Window,
)

# Steps between two flushes: few enough that a slowly decaying tail never turns subnormal.
FLUSH_PERIOD = 16


def evaluate(program: Program, layout: Layout, w: Array, inputs: Array) -> None:
    """Run the stencil once on the whole grid, whose state is in the workspace."""
    window = Window(0, layout.cells, layout.first)
    windows.load_profiles(program, layout, w, window)
    windows.mark_faces(program, layout, w, window)
    windows.run_stencil(program, layout, w, window, inputs)


def advance(
    program: Program,
    layout: Layout,
    schedule: Schedule,
    checks: Checks,
    records: Records,
    buffers: Buffers,
    share: Share,
) -> int:
    """Advance a share of the cells from `old` into `new`; return how many steps were good.

    Every tile takes its first step, good or not.
    """
    old, new, spare, w = buffers
    sweeps = (share.steps + layout.depth - 1) // layout.depth
    if sweeps % 2 == 0:
        new, spare = spare, new
    for done in range(0, share.steps, layout.depth):
        steps = good = min(layout.depth, share.steps - done)
        margin = steps * len(schedule.stages) * layout.halo
        for begin in range(share.begin, share.end, layout.tile):
            end = min(begin + layout.tile, share.end)
            loaded = windows.load_tile(layout, w, old, begin, end, margin)
            window = windows.without_constant_ends(program, layout, w, loaded, margin)
            if window.stop - window.start < loaded.stop - loaded.start:
                for m in range(layout.components):
                    rows.copy(old[m], begin, new[m], begin, end - begin)
            tile = Share(max(begin, window.start), min(end, window.stop), share.step + done, good)
            if tile.begin < tile.end:
                good = advance_tile(program, layout, schedule, checks, records, w, window, tile)
                column = window.column + tile.begin - window.start
                for m in range(layout.components):
                    rows.copy(w[m], column, new[m], tile.begin, tile.end - tile.begin)
        if good < steps:
            return done + good
        old, new, spare = new, spare, new
    return share.steps


def advance_tile(
    program: Program,
    layout: Layout,
    schedule: Schedule,
    checks: Checks,
    records: Records,
    w: Array,
    window: Window,
    tile: Share,
) -> int:
    """Step a window in place; return how many steps were good in the tile's own cells."""
    windows.load_profiles(program, layout, w, window)
    windows.mark_faces(program, layout, w, window)
    column, cells = window.column + tile.begin - window.start, tile.end - tile.begin
    for taken in range(max(tile.steps, 1)):
        step = tile.step + taken
        take_step(program, layout, schedule, records, w, window, tile, step)
        if layout.speed_row >= 0:
            ratio = schedule.inputs[min(step, len(schedule.inputs) - 1), 0, STEP_RATIO]
            if ratio * records.fastest[step] > checks.courant_limit:
                return taken
        if checks.every_step or taken == tile.steps - 1:
            for m in range(layout.components):
                if rows.count_outside(w[m], column, cells, checks.box[m, 0], checks.box[m, 1]):
                    return taken
    return tile.steps


def take_step(
    program: Program,
    layout: Layout,
    schedule: Schedule,
    records: Records,
    w: Array,
    window: Window,
    tile: Share,
    step: int,
) -> None:
    """Take all the stages of one step."""
    stages, components = schedule.stages, layout.components
    at, n = window.column, window.stop - window.start
    if len(stages) > 1:
        for m in range(components):
            rows.copy(w[m], at, w[components + m], at, n)
    for i in range(len(stages)):
        inputs = schedule.inputs[min(step, len(schedule.inputs) - 1), i]
        windows.run_stencil(program, layout, w, window, inputs)
        for m in range(components):
            if stages[i, TOWARD_SAVED] != 0:
                rows.blend(w[components + m], w[m], at, n, stages[i, TOWARD_SAVED])
            if stages[i, TOWARD_CURRENT] != 0:
                rows.blend(w[m], w[components + m], at, n, stages[i, TOWARD_CURRENT])
        if layout.speed_row >= 0:
            column = at + tile.begin - window.start
            fastest = rows.greatest(w[layout.speed_row], column, tile.end - tile.begin)
            records.fastest[step] = max(records.fastest[step], fastest)
        if len(records.log):
            log_faces(program, layout, w, window, tile, records.log[step], stages[i, SHARE_OF_STEP])
    # Counting from the start of the run keeps the flushes in place however the work is cut up.
    is_output = schedule.ends_at_output and step == schedule.steps - 1
    if is_output or (schedule.steps_before + step + 1) % FLUSH_PERIOD == 0:
        for m in range(components):
            rows.flush(w[m], at, n)


def log_faces(
    program: Program,
    layout: Layout,
    w: Array,
    window: Window,
    tile: Share,
    log: Array,
    share_of_step: float,
) -> None:
    """Add one stage to the log of each face that belongs to the tile."""
    marks, slot = layout.marks_row, 0
    while w[marks + MARK_CELL, slot] < NO_MORE_MARKS:
        face = program.faces[int(w[marks + MARK_INDEX, slot])]
        number, entry = int(face[FACE_NUMBER]), int(face[FACE_LOG])
        cell = min(number, layout.cells - 1)
        # On a periodic grid a face can stand in the window a second time, a period away.
        is_itself = window.start + w[marks + MARK_CELL, slot] + 1 == number
        if entry >= 0 and is_itself and tile.begin <= cell < tile.end:
            for m in range(layout.components):
                log[entry, m, LOG_FLUX] += share_of_step * w[marks + MARK_FLUX + m, slot]
                log[entry, m, LOG_STATE] = w[m, window.column + cell - window.start]
        slot += 1
