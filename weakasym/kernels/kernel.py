"""A kernel bound to a grid: it lays out the arrays, and shares the tiles among threads."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from queue import SimpleQueue

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.boundaries import Kind
from weakasym.kernels.backends import Kernels
from weakasym.kernels.layout import LANES, Layout
from weakasym.schemes.stencil import FACE_CONV

# Cells in a tile, and in each of its margins. A compiled tile fits the first-level cache, and
# one for NumPy is long enough to hide the cost of a call.
_TILES = {"numba": (4096, 96), "numpy": (16384, 128)}


@dataclass(frozen=True)
class Grid:
    """Cells, the kinds of the two ends, and the weights of a convolution with their offset."""

    cells: int
    left: int
    right: int
    weights: Array
    reach: int


class Kernel:
    """Evaluates one stencil on one grid. States are arrays [component, cell]."""

    def __init__(self, kernels: Kernels, backend: str, grid: Grid, tables: Array) -> None:
        self.backend, self._tables = backend, tables
        self.source = kernels.numba_source if backend == "numba" else kernels.numpy_source
        self._loop, self._stencil = kernels.load(backend, grid.cells, len(grid.weights))
        self._weights = np.concatenate((grid.weights, np.zeros(-len(grid.weights) % 8)))
        law, rows, halo = kernels.stencil.law, self.source.rows, self.source.halo
        self._first_flux, self._sources = kernels.stencil.fluxes[0], len(law.sources)
        self._layout = Layout(
            len(law.fluxes),
            grid.cells,
            _round_up(halo + abs(grid.reach) + len(self._weights) + self.source.overrun, LANES),
            grid.left,
            grid.right,
            halo,
            grid.reach,
            len(tables),
            conv=rows.get(FACE_CONV, -1),
            uniform=int(not (law.flux_context or law.sources)),
        )

    def constants(self, values: Mapping[sympy.Symbol, float]) -> Array:
        """Order the constants as the source reads them."""
        return np.array([values[symbol] for symbol in self.source.constants], dtype=float)

    def _workspace(self, cells: int) -> Array:
        """Allocate rows that start on cache lines."""
        rows = len(self.source.rows)
        width = _round_up(cells + 2 * self._layout.first + LANES, LANES)
        memory = np.zeros(rows * width + 8)
        skip = -memory.ctypes.data % 64 // 8
        return memory[skip : skip + rows * width].reshape(rows, width)

    def fluxes(self, u: Array, moment: Array, constants: Array) -> tuple[Array, Array]:
        """Return the fluxes at the n + 1 faces, and the sources (no rows if there are none)."""
        p, w = self._layout, self._workspace(self._layout.cells)
        cells, count = slice(p.first, p.first + p.cells), p.components
        w[:count, cells] = u
        with np.errstate(all="ignore"):
            self._loop.locate(w, p, 0, p.cells, self._tables)
            self._loop.apply(
                self._stencil,
                w,
                p,
                p.first,
                p.cells,
                p.left,
                p.right,
                moment,
                constants,
                self._weights,
                0.0,
            )
        flux = self.source.rows[self._first_flux]
        fluxes = w[flux : flux + count, p.first - 1 : cells.stop]
        return fluxes, w[flux + count : flux + count + self._sources, cells]

    def _tiled(self, stages: int) -> Layout:
        """Choose the tile, and how many steps it takes at a time."""
        p, (tile, margin) = self._layout, _TILES[self.backend]
        depth = max(margin // (stages * p.halo), 1)
        tile = max(tile, 16 * depth * stages * p.halo)
        if p.conv >= 0 or p.cells <= 1.25 * tile:
            # A ring has no margins and no cells to skip, so it need seldom be reloaded.
            return p._replace(tile=p.cells, depth=depth * (8 if p.left == Kind.PERIODIC else 1))
        return p._replace(tile=_round_up(-(-p.cells // round(p.cells / tile)), LANES), depth=depth)

    def advance(
        self,
        u: Array,
        steps: int,
        remaining: int,
        stages: Array,
        moments: Array,
        constants: Array,
        box: Array,
        watch: bool,
        threads: int,
    ) -> tuple[Array, int]:
        """Take `steps` of the `remaining` steps from `u`, which is left alone.

        Return the new state, and how many steps stayed in `box`. If that is fewer than `steps`,
        the state is of no use, unless `steps` is 1.
        """
        p = self._tiled(len(stages))
        tiles, depth = -(-p.cells // p.tile), p.depth
        threads = min(threads, tiles)
        margin = depth * len(stages) * p.halo if tiles > 1 else 0
        spaces = [self._workspace(p.tile + 2 * margin) for _ in range(threads)]
        new, spare = np.empty_like(u), np.empty_like(u)

        def run(w: Array, begin: int, end: int, step: int, count: int) -> int:
            arrays = (stages, moments, constants, self._weights, self._tables, box)
            where = (w, p, begin, end, step, count, remaining)
            with np.errstate(all="ignore"):
                return int(self._loop.run(self._stencil, u, new, spare, *where, *arrays, watch))

        def work(
            w: Array, parts: SimpleQueue[tuple[int, int] | None], step: int, count: int
        ) -> int:
            good = count
            while part := parts.get():
                good = min(good, run(w, *part, step, count))
            return good

        if threads == 1:
            return new, run(spaces[0], 0, p.cells, 0, steps)
        # Threads meet after each sweep, since each reads margins that the others wrote.
        with ThreadPoolExecutor(threads - 1) as pool:
            for done in range(0, steps, depth):
                count, parts = min(depth, steps - done), _parts(p, threads)
                others = [pool.submit(work, w, parts, done, count) for w in spaces[1:]]
                good = min(work(spaces[0], parts, done, count), *(job.result() for job in others))
                if good < count:
                    return new, done + good
                u, new, spare = new, spare, new
        return u, steps


def _parts(p: Layout, threads: int) -> SimpleQueue[tuple[int, int] | None]:
    """Queue ever shorter ranges of whole tiles, and then a stop for each thread.

    A thread that is slowed, or whose cells are not at rest, then takes fewer of them.
    """
    parts: SimpleQueue[tuple[int, int] | None] = SimpleQueue()
    begin = 0
    while begin < p.cells:
        end = min(begin + _round_up(-(-(p.cells - begin) // (2 * threads)), p.tile), p.cells)
        parts.put((begin, end))
        begin = end
    for _ in range(threads):
        parts.put(None)
    return parts


def _round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple
