"""The terms of a law on a run's outputs, evaluated from the user's formulas with NumPy."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.balance.law import BalanceLaw
from weakasym.equations.balance.quasilinear import transport_matrix
from weakasym.equations.data.quadrature import formula_averages
from weakasym.equations.ends.base import End
from weakasym.equations.grid import Grid
from weakasym.equations.laws.base import Law
from weakasym.equations.model import Model
from weakasym.equations.problem import model_of
from weakasym.equations.terms.convolution import face_averages
from weakasym.equations.terms.sorted import Diffusion
from weakasym.equations.terms.sorted import Terms as SortedTerms
from weakasym.equations.waves.spectrum import Matrix, jacobian
from weakasym.formulas.calculus import breakpoints, centres_of_features
from weakasym.formulas.evaluation import evaluate, evaluate_all
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import CONV, T, X
from weakasym.stepping.solution import Solution, record_of, states_of
from weakasym.stepping.steppers.adaptive import DEFAULT_RTOL
from weakasym.tolerances import BALANCE_ROUND_OFF

# The error of each value from an adaptive method, as a multiple of rtol.
_TIMES_RTOL = 10
_BETWEEN = np.array([0.0, 0.25, 0.5, 0.75, 1.0])


class Terms:
    """Evaluates formulas on one run's grid. Values are arrays [formula, time, cell]."""

    most_outputs_at_ends = 64
    # Formulas in t are sampled about this often over a run.
    time_samples = 64

    def __init__(self, solution: Solution) -> None:
        model, frames = model_of(solution.problem).on(len(solution.x)), states_of(solution)
        self._hold(solution, model, model.grid(len(solution.x)), frames, solution.k)
        self.step = solution.ratio * solution.epsilon

    def _hold(self, solution: Solution, model: Model, grid: Grid, frames: Array, k: Any) -> None:
        self.solution, self.frames, self.model, self.k = solution, frames, model, k
        self.law, self.x, self.epsilon = model.law, grid.centres, grid.epsilon
        self.count = len(self.law.state)
        self.sources = self.law.sources or (sympy.S.Zero,) * self.count
        typed = _terms_in_state(self.law)
        self.products, self.diffusion = typed.products, typed.diffusion
        self._means: dict[Expr, Array] = {}

    def turned(self, values: Array) -> Array:
        """Put this axis last in an array of the run's shape, or undo that."""
        return values

    def lines(self) -> list["Terms"]:
        """Return the lines of cells whose ends are checked."""
        return [self]

    def forms_of(self, end: End) -> list[End]:
        """Return an end as it is at some places on its face, the middle one last."""
        return [end]

    def from_across(self, end: End, index: int, cells: Any, times: Array) -> tuple[Array, Array]:
        """Return how much some cells of an output differ from other lines, and gain from them."""
        return np.zeros(self.count), np.zeros(self.count)

    def end_name(self, inward: int) -> str:
        """Say where an end is."""
        return "the left end" if inward > 0 else "the right end"

    def floor(self, index: int) -> Array:
        """Return a component's floor in the cells, which is −∞ if there is none."""
        return self.law.floor_at(index, self.x)

    def at(
        self, formulas: Sequence[Expr], u: Array, times: Array, x: Any = None, conv: Any = None
    ) -> Array:
        """Evaluate at states [component, cell], by default in the cells of the grid."""
        point = dict(zip(self.law.state, u, strict=True))
        point |= {X: self.x if x is None else x, T: times[:, None]}
        if self.model.averaging:
            point[CONV] = self.convolution(u, times) if conv is None else conv
        return evaluate_all(tuple(map(self.law.guarded, formulas)), point)

    def slopes(self, formulas: Sequence[Expr], u: Array, times: Array, **place: Any) -> Array:
        """Return the Jacobian of some formulas, as [formula, component, time, cell]."""
        return self._matrix(jacobian(tuple(formulas), self.law.state), u, times, **place)

    def transport(self, u: Array, times: Array, **place: Any) -> Array:
        """Return F′ + B·W′ likewise."""
        return self._matrix(self._transport, u, times, **place)

    @cached_property
    def _transport(self) -> Matrix:
        return transport_matrix(SortedTerms(fluxes=self.law.fluxes, products=self.products))

    def _matrix(self, rows: Matrix, u: Array, times: Array, **place: Any) -> Array:
        values = self.at(list(chain(*rows)), u, times, **place)
        return values.reshape(len(rows), self.count, *values.shape[1:])

    def convolution(self, u: Array, times: Array) -> Array:
        """Return conv as [time, cell]: the mean of its values at each cell's two faces."""
        at_faces = [convolution_at_faces(self.model, u[0], self.epsilon, t) for t in times]
        return neighbours_mean(np.array(at_faces))

    def padded(self, values: Array) -> Array:
        """Add a cell at each end: that of the other end on a ring, and otherwise a copy."""
        cells = np.arange(-1, values.shape[-1] + 1)
        return values.take(cells, axis=-1, mode="wrap" if self.model.periodic else "clip")

    def jumps(self, values: Array) -> Array:
        """Return the differences at all faces."""
        return np.diff(self.padded(values))

    def variation(self, values: Array) -> Array:
        """Return the mean size of the jumps at each cell's two faces."""
        return neighbours_mean(np.abs(self.jumps(values)))

    def along_jumps(self, formulas: Sequence[Expr], u: Array, times: Array) -> Array:
        """Evaluate on the way from state to state at all faces, as [share, formula, time, face]."""
        wide = self.padded(u)
        x = neighbours_mean(self.padded(self.x)) if not self.model.periodic else self._ring_faces
        conv = None
        if self.model.averaging:
            conv = neighbours_mean(self.padded(self.convolution(u, times)))
        states = (wide[..., :-1] + share * np.diff(wide) for share in _BETWEEN)
        return np.array([self.at(formulas, state, times, x, conv) for state in states])

    @cached_property
    def _ring_faces(self) -> Array:
        return np.append(self.x[0], np.append(neighbours_mean(self.x), self.x[0]))

    def diffusivities(self, u: Array, times: Array) -> Array:
        """Return D `along_jumps`."""
        if not self.law.diffusion:
            return np.zeros((1, self.count, len(times), *_faces(u)))
        return self.along_jumps(self.law.diffusion, u, times)

    def diffusive(self, u: Array, times: Array) -> tuple[Array, Array]:
        """Return Σ D·V_x at all faces, and how far a scheme's may be from that."""
        fluxes, doubts = np.zeros((2, self.count, len(times), *_faces(u)))
        for index, coefficient, potential in self.diffusion:
            coefficients = self.along_jumps([coefficient], u, times)[:, 0]
            gradients = self.jumps(self.at([potential], u, times)[0]) / self.epsilon
            fluxes[index] += coefficients.mean(axis=0) * gradients
            doubts[index] += np.abs(np.ptp(coefficients, axis=0) * gradients)
        return fluxes, doubts

    def fastest(self, u: Array, times: Array) -> float:
        """Return the fastest wave at the states, or on the way from one to the next."""
        speeds = np.abs(self.along_jumps(self.law.wave_speeds, u, times))
        return float(speeds.max(initial=0.0, where=np.isfinite(speeds)))

    def forces(self, u: Array, times: Array) -> tuple[Array, Array]:
        """Return what the products add to u_t, and how far a scheme's may be from that."""
        forces, doubts = np.zeros((2, self.count, len(times), *u.shape[1:]))
        for index, factor, level in self.products:
            (factors,) = self.padded(self.at([factor], u, times))
            rises = self.jumps(self._level(level, u, times))
            at_faces = neighbours_mean(factors) * rises / self.epsilon
            forces[index] -= neighbours_mean(at_faces)
            # A film that is thinner than the step between two cells feels only a part of it.
            steps = np.abs(self._steps(level, u, times))
            steepest = np.nanmax(np.abs(self.slopes([factor], u, times)))
            if level.has(*self.law.state):
                steepest /= np.nanmin(np.abs(self.slopes([level], u, times)).max(axis=1))
            lost = np.fmin(np.abs(neighbours_mean(factors)), steepest * steps)
            doubts[index] += neighbours_mean(np.abs(np.diff(factors) * rises) + lost * steps)
        return forces, doubts / self.epsilon

    def force_changes(self, u: Array, times: Array, changes: Array) -> Array:
        """Return how much the products may alter with the state, besides a change of flux."""
        found = np.zeros(u.shape)
        for index, factor, level in self.products:
            if not level.has(*self.law.state):
                continue
            for one, other in ((factor, level), (level, factor)):
                (change,) = applied(self.slopes([one], u, times), changes)
                found[index] += change * self.variation(self.at([other], u, times)[0]).max(axis=0)
        return found / self.epsilon

    def _level(self, level: Expr, u: Array, times: Array) -> Array:
        if level.has(*self.law.state, T):
            return self.at([level], u, times)[0]
        return self._mean_level(level)

    def _mean_level(self, level: Expr) -> Array:
        if level not in self._means:
            self._means[level] = formula_averages(level, X, self.model.grid(len(self.x)).faces)
        return self._means[level]

    def _steps(self, level: Expr, u: Array, times: Array) -> Array:
        """Return how far a level rises across each face with x alone."""
        if not level.has(*self.law.state):
            return self.jumps(self._level(level, u, times))
        behind, x = self.padded(u)[..., :-1], self.padded(self.x)
        return np.subtract(*(self.at([level], behind, times, at)[0] for at in (x[1:], x[:-1])))

    def within_cells(self, formulas: Sequence[Expr], u: Array, times: Array) -> Array:
        """Return how far formulas stray from their value at the centre, at narrow features in x."""
        strays, points = np.zeros((len(formulas), len(self.x))), self._features
        cells = ((points - self.model.domain[0]) / self.epsilon).astype(int).clip(0, u.shape[1] - 1)
        if len(points):
            conv = self.convolution(u, times)[:, cells] if self.model.averaging else None
            there = self.at(formulas, u[:, cells], times, points, conv)
            gaps = np.abs(there - self.at(formulas, u, times)[..., cells]).max(axis=1)
            np.maximum.at(strays.T, cells, gaps.T)
        return strays

    @cached_property
    def _features(self) -> Array:
        formulas = sympy.Tuple(*self.law.fluxes, *self.sources)
        return landmarks(formulas, X, *self.model.domain) if formulas.has(X) else np.empty(0)

    def times(self, start: float, stop: float, count: int) -> Array:
        """Sample a span of time evenly, and at each feature of the formulas in t."""
        if not self._timed:
            return np.array([start, stop])
        inner = self._events[(start < self._events) & (self._events < stop)]
        return np.union1d(np.linspace(start, stop, count), inner)

    @cached_property
    def _timed(self) -> tuple[Expr, ...]:
        return self.model.timed

    @cached_property
    def _events(self) -> Array:
        return landmarks(sympy.Tuple(*self._timed), T, 0.0, float(self.solution.t[-1]))

    def smoothing(self, u: Array, times: Array, fastest: float) -> float:
        """Bound the scheme's viscosity over the cell size, given the fastest wave."""
        solution, options = self.solution, record_of(self.solution).options
        if options.scheme.viscosity_depends_on_step:
            return self.epsilon * options.ssp * solution.steps / float(solution.t[-1])
        if self.k is None or self.law.no_flow_speed is None:
            return fastest
        speeds = np.abs(self.at([self.law.no_flow_speed], u, times))
        return max(fastest, self.k + speeds.max(initial=0.0, where=np.isfinite(speeds)) / 2)

    @cached_property
    def noise(self) -> Array:
        """By how much each component may be off in any cell, with a 1 for each axis of cells."""
        options, states = record_of(self.solution).options, states_of(self.solution)
        sizes = np.abs(states).max(axis=(0, *range(2, states.ndim)))
        sizes = sizes.reshape(-1, *[1] * (self.frames.ndim - 2))
        if options.explicit:
            return BALANCE_ROUND_OFF * sizes
        # SciPy's absolute tolerance is the same for all components.
        share = _TIMES_RTOL * (options.rtol or DEFAULT_RTOL)
        return np.full(sizes.shape, share * sizes.max() + _TIMES_RTOL * (options.atol or 0))


