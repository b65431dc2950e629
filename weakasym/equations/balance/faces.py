"""The flux between two states of a `BalanceLaw` that are in the medium of one face."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import sympy

from weakasym.equations.balance.forces import forces_of
from weakasym.equations.balance.half_cell import Site, State, along_path
from weakasym.equations.riemann.godunov import godunov_flux
from weakasym.equations.terms.diffusion import gauss_rule
from weakasym.equations.terms.sorted import Diffusion
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where
from weakasym.formulas.symbols import T, U, X

Pair = tuple[State, State]


class Sides(NamedTuple):
    """What is `taken` from the cell on the left, and `given` to that on the right."""

    taken: list[Expr]
    given: list[Expr]


def states_on_the_way(site: Site, left: State, right: State) -> list[State]:
    """Return both states, and those between them at which a wave may be faster."""
    between = (
        site.kept([a + share * (b - a) for a, b in zip(left, right, strict=True)])
        for share in site.law.speed_samples
    )
    return [left, right, *between]


def outer_speeds(site: Site, left: State, right: State) -> tuple[Expr, Expr]:
    """Return the lowest and the highest wave speed."""
    spectrum, states = site.law.local.spectrum, states_on_the_way(site, left, right)
    return (
        site.keep(reduce(Lower, (site.at_face(spectrum.lowest, u) for u in states))),
        site.keep(reduce(Upper, (site.at_face(spectrum.highest, u) for u in states))),
    )


def hll_sides(site: Site, left: State, right: State, speeds: tuple[Expr, Expr]) -> Sides:
    """Return Harten, Lax and van Leer's flux, and share the products as it shares a jump.

    With opposite speeds it is Rusanov's.
    """
    terms, (slowest, fastest) = site.law.terms, speeds
    leftward, rightward = site.keep(Lower(slowest, -TINY)), site.keep(Upper(fastest, TINY))
    share = sympy.S.Half if slowest == -fastest else site.keep(rightward / (rightward - leftward))
    forces, sides = forces_of(terms, site.law.invariants), Sides([], [])
    for row, (formula, stored) in enumerate(zip(terms.fluxes, terms.storage, strict=True)):
        path = forces[row].path if row in forces else ()
        a, b = site.kept([site.at_face(formula, u) for u in (left, right)])
        # A quantity that has no flux, such as an adsorbed species, is not smeared.
        moves = formula.has(*site.law.state) or any(slope != 0 for slope in path)
        jump = site.at_face(stored, right) - site.at_face(stored, left) if moves else 0
        flux = site.keep(b + share * (a - b + leftward * jump))
        product = site.keep(along_path(site, site.at_face, path, left, right)) if path else 0
        sides.taken.append(flux + (1 - share) * product)
        sides.given.append(flux - share * product)
    return sides


def sharp_sides(site: Site, left: State, right: State, speeds: tuple[Expr, Expr]) -> Sides:
    """Return Godunov's flux if the law has `critical` states, and else `hll_sides`."""
    law = site.law
    if not law.critical:
        return hll_sides(site, left, right, speeds)

    def flux_at(u: Expr) -> Expr:
        return site.at_face(law.terms.fluxes[0], [u])

    critical = *law.critical, *_sonic_estimates(site, left[0], right[0])
    flux = [site.keep(godunov_flux(flux_at, left[0], right[0], critical))]
    return Sides(flux, flux)


def _sonic_estimates(site: Site, a: Expr, b: Expr) -> list[Expr]:
    """Estimate where a flux turns between two states, if that may change with place or time.

    The `critical` states are those of a few places at t = 0, and would let a fan stand as a shock.
    The zero of the slope's chord is exact for a parabola, and the tangents' crossing for a kink.
    """
    flux = site.law.terms.fluxes[0]
    slope = derivative(flux, U)
    if not slope.has(U) or not without_factors(flux).has(X, T):
        return []
    at_a, at_b, slope_a, slope_b = site.kept(
        [site.at_face(formula, [u]) for formula in (flux, slope) for u in (a, b)]
    )
    turns = site.keep(-slope_a * slope_b)
    gap = site.keep(Where(turns, slope_a - slope_b, 1))
    rises = slope_a * (b - a), at_b - at_a - slope_b * (b - a)
    return site.kept([Where(turns, a + rise / gap, a) for rise in rises])


def without_factors(flux: Expr) -> Expr:
    """Return a scalar flux without its factors in x and t alone. It turns at the same states."""
    return flux.as_independent(U, as_Add=False)[1]


def diffusive_sides(
    site: Site, terms: Sequence[Diffusion], own: Pair, carried: Pair, rises: Sequence[Expr]
) -> tuple[list[Expr], list[Expr]]:
    """Return −D·ΔV for each equation, and a bound on its change with that equation's unknown.

    A potential in x has the `rises` that are given, and its D is that of the `carried` states. Any
    other is integrated between the cells' `own`, where D·V′ may be finite although V is not.
    """
    law = site.law
    fluxes, slopes = ([sympy.S.Zero] * len(law.state) for _ in range(2))
    for (row, coefficient, potential), rise in zip(terms, rises, strict=True):
        gradient = [coefficient * derivative(potential, u) for u in law.state]
        left, right = carried if potential.has(X) else own
        if not potential.has(X):
            fluxes[row] -= along_path(site, site.at_face, gradient, left, right)
        largest = sympy.S.Zero
        for share, weight in gauss_rule(sympy.Add(coefficient, *gradient), law.state):
            state = site.kept([a + share * (b - a) for a, b in zip(left, right, strict=True)])
            largest = Upper(largest, Magnitude(site.at_face(gradient[row], state)))
            if potential.has(X):
                fluxes[row] -= weight * site.at_face(coefficient, state) * rise
        slopes[row] += largest
    return fluxes, slopes
