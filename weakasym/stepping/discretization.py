"""A problem on a grid: its initial state, the settings for a region, and the bound kernel."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.ends.base import StepTimes
from weakasym.equations.first_region import first_region
from weakasym.equations.jumps.steep_changes import stretches_by_face
from weakasym.equations.model import Model
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.region import Region
from weakasym.equations.terms.convolution import cell_weights
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import CONV, T, X, parameter
from weakasym.kernels.backends import NUMPY, Backend, Kernels, kernels_for
from weakasym.kernels.printing.source import Output
from weakasym.kernels.runtime import layout
from weakasym.kernels.runtime.kernel import GridData, Kernel
from weakasym.schemes.base import Scheme, Settings
from weakasym.schemes.fields import CELLS, EPSILON, SampledProfile
from weakasym.schemes.registry import form_for
from weakasym.schemes.settings import choose_settings
from weakasym.schemes.update.allowance import limiting_speed
from weakasym.short_cuts import ShortCut, is_on
from weakasym.stepping.marked_faces import MarkedFaces, marked_faces
from weakasym.stepping.positions import tabulate

_NO_WEIGHTS = np.empty(0)
_SAWTOOTH_FOLDS = 3


class Mode(NamedTuple):
    """What step control chooses of the `Variant`."""

    optimistic: bool = False
    implicit: bool = False


PLAIN = Mode()


@dataclass(eq=False)
class Discretization:
    """A problem, a scheme and a grid, up to the time `horizon`.

    Attributes
    ----------
    u0
        The initial state, as [component, cell].
    one_step
        Whether to use the scheme's fully discrete stencil.
    logged
        The numbers of the faces whose flux is noted at every step.
    follows
        Whether the state may leave its `region`, so that k and the step must follow it.
    width
        The most cells that a wave crosses on its way through the domain.
    shape
        On a plane, the cells along each axis.
    """

    problem: Problem
    scheme: Scheme
    u0: Array
    horizon: float
    one_step: bool = False
    backend: Backend = NUMPY
    logged: tuple[int, ...] = ()
    shape: tuple[int, int] = (0, 0)

    def __post_init__(self) -> None:
        model = self.model = self._read_model()
        self.scheme = form_for(self.scheme, model.law)
        self.grid = model.grid(self.u0.shape[1])
        self.cells, self.epsilon = self.grid.cells, self.grid.epsilon
        self.width = self.cells
        self.reach, self.weights = 0, _NO_WEIGHTS
        if model.averaging and CONV in model.symbolic_law.flux_context:
            self.reach, self.weights = cell_weights(model.averaging, self.epsilon)
        self._profiles: dict[tuple[tuple[SampledProfile, ...], int], Array] = {}
        self._last_settings: tuple[Region, Mode, Settings] | None = None
        self.follows = model.can_leave_range
        self.region = self.first_region(self.horizon)

    def _read_model(self) -> Model:
        return model_of(self.problem).on(self.u0.shape[1])

    def first_region(self, horizon: float) -> Region:
        """Cover the data, and what enters up to a time."""
        return first_region(self.model, self.u0, horizon, self.weights)

    @property
    def initial(self) -> Array:
        """The initial state, with an axis for each dimension."""
        return self.u0

    @property
    def cell_size(self) -> float:
        """The length of a cell, or on a plane its area."""
        return self.epsilon

    def place_of(self, position: float) -> tuple[float, ...]:
        """Return the coordinates of an entry of `x`."""
        return (position,)

    def tamed(self, u: Array, t: float) -> Array:
        """Return states near those that an ODE solver tries, at which the rates are of use."""
        return self.model.law.tamed(u, self.x, t)

    def largest_sources(self, u: Array, times: Array) -> Array:
        """Return each source in each cell, at its largest over a column of times."""
        point = {**dict(zip(self.model.law.state, u, strict=True)), X: self.x, T: times}
        return np.array([evaluate(source, point).max(axis=0) for source in self.model.law.sources])

    def viscosity(self, region: Region) -> Any:
        """Return k, if the scheme has one. On a plane that is a pair."""
        return self.settings(region).k

    def fastest(self, region: Region) -> float:
        """Bound the speed of which the Courant number is that of dt/ε."""
        return self.model.law.fastest(region).value

    @property
    def faces_that_diffuse(self) -> int:
        """Count a cell's two faces, and a state that is held at an end beside it as one more."""
        held = sum(bool(end.state or end.flow) for end in self.model.ends)
        return 2 + (held if self.cells == 1 else min(held, 1))

    @property
    def has_forcing(self) -> bool:
        """Whether some term acts however slow the waves are."""
        return self.model.symbolic_law.has_forcing

    @cached_property
    def x(self) -> Array:
        """The cell centres."""
        return self.grid.centres

    def shaped(self, u: Array) -> Array:
        """Return a state as results hold it: in the unknowns, and with no axis for a lone one."""
        u = self.model.unknowns(u)
        return u if self.model.law.has_components else u[0]

    def settings(self, region: Region, mode: Mode = PLAIN) -> Settings:
        """Return k and the other constants for a region."""
        last = self._last_settings
        if last is None or last[0] is not region or last[1] != mode:
            last = self._last_settings = region, mode, self._settings(region, mode)
        return last[2]

    def _settings(self, region: Region, mode: Mode) -> Settings:
        settings = choose_settings(self.scheme, self.model.law, region, self.one_step)
        changes = dict.fromkeys(compress(mode._fields, mode), True) | self._variant_changes
        if changes:
            settings = replace(settings, variant=settings.variant._replace(**changes))
        if settings.needs_own_fluxes and settings.basis == "proven" and self._has_end_flux:
            settings = replace(settings, basis="tested")
        return replace(settings, basis="sampled") if self.model.has_sampled_inflow else settings

    @cached_property
    def _variant_changes(self) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        if self.model.symbolic_law.friction:
            changes["implicit"] = True
        if self.scheme.viscosity_depends_on_step:
            changes["backward"] = True
        if self.scheme.resolves_layers and self._jump_faces(self.region):
            changes["layered"] = True
        if not is_on(ShortCut.UPWINDING):
            changes |= {"direction": 0, "upwinding": False}
        return changes

    @property
    def _has_end_flux(self) -> bool:
        return not all(end.periodic or end.copies_inside for end in self.model.ends)

    def euler_step(self, settings: Settings, ratio: float, implicit: bool = False) -> float:
        """Turn a dt/ε into a dt that also suits the source and the diffusion.

        An `implicit` method needs no allowance for those two.
        """
        speed, rate = 1 / ratio, settings.stiffness
        if settings.variant.implicit:
            # The explicit part of such a source may take half of what a cell holds.
            speed, rate = speed * (1 if settings.variant.backward else 2), settings.growth
        if not implicit:
            faces = self.faces_that_diffuse
            speed = limiting_speed(speed, rate, settings.diffusivity, self.epsilon, faces)
        return self.epsilon / speed if speed else math.inf

    def feeds_sawtooth(self, damping: float) -> bool:
        """Tell whether an explicit decay at this rate would make the shortest wave grow much.

        Lax and Friedrichs's flux turns that wave over at each step, undamped, so a decay feeds it.
        """
        return self.scheme.viscosity_depends_on_step and damping * self.horizon > _SAWTOOTH_FOLDS

    def default_step(self, settings: Settings, ssp: int = 1, implicit: bool = False) -> float:
        """Return the default dt of a method with that SSP coefficient."""
        ratio = settings.ratio * self.scheme.step_factor(self.width)
        return self.resolving(ssp * self.euler_step(settings, ratio, implicit), ssp)

    def resolving(self, dt: float, ssp: int = 1) -> float:
        """Shorten a step that slow waves allow, so that the other terms are resolved as ε → 0."""
        if self.has_forcing and self.horizon > 0:
            dt = min(dt, 2 * ssp * self.horizon / self.width)
        return dt if dt < math.inf else self.epsilon

    def jump_count(self, region: Region) -> int:
        """Return the number of faces that take the flux of a jump in x."""
        return 0 if self.scheme.resolves_layers else len(self._jump_faces(region))

    def _jump_faces(self, region: Region) -> Collection[int]:
        varies = X in self.model.law.flux_context
        return stretches_by_face(self.model, self.grid, region) if varies else ()

    def _faces(self, region: Region, settings: Settings) -> MarkedFaces:
        cuts = settings.variant.diffusion_cuts
        return marked_faces(
            self.model, self.grid, region, self.logged, cuts, not self.scheme.resolves_layers
        )

    def kernels(self, region: Region, output: Output = Output.RATES, mode: Mode = PLAIN) -> Kernels:
        """Return the kernels for a region."""
        settings = self.settings(region, mode)
        return self._kernels(settings, self._faces(region, settings), output)

    def choose_backend(
        self, name: str, evaluations: float, region: Region, output: Output, mode: Mode
    ) -> Backend:
        """Resolve "auto", for a job of so many evaluations of the stencil."""
        # NumPy works out each special face by itself.
        evaluations *= max(self.jump_count(region) / 2, 1)
        return self.kernels(region, output, mode).choose(name, evaluations, self.cells)

    def _kernels(self, settings: Settings, faces: MarkedFaces, output: Output) -> Kernels:
        law = self.model.symbolic_law
        return kernels_for(self.scheme, law, settings.variant, faces.formulas, output)

    def bind(self, region: Region, output: Output = Output.RATES, mode: Mode = PLAIN) -> Kernel:
        """Return the kernel for a region, with its constants."""
        settings = self.settings(region, mode)
        faces = self._faces(region, settings)
        kernels = self._kernels(settings, faces, output)
        source = kernels.numpy_source
        sampled = source.profiles, source.halo
        if sampled not in self._profiles:
            values = tabulate(self.model, self.grid, self.region, source.profiles, source.halo)
            self._profiles[sampled] = values
        constants = {parameter(index): value for index, value in enumerate(self.model.values)}
        constants |= settings.constants | faces.constants
        constants |= {EPSILON: self.epsilon, CELLS: self.cells}
        profiles = self._profiles[sampled]
        data = GridData(self.grid, self.weights, self.reach, profiles, faces.table, constants)
        return Kernel(kernels, self.backend, data)

    @property
    def timed(self) -> tuple[Any, ...]:
        """The formulas that depend on t."""
        return self.model.timed

    @property
    def is_autonomous(self) -> bool:
        """Whether nothing depends on t."""
        return not self.timed

    def landing_times(self, start: float, stop: float) -> Array:
        """Return the times in between at which a formula in t switches, and then `stop`."""
        if self.is_autonomous:
            return np.array([stop])
        times, gap = self._switching_times, 1e-12 * stop
        first, last = times.searchsorted(start + gap, "right"), times.searchsorted(stop - gap)
        return np.append(times[first:last], stop)

    @cached_property
    def _switching_times(self) -> Array:
        return breakpoints(sympy.Tuple(*self.timed), T, 0.0, self.horizon)

    def inputs_at(self, t: float, dt: float) -> Array:
        """Return what the kernel reads at one instant; `dt` is for formulas that need a step."""
        signals = [end.values_at(np.array(t)) for end in self.model.ends if end.formulas]
        return np.concatenate([[t, dt / self.epsilon, dt / self.epsilon], *signals])

    def stage_inputs(self, times: StepTimes, stage_lengths: Array) -> Array:
        """Return what the kernel reads in a batch of steps, as [step, stage, entry]."""
        signals = self._stage_signals(times)
        inputs = np.empty((*times.stages.shape, layout.FIRST_SIGNAL + signals.shape[-1]))
        ratios = times.lengths[:, None] / self.epsilon
        inputs[..., layout.TIME], inputs[..., layout.STEP_RATIO] = times.stages, ratios
        inputs[..., layout.STAGE_RATIO] = stage_lengths * ratios
        inputs[..., layout.FIRST_SIGNAL :] = signals
        return inputs

    def _stage_signals(self, times: StepTimes) -> Array:
        ends = zip(self.model.ends, self.model.domain, strict=True)
        rows = [
            v for end, x in ends if end.formulas for v in end.stage_values(self.model.law, x, times)
        ]
        signals = np.empty((*times.stages.shape, len(rows)))
        for entry, values in enumerate(rows):
            signals[..., entry] = values
        return signals
