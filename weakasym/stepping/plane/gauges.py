"""Gauges at points of a plane."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weakasym.arrays import Array, finite_array, rounded_off
from weakasym.equations.plane.grid import PlaneGrid
from weakasym.errors import InputError
from weakasym.reports import CsvResult, Report, Table, plain
from weakasym.stepping.checkpoint import Checkpoint, GaugeLog
from weakasym.stepping.gauges import MOST_GAUGES, Recorder, joined, neighbours

Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True, repr=False, eq=False)
class PointGauges(Report, CsvResult):
    """What the gauges of a run on a plane recorded. Nothing flows through a point.

    Attributes
    ----------
    x, y, t : ndarray
        The positions, and the times, as for `Gauges`.
    u : ndarray
        The state, bilinear between the cells' centres: [time, gauge], or [time, component, gauge].
    """

    x: Array
    y: Array
    t: Array
    u: Array
    components: tuple[str, ...]

    @property
    def _by_component(self) -> Array:
        return self.u.reshape(len(self.t), len(self.components), len(self.x))

    def _blocks(self) -> list[str | Table]:
        return [self.table()]

    def table(self) -> Table:
        """Return the peak and the last state of each gauge."""
        rows = []
        for gauge, (x, y) in enumerate(zip(self.x, self.y, strict=True)):
            for index, name in enumerate(self.components):
                values = self._by_component[:, index, gauge]
                size = np.abs(self._by_component[:, index]).max()
                peak, last = (rounded_off(value, size) for value in (values.max(), values[-1]))
                rows.append((f"({x:g}, {y:g})", name, peak, f"{self.t[values.argmax()]:.6g}", last))
        return Table(["gauge at", "", "peak", "at t", "last state"], rows)

    def to_dict(self) -> dict[str, Any]:
        """Return the records as plain data."""
        return plain({name: getattr(self, name) for name in ("x", "y", "t", "u")})

    def _csv_table(self) -> Table:
        """Return one row for each time and gauge."""
        places = (np.tile(values, len(self.t)) for values in (self.x, self.y))
        states = (values.ravel() for values in self._by_component.swapaxes(0, 1))
        rows = np.column_stack([np.repeat(self.t, len(self.x)), *places, *states])
        return Table(["t", "x", "y", *self.components], rows.tolist())

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the records over time, and return the Matplotlib axes."""
        from weakasym.plots.gauges import point_series

        return point_series(self, ax, **options)


def read_points(given: Any, domain: tuple[tuple[float, float], ...]) -> Points:
    """Check the positions of the gauges."""
    if given is None or not (points := np.atleast_2d(finite_array(given, "gauges"))).size:
        return ()
    if points.shape[1:] != (2,) or len(points) > MOST_GAUGES:
        raise InputError(
            f"On a plane, gauges must be a list of at most {MOST_GAUGES} points (x, y)."
        )
    low, high = np.transpose(domain)
    for x, y in points[((points < low) | (points > high)).any(axis=1)]:
        raise InputError(f"The gauge at ({x:g}, {y:g}) is outside the domain, {domain}.")
    return tuple((x, y) for x, y in points.tolist())


class PointRecorder(Recorder):
    """Its `faces` are the numbers of the cells around the gauges, whose states the log holds."""

    def __init__(self, grid: PlaneGrid, points: Any) -> None:
        self.faces, self._has_gauges = (), bool(points)
        if not points:
            return
        (i, along_x), (j, along_y) = (
            neighbours(
                np.round((np.array(p) - a.low) / a.epsilon - 0.5, 9),
                a.cells - 1,
                a.periodic,
                a.cells,
            )
            for p, a in zip(zip(*points, strict=True), grid, strict=True)
        )
        cells = (i[:, None] * grid.y.cells + j[None]).astype(int)
        self.faces = tuple(np.unique(cells).tolist())
        self._corners = np.searchsorted(self.faces, cells)
        self._weights = np.array([1 - along_x, along_x])[:, None] * np.array([1 - along_y, along_y])

    def between_open_cells(self, states: Array, is_open: np.ndarray) -> Array:
        """Turn values [step, logged cell, component] into those [step, gauge, component].

        The cells [x, y] that are not open are walls. They count only for a gauge amid walls.
        """
        weights = self._weights * is_open[np.divmod(self.faces, is_open.shape[1])][self._corners]
        weights = np.where(weights.any(axis=(0, 1)), weights, self._weights)
        shares = weights / weights.sum(axis=(0, 1))
        return np.einsum("sijgc,ijg->sgc", states[:, self._corners], shares)

    def logged_states(self, u: Array) -> Array:
        return u[:, list(self.faces)].T

    def first_log(self, u0: Array) -> GaugeLog | None:
        if not self._has_gauges:
            return None
        u = self.logged_states(u0)[None]
        return GaugeLog(np.zeros(1), np.zeros(1), u, np.zeros_like(u))

    def add(
        self, state: Checkpoint, times: Array, moved: Array, states: Array, is_output: bool
    ) -> Checkpoint:
        assert state.gauges is not None
        steps = np.arange(state.steps - len(states) + 1, state.steps + 1, dtype=np.float64)
        if is_output:
            steps[-1] = 0
        new = GaugeLog(times[1:], steps, states.copy(), np.zeros_like(states))
        return replace(state, gauges=joined(state.gauges, new, state.steps))
