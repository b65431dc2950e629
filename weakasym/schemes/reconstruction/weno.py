"""Fifth-order states by WENO-Z (Borges, Carmona, Costa and Don, 2008).

Three parabolas each give a value at a face. With Jiang and Shu's smoothness indicators β (1996)
and τ = |β₀ − β₂|, parabola k has the weight αₖ = dₖ·(1 + (τ/βₖ)²), where d = (1, 6, 3) runs from
the far side of the cell to the near one.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from typing import NamedTuple

import sympy

from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.waves.linear import dot
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Lower, Upper, Where
from weakasym.schemes.faces import FaceStates, Rule, Waves
from weakasym.schemes.fields import CELLS, jump, moved
from weakasym.schemes.fluxes.products import steady_jumps, to_face
from weakasym.schemes.fluxes.speeds import cell_fluxes
from weakasym.schemes.fluxes.wet_dry import wetness
from weakasym.schemes.reconstruction.basis import Basis
from weakasym.schemes.reconstruction.limiters import (
    capped_rise,
    flat_beside_jumps,
    minmod_rise,
    span,
)
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.update.blending import LOW_FLOOR

# The least smoothness indicator, as a share of their sum. It only keeps the weights from all
# vanishing, so the scheme has no scale of its own, and no units change it.
_LEAST_INDICATOR = sympy.Rational(1, 10**20)
# A cell is a hole if the density is this many times its own on both sides, within two cells.
_HOLE = 3
# The faces, and the cells, relative to j, from which the states at the face j+½ are made.
_FACES, _CELLS = range(-2, 3), range(-2, 4)

_Regularization = Callable[[list[Expr]], list[Expr]]


class _Weights(NamedTuple):
    """Each αₖ/dₖ, up to a common factor; each (τ/βₖ)²; and each parabola's second difference."""

    alpha: list[Expr]
    roughness: list[Expr]
    bends: list[Expr]


def _z_weights(stencil: Stencil, d: Sequence[Expr], regularized: _Regularization) -> _Weights:
    """Weigh the parabolas of a cell, given the four jumps around it."""
    bends = stencil.all_named("bend", (d[k + 1] - d[k] for k in range(3)))
    slopes = (2 * d[1] + bends[0], d[1] + d[2], 2 * d[2] - bends[2])
    # These are four times Jiang and Shu's.
    beta = regularized([13 * bends[k] ** 2 / 3 + slopes[k] ** 2 for k in range(3)])
    beta = stencil.all_named("beta", beta)
    tau_squared = stencil.named("tau_squared", (beta[0] - beta[2]) ** 2)
    squares = stencil.all_named("beta_squared", (value**2 for value in beta))
    # The common factor is the product of the three squares, which saves the divisions.
    alpha = ((squares[k] + tau_squared) * squares[k - 1] * squares[k - 2] for k in range(3))
    per_product = stencil.named("per_product", tau_squared / sympy.Mul(*squares))
    roughness = [per_product * squares[k - 1] * squares[k - 2] for k in range(3)]
    return _Weights(stencil.all_named("alpha", alpha), roughness, bends)


def _against_ramp(index: int, beta: list[Expr]) -> list[Expr]:
    """Add the β of a ramp across the range and the domain, which keeps the order at extrema."""
    return [1 + (CELLS / span(index)) ** 2 * value for value in beta]


def _against_sum(stencil: Stencil, beta: list[Expr]) -> list[Expr]:
    beta = stencil.all_named("beta", beta)
    scale = stencil.named("scale", 1 / (sum(beta) + TINY**4))
    return [value * scale + _LEAST_INDICATOR for value in beta]


def weno_components(stencil: Stencil) -> FaceStates:
    """Reconstruct each component of a law whose range is known."""
    at_right, at_left = [], []
    for index, u in enumerate(stencil.state):
        d = stencil.all_named("jump", (u.jump(n) for n in range(-2, 2)))
        alpha, roughness, bends = _z_weights(stencil, d, partial(_against_ramp, index))
        # Both faces share how far each outer parabola is from the middle one, times its weight.
        first = stencil.named("first", alpha[0] * (bends[0] - bends[1]))
        last = stencil.named("last", alpha[2] * (bends[1] - bends[2]))
        common = stencil.named("common", alpha[0] + alpha[2] + 6 * alpha[1])
        sixfold = (
            d[1] + 2 * d[2] + (2 * first + 3 * last) / (common + 2 * alpha[2]),
            d[2] + 2 * d[1] + (2 * last + 3 * first) / (common + 2 * alpha[0]),
        )
        rises = [rise / 6 for rise in stencil.all_named("weno", sixfold)]
        if not stencil.variant.convexity:
            # Under a nonconvex flux, the states next to a jump fall back to the cautious ones.
            share = stencil.named("fallback", Lower(sympy.Add(*roughness), 1))
            rises = [rise + share * (capped_rise(d[1], d[2], index) - rise) for rise in rises]
        ahead, behind = (flat_beside_jumps(stencil, rise) for rise in rises)
        at_right.append(stencil.named("east", u(0) + ahead))
        at_left.append(stencil.named("west", u(0) - behind))
    right = [moved(value, 1) for value in at_left]
    return FaceStates(at_right, right, _simpson(stencil, at_right, right))


