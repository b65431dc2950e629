"""A kernel bound to a grid: it lays out the arrays, and shares the tiles among threads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.grid import Grid
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.tabulated.tables import TableAtom
from weakasym.kernels.backends import Backend, Kernels, Loaded
from weakasym.kernels.maths import power_data, table_data
from weakasym.kernels.printing.source import MARK_CELL, Source, result_of
from weakasym.kernels.runtime.layout import (
    COPIED,
    FACE_LOG,
    GIVEN,
    ITERATED,
    LANES,
    Buffers,
    Checks,
    Layout,
    Program,
    Records,
    Schedule,
    Share,
)
from weakasym.schemes.fields import FACE_CONV
from weakasym.schemes.special_faces import LEFT, RIGHT, FaceFormulas
from weakasym.short_cuts import ShortCut, is_on

# Cells in a tile, and in each of its margins. A compiled tile fits the first-level cache, and
# one for NumPy is long enough to hide the cost of a call.
_TILES = {"numba": (4096, 96), "numpy": (16384, 128)}
# A tile is at least this many margins long, so that little work is done twice.
_MARGINS_PER_TILE = 16
# A grid of up to this many tiles is not worth cutting.
_FEWEST_TILES = 1.25
# One periodic tile has no margins and no constant ends to skip, so it is reloaded less often.
_PERIODIC_DEPTH_FACTOR = 8
_CACHE_LINE_BYTES = 64
# The compiled convolution takes its weights in groups of this size.
_WEIGHTS_PER_PASS = 8


@dataclass(frozen=True)
class GridData:
    """What a kernel reads besides the state.

    Attributes
    ----------
    weights, reach
        The weights of a convolution, and the offset of the first.
    profiles, faces
        As in `Program`.
    """

    grid: Grid
    weights: Array
    reach: int
    profiles: Array
    faces: Array
    constants: Mapping[sympy.Symbol, float | TableAtom]


class Advance(NamedTuple):
    """The state after a batch of steps, how many of them were good, and what was noted."""

    u: Array
    good: int
    records: Records


class Transfer(NamedTuple):
    """The `fluxes` at the n + 1 faces, and the `sources` in the cells (no rows if there are none).

    `result` is the rate of change or the new state, as the kernel's `Output` says.
    """

    fluxes: Array
    sources: Array
    result: Array


class Kernel:
    """Evaluates one stencil on one grid. States are arrays [component, cell]."""

    def __init__(self, kernels: Kernels, backend: Backend, data: GridData) -> None:
        loaded = kernels.load(backend, data.grid.cells, len(data.weights))
        source = loaded.source
        self.source, self._run, self._stencil = source, loaded.run, kernels.stencil
        self._tile, self._margin = _TILES["numba" if loaded.is_loop_compiled else "numpy"]
        # The compiled loop checks no index.
        if len(data.profiles) and data.profiles.shape[1] != data.grid.cells + 2 * source.halo:
            raise ValueError("The profiles were tabulated for a stencil of another width.")
        self._program, self._layout = laid_out(kernels, loaded, data)
        self._logged = int(data.faces[:, FACE_LOG].max()) + 1 if len(data.faces) else 0
        self._tilings: dict[tuple[int, int], tuple[Layout, list[Array]]] = {}

    def _workspace(self, cells: int) -> Array:
        return aligned_zeros((len(self.source.rows), workspace_width(self._layout, cells)))

    def evaluate(self, u: Array, inputs: Array) -> Transfer:
        """Run the stencil once on the whole grid."""
        layout, rows, stencil = self._layout, self.source.rows, self._stencil
        w, first, stop = self._workspace(layout.cells), layout.first, layout.first + layout.cells
        w[: layout.components, first:stop] = u
        with np.errstate(all="ignore"):
            self._run(self._program, layout, w, inputs)
        return Transfer(
            w[[rows[flux] for flux in stencil.fluxes], first - 1 : stop],
            w[[rows[source] for source in stencil.sources], first:stop],
            w[[rows[result_of(u)] for u in stencil.state], first:stop],
        )

    def _tiled(self, stages: int) -> Layout:
        """Choose the tile, and how many steps it takes at a time."""
        layout, tile, margin = self._layout, self._tile, self._margin
        depth = max(margin // (stages * layout.halo), 1)
        tile = max(tile, _MARGINS_PER_TILE * depth * stages * layout.halo)
        if not is_on(ShortCut.TILES):
            return layout._replace(tile=layout.cells, depth=1)
        if layout.conv_row >= 0 or layout.cells <= _FEWEST_TILES * tile:
            if layout.periodic:
                depth *= _PERIODIC_DEPTH_FACTOR
            return layout._replace(tile=layout.cells, depth=depth)
        equal_tile = math.ceil(layout.cells / round(layout.cells / tile))
        return layout._replace(tile=_round_up(equal_tile, LANES), depth=depth)

    def _prepared(self, stages: int, threads: int) -> tuple[Layout, list[Array]]:
        """Return the tiling and each thread's workspace. They serve all the batches of a run."""
        if (stages, threads) not in self._tilings:
            layout = self._tiled(stages)
            tiles = math.ceil(layout.cells / layout.tile)
            margin = layout.depth * stages * layout.halo if tiles > 1 else 0
            spaces = [self._workspace(layout.tile + 2 * margin) for _ in range(min(threads, tiles))]
            self._tilings[stages, threads] = layout, spaces
        return self._tilings[stages, threads]

    def advance(self, u: Array, schedule: Schedule, checks: Checks, threads: int = 1) -> Advance:
        """Take the steps of a schedule from `u`, which is left alone.

        If some step was not good, the new state is of no use, unless there was only one.
        """
        layout, spaces = self._prepared(len(schedule.stages), threads)
        steps = schedule.steps
        new, spare = np.empty_like(u), np.empty_like(u)
        log = np.zeros((steps if self._logged else 0, self._logged, layout.components, 2))
        fastest = np.zeros((len(spaces), steps if layout.speed_row >= 0 else 0))

        def run(thread: int, share: Share) -> int:
            records, buffers = Records(fastest[thread], log), Buffers(u, new, spare, spaces[thread])
            with np.errstate(all="ignore"):
                return int(
                    self._run(self._program, layout, schedule, checks, records, buffers, share)
                )

        if len(spaces) == 1:
            return Advance(new, run(0, Share(0, layout.cells, 0, steps)), Records(fastest[0], log))

        def work(thread: int, shares: SimpleQueue[Share | None]) -> int:
            good = layout.depth
            while share := shares.get():
                good = min(good, run(thread, share))
            return good

        from concurrent.futures import ThreadPoolExecutor

        # Threads meet after each sweep, since each reads margins that the others wrote.
        with ThreadPoolExecutor(len(spaces) - 1) as pool:
            for done in range(0, steps, layout.depth):
                count = min(layout.depth, steps - done)
                shares = _shares(layout, len(spaces), done, count)
                others = [pool.submit(work, thread, shares) for thread in range(1, len(spaces))]
                good = min(work(0, shares), *(job.result() for job in others))
                if good < count:
                    return Advance(new, done + good, Records(fastest.max(axis=0), log))
                u, new, spare = new, spare, new
        return Advance(u, steps, Records(fastest.max(axis=0), log))


