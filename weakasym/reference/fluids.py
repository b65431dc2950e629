"""Exact solutions of an ideal gas and of shallow water, from steps whose waves have not met."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.data.initial import Steps
from weakasym.equations.ends.base import End
from weakasym.equations.model import Model
from weakasym.errors import InputError
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import substitute
from weakasym.formulas.symbols import T, X
from weakasym.models.riemann import Fluid, Piece, Primitive, Water
from weakasym.reference.base import ExactSolver, NoExactSolution, Reference, Wave


@dataclass(frozen=True)
class _Medium:
    """A fluid, with the way between its components and its primitive state."""

    fluid: Fluid
    gravity: float | None = None

    def primitive(self, u: Array) -> Primitive:
        velocity = u[1] / u[0] if u[0] else 0.0
        if self.gravity:
            pressure = self.gravity * u[0] ** 2 / 2
        else:
            pressure = (self.fluid.gamma - 1) * (u[2] - u[1] * velocity / 2)
        if u[0] < 0 or pressure < 0 or (u[0] == 0 and u.any()):
            raise InputError(f"The state {', '.join(f'{v:g}' for v in u)} is not admissible.")
        return Primitive(float(u[0]), float(velocity), float(pressure))

    def components(self, density: Any, velocity: Any, pressure: Any) -> Array:
        energy = pressure / (self.fluid.gamma - 1) + density * velocity**2 / 2
        return np.array([density, density * velocity, energy][: 2 if self.gravity else 3])

    def integral(self, state: Sequence[Any], speed: Array) -> Array:
        """Return ξu − F(u) at ξ = `speed`: the integral of a Riemann solution over ξ = x/t."""
        density, velocity, pressure = np.broadcast_arrays(*state, speed)[:3]
        u = self.components(density, velocity, pressure)
        pressure_flux = np.array([0 * speed, pressure, pressure * velocity])
        return (speed - velocity) * u - pressure_flux[: len(u)]

    def averages(self, pieces: list[Piece], speeds: Array) -> Array:
        """Average a Riemann solution between the sorted values `speeds` of x/t."""
        states = [pieces[0].left, *(piece.right for piece in pieces)]
        edges = [edge for piece in pieces for edge in (piece.left_speed, piece.right_speed)]
        # Even regions are constant, and odd ones are fans.
        regions = np.searchsorted(np.maximum.accumulate(edges), speeds, side="right")
        integrals = np.empty((len(self.components(*states[0])), len(speeds)))
        for region in np.unique(regions):
            at, (index, is_fan) = regions == region, divmod(region, 2)
            state = self.fluid.in_fan(pieces[index], speeds[at]) if is_fan else states[index]
            integrals[:, at] = self.integral(state, speeds[at])
        constants = np.transpose([self.components(*state) for state in states])
        is_constant = (np.diff(regions) == 0) & (regions[1:] % 2 == 0)
        return np.where(
            is_constant, constants[:, regions[1:] // 2], np.diff(integrals) / np.diff(speeds)
        )


def _medium_of(model: Model) -> _Medium | None:
    """Recognize the two fluids by their fluxes, so that typed ones have exact solutions too."""
    law = model.law
    if len(law.state) not in (2, 3) or law.flux_context or law.products or law.carries_states:
        return None
    density, momentum, *energy = law.state
    at_rest = substitute(law.fluxes[1], {u: int(u != momentum) for u in law.state})
    if not (at_rest.is_number and at_rest.is_positive):
        return None
    velocity = momentum / density
    pressure = at_rest * (energy[0] - momentum * velocity / 2 if energy else density**2)
    fluxes = [
        momentum,
        momentum * velocity + pressure,
        *((e + pressure) * velocity for e in energy),
    ]
    if any(simplified(a - b) != 0 for a, b in zip(fluxes, law.fluxes, strict=True)):
        return None
    return _Medium(Fluid(float(at_rest + 1))) if energy else _Medium(Water(), float(2 * at_rest))


class FluidSolver(ExactSolver):
    """Riemann problems, side by side. Waves pass an outflow end as if it were not there."""

    def covers(self, model: Model) -> bool:
        return _medium_of(model) is not None and not (model.law.sources or model.law.diffusion)

    def waves(self, model: Model, left: Array, right: Array) -> tuple[Wave, ...]:
        medium = _medium_of(model)
        assert medium is not None
        names = ("h", "v") if medium.gravity else ("rho", "v", "p")

        def named(state: Primitive) -> dict[str, float]:
            return dict(zip(names, state, strict=False))

        pieces = medium.fluid.pieces(medium.primitive(left), medium.primitive(right))
        return tuple(
            Wave(p.kind, named(p.left), named(p.right), p.left_speed, p.right_speed) for p in pieces
        )

    def references(self, model: Model, t: float, grids: Sequence[int]) -> list[Reference]:
        medium = _medium_of(model)
        assert medium is not None
        fans = [
            (x, pieces)
            for x, left, right in _jumps(model)
            if (pieces := medium.fluid.pieces(medium.primitive(left), medium.primitive(right)))
        ]
        spans = [
            (x + t * pieces[0].left_speed, x + t * pieces[-1].right_speed) for x, pieces in fans
        ]
        _check_apart(model, [x for x, _ in fans], spans)
        references = []
        for cells in grids:
            u, faces = model.averages(cells), model.grid(cells).faces
            for (x, pieces), (low, high) in zip(fans, spans, strict=True):
                # Cells that other waves have reached too keep what those did to them.
                sides = np.transpose(
                    [medium.components(*s) for s in (pieces[0].left, pieces[-1].right)]
                )
                start = np.array([Steps(values, np.array([x])).averages(faces) for values in sides])
                reached = (faces[1:] > min(low, x)) & (faces[:-1] < max(high, x))
                u = np.where(reached, u - start + medium.averages(pieces, (faces - x) / t), u)
            references.append(Reference(u))
        return references


def _jumps(model: Model) -> list[tuple[float, Array, Array]]:
    """List each jump of the data, with the two that the ends make, and its two states."""
    if not all(isinstance(profile, Steps) for profile in model.profiles):
        raise NoExactSolution("the initial data of a system must be steps")
    low, high = model.domain
    cuts = np.unique(np.concatenate([[low, high], *(p.cuts(low, high) for p in model.profiles)]))
    states = list(
        np.transpose([profile.at((cuts[1:] + cuts[:-1]) / 2) for profile in model.profiles])
    )
    before = _beyond(model.ends[0], states[0], states[-1])
    after = _beyond(model.ends[1], states[-1], states[0])
    return [(x, *pair) for x, pair in zip(cuts, pairwise([before, *states, after]), strict=True)]


def _beyond(end: End, inside: Array, opposite: Array) -> Array:
    if end.periodic or end.copies_inside:
        return opposite if end.periodic else inside
    if end.mirrors:
        return inside * [1, -1, 1][: len(inside)]
    if end.state is None or any(formula.has(T, X) for formula in end.state):
        raise NoExactSolution("the state at an end is given only in part, or it varies")
    return np.array([evaluate(formula, {}) for formula in end.state])


def _check_apart(model: Model, origins: list[float], spans: list[tuple[float, float]]) -> None:
    if any(first[1] > second[0] for first, second in pairwise(spans)):
        raise NoExactSolution("the waves from two jumps have met by then")
    (low, high), (left, right) = model.domain, model.ends
    for x, (start, stop) in zip(origins, spans, strict=True):
        hits_left = x > low > start and not left.copies_inside
        if hits_left or (x < high < stop and not right.copies_inside):
            raise NoExactSolution("a wave has reached an end by then, and it is not an outflow end")
