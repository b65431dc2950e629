"""A problem on a grid: its initial state, the settings for a region, and the bound kernel."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.averaging import cell_weights
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.region import (
    Region,
    can_leave_range,
    first_region,
    has_sampled_inflow,
    merged,
    scalar_core,
    widened,
)
from weakasym.errors import InputError
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import CONV, T, parameter
from weakasym.kernels.backends import Kernels, kernels_for
from weakasym.kernels.kernel import Grid, Kernel
from weakasym.schemes.base import Scheme
from weakasym.schemes.settings import Settings, choose_settings
from weakasym.schemes.stencil import CELLS, EPSILON, RATIO, Table
from weakasym.stepping.positions import tabulate

# A state this many times the size of the data has blown up.
_BLOW_UP = 1e3
ENDLESS_GROWTH = 1e30


@dataclass(eq=False)
class Discretization:
    """`u0` is [component, cell]. `one_step` selects the scheme's fully discrete stencil."""

    problem: Problem
    scheme: Scheme
    u0: Array
    horizon: float
    one_step: bool = False
    backend: str = "numpy"

    def __post_init__(self) -> None:
        problem = self.problem
        self.cells = self.u0.shape[1]
        self.epsilon = (problem.domain[1] - problem.domain[0]) / self.cells
        reach, weights = 0, np.empty(0)
        if model_of(problem).averaging and CONV in model_of(problem).symbolic_law.flux_context:
            reach, weights = cell_weights(model_of(problem).averaging, self.epsilon)
        left, right = (int(end.kind) for end in model_of(problem).ends)
        self.grid = Grid(self.cells, left, right, weights, reach)
        self._tables: dict[tuple[Table, ...], Array] = {}
        self.follows = can_leave_range(problem)
        self.region = first_region(problem, self.u0, self.horizon, weights)
        core = scalar_core(model_of(problem).law)
        # Components that do not enter the speed do not enter the bounds.
        self._bounded = [core is None or i == core[0] for i in range(len(self.u0))]

    @cached_property
    def x(self) -> Array:
        """The cell centres."""
        return self.problem.domain[0] + self.epsilon * (np.arange(self.cells) + 0.5)

    def shaped(self, u: Array) -> Array:
        """Drop the component axis of a state, unless the law is a system."""
        return u if model_of(self.problem).symbolic_law.is_system else u[0]

    def settings(self, region: Region) -> Settings:
        """Return k and the other constants for a region."""
        settings = choose_settings(self.scheme, model_of(self.problem).law, region, self.one_step)
        return replace(settings, basis="sampled") if has_sampled_inflow(self.problem) else settings

    def euler_step(self, settings: Settings, ratio: float) -> float:
        """Turn one of the settings' ratios into a dt that also suits the source."""
        rate = 1 / (ratio * self.epsilon) + settings.stiffness
        return 1 / rate if rate else math.inf

    def default_step(self, settings: Settings, ssp: int = 1) -> float:
        """Return the default dt of a method with that SSP coefficient."""
        dt = ssp * self.euler_step(settings, settings.ratio * self.scheme._step_factor(self.cells))
        if model_of(self.problem).symbolic_law.sources and self.horizon > 0:
            # Slow waves allow long steps, but the source must still be resolved as ε → 0.
            dt = min(dt, 2 * ssp * self.horizon / self.cells)
        return dt if dt < math.inf else self.epsilon

    def kernels(self, settings: Settings, steps: bool = False) -> Kernels:
        """Return the kernels for these settings: those that take `steps`, or that give fluxes."""
        return kernels_for(
            self.scheme,
            model_of(self.problem).symbolic_law,
            settings.variant,
            self.region.closed,
            steps,
        )

    def bind(self, settings: Settings, dt: float, steps: bool = False) -> tuple[Kernel, Array]:
        """Return the kernel and its constants, the first of which is dt/ε."""
        kernels = self.kernels(settings, steps)
        source = kernels.numpy_source
        if source.tables not in self._tables:
            self._tables[source.tables] = tabulate(
                self.problem, self.cells, source.tables, source.halo
            )
        kernel = Kernel(kernels, self.backend, self.grid, self._tables[source.tables])
        values = {EPSILON: self.epsilon, RATIO: dt / self.epsilon}
        values |= {parameter(i): value for i, value in enumerate(model_of(self.problem).values)}
        return kernel, kernel.constants(values | settings.constants | {CELLS: self.cells})

    def rates(self, fluxes: Array, sources: Array) -> Array:
        """Return du/dt, given the fluxes at the faces."""
        with np.errstate(all="ignore"):
            rates = (fluxes[:, :-1] - fluxes[:, 1:]) / self.epsilon
            return rates + sources if len(sources) else rates

    @property
    def is_autonomous(self) -> bool:
        """Whether nothing depends on t."""
        return not model_of(self.problem).timed

    def switching_times(self, start: float, stop: float) -> list[float]:
        """Return the times in between at which the inflow, flux or source switches."""
        if self.is_autonomous:
            return []
        times = breakpoints(sympy.Tuple(*model_of(self.problem).timed), T, 0.0, self.horizon)
        gap = 1e-12 * stop
        return list(map(float, times[(start + gap < times) & (times < stop - gap)]))

    def moments(self, times: Array) -> Array:
        """Return, along a new last axis, the time and the inflow at both ends."""
        count = len(self.u0)
        moments = np.zeros((*times.shape, 1 + 2 * count))
        moments[..., 0] = times
        for side, end in enumerate(model_of(self.problem).ends):
            for index, formula in enumerate(end.values):
                moments[..., 1 + side * count + index] = evaluate(formula, {T: times})
        return moments

    def covered(self, region: Region, tolerance: float = 1e-12) -> Array:
        """Return, as [component, 2], the states for which a region's settings hold."""
        box = np.array(region.box)
        slack = np.where(self._bounded, tolerance * np.abs(box).max(axis=1), ENDLESS_GROWTH)
        return box + slack[:, None] * [-1, 1]

    def sane(self, region: Region, stable: bool) -> Array:
        """Return, as [component, 2], the states that have not blown up."""
        size = max(max(-low, high) for low, high in region.box) or 1.0
        may_grow = (stable and (self.follows or not bounded) for bounded in self._bounded)
        largest = (size * (ENDLESS_GROWTH if grows else _BLOW_UP) for grows in may_grow)
        return np.array([(-value, value) for value in largest])

    def covering(self, region: Region, u: Array, t: float = 0.0) -> Region:
        """Extend a region to hold the state `u` and the time `t`."""
        if t > region.horizon and not self.is_autonomous:
            horizon = 2.0 ** math.ceil(math.log2(t))
            later = first_region(self.problem, self.u0, horizon, self.grid.weights)
            region = merged(region, later)
        box = np.array(region.box)
        low = np.where(self._bounded, u.min(axis=1), box[:, 0])
        high = np.where(self._bounded, u.max(axis=1), box[:, 1])
        # Room to spare is welcome, but it must not reach states where the flux is undefined.
        for margin in (1, 1 / 4, 1 / 32):
            wider = widened(region, low, high, margin)
            try:
                self.settings(wider)
            except InputError:
                continue
            return wider
        wider = widened(region, low, high, 0)
        self.settings(wider)
        return wider

    def outside(self, u: Array, box: Array) -> Array:
        """Return, for each cell, how far the state is outside `box`; infinite for NaN."""
        with np.errstate(all="ignore"):
            excess = np.maximum(box[:, :1] - u, u - box[:, 1:])
        return np.nan_to_num(excess, nan=np.inf).max(axis=0)


def complaint(settings: Settings, dt: float, limit: float, epsilon: float) -> str | None:
    """Say how k or the step lies outside the region that the analysis covers, if it does."""
    faults = []
    if settings.k is not None and settings.k < settings.least_k * (1 - 1e-9):
        faults.append(f"k = {settings.k:.6g} is below the bound {settings.least_k:.6g}")
    if dt > limit * (1 + 1e-9):
        faults.append(f"dt/ε = {dt / epsilon:.6g} is above the bound {limit / epsilon:.6g}")
    if not faults:
        return None
    return f"{' and '.join(faults)} ({settings.basis}); the run may oscillate or blow up."
