"""Kruzhkov's inequality in weak form, accumulated one snapshot at a time.

For a level A and a test function g ≥ 0, the defect is

    −(∫∫ |u − A| g_t + sgn(u − A)(H(u) − H(A)) g_x + ∫ |u₀ − A| g(x, 0)) / ∫ max_x g dt,

which is at most 0 for the entropy solution. A source, or a flux that varies smoothly in x, adds
Kruzhkov's term sgn(u − A)(s − H_x(A)) g.
"""

from dataclasses import dataclass

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.bumps import Bumps
from weakasym.equations.laws.base import Law
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative, jumps
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import rational, substitute
from weakasym.formulas.opaque import Call
from weakasym.formulas.symbols import CONV, T, U, X

LEVELS = 41
# The narrowest bumps only draw the picture: on them, a scheme's O(ε) error is largest.
_SPACE_PARTS, _TIME_PARTS = (4, 8, 16, 48), (1, 2, 4, 16)
_BATCH = 4096


@dataclass(frozen=True)
class Defect:
    """The worst defect on one grid, and the level, place and time of the test that found it."""

    cells: int
    value: float
    level: float
    x: float
    t: float


@dataclass(frozen=True, eq=False)
class Production:
    """The worst defect over the levels, for narrow bumps centred at each (t, x)."""

    x: Array
    t: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Measurement:
    """`tests` holds every defect, as [time bump, level, space bump]; `scale` is their size."""

    worst: Defect
    tests: Array
    production: Production
    scale: float


def check_applies(
    law: Law, domain: tuple[float, float], states: tuple[float, float], t: float
) -> None:
    """Refuse a model for which Kruzhkov's inequality is not the entropy condition."""
    reason = None
    if law.has_components:
        reason = "it is a system (check the scalar law of the component that sets its speed)"
    elif CONV in law.flux_context:
        reason = "its flux is nonlocal"
    elif X in law.flux_context:
        (flux,) = law.fluxes
        if flux.has(Call):
            reason = "its flux is a Python function of x, which may jump"
        for share in (0.37, 0.81):
            at = {U: rational(states[0] + share * (np.ptp(states) or 1)), T: rational(share * t)}
            if jumps(substitute(flux, at), X, *domain).size:
                reason = "its flux jumps in x"
    if reason:
        raise InputError(f"Kruzhkov's inequality does not apply to this model: {reason}.")


class WeakForm:
    """Integrates the inequality over snapshots: exactly in x, and by the trapezoidal rule in t."""

    def __init__(
        self,
        law: Law,
        edges: Array,
        periodic: bool,
        span: tuple[float, float],
        states: tuple[float, float],
    ) -> None:
        self.law, self.x = law, (edges[1:] + edges[:-1]) / 2
        self.levels = np.linspace(*states, LEVELS)
        self.space = Bumps.across(edges[0], edges[-1], _SPACE_PARTS, periodic)
        self.time = Bumps.from_start(*span, _TIME_PARTS)
        self.areas = np.diff(self.space.primitives(edges), axis=0)
        self.rises = np.diff(self.space.values(edges), axis=0)
        self.total = np.zeros((len(self.time.centres), LEVELS, len(self.space.centres)))
        self.weights = np.zeros(len(self.time.centres))
        self.last: tuple[float, Array, Array] | None = None
        self.scale = 0.0

    def add(self, t: float, u: Array) -> None:
        """Take in the next snapshot."""
        entropy, flow = self._integrals(t, u)
        if self.last is None:
            self.total += self.time.values(np.array(t))[:, None, None] * entropy
        else:
            before, old_entropy, old_flow = self.last
            rise, area = (
                np.diff(of(np.array([before, t])), axis=0)[0]
                for of in (self.time.values, self.time.primitives)
            )
            on = area > 0
            self.total[on] += (
                rise[on, None, None] * (entropy + old_entropy)
                + area[on, None, None] * (flow + old_flow)
            ) / 2
            self.weights += area
        self.last = t, entropy, flow

    def _integrals(self, t: float, u: Array) -> tuple[Array, Array]:
        """Integrate the entropy, and its flux and source, against each bump in x."""
        (flux,), levels = self.law.fluxes, self.levels[:, None]
        entropy, flow = np.zeros((2, *self.total.shape[1:]))
        for start in range(0, len(u), _BATCH):
            part = slice(start, start + _BATCH)
            here = {U: u[part], X: self.x[part], T: t}
            at_levels = here | {U: levels}
            side, values = np.sign(u[part] - levels), evaluate(flux, here)
            entropy += np.abs(u[part] - levels) @ self.areas[part]
            entropy_flux = side * (values - evaluate(flux, at_levels))
            flow += entropy_flux @ self.rises[part]
            if self.law.sources or flux.has(X):
                source = sum(evaluate(s, here) for s in self.law.sources)
                flow += (side * (source - evaluate(derivative(flux, X), at_levels))) @ self.areas[
                    part
                ]
            self.scale = max(self.scale, float(np.abs(entropy_flux).max()))
        return entropy, flow

    def result(self) -> Measurement:
        """Return the defects."""
        defects = -self.total / self.weights[:, None, None]
        if not np.isfinite(defects).all():
            raise InputError("The flux is undefined at some of the states, or between them.")
        fine_t, fine_x = (bumps.radii == bumps.radii[-1] for bumps in (self.time, self.space))
        tests = defects[~fine_t][:, :, ~fine_x]
        i, level, j = np.unravel_index(np.argmax(tests), tests.shape)
        place = (self.levels[level], self.space.centres[j], self.time.centres[i])
        worst = Defect(len(self.x), max(float(tests.max()), 0.0), *map(float, place))
        picture = defects[fine_t][:, :, fine_x].max(axis=1)
        production = Production(self.space.centres[fine_x], self.time.centres[fine_t], picture)
        # Round-off in the entropy's own integral shows even where no flux does.
        content = np.abs(self.levels).max() * self.space.radii[0] / self.time.radii[-1]
        return Measurement(worst, tests, production, self.scale + 1e-3 * float(content))