def laid_out(kernels: Kernels, loaded: Loaded, data: GridData) -> tuple[Program, Layout]:
    """Return what the time loop needs of a kernel on a grid."""
    source = loaded.source
    weights = np.concatenate((data.weights, np.zeros(-len(data.weights) % _WEIGHTS_PER_PASS)))
    constants = _packed(source, data.constants)
    program = Program(
        loaded.stencil, loaded.face_function, constants, weights, data.profiles, data.faces
    )
    law, speed = kernels.stencil.law, kernels.stencil.wave_speed
    layout = Layout(
        components=len(law.fluxes),
        cells=data.grid.cells,
        first=_round_up(source.halo + abs(data.reach) + len(weights) + source.overrun, LANES),
        periodic=data.grid.periodic,
        left_ghosts=_kind_of_ghosts(kernels.faces, LEFT),
        right_ghosts=_kind_of_ghosts(kernels.faces, RIGHT),
        halo=source.halo,
        reach=data.reach,
        profiles=len(data.profiles),
        conv_row=source.rows.get(FACE_CONV, -1),
        marks_row=source.rows.get(MARK_CELL, -1),
        speed_row=source.rows[speed] if speed else -1,
        keeps_constants=kernels.stencil.keeps_constants and is_on(ShortCut.SKIPPING),
    )
    return program, layout


def workspace_width(layout: Layout, cells: int) -> int:
    """Return the length of a workspace's rows, for a window of so many cells."""
    return _round_up(cells + 2 * layout.first + LANES, LANES)


def aligned_zeros(shape: tuple[int, ...]) -> Array:
    """Allocate an array that starts on a cache line."""
    memory = np.zeros(math.prod(shape) + _CACHE_LINE_BYTES // 8)
    skip = -memory.ctypes.data % _CACHE_LINE_BYTES // 8
    return memory[skip : skip + math.prod(shape)].reshape(shape)


def _packed(source: Source, constants: Mapping[sympy.Symbol, float | TableAtom]) -> Array:
    """Return the constants, and then the data of tables and powers. Their constant is an offset."""
    data = {s: table_data.packed(v.table) for s, v in constants.items() if isinstance(v, TableAtom)}
    for exponent, symbol in source.exponents.items():
        value = evaluate(exponent, {s: constants[s] for s in exponent.free_symbols})
        data[symbol] = power_data.packed(float(value))
    numbers, arrays = list[Any](), list[Array]()
    for symbol in source.constants:
        if symbol in data:
            numbers.append(len(source.constants) + sum(map(len, arrays)))
            arrays.append(data[symbol])
        else:
            numbers.append(constants[symbol])
    return np.concatenate([np.array(numbers, dtype=float), *arrays])


def _shares(layout: Layout, threads: int, step: int, steps: int) -> SimpleQueue[Share | None]:
    """Queue ever shorter ranges of whole tiles, and then a stop for each thread.

    A thread that is slowed, or that has few constant cells to skip, then takes fewer of them.
    """
    shares: SimpleQueue[Share | None] = SimpleQueue()
    begin = 0
    while begin < layout.cells:
        length = _round_up(math.ceil((layout.cells - begin) / (2 * threads)), layout.tile)
        end = min(begin + length, layout.cells)
        shares.put(Share(begin, end, step, steps))
        begin = end
    for _ in range(threads):
        shares.put(None)
    return shares


def _kind_of_ghosts(faces: FaceFormulas | None, side: int) -> int:
    if faces is None or not faces.ghosts[side]:
        return COPIED
    return ITERATED if faces.iterated[side] else GIVEN


def _round_up(count: int, multiple: int) -> int:
    return math.ceil(count / multiple) * multiple
