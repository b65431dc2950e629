"""The discretization of the lines along one axis of a plane."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.first_region import first_region
from weakasym.equations.model import Model
from weakasym.equations.plane.grid import PlaneGrid
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.region import Region
from weakasym.formulas.calculus import parts_of
from weakasym.formulas.symbols import parameter
from weakasym.kernels.backends import Backend
from weakasym.kernels.printing.source import Output
from weakasym.kernels.runtime.kernel import GridData
from weakasym.kernels.runtime.line_sweeper import LineData, LineSweeper
from weakasym.schemes.base import Settings
from weakasym.schemes.fields import CELLS, EPSILON
from weakasym.schemes.special_faces import FaceFormulas
from weakasym.stepping.discretization import Discretization, Mode
from weakasym.stepping.marked_faces import MarkedFaces, marked_faces
from weakasym.stepping.plane.profiles import AxisValues
from weakasym.stepping.plane.signals import SideSignals


@dataclass(eq=False, kw_only=True)
class LineDiscretization(Discretization):
    """Its `u0` is any state that has the number of cells and the range of the plane's."""

    plane: PlaneModel
    plane_grid: PlaneGrid
    axis: int
    _regions: dict[Region, Region] = field(default_factory=dict)

    def _read_model(self) -> Model:
        return self.plane.lines[self.axis]

    @cached_property
    def values(self) -> AxisValues:
        """Its formulas in x and y, on the grid."""
        return AxisValues(self.plane, self.plane_grid, self.axis)

    @cached_property
    def signals(self) -> SideSignals:
        """What its ends are given."""
        return SideSignals(self.plane, self.plane_grid, self.axis)

    def covering(self, box: Array, horizon: float) -> Region:
        """Cover a range [component, 2], and the states that the ends give or create."""
        states = np.hstack([box, *self.signals.state_ranges(horizon)])
        return first_region(self.model, states, horizon, self.weights)

    def own(self, region: Region) -> Region:
        """Return the states and times of the plane's region, on these lines."""
        if region not in self._regions:
            self._regions[region] = replace(self.region, box=region.box, horizon=region.horizon)
        return self._regions[region]

    def own_mode(self, mode: Mode) -> Mode:
        """Return what a mode of the plane means for these lines."""
        return mode._replace(implicit=mode.implicit and bool(self.model.law.sources))

    @cached_property
    def _end_constants(self) -> dict[sympy.Symbol, Array]:
        return self.values.end_constants()

    def _faces(self, region: Region, settings: Settings) -> MarkedFaces:
        cuts = settings.variant.diffusion_cuts
        faces = marked_faces(self.model, self.grid, region, (), cuts, at_jumps=False)
        if faces.formulas is None:
            return faces
        return faces._replace(formulas=_read_per_line(faces.formulas, tuple(self._end_constants)))

    def sweeper(
        self,
        region: Region,
        output: Output,
        mode: Mode,
        backend: Backend,
        first_signal: int,
        share: float,
    ) -> LineSweeper:
        """Bind the kernel to all lines, whose signals are the inputs from `first_signal` on."""
        settings = self.settings(region, mode)
        faces = self._faces(region, settings)
        kernels = self._kernels(settings, faces, output)
        source = kernels.numpy_source
        if (sampled := (source.profiles, source.halo)) not in self._profiles:
            # A profile is as large as a component, so only those of the present stencil are kept.
            self._profiles = {sampled: self.values.profiles(*sampled)}
        constants = {parameter(index): value for index, value in enumerate(self.model.values)}
        constants |= (
            settings.constants | faces.constants | {EPSILON: self.epsilon, CELLS: self.cells}
        )
        profiles = self._profiles[sampled]
        per_line = (
            [self._end_constants[s] for s in faces.formulas.per_line] if faces.formulas else []
        )
        lines = LineData(
            self.plane_grid[1 - self.axis].cells,
            profiles,
            first_signal + np.arange(np.prod(self.signals.shape)).reshape(self.signals.shape),
            np.column_stack(np.broadcast_arrays(*per_line)) if per_line else np.empty((1, 0)),
            self.plane_grid.epsilon / self.epsilon,
            share,
        )
        data = GridData(self.grid, self.weights, 0, profiles[0], faces.table, constants)
        return LineSweeper(kernels, backend, data, lines, self.axis)


@lru_cache(maxsize=256)
def _read_per_line(formulas: FaceFormulas, symbols: tuple[sympy.Symbol, ...]) -> FaceFormulas:
    used = sympy.Tuple(*(f for group in (*formulas.ghosts, *formulas.fluxes) for f in group))
    parts = set(parts_of(used))
    return replace(formulas, per_line=tuple(symbol for symbol in symbols if symbol in parts))
