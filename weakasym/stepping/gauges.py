"""Gauges: the state, the flow and the total passed at fixed places, through time."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weakasym.arrays import Array, finite_array, rounded_off
from weakasym.equations.grid import Grid
from weakasym.equations.jumps.places import Jump, nudge
from weakasym.equations.model import Model
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import T
from weakasym.reports import CsvResult, Report, Table, plain, unused_name
from weakasym.stepping.checkpoint import Checkpoint, GaugeLog

# Beyond this many steps, only every second, fourth, ... one is kept, besides the output times.
MOST_SAMPLES = 2**14
MOST_GAUGES = 1000
# A flow that stays at its peak reaches it, to round-off, at this share.
_NEARLY_ALL = 1 - 1e-9


@dataclass(frozen=True, repr=False, eq=False)
class Gauges(Report, CsvResult):
    """What the gauges of a run recorded.

    Attributes
    ----------
    x, t : ndarray
        The positions, and the times: each step of a short run, and at most 16,384 steps of a long
        one. Every output time is among them.
    u, flow, passed : ndarray
        As [time, gauge], or [time, component, gauge] for a system. `passed` is the mass that the
        scheme has moved past toward +x, and `flow` is its mean rate since the time before.
    """

    x: Array
    t: Array
    u: Array
    flow: Array
    passed: Array
    components: tuple[str, ...]

    def _by_component(self, values: Array) -> Array:
        return values.reshape(len(self.t), len(self.components), len(self.x))

    def _blocks(self) -> list[str | Table]:
        return [self.table()]

    def table(self) -> Table:
        """Return the total, the peak flow and the last state of each gauge."""
        u, flow, passed = map(self._by_component, (self.u, self.flow, self.passed))
        rows = []
        for gauge, x in enumerate(self.x):
            for index, name in enumerate(self.components):
                sizes = np.abs(flow[:, index, gauge])
                peak = int(np.argmax(sizes >= sizes.max() * _NEARLY_ALL))
                total = rounded_off(passed[-1, index, gauge], np.abs(passed[:, index]).max())
                most = rounded_off(flow[peak, index, gauge], np.abs(flow[:, index]).max())
                last = rounded_off(u[-1, index, gauge], np.abs(u[:, index]).max())
                rows.append((f"{x:g}", name, f"{total:.8g}", most, f"{self.t[peak]:.6g}", last))
        header = ["gauge at x", "", "passed", "peak flow", "at t", "last state"]
        return Table(header, rows)

    def to_dict(self) -> dict[str, Any]:
        """Return the records as plain data."""
        return plain({name: getattr(self, name) for name in ("x", "t", "u", "flow", "passed")})

    def _csv_table(self) -> Table:
        """Return one row for each time and gauge."""
        header, columns = ["t", "x"], [np.repeat(self.t, len(self.x)), np.tile(self.x, len(self.t))]
        for index, name in enumerate(self.components):
            suffix = f"_{name}" if self.u.ndim > 2 else ""
            header.append(name)
            for record in ("flow", "passed"):
                header.append(unused_name(record + suffix, [*self.components, *header]))
            for values in (self.u, self.flow, self.passed):
                columns.append(self._by_component(values)[:, index].ravel())
        return Table(header, np.column_stack(columns).tolist())

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the records over time, and return the Matplotlib axes."""
        from weakasym.plots.gauges import series

        return series(self, ax, **options)


def gauges_from(log: GaugeLog, x: Any, components: tuple[str, ...], has_components: bool) -> Gauges:
    """Turn a run's log into its public form."""
    flow = np.zeros_like(log.passed)
    if len(log.t) > 1:
        flow[1:] = np.diff(log.passed, axis=0) / np.diff(log.t)[:, None, None]
        flow[0] = flow[1]
    arrays = [np.swapaxes(values, 1, 2).copy() for values in (log.u, flow, log.passed)]
    u, flow, passed = (values if has_components else values[:, 0] for values in arrays)
    return Gauges(np.array(x), log.t.copy(), u, flow, passed, components)


def read_gauges(given: Any, domain: tuple[float, float]) -> tuple[float, ...]:
    """Check the positions of the gauges."""
    if given is None:
        return ()
    x, (low, high) = np.atleast_1d(finite_array(given, "gauges")), domain
    if x.ndim != 1 or len(x) > MOST_GAUGES:
        raise InputError(f"gauges must be a list of at most {MOST_GAUGES} positions.")
    outside = x[(x < low) | (x > high)]
    if outside.size:
        raise InputError(
            f"The gauge at x = {outside[0]:g} is outside the domain, from {low:g} to {high:g}."
        )
    return tuple(x.tolist())