def weno_rise(stencil: Stencil, jumps: Sequence[Expr], is_convex: bool = True) -> Expr:
    """Return the rise of a system's quantity to a face, given the four jumps toward that face."""
    a, b, c, d = jumps = stencil.all_named("jump", jumps)
    alpha, roughness, _ = _z_weights(stencil, jumps, partial(_against_sum, stencil))
    # A plain weighted sum leaves no round-off of a large jump in an empty cell beside it.
    weights = stencil.all_named("weight", (alpha[0], 6 * alpha[1], 3 * alpha[2]))
    total = dot(weights, (5 * b - 2 * a, b + 2 * c, 4 * c - d))
    rise = stencil.named("weno", total / (6 * sympy.Add(*weights)))
    if is_convex:
        return rise
    share = Lower(reduce(Upper, roughness), 1)
    return rise + share * (minmod_rise(b, c) - rise)


def weno_steady_quantities(stencil: Stencil[SystemLaw]) -> FaceStates:
    """Reconstruct each steady quantity of a system."""
    cell_fluxes(stencil)
    is_convex, rises, falls = bool(stencil.variant.convexity), [], []
    for jumps in zip(*(steady_jumps(stencil, n) for n in _FACES), strict=True):
        rises.append(
            weno_rise(stencil, jumps[:4], is_convex) * flat_beside_jumps(stencil, sympy.S.One)
        )
        beyond = moved(flat_beside_jumps(stencil, sympy.S.One), 1)
        falls.append(weno_rise(stencil, jumps[:0:-1], is_convex) * beyond)
    return _system_states(stencil, rises, falls)


def weno_waves(stencil: Stencil[SystemLaw]) -> FaceStates:
    """Reconstruct the steady quantities in the characteristic fields of the face."""
    cell_fluxes(stencil)
    basis, rises, falls, remainders = Basis(stencil), [], [], []
    strengths = [basis.strengths(steady_jumps(stencil, n)) for n in _FACES]
    for jumps in zip(*strengths, strict=True):
        rises.append(weno_rise(stencil, jumps[:4]))
        falls.append(weno_rise(stencil, jumps[:0:-1]))
        remainders.append(jumps[2] - rises[-1] - falls[-1])
    states = _system_states(stencil, basis.combined(rises), basis.combined(falls))
    return states._replace(waves=Waves(basis, strengths[2], remainders))


def weno_flux_waves(stencil: Stencil[SystemLaw]) -> FaceStates:
    """Reconstruct the fluxes from the upwind side: where layers meet, only they are continuous."""
    fluxes, basis, remainders = cell_fluxes(stencil), Basis(stencil), []
    strengths = [basis.strengths([moved(jump(f), n) for f in fluxes]) for n in _FACES]
    for speed, jumps in zip(basis.speeds, zip(*strengths, strict=True), strict=True):
        upwind = [Where(speed, a, b) for a, b in zip(jumps[:4], jumps[:0:-1], strict=True)]
        remainders.append(jumps[2] - 2 * weno_rise(stencil, upwind))
    waves = Waves(basis, basis.strengths(steady_jumps(stencil)), remainders)
    return FaceStates(stencil.cell, stencil.next_cell, waves=waves)


def _system_states(
    stencil: Stencil[SystemLaw], rises: Sequence[Expr], falls: Sequence[Expr]
) -> FaceStates:
    """Return admissible states, given each steady quantity's change from the two cells."""
    cells = stencil.cell, stencil.next_cell
    changes = to_face(stencil, 1), [moved(change, 1) for change in to_face(stencil, -1)]
    sides = [
        stencil.all_named("side", map(sympy.Add, *parts))
        for parts in zip(cells, (rises, [-fall for fall in falls]), changes, strict=True)
    ]
    wet = wetness(stencil, _CELLS, sides)
    left, right = (_usable(stencil, wet, *pair) for pair in zip(sides, cells, strict=True))
    for hole in _holes(stencil):
        left, right = (
            stencil.chosen(hole, cells[0], left),
            stencil.chosen(moved(hole, 1), cells[1], right),
        )
    return FaceStates(left, right, _simpson(stencil, left, right), usable=wet)


def _usable(
    stencil: Stencil[SystemLaw], wet: Expr, state: Sequence[Expr], cell: Sequence[Expr]
) -> list[Expr]:
    """Return the state, or the cell's if it is not admissible, or a tracer's density is near 0."""
    state = stencil.chosen(wet, state, cell) if wet != 1 else stencil.admissible(state, cell)
    for _, density in stencil.law.tracers:
        filling = stencil.value(density, state) - LOW_FLOOR * stencil.value(density, cell)
        state = stencil.chosen(filling, state, cell)
    return state


def _holes(stencil: Stencil[SystemLaw]) -> Iterator[Expr]:
    """Yield values that are above 0 where cell j is a deep hole in an expanding gas.

    A parabola would give its faces several times its density, and drain it at an even pressure,
    until its speed of sound stops the run.
    """
    for density, flux in stencil.law.densities if stencil.law.has_pressure else ():
        amount = stencil.value(density, stencil.cell)
        velocity = stencil.named("velocity", stencil.value(flux / density, stencil.cell))
        rims = (Upper(moved(amount, side), moved(amount, 2 * side)) for side in (-1, 1))
        expansion = moved(velocity, 1) - moved(velocity, -1)
        yield stencil.named("hole", Lower(Lower(*rims) - _HOLE * amount, expansion))


def _simpson(stencil: Stencil, left: Sequence[Expr], right: Sequence[Expr]) -> Rule | None:
    """Return Simpson's rule on cell j, given the states on both sides of the face j+½."""
    if not stencil.law.sources:
        return None
    first, sixth = [moved(value, -1) for value in right], sympy.Rational(1, 6)
    centre = [(6 * u - a - b) / 4 for u, a, b in zip(stencil.cell, first, left, strict=True)]
    middle = stencil.admissible(centre, stencil.cell)
    return [(sixth, -0.5, first), (4 * sixth, 0.0, middle), (sixth, 0.5, left)]
