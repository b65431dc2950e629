"""Whether the cells beside each end meet its condition, at the stored outputs.

Each condition is turned into a misfit of the flux: what would cross the end if the condition were
met, less what the last cell carries. That covers a given state that only partly enters, as
Bardos, le Roux and Nédélec (1979) define it. A scheme leaves a misfit only where the state varies
from cell to cell, so that variation sets the allowance, which is an estimate. On a plane,
each side is checked at the ends of some lines of cells.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.ends.base import End
from weakasym.equations.ends.flow import GivenFlow
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.scalar.critical_states import critical_states
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import CONV, T, U, X
from weakasym.residuals.finding import Finding, Worst, worst_of
from weakasym.residuals.terms import Terms, applied
from weakasym.stepping.solution import record_of

_CELLS = 4
_SAFETY = 2
# The last cells follow the end after this many times ε over the wave speed.
_LAG = 4
_TIME_SAMPLES, _STATE_SAMPLES = 5, 65
# Parts of the jump that would meet given values. Small ones keep the waves nearly linear.
_SHARES = (1 / 2, 1 / 8, 1 / 32)


def check_ends(axes: Sequence[Terms]) -> Finding:
    """Judge each end that sets a condition, at some of the outputs."""
    if not any(map(_conditions, axes)):
        is_joined = all(terms.model.periodic for terms in axes)
        kind = "the ends are joined" if is_joined else "outflow ends set no condition"
        if any(end.mirrors for terms in axes for end in terms.model.ends):
            kind = "each equation has a product, so there is no flux that a wall must stop"
        return Finding(None, None, kind)
    last = len(axes[0].frames) - 1
    count = min(last, axes[0].most_outputs_at_ends)
    outputs = np.unique(np.linspace(last, 1, count).round().astype(int))
    with np.errstate(all="ignore"):
        traces = (
            _Trace(line, line.forms_of(end), inward, index)
            for terms in filter(_conditions, axes)
            for line in terms.lines()
            for end, inward in _conditions(terms)
            for index in outputs
        )
        found = [(trace.worst(), trace.name) for trace in traces if trace.is_settled]
    if not found:
        return Finding(None, None, "the outputs are too early, or the cells too few, to tell")
    worst, name = max(found)
    if worst.share <= 1:
        return Finding(True, 0.0, f"at most {worst.share:.2f} of the estimated allowance")
    where = f"at {name}, at t = {worst.t:.4g}"
    return Finding(False, worst.excess, f"{where}: {worst.share:.3g} times the allowance")


def _conditions(terms: Terms) -> list[tuple[End, int]]:
    """Return the ends that set a condition, each with the direction that is inward."""
    ends = zip(terms.model.ends, (1, -1), strict=True)
    return [(end, inward) for end, inward in ends if end.formulas or end.blocked(terms.law)]


class _Trace:
    """The last cells at one end and one output, from the end inward."""

    def __init__(self, terms: Terms, forms: list[End], inward: int, index: int) -> None:
        self.terms, self.law, self.forms, self.inward = terms, terms.law, forms, inward
        self.index, self.name, end = index, terms.end_name(inward), forms[-1]
        self.frame, self.t = terms.frames[index], float(terms.solution.t[index])
        self.cells = np.arange(len(terms.x))[::inward][:_CELLS]
        self.u, self.x = self.frame[:, self.cells[0]], float(terms.x[self.cells[0]])
        now, has_conv = np.array([self.t]), terms.model.averaging is not None
        self.conv = terms.convolution(self.frame, now)[0, self.cells[0]] if has_conv else 0.0

        self.diffusivity = np.nanmax(terms.diffusivities(self.frame, now), initial=0)
        self.speed = terms.smoothing(self.frame, now, terms.fastest(self.frame, now))
        if end.state is not None:
            beside = np.abs(self._at(self.law.wave_speeds, self._toward(end.values_at(now)[:, 0])))
            self.speed = max(self.speed, np.nanmax(beside, initial=0))
        self.speed += 2 * self.diffusivity / terms.epsilon
        self.lag = _LAG * terms.epsilon / np.float64(self.speed)

    @property
    def is_settled(self) -> bool:
        return len(self.cells) == _CELLS and bool(self.lag < self.t)

    def worst(self) -> Worst:
        """Compare the least misfit of the recent past with the allowance."""
        times = self.terms.times(self.t - self.lag, self.t, _TIME_SAMPLES)
        moments = times if self.terms.model.timed else [self.t]
        misfits = np.array([self._misfit(end, t) for end in self.forms for t in moments])
        allowance = _SAFETY * (self._allowance(times) + np.ptp(misfits, axis=0))
        return worst_of(misfits[-1][:, None], allowance[:, None], [np.array([self.x])], self.t)

    def _allowance(self, times: Array) -> Array:
        """Estimate the flux that a scheme's error can leave, from how the last cells differ."""
        terms, frame, cells = self.terms, self.frame, self.cells
        made = np.abs(terms.at(terms.sources, frame, times)) + np.abs(terms.forces(frame, times)[0])
        made = made.max(axis=1) + terms.within_cells(terms.sources, frame, times)
        changes = np.abs(np.diff(frame[:, cells])).sum(axis=1) + terms.noise[:, 0]
        jumps, gains = terms.from_across(self.forms[-1], self.index, cells, times)
        changes += jumps + terms.epsilon * (made[:, cells].max(axis=1) + gains) / self.speed
        slopes = terms.transport(frame, times)[..., cells]
        fluxes = terms.at(self.law.fluxes, frame, times)[..., cells]
        narrow = terms.within_cells(self.law.fluxes, frame, times)[:, cells].max(axis=1)
        carried = applied(slopes, changes[:, None]).max(axis=1)
        return self.speed * changes + carried + np.ptp(fluxes, axis=(1, 2)) + narrow

    def _at(self, formulas: tuple[Expr, ...], states: Array, t: float | None = None) -> Array:
        times = np.array([self.t if t is None else t])
        return self.terms.at(formulas, states, times, self.x, self.conv)[:, 0]

    def _jacobians(self, formulas: tuple[Expr, ...], states: Array, t: float) -> Array:
        slopes = self.terms.slopes(formulas, states, np.array([t]), x=self.x, conv=self.conv)
        return np.moveaxis(slopes[:, :, 0], -1, 0)

    def _transport(self, states: Array, t: float) -> Array:
        matrices = self.terms.transport(states, np.array([t]), x=self.x, conv=self.conv)
        return np.moveaxis(matrices[:, :, 0], -1, 0)

    def _toward(self, state: Array) -> Array:
        """Return states on the way from the last cell's to another."""
        return self.u[:, None] + np.linspace(0, 1, _STATE_SAMPLES) * (state - self.u)[:, None]

    def _misfit(self, end: End, t: float) -> Array:
        """Return each component's gap between the flux that the end asks for and the cell's."""
        law, values = self.law, end.values_at(np.array(t))
        if blocked := end.blocked(law):
            fluxes = self._at(law.moving_fluxes, self.u[:, None], t)[:, 0]
            return np.where(np.isin(np.arange(len(fluxes)), blocked), fluxes, 0.0)
        if quantities := end.held(law):
            return self._of_values(quantities, values, t)
        if isinstance(end, GivenFlow) and law.driver is None:
            return values - self._at(law.fluxes, self.u[:, None], t)[:, 0]
        if isinstance(end, GivenFlow):
            return self._of_flow(values, t)
        held = np.zeros_like(self.u)
        if law.diffusion:
            least = self._at(law.diffusion, self._toward(values), t).min(axis=1)
            held = self.inward * least * (values - self.u) / self.terms.epsilon
        if law.scalar_flux is None:
            return self._of_waves(values, t) + held
        return self._godunov(values[0], t) - self._godunov(self.u[0], t) + held

    @cached_property
    def _weights(self) -> Array:
        assert self.terms.model.driver is not None
        return np.array([float(weight) for weight in self.terms.model.driver.weights])

    def _godunov(self, outside: float, t: float, turning: tuple[float, ...] = ()) -> float:
        """Return the scalar flux between a state outside and the last cell's, from samples."""
        assert self.terms.model.driver is not None
        inside = float(self._weights @ self.u)
        between = np.clip(turning, min(inside, outside), max(inside, outside))
        states = np.append(np.linspace(inside, outside, _STATE_SAMPLES), between)
        fluxes = evaluate(
            self.terms.model.driver.flux, {U: states, X: self.x, T: t, CONV: self.conv}
        )
        return float(
            np.nanmin(fluxes) if self.inward * (inside - outside) > 0 else np.nanmax(fluxes)
        )

    def _of_flow(self, rates: Array, t: float) -> Array:
        """Return what is missing of a flow, as far as some state outside could give it."""
        assert self.terms.model.driver is not None
        totals = self._weights @ self.frame
        region = record_of(self.terms.solution).checkpoint.region
        states, place = (float(totals.min()), float(totals.max())), ((self.x, self.x),)
        critical = critical_states(self.terms.model.driver.flux, states, place, region)
        least, most = sorted(self._godunov(critical[side], t, critical) for side in (0, -1))
        whole, moving = (
            self._at(fluxes, self.u[:, None], t)[:, 0]
            for fluxes in (self.law.fluxes, self.law.moving_fluxes)
        )
        asked = self._weights @ (rates - whole + moving)
        missing = np.clip(asked, least, most) - self._weights @ moving
        return missing * self._weights / (self._weights @ self._weights) / len(self.u)

    def _incoming(self, matrix: Array) -> tuple[Array, Array, Array]:
        """Return the speeds and the right and left eigenvectors of the waves that enter."""
        try:
            speeds, vectors = np.linalg.eig(matrix)
            entering = self.inward * speeds.real > 0
            left = np.linalg.inv(vectors)[entering]
        except np.linalg.LinAlgError:
            # An empty cell has no waves.
            return np.empty(0), np.empty((len(matrix), 0)), np.empty((0, len(matrix)))
        return speeds.real[entering], vectors.real[:, entering], left.real

    def _of_waves(self, outside: Array, t: float) -> Array:
        """Return the flux of the linear waves that would enter, less the error of linearizing."""
        matrices = self._transport(self._toward(outside), t)
        speeds, right, left = self._incoming(matrices.mean(axis=0))
        misfit = right @ (speeds * (left @ (outside - self.u)))
        doubt = np.ptp(matrices, axis=0) @ np.abs(outside - self.u)
        return np.sign(misfit) * np.maximum(np.abs(misfit) - doubt, 0)

    def _of_values(self, quantities: tuple[Expr, ...], values: Array, t: float) -> Array:
        """Return the flux of incoming waves that would bring the quantities nearer their values."""
        assert isinstance(self.law, SystemLaw)
        quantities = tuple(map(self.law.numerical, quantities))
        here = self.u[:, None]
        _, right, _ = self._incoming(self._transport(here, t)[0])
        effects = self._jacobians(quantities, here, t)[0] @ right
        missing, largest = values - self._at(quantities, here, t)[:, 0], np.zeros_like(self.u)
        if right.shape[1] < len(values) or not np.isfinite(effects).all():
            return largest
        for share in _SHARES:
            state = self.u + share * right @ np.linalg.lstsq(effects, missing, rcond=None)[0]
            still_missing = values - self._at(quantities, state[:, None], t)[:, 0]
            if missing @ still_missing > 0:
                misfit = self._of_waves(state, t)
                largest = np.where(np.abs(misfit) > np.abs(largest), misfit, largest)
        return largest