class Recorder:
    """Adds what the time loop logged at some `faces` to a checkpoint's gauges and end totals."""

    def __init__(
        self, model: Model, grid: Grid, positions: tuple[float, ...], jumps: tuple[Jump, ...]
    ) -> None:
        self._model, self._cells = model, grid.cells
        self.faces: tuple[int, ...] = ()
        self._has_gauges = bool(positions)
        numbers = (0, grid.cells)
        self._flow_ends = {side: numbers[side] for side, end in enumerate(model.ends) if end.flow}
        if not (positions or self._flow_ends):
            return
        # The mass left of a point is linear between two faces, and so is what has passed it.
        places = np.round((np.array(positions) - grid.low) / grid.epsilon, 9)
        for jump in jumps:
            # A jump in x acts at its nearest face, and a gauge that stands on it goes along.
            is_on_it = np.abs(np.array(positions) - jump.x) <= nudge(model.domain)
            places[is_on_it] = grid.nearest_face(jump.x)
        flux_faces, self._flux_shares = neighbours(places, grid.cells, grid.periodic, grid.cells)
        cells, self._state_shares = neighbours(
            places - 0.5, grid.cells - 1, grid.periodic, grid.cells
        )
        faces = np.unique([*flux_faces.ravel(), *cells.ravel(), *self._flow_ends.values()])
        self.faces = tuple(faces.astype(int).tolist())
        self._flux_at, self._state_at = faces.searchsorted(flux_faces), faces.searchsorted(cells)

    def logged_states(self, u: Array) -> Array:
        """Return the state of each logged face's cell, as [face, component]."""
        return u[:, np.minimum(self.faces, self._cells - 1)].T

    def first_log(self, u0: Array) -> GaugeLog | None:
        """Return the log at t = 0."""
        if not self._has_gauges:
            return None
        u = _between(self.logged_states(u0)[None], self._state_at, self._state_shares)
        return GaugeLog(np.zeros(1), np.zeros(1), u, np.zeros_like(u))

    def add(
        self, state: Checkpoint, times: Array, moved: Array, states: Array, is_output: bool
    ) -> Checkpoint:
        """Add some steps that led to `state`; `times` holds their start and the end of each.

        `moved` and `states` are [step, face, component]: the mass through each logged face, and
        the state of its cell.
        """
        law = self._model.law
        moved = moved.copy()
        for index, (flux, moving) in enumerate(zip(law.fluxes, law.moving_fluxes, strict=True)):
            if flux != moving:
                constant = evaluate(flux - moving, {T: (times[1:] + times[:-1]) / 2})
                moved[:, :, index] += (constant * np.diff(times))[:, None]
        totals = list(state.end_totals)
        for side, number in self._flow_ends.items():
            through = moved[:, self.faces.index(number)] @ np.array(
                self._model.flow_weights, dtype=float
            )
            totals[side] = float(np.cumsum(np.append(totals[side], through))[-1])
        log = state.gauges
        if log is not None:
            steps = np.arange(state.steps - len(moved) + 1, state.steps + 1, dtype=np.float64)
            if is_output:
                steps[-1] = 0
            passing = _between(moved, self._flux_at, self._flux_shares)
            new = GaugeLog(
                times[1:],
                steps,
                _between(states, self._state_at, self._state_shares),
                np.cumsum(np.concatenate([log.passed[-1:], passing]), axis=0)[1:],
            )
            log = joined(log, new, state.steps)
        return replace(state, gauges=log, end_totals=(totals[0], totals[1]))


def neighbours(places: Array, last: int, periodic: bool, period: int) -> tuple[Array, Array]:
    """Return the whole numbers around each place, as [2, place], and its share of the way."""
    if not periodic:
        places = np.clip(places, 0, last)
    around = np.array([np.floor(places), np.ceil(places)])
    return around % period if periodic else around, places - around[0]


def _between(values: Array, at: np.ndarray, shares: Array) -> Array:
    before, after = values[:, at[0]], values[:, at[1]]
    return before + shares[:, None] * (after - before)


def joined(old: GaugeLog, new: GaugeLog, steps: int) -> GaugeLog:
    """Join two logs, and keep the output times, every few steps, and the last one."""
    stride = 2 ** max(math.ceil(math.log2(steps / MOST_SAMPLES)), 0)
    kept = np.concatenate([old.steps, new.steps]) % stride == 0
    kept[-1] = True
    pairs = zip(vars(old).values(), vars(new).values(), strict=True)
    return GaugeLog(*(np.concatenate(pair)[kept] for pair in pairs))
