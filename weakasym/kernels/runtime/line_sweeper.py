"""The kernel of a line, bound to all the lines of a plane along one axis."""

import math
from concurrent.futures import Executor
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.kernels.backends import Backend, Kernels
from weakasym.kernels.printing.source import Output, result_of
from weakasym.kernels.runtime import windows
from weakasym.kernels.runtime.kernel import GridData, aligned_zeros, laid_out, workspace_width
from weakasym.kernels.runtime.layout import (
    FIRST_SIGNAL,
    LANES,
    STAGE_RATIO,
    STEP_RATIO,
    TIME,
    Lines,
    Mixing,
    Planes,
    Sweep,
    Window,
)

# Columns are read in blocks that fill the second-level cache to about this many values.
_VALUES_IN_CACHE, _WIDEST_BLOCK = 2**15, 4 * LANES
# A block for NumPy has enough cells to hide the cost of a call.
_NUMPY_CELLS = 2**14
_SHARES_FOR_A_THREAD = 4
_NO_BOX = np.empty((0, 2))


class LineData(NamedTuple):
    """What the lines along one axis read besides their `GridData`.

    Attributes
    ----------
    lines
        How many there are.
    profiles
        As in `Lines`.
    signals
        The entries of a plane's inputs that are for these lines' ends, as [line, signal].
    constants
        The values of `FaceFormulas.per_line`, as [line, symbol].
    scale
        The plane's ε over the cell size along the axis.
    share
        The weight of this axis in a mean of steps, each of which is that much longer; or else 1.
    """

    lines: int
    profiles: Array
    signals: np.ndarray
    constants: Array
    scale: float
    share: float


class LineSweeper:
    """Takes steps along one axis. A step's inputs are those of the plane."""

    def __init__(
        self, kernels: Kernels, backend: Backend, data: GridData, lines: LineData, axis: int
    ) -> None:
        loaded = kernels.load_sweep(backend)
        self.source, self.data, self._run = loaded.source, lines, loaded.run
        self._is_compiled = loaded.is_loop_compiled
        program, layout = laid_out(kernels, loaded, data)
        # The compiled loop checks no index.
        if layout.profiles and lines.profiles.shape[2] != layout.cells + 2 * layout.halo:
            raise ValueError("The profiles were tabulated for a stencil of another width.")
        block = math.ceil(lines.lines / math.ceil(lines.lines * layout.cells / _NUMPY_CELLS))
        if self._is_compiled:
            fitting = _VALUES_IN_CACHE // (layout.cells * layout.components) // LANES * LANES
            block = min(max(fitting, LANES), _WIDEST_BLOCK) if axis == 0 else 1
        # NumPy steps many lines at once, and they have no constant ends in common.
        may_skip = self._is_compiled and kernels.output is Output.STEP
        layout = layout._replace(keeps_constants=layout.keeps_constants and may_skip)
        self._lines = Lines(program, layout, lines.profiles, axis == 0, block)
        self.result_row = self.source.rows.get(result_of(kernels.stencil.state[0]), 0)
        self.reports_speed = layout.speed_row >= 0
        self._spaces: list[Array] = []

    def _workspaces(self) -> Array:
        lines, layout = self._lines, self._lines.layout
        rows, width = len(self.source.rows), workspace_width(layout, layout.cells)
        if self._is_compiled:
            # An odd number of cache lines keeps a block's lines in different sets of the cache.
            rows, width = rows | 1, width | LANES
            spaces = aligned_zeros((lines.block, rows, width))
        else:
            spaces = np.zeros((1, rows, width, lines.block))
        for w in spaces if self._is_compiled else np.moveaxis(spaces[0], -1, 0):
            windows.mark_faces(lines.program, layout, w, Window(0, layout.cells, layout.first))
            row, at = 2 * layout.components, layout.first - layout.halo
            w[row : row + layout.profiles, at : at + lines.profiles.shape[2]] = lines.profiles[0]
        return spaces

    def inputs(self, plane_inputs: Array) -> Array:
        """Turn the plane's inputs [step, entry] into those [step, line, entry] of the lines."""
        data = self.data
        lines, signals = max(len(data.signals), len(data.constants)), data.signals.shape[1]
        found = np.empty(
            (len(plane_inputs), lines, FIRST_SIGNAL + signals + data.constants.shape[1])
        )
        found[..., TIME] = plane_inputs[:, None, TIME]
        found[..., STEP_RATIO] = plane_inputs[:, None, STEP_RATIO] * data.scale
        found[..., STAGE_RATIO] = plane_inputs[:, None, STAGE_RATIO] * (data.scale / data.share)
        found[..., FIRST_SIGNAL : FIRST_SIGNAL + signals] = plane_inputs[:, data.signals]
        found[..., FIRST_SIGNAL + signals :] = data.constants
        return found

    def sweep(
        self,
        inputs: Array,
        planes: Planes,
        mixing: Mixing,
        box: Array | None = None,
        flushed_step: int = -1,
        threads: tuple[Executor, int] | None = None,
    ) -> tuple[int, Array]:
        """Return how many steps kept in the box, and each one's speed in the plane's terms."""
        pool, count = threads or (None, 1)
        while len(self._spaces) < count:
            self._spaces.append(self._workspaces())
        fastest, box = np.zeros((count, len(inputs))), _NO_BOX if box is None else box

        def run(thread: int, begin: int, end: int) -> int:
            task = Sweep(begin, end, inputs, fastest[thread], box, flushed_step, self.result_row)
            with np.errstate(all="ignore"):
                return int(self._run(self._lines, task, mixing, planes, self._spaces[thread]))

        def work(thread: int, shares: SimpleQueue[tuple[int, int] | None]) -> int:
            return min(
                (run(thread, *share) for share in iter(shares.get, None)), default=len(inputs)
            )

        if pool is None:
            good = run(0, 0, self.data.lines)
        else:
            shares = self._shares(count)
            others = [pool.submit(work, thread, shares) for thread in range(1, count)]
            good = min(work(0, shares), *(job.result() for job in others))
        return good, fastest.max(axis=0) * (self.data.scale / self.data.share)

    def _shares(self, threads: int) -> SimpleQueue[tuple[int, int] | None]:
        """Queue ranges of whole blocks, and then a stop for each thread."""
        shares: SimpleQueue[tuple[int, int] | None] = SimpleQueue()
        total, block = self.data.lines, self._lines.block
        length = block * math.ceil(total / (block * threads * _SHARES_FOR_A_THREAD))
        for begin in range(0, total, length):
            shares.put((begin, min(begin + length, total)))
        for _ in range(threads):
            shares.put(None)
        return shares
