"""Reconstruct how far the unknowns are from each cell's steady profile.

The jumps are those between the carried states, so at a steady state there are none.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import sympy

from weakasym.equations.balance.half_cell import State
from weakasym.equations.waves.linear import Factors
from weakasym.formulas.nodes import Expr, Lower, substitute
from weakasym.schemes.balanced.cells import Cell, all_moved
from weakasym.schemes.reconstruction.limiters import mc_rise, minmod_rise
from weakasym.schemes.reconstruction.weno import weno_rise

# From the jumps around cell j, the rises to its right face and to its left.
Rises = Callable[[Cell, Sequence[Expr]], tuple[Expr, Expr]]


def linear(cell: Cell) -> tuple[State, State]:
    """Limit by MC, or by minmod if a field may be nonconvex."""

    def rises(cell: Cell, jumps: Sequence[Expr]) -> tuple[Expr, Expr]:
        limiter = mc_rise if cell.stencil.variant.convexity else minmod_rise
        rise = cell.stencil.named("rise", limiter(*jumps))
        return rise, -rise

    return _rises(cell, range(-1, 1), rises)


def weno(cell: Cell) -> tuple[State, State]:
    """Reconstruct by WENO-Z."""

    def rises(cell: Cell, jumps: Sequence[Expr]) -> tuple[Expr, Expr]:
        is_convex = bool(cell.stencil.variant.convexity)
        return weno_rise(cell.stencil, jumps, is_convex), -weno_rise(
            cell.stencil, jumps[::-1], is_convex
        )

    return _rises(cell, range(-2, 2), rises)


def _rises(cell: Cell, faces: range, rises: Rises) -> tuple[State, State]:
    right, left = cell.first_order
    pairs = zip(right.state, all_moved(left.state, 1), strict=True)
    jumps = cell.stencil.all_named("jump", (b - a for a, b in pairs))
    split, combined = _basis(cell)
    strengths = zip(*(split(all_moved(jumps, face)) for face in faces), strict=True)
    to_right, to_left = zip(*(rises(cell, own) for own in strengths), strict=True)
    return combined(to_right), combined(to_left)


def _basis(cell: Cell) -> tuple[Any, Any]:
    """Split a jump into waves, and add waves up, if the law has a contact.

    Limited one by one, the unknowns would give a contact a spike in the pressure.
    """
    local, site = cell.law.local, cell.right.site
    fields = local.fields
    if len(cell.u) < 3 or fields is None or not fields.regular:
        return list, list
    meanings = {s: site.keep(site.in_cell(value, cell.u)) for s, value in fields.meanings}

    def entry(formula: Expr) -> Expr:
        return site.in_cell(substitute(formula, meanings), cell.u)

    lower, upper = ([list(map(entry, row)) for row in m] for m in (fields.lower, fields.upper))
    vectors = Factors(lower, upper, cell.stencil.keep)

    def combined(strengths: State) -> State:
        in_rows = vectors.times(site.kept(strengths))
        return site.kept([in_rows[fields.rows.index(i)] for i in range(len(in_rows))])

    return lambda jump: vectors.solve([jump[i] for i in fields.rows]), combined


def outer_states(cell: Cell, rises: tuple[State, State]) -> tuple[State, State]:
    """Add the rises to the carried states at both faces, if both results are admissible."""
    halves, stencil = (cell.right, cell.left), cell.stencil
    states = [
        stencil.all_named("side", map(sympy.Add, half.carried.state, rise))
        for half, rise in zip(halves, rises, strict=True)
    ]
    pairs = zip(halves, states, strict=True)
    values = [half.site.at_face(g, u) for half, u in pairs for g in cell.law.nonnegative]
    if not values:
        return states[0], states[1]
    least = stencil.named("least", reduce(Lower, values))
    if stencil.variant.optimistic:
        stencil.require(least)
        return states[0], states[1]
    right, left = (
        stencil.chosen(least, u, h.carried.state) for h, u in zip(halves, states, strict=True)
    )
    return right, left
