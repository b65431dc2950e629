"""Evaluate the flux inside its range, if that range ends on a kink.

Round-off puts some states a few floats outside the range. Beyond a kink the flux has a slope that
k and the step do not cover, and there the round-off could grow without bound. So such states are
moved back for the flux. States that are truly outside are left as they are.
"""

from collections.abc import Sequence

import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.formulas.calculus import BRANCHING
from weakasym.formulas.nodes import Expr, Magnitude, Where, clip, variable
from weakasym.formulas.tables import Lookup
from weakasym.ranges.shape import just_inside

_ENDS = variable("held_low"), variable("held_high")
_INNER_ENDS = variable("inner_low"), variable("inner_high")
_BAND = variable("held_band")
# How far outside round-off can take a state, as a fraction of the largest state.
_ROUND_OFF = 1e-12


def holding_limits(law: Law, region: Region) -> dict[sympy.Symbol, float]:
    """Return the constants that held states need; none if the range does not end on a kink."""
    has_kinks = any(flux.has(*BRANCHING, Lookup) for flux in law.fluxes)
    if not (has_kinks and law.shape(region).ends_on_cut):
        return {}
    ends = region.box[_component(law)]
    values = (*ends, *just_inside(*ends), _ROUND_OFF * max(map(abs, ends)))
    return dict(zip((*_ENDS, *_INNER_ENDS, _BAND), values, strict=True))


def held_in(value: Expr) -> Expr:
    """Hold a scalar state within its range. That is enough for H, which is continuous."""
    return _held(value, *_ENDS)


def held_inside(law: Law, state: Sequence[Expr]) -> list[Expr]:
    """Hold a state off the ends of its range too, since H′ and f may jump there."""
    held = list(state)
    held[_component(law)] = _held(state[_component(law)], *_INNER_ENDS)
    return held


def _component(law: Law) -> int:
    return law.core.component if law.core else 0


def _held(value: Expr, low: Expr, high: Expr) -> Expr:
    nearest = clip(value, low, high)
    return Where(Magnitude(value - nearest) - _BAND, value, nearest)