def _faces(u: Array) -> tuple[int, ...]:
    return *u.shape[1:-1], u.shape[-1] + 1


def _terms_in_state(law: Law) -> SortedTerms:
    if isinstance(law, BalanceLaw):
        return law.stored_terms
    diffusion = (Diffusion(i, d, law.state[i]) for i, d in enumerate(law.diffusion))
    return SortedTerms(products=law.products, diffusion=tuple(diffusion))


def convolution_at_faces(model: Model, u: Array, epsilon: float, t: float) -> Array:
    """Beyond an end the state is the given one, if there is one, and else the last cell's."""
    assert model.averaging is not None
    left, right = (
        float(evaluate(end.state[0], {T: t})) if end.state else last
        for end, last in zip(model.ends, u[[0, -1]], strict=True)
    )
    return face_averages(model.averaging, u, epsilon, None if model.periodic else (left, right))


def neighbours_mean(values: Array) -> Array:
    """Average each two neighbours along the last axis."""
    return (values[..., 1:] + values[..., :-1]) / 2


def applied(slopes: Array, sizes: Array) -> Array:
    """Multiply sizes [component, cell] by the size of a Jacobian, at its largest over the times."""
    return (np.abs(slopes).max(axis=2) * sizes).sum(axis=1)


def landmarks(formulas: Any, symbol: sympy.Symbol, low: float, high: float) -> Array:
    """Return a point on each smooth piece of some formulas, and the centre of each narrow bump."""
    cuts = np.concatenate([[low], breakpoints(formulas, symbol, low, high), [high]])
    centres = centres_of_features(formulas, symbol)
    inner = centres[(low < centres) & (centres < high)]
    return np.unique(np.concatenate([cuts[1:-1], neighbours_mean(cuts), inner]))
