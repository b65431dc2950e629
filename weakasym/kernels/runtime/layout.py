"""The data that the time loop works on. It is all numbers and arrays, so Numba can take it."""

from typing import Any, NamedTuple

from weakasym.arrays import Array

# Compiled loops run in whole blocks of this many cells, into scratch space. That keeps them
# aligned, with no scalar remainder.
LANES = 8

# The entries of a stage's inputs: t, dt/ε of the step and of the stage, and then the ends' data.
TIME, STEP_RATIO, STAGE_RATIO, FIRST_SIGNAL = range(4)
# The columns of `Schedule.stages`; `Stage` explains the last two.
SHARE_OF_STEP, TOWARD_SAVED, TOWARD_CURRENT = range(3)
# The columns of `Program.faces`. From `FIRST_POSITION` on they hold values of x.
FACE_NUMBER, FACE_TASK, FACE_LOG, FIRST_POSITION = range(4)
# What the face function can be asked for. Tasks from `FIRST_FLUX_TASK` on are special fluxes.
ORDINARY, LEFT_GHOST, RIGHT_GHOST, FIRST_FLUX_TASK = range(4)
# How an end's ghost states are found.
COPIED, GIVEN, ITERATED = range(3)
# The rows that list a window's marked faces, counted from `Layout.marks_row`: the cell left of
# each face, its row in `Program.faces`, its task, and then the flux of each component.
MARK_CELL, MARK_INDEX, MARK_TASK, MARK_FLUX = range(4)
# A cell number that ends the list of marked faces.
NO_MORE_MARKS = 2.0**52
# The last axis of `Records.log`.
LOG_FLUX, LOG_STATE = range(2)


class Layout(NamedTuple):
    """The shape of the work.

    The workspace has one row for each field: the components, a saved copy of each, the
    `profiles` (formulas in x), and then the rest. Cells start at column `first`.

    Attributes
    ----------
    left_ghosts, right_ghosts
        Whether that end's ghost states are `COPIED` from the last cell, `GIVEN` or `ITERATED`.
    halo, reach
        How far the stencil reads to each side, and the offset of a convolution's first weight.
    conv_row, marks_row, speed_row
        The rows of the convolution, the marked faces and the wave speed; −1 if there is none.
    keeps_constants
        Whether constant stretches may be skipped; see `Stencil.keeps_constants`.
    tile, depth
        How many cells are advanced together, and by how many steps.
    """

    components: int
    cells: int
    first: int
    periodic: bool
    left_ghosts: int
    right_ghosts: int
    halo: int
    reach: int
    profiles: int
    conv_row: int
    marks_row: int
    speed_row: int
    keeps_constants: bool
    tile: int = 0
    depth: int = 0


class Program(NamedTuple):
    """The generated functions, or their addresses, and what they read.

    `faces` has a row for each marked face, from left to right. A face is marked if it has a flux
    of its own, gives ghost states, or is logged.
    """

    stencil: Any
    face_function: Any
    constants: Array
    weights: Array
    profiles: Array
    faces: Array


class Schedule(NamedTuple):
    """A batch of steps, which follows `steps_before` others and may end at an output time.

    `inputs` is [step, stage, entry]. If every step has the same, it holds one step.
    """

    stages: Array
    inputs: Array
    steps: int
    steps_before: int
    ends_at_output: bool


class Checks(NamedTuple):
    """What makes a step good: the state stays in `box`, and the Courant number within its limit.

    The box is checked after each sweep over the tiles, or else after `every_step`.
    """

    box: Array
    every_step: bool
    courant_limit: float


class Records(NamedTuple):
    """What the loop notes at each step.

    Attributes
    ----------
    fastest
        The largest wave speed, if the stencil gives one.
    log
        As [step, logged face, component, 2]: the mean flux through the face, and the new state
        of the cell to its right (at the right end, to its left).
    """

    fastest: Array
    log: Array


class Buffers(NamedTuple):
    """The state that is read, two arrays to write to by turns, and one thread's workspace."""

    old: Array
    new: Array
    spare: Array
    workspace: Array


class Share(NamedTuple):
    """The work of one call: the cells [begin, end), for `steps` steps from number `step` on."""

    begin: int
    end: int
    step: int
    steps: int


class Window(NamedTuple):
    """The cells [start, stop) of the grid, held in the workspace from `column` on."""

    start: int
    stop: int
    column: int


class Lines(NamedTuple):
    """The lines of a plane along one axis, of which a `block` is loaded at a time.

    `profiles` is [line, profile, cell], with a halo at each end. If all lines have the same, it
    holds one line, which the workspaces keep.
    """

    program: Program
    layout: Layout
    profiles: Array
    is_along_x: bool
    block: int


class Sweep(NamedTuple):
    """The work of one call on a plane: the lines [begin, end).

    Attributes
    ----------
    inputs, fastest
        What each step reads, as [step, line, entry] or for all lines alike; and its largest speed.
    box
        Where the state must stay. It has no rows if that is not checked.
    flushed_step
        The step after which negligible values are set to 0, or −1.
    result_row
        The first of the workspace's rows that are stored.
    """

    begin: int
    end: int
    inputs: Array
    fastest: Array
    box: Array
    flushed_step: int
    result_row: int


class Mixing(NamedTuple):
    """How a sweep completes a Runge–Kutta stage.

    The step along the other axis has this `share`, or there is none. The state is kept first, if
    the sweep `saves` it; `Stage` explains the rest.
    """

    share: float = 0.0
    saves: bool = False
    toward_saved: float = 0.0
    toward_current: float = 0.0


class Planes(NamedTuple):
    """States [component, x, y]. The `target` may be the `source`."""

    source: Array
    target: Array
    other: Array
    saved: Array
