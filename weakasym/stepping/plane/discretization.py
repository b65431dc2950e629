"""A problem on the grid of a plane. Its cells stand in one row, so steppers need not know that."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.ends.base import StepTimes
from weakasym.equations.plane.turning import turned_back
from weakasym.equations.problem import plane_model_of
from weakasym.equations.region import Region, merged
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import T
from weakasym.kernels.backends import Backend
from weakasym.kernels.printing.source import Output
from weakasym.kernels.runtime import layout
from weakasym.kernels.runtime.plane_kernel import PlaneKernel
from weakasym.schemes.base import BASES, Settings
from weakasym.schemes.methods import is_split
from weakasym.stepping.discretization import PLAIN, Discretization, Mode
from weakasym.stepping.plane.lines import LineDiscretization
from weakasym.stepping.plane.states import PlaneStates

# The share of an axis in a step. Where the waves set it from the data, they may yet turn.
_LEAST_SHARE, _LEAST_SHARE_OF_WAVES = 2.0**-40, 0.125


@dataclass(eq=False)
class PlaneDiscretization(Discretization):
    """It is given `u0` as [component, x, y], and keeps it as [component, cell].

    ε is the shorter side of a cell, and speeds are scaled to it. `x` numbers the cells, and
    `logged` holds numbers of cells. See docs/proofs/plane.md for the step.
    """

    def __post_init__(self) -> None:
        plane = plane_model_of(self.problem)
        if self.u0.ndim == 3:
            self.shape = self.u0.shape[1], self.u0.shape[2]
        self.plane, self.plane_grid = plane.on(self.shape), plane.grid(self.shape)
        self.u0 = self.u0.reshape(len(self.u0), -1)
        self.cells, self.epsilon = self.plane_grid.cells, self.plane_grid.epsilon
        self.width = max(self.shape)
        box = np.column_stack([self.u0.min(axis=1), self.u0.max(axis=1)])
        self.axes = self._line(0, box), self._line(1, box)
        self.axes[0].values.check_terrain()
        self.model, self.scheme, self.weights = self.axes[0].model, self.axes[0].scheme, np.empty(0)
        self.is_split = self.one_step and is_split(self.scheme.one_step_method(plane.symbolic_law))
        # What a wall piles up along one axis is carried along the other.
        self.follows = any(line.follows or line.region.closed for line in self.axes)
        self.region = self.first_region(self.horizon, box)
        self._last_settings = None

    def _line(self, axis: int, box: Array) -> LineDiscretization:
        states = np.linspace(box[:, 0], box[:, 1], self.shape[axis], axis=1)
        given = self.problem, self.scheme, states, self.horizon, self.one_step
        return LineDiscretization(*given, plane=self.plane, plane_grid=self.plane_grid, axis=axis)

    def first_region(self, horizon: float, box: Array | None = None) -> Region:
        box = np.array(self.region.box) if box is None else box
        return merged(self.axes[1].covering(box, horizon), self.axes[0].covering(box, horizon))

    @property
    def initial(self) -> Array:
        return self.u0.reshape(-1, *self.shape)

    @cached_property
    def x(self) -> Array:
        return np.arange(float(self.cells))

    @cached_property
    def states(self) -> PlaneStates:
        """Evaluates a system's formulas on the states of the cells."""
        return PlaneStates(self.axes)

    @property
    def cell_size(self) -> float:
        return self.plane_grid.area

    def place_of(self, position: float) -> tuple[float, ...]:
        return self.plane_grid.place_of(int(position))

    def cells_at_ends(self, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the numbers of the first cells of the lines along an axis, and of the last."""
        stride, across = (self.shape[1], 1) if axis == 0 else (1, self.shape[1])
        first = across * np.arange(self.shape[1 - axis])
        return first, first + stride * (self.shape[axis] - 1)

    def shaped(self, u: Array) -> Array:
        u = self.plane.unknowns(u.reshape(-1, *self.shape))
        return u if self.plane.law.has_components else u[0]

    def tamed(self, u: Array, t: float) -> Array:
        return self.states.tamed(u, t) if self.scheme.follows_waves else u

    def largest_sources(self, u: Array, times: Array) -> Array:
        point = dict(zip(self.model.law.state, u.reshape(-1, *self.shape), strict=True))
        point |= self.plane_grid.centres | {T: times[..., None]}
        halves = (evaluate(turned_back(source, 0), point) for source in self.model.law.sources)
        return np.array([2 * half.max(axis=0).ravel() for half in halves])

    def axis_settings(self, region: Region, mode: Mode = PLAIN) -> list[Settings]:
        """Return the settings of the lines along each axis."""
        return [line.settings(line.own(region), line.own_mode(mode)) for line in self.axes]

    def combined(self, rates: list[float], power: int = 1) -> float:
        """Add up what each axis takes of a step, or take the most if the step is split.

        A rate is per cell size to a `power`: a speed has 1, and a diffusivity 2.
        """
        scaled = (
            r * (self.epsilon / a.epsilon) ** power for r, a in zip(rates, self.axes, strict=True)
        )
        return max(scaled) if self.is_split else sum(scaled)

    def _settings(self, region: Region, mode: Mode) -> Settings:
        own = self.axis_settings(region, mode)

        def ratio(name: str) -> float:
            slowness = self.combined([1 / getattr(settings, name) for settings in own])
            return 1 / slowness if slowness else math.inf

        bases = [s.basis for s in own] + ["sampled" for a in self.axes if a.signals.is_sampled]
        return replace(
            min(own, key=lambda s: (s.k or 0.0) - s.least_k),
            ratio=ratio("ratio"),
            limit=ratio("limit"),
            basis=max(bases, key=BASES.index),
            variant=max((s.variant for s in own), key=lambda variant: variant.implicit),
            advice=own[0].advice or own[1].advice,
            courant=min(s.courant for s in own),
            courant_limit=min(s.courant_limit for s in own),
            stiffness=self.combined([s.stiffness for s in own], 0),
            growth=self.combined([s.growth for s in own], 0),
            diffusivity=self.combined([s.diffusivity for s in own], 2),
        )

    def viscosity(self, region: Region) -> Any:
        along_x, along_y = (settings.k for settings in self.axis_settings(region))
        return None if along_x is None else (along_x, along_y)

    def fastest(self, region: Region) -> float:
        return self.combined([line.fastest(line.own(region)) for line in self.axes])

    @property
    def faces_that_diffuse(self) -> int:
        return max(line.faces_that_diffuse for line in self.axes)

    @property
    def has_forcing(self) -> bool:
        return any(line.has_forcing for line in self.axes)

    def shares(self, region: Region, mode: Mode = PLAIN) -> tuple[float, float]:
        """Return the weight of each axis's Euler step in a stage, or ones if the step is split."""
        if self.is_split:
            return 1.0, 1.0
        if self.scheme.follows_waves:
            return self._shares_of_waves
        pairs = zip(self.axes, self.axis_settings(region, mode), strict=True)
        return _shares([1 / line.euler_step(s, s.limit) for line, s in pairs], _LEAST_SHARE)

    @cached_property
    def _shares_of_waves(self) -> tuple[float, float]:
        speeds = self.states.speeds(self.u0, 0.0, implicit=True)
        # Where nothing moves yet, the waves are taken to be alike along both axes.
        speeds = speeds if 0 < sum(speeds) < math.inf else [1.0, 1.0]
        rates = [speed / line.epsilon for speed, line in zip(speeds, self.axes, strict=True)]
        return _shares(rates, _LEAST_SHARE_OF_WAVES)

    def choose_backend(
        self, name: str, evaluations: float, region: Region, output: Output, mode: Mode
    ) -> Backend:
        kernels = [
            line.kernels(line.own(region), output, line.own_mode(mode)) for line in self.axes
        ]
        first = kernels[0].choose(name, 2 * evaluations, self.cells, on_plane=True)
        return first if first.name == "numpy" else kernels[1].for_plane(first)

    def kernels(self, region: Region, output: Output = Output.RATES, mode: Mode = PLAIN) -> Any:
        return self.axes[0].kernels(self.axes[0].own(region), output, self.axes[0].own_mode(mode))

    def bind(self, region: Region, output: Output = Output.RATES, mode: Mode = PLAIN) -> Any:
        starts = layout.FIRST_SIGNAL, layout.FIRST_SIGNAL + math.prod(self.axes[0].signals.shape)
        along_x, along_y = (
            line.sweeper(line.own(region), output, line.own_mode(mode), self.backend, start, share)
            for line, start, share in zip(self.axes, starts, self.shares(region, mode), strict=True)
        )
        return PlaneKernel((along_x, along_y), self.is_split, self.epsilon, self.logged)

    @property
    def timed(self) -> tuple[Any, ...]:
        return self.plane.timed

    def inputs_at(self, t: float, dt: float) -> Array:
        signals = (line.signals.at(t).ravel() for line in self.axes)
        return np.concatenate([[t, dt / self.epsilon, dt / self.epsilon], *signals])

    def _stage_signals(self, times: StepTimes) -> Array:
        signals = (line.signals.at_stages(times) for line in self.axes)
        return np.concatenate(
            [s.reshape(*times.stages.shape, math.prod(s.shape[2:])) for s in signals], axis=-1
        )


def _shares(rates: list[float], least: float) -> tuple[float, float]:
    along_x = min(max(rates[0] / sum(rates), least), 1 - least) if sum(rates) else 0.5
    return along_x, 1 - along_x
