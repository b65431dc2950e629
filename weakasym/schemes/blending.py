"""Keep quantities from going negative, by blending a sharp flux with a first-order one.

A cell's update is the first-order update plus one correction from each face. The cell allows the
largest share of them for which a quantity g stays above its floor with either correction alone
and with both; a face takes the smaller share of its two cells. If g is concave, as a pressure is,
g then stays above the floor for any smaller shares too. Only fluxes change, so mass is conserved.
For a linear g this is Zalesak's limiter (1979); Xiong, Qiu and Xu (2016) treat the pressure so.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeAlias

import sympy

from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Lower, Upper, Where, clip, substitute
from weakasym.schemes.builder import Builder, moved
from weakasym.schemes.fields import WEIGHT

_Sides: TypeAlias = tuple[Sequence[Expr], Sequence[Expr]]

# The floor, as a share of the quantity's old or first-order value, whichever is less. The high one
# keeps what is divided by the quantity from leaping; the low one only keeps round-off above 0.
HIGH_FLOOR, LOW_FLOOR = sympy.Rational(1, 16), sympy.Rational(1, 2**20)
# In a cell that was empty, the old value counts as this share of the first-order one.
_LEAST_OLD = sympy.Rational(1, 256)
# A bound such as 1 − a − b ≥ 0 is known only to the round-off of its constant.
_ROUND_OFF = sympy.Rational(1, 2**50)
# Keeps 0/0 out of the shares; just above the smallest normal number.
_NO_LOSS = sympy.Rational(1, 2**1000)


def conservative(fluxes: Sequence[Expr]) -> _Sides:
    """Return what a face takes from the cell on its left, and gives to the cell on its right."""
    return fluxes, fluxes


def blended(
    builder: Builder,
    sharp: Sequence[Expr],
    safe: Sequence[Expr],
    quantities: Sequence[Expr],
    floor: Expr = LOW_FLOOR,
    sides: Callable[[Sequence[Expr]], _Sides] = conservative,
) -> list[Expr]:
    """Return fluxes that equal the `sharp` ones wherever those keep the `quantities` positive.

    The `safe` fluxes must keep them so. Each quantity need be concave only where the earlier ones
    are positive. For fluxes that hold forces too, `sides` replaces `conservative`.
    """
    if not quantities:
        return list(sharp)
    sharp, safe = builder.all_named("sharp", sharp), builder.all_named("safe", safe)
    excess = builder.all_named("excess", (a - b for a, b in zip(sharp, safe, strict=True)))
    first_order = builder.all_named(
        "first_order",
        (
            u + WEIGHT * (moved(given, -1) - taken)
            for u, taken, given in zip(builder.cell, *sides(safe), strict=True)
        ),
    )
    share = sympy.S.One
    for quantity in quantities:
        allowed = _allowed_share(builder, quantity, first_order, sides(excess), share, floor)
        share = builder.named("share", share * allowed)
    share = builder.named("share", Lower(share, moved(share, 1)))
    # Starting from the nearer flux makes it exact at both ends, with no round-off of the other.
    return [
        Where(share - sympy.S.Half, high - (1 - share) * extra, low + share * extra)
        for high, low, extra in zip(sharp, safe, excess, strict=True)
    ]


def _allowed_share(
    builder: Builder,
    quantity: Expr,
    start: list[Expr],
    excess: _Sides,
    share: Expr,
    floor: Expr,
) -> Expr:
    """Return the part of `share` of the corrections that keeps one quantity above its floor."""
    state, (taken, given) = builder.law.state, excess
    value = builder.named("value", builder.at(quantity, start))
    old = builder.at(quantity, builder.cell)
    room = value - floor * clip(old, _LEAST_OLD * value, value)
    slopes = [derivative(quantity, u) for u in state]
    if any(slope.has(*state) for slope in slopes):
        scale = builder.named("scale", share * WEIGHT)
        from_left = [scale * moved(extra, -1) for extra in given]
        to_right = [scale * extra for extra in taken]
        with_left = builder.all_named("trial", map(sympy.Add, start, from_left))
        trials = [
            with_left,
            builder.all_named("trial", (u - out for u, out in zip(start, to_right, strict=True))),
            builder.all_named("trial", (u - d for u, d in zip(with_left, to_right, strict=True))),
        ]
        loss = value - reduce(Lower, (builder.at(quantity, trial) for trial in trials))
    else:
        weights = [builder.at(slope, builder.cell) for slope in slopes]
        leaving = sympy.Add(*map(sympy.Mul, weights, taken))
        entering = sympy.Add(*map(sympy.Mul, weights, (moved(extra, -1) for extra in given)))
        loss = share * WEIGHT * (Upper(leaving, 0) - Lower(entering, 0))
        constant = substitute(quantity, dict.fromkeys(state, 0))
        room += _ROUND_OFF * builder.at(constant, builder.cell)
    loss, room = builder.named("loss", loss), builder.named("room", Upper(room, 0))
    return Where(loss - room, room / Upper(loss, _NO_LOSS), 1)
