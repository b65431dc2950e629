"""Evaluate the flux inside its range, where the formula outside would do harm.

Round-off puts some states a few floats outside the range. If the range ends on a kink, the flux
has a slope there that k and the step do not cover, and the round-off could grow without bound. So
such states are moved back for the flux. States that are truly outside, as those of a scheme that
overshoots are, only stop where the flux jumps or overflows, as exp(−1/u) does below 0.
"""

from collections.abc import Sequence

import numpy as np
import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.formulas.calculus import BRANCHING, breakpoints
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Magnitude, Where, clip, variable
from weakasym.formulas.symbols import U
from weakasym.formulas.tabulated.tables import Lookup
from weakasym.ranges.shape import just_inside
from weakasym.tolerances import STATE_ROUND_OFF

_ENDS = variable("held_low"), variable("held_high")
_INNER_ENDS = variable("inner_low"), variable("inner_high")
_STOPS = variable("stop_low"), variable("stop_high")
_BAND = variable("held_band")
# How far a scheme may overshoot, and the least change that is a jump, as fractions of the ranges.
_OVERSHOOT, _JUMP = 0.25, 1e-6


def holding_limits(law: Law, region: Region) -> dict[sympy.Symbol, float]:
    """Return the constants that held states need; none if there is no need to hold them."""
    flux = law.core.flux if law.core else law.scalar_flux
    if flux is None or not flux.has(*BRANCHING, Lookup):
        return {}
    ends = region.box[_component(law)]
    stops = _stops(region.at_typical(flux), *ends)
    if not (law.shape(region).ends_on_cut or np.isfinite(stops).any()):
        return {}
    values = (*ends, *just_inside(*ends), *stops, STATE_ROUND_OFF * max(map(abs, ends)))
    return dict(zip((*_ENDS, *_INNER_ENDS, *_STOPS, _BAND), values, strict=True))


def _stops(flux: Expr, low: float, high: float) -> tuple[float, float]:
    """Return the nearest states below and above the range beyond which the flux is of no use."""
    margin = _OVERSHOOT * (high - low)
    cuts = breakpoints(flux, U, low - margin, high + margin)
    nudge = STATE_ROUND_OFF * np.abs(cuts)
    left, right = (evaluate(flux, {U: cuts + side * nudge}) for side in (-1, 1))
    size = np.ptp(evaluate(flux, {U: np.linspace(low, high, 9)}))
    with np.errstate(invalid="ignore"):
        breaks = ~(np.abs(right - left) <= _JUMP * size)
    below = (cuts + nudge)[breaks & (cuts < low) & np.isfinite(right)]
    above = (cuts - nudge)[breaks & (cuts > high) & np.isfinite(left)]
    return float(below.max(initial=-np.inf)), float(above.min(initial=np.inf))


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
    return Where(Magnitude(value - nearest) - _BAND, clip(value, *_STOPS), nearest)
