"""Keep quantities from going negative, by blending a sharp flux with a first-order one.

A cell's update is the first-order update plus one correction from each face. The cell allows the
largest share of them for which a quantity g stays above its floor with either correction alone
and with both; a face takes the smaller share of its two cells. If g is concave, as a pressure is,
g then stays above the floor for any smaller shares too. Only fluxes change, so mass is conserved.
For a linear g this is Zalesak's limiter (1979); Xiong, Qiu and Xu (2016) treat the pressure so.
"""

import operator
from collections.abc import Sequence
from functools import reduce

import sympy

from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Lower, Upper, Where, clip, substitute
from weakasym.schemes.faces import FaceFlux
from weakasym.schemes.fields import WEIGHT, moved
from weakasym.schemes.stencil import Stencil

# The floor, as a share of the quantity's old or first-order value, whichever is less. The high one
# keeps what is divided by the quantity from leaping; the low one only keeps round-off above 0.
HIGH_FLOOR, LOW_FLOOR = sympy.Rational(1, 16), sympy.Rational(1, 2**20)
# In a cell that was empty, the old value counts as this share of the first-order one.
_LEAST_OLD = sympy.Rational(1, 256)
# A bound such as 1 − a − b ≥ 0 is known only to the round-off of its constant.
_LAST_PLACES = sympy.Rational(1, 2**50)
# Keeps 0/0 out of the shares; just above the smallest normal number.
_NO_LOSS = sympy.Rational(1, 2**1000)


def blended(
    stencil: Stencil,
    sharp: FaceFlux,
    safe: FaceFlux,
    quantities: Sequence[Expr],
    floor: Expr = LOW_FLOOR,
) -> FaceFlux:
    """Return fluxes that equal the `sharp` ones wherever those keep the `quantities` positive.

    The `safe` fluxes must keep them so. Each quantity need be concave only where the earlier ones
    are positive.
    """
    if not quantities:
        return sharp
    sharp, safe = sharp.named(stencil, "sharp"), safe.named(stencil, "safe")
    excess = FaceFlux.each(operator.sub, sharp, safe).named(stencil, "excess")
    first_order = stencil.all_named(
        "first_order",
        (u + WEIGHT * gain for u, gain in zip(stencil.cell, safe.inflow, strict=True)),
    )
    share = sympy.S.One
    for quantity in quantities:
        allowed = _allowed_share(stencil, quantity, first_order, excess, share, floor)
        share = stencil.named("share", share * allowed)
    share = stencil.named("share", Lower(share, moved(share, 1)))

    def mixed(high: Expr, low: Expr, extra: Expr) -> Expr:
        # Starting from the nearer flux makes it exact at both ends, with no round-off of the other.
        return Where(share - sympy.S.Half, high - (1 - share) * extra, low + share * extra)

    return FaceFlux.each(mixed, sharp, safe, excess)


def _allowed_share(
    stencil: Stencil,
    quantity: Expr,
    start: list[Expr],
    excess: FaceFlux,
    share: Expr,
    floor: Expr,
) -> Expr:
    """Return the part of `share` of the corrections that keeps one quantity above its floor."""
    state, taken, given = stencil.law.state, excess.taken, excess.given
    value = stencil.named("value", stencil.value(quantity, start))
    old = stencil.value(quantity, stencil.cell)
    room = value - floor * clip(old, _LEAST_OLD * value, value)
    slopes = [derivative(quantity, u) for u in state]
    if any(slope.has(*state) for slope in slopes):
        scale = stencil.named("scale", share * WEIGHT)
        from_left = [scale * moved(extra, -1) for extra in given]
        to_right = [scale * extra for extra in taken]
        with_left = stencil.all_named("trial", map(sympy.Add, start, from_left))
        trials = [
            with_left,
            stencil.all_named("trial", (u - out for u, out in zip(start, to_right, strict=True))),
            stencil.all_named("trial", (u - d for u, d in zip(with_left, to_right, strict=True))),
        ]
        loss = value - reduce(Lower, (stencil.value(quantity, trial) for trial in trials))
    else:
        weights = [stencil.value(slope, stencil.cell) for slope in slopes]
        leaving = sympy.Add(*map(sympy.Mul, weights, taken))
        entering = sympy.Add(*map(sympy.Mul, weights, (moved(extra, -1) for extra in given)))
        loss = share * WEIGHT * (Upper(leaving, 0) - Lower(entering, 0))
        constant = substitute(quantity, dict.fromkeys(state, 0))
        room += _LAST_PLACES * stencil.value(constant, stencil.cell)
    loss, room = stencil.named("loss", loss), stencil.named("room", Upper(room, 0))
    return Where(loss - room, room / Upper(loss, _NO_LOSS), 1)
