"""Godunov's flux of a scalar law, and that at a jump in x. docs/proofs/faces.md derives them."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import accumulate

from weakasym.formulas.nodes import Expr, Lower, Upper, Where, clip, substitute
from weakasym.formulas.symbols import U


def states_between(a: Expr, b: Expr, states: Sequence[Expr]) -> list[Expr]:
    """Move each of `states` to the nearest point between a and b."""
    return [clip(state, Lower(a, b), Upper(a, b)) for state in states]


def godunov_flux(flux: Callable[[Expr], Expr], a: Expr, b: Expr, critical: Sequence[Expr]) -> Expr:
    """Return the least flux on [a, b] if a < b, and otherwise the greatest on [b, a].

    The flux must be monotone between each two of the `critical` states.
    """
    values = [flux(state) for state in (a, b, *states_between(a, b, critical))]
    return Where(b - a, reduce(Lower, values), reduce(Upper, values))


def jump_flux(left: Expr, right: Expr, a: Expr, b: Expr, critical: Sequence[Expr]) -> Expr:
    """Return the flux between the states a and b, where H jumps from `left` to `right`.

    It is the common value of G_left(a, m) and G_right(m, b), with G Godunov's flux. The first
    falls with m and the second rises. If the sorted `critical` states hold every turning point
    and crossing of the two fluxes, that value is the greatest of their minima at those states.
    """
    sent = _godunov_from(left, a, critical, Lower, Upper)
    received = _godunov_from(right, b, critical, Upper, Lower)
    return reduce(Upper, map(Lower, sent, received))


def _godunov_from(
    flux: Expr, state: Expr, critical: Sequence[Expr], above: type, below: type
) -> list[Expr]:
    """Return the running extremum of the flux from `state` to each of the critical states."""
    own = substitute(flux, {U: state})
    values = [(m - state, substitute(flux, {U: m})) for m in critical]
    upward = accumulate((Where(gap, value, own) for gap, value in values), above, initial=own)
    downward = accumulate((Where(gap, own, v) for gap, v in reversed(values)), below, initial=own)
    pairs = zip(list(upward)[1:], list(downward)[:0:-1], strict=True)
    return [Where(gap, up, down) for (gap, _), (up, down) in zip(values, pairs, strict=True)]


def capped(flux: Expr, stretches: Sequence[Sequence[Expr]]) -> Expr:
    """Cut a flux back to what each stretch can carry, given its values at the critical states."""
    for values in stretches:
        flux = clip(flux, reduce(Lower, values), reduce(Upper, values))
    return flux
