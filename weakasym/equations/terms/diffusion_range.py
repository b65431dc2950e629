"""The range of a diffusion coefficient D(u), which may jump and may vanish."""

from contextlib import suppress
from functools import lru_cache

import numpy as np
import sympy
from sympy.polys.polyerrors import BasePolynomialError

from weakasym.equations.scalar.flux_ranges import sampled_extent
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, rational
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import U
from weakasym.ranges import exact_extrema as exact
from weakasym.ranges.enclosure import Enclosable, Unbounded, enclosed_extent
from weakasym.ranges.extent import Extent, Named, Undecided, hull, largest, numeric, sign
from weakasym.ranges.shape import piece_samples
from weakasym.tolerances import FORMULA_ROUND_OFF

# An enclosure of a D that touches 0 may reach this far below it, as a fraction of max D.
_ENCLOSURE_SLACK = 1e-8


@lru_cache(maxsize=256)
def diffusion_range(diffusion: Expr, low: Expr | float, high: Expr | float) -> Extent:
    """Return the range of D on [low, high], and refuse a D that is negative or unbounded there."""
    low, high = (end if isinstance(end, sympy.Basic) else rational(end) for end in (low, high))
    if any(part.free_symbols - {U} for part in (diffusion, low, high)):
        return _symbolic_range(diffusion, low, high)
    states = piece_samples(diffusion, U, float(numeric(low)), float(numeric(high)), 2049)
    values = evaluate(diffusion, {U: states})
    if not np.isfinite(values).all():
        raise _unbounded(states[~np.isfinite(values)][0])
    if values.min() < -FORMULA_ROUND_OFF * np.abs(values).max():
        raise _negative(f"{values.min():.6g} where the unknown is {states[values.argmin()]:.6g}")
    if diffusion.has(Call):
        return sampled_extent(values.clip(min=0))
    try:
        extent = _exact_range(diffusion, low, high)
    except (Undecided, BasePolynomialError):
        try:
            extent = enclosed_extent(Enclosable(diffusion, U), low, high)
        except Unbounded as trouble:
            _check_bounded_near(diffusion, trouble.point, states, float(values.max()))
            return sampled_extent(values.clip(min=0))
    if numeric(extent.low) < -_ENCLOSURE_SLACK * numeric(extent.high):
        raise _negative(f"as low as {float(numeric(extent.low)):.6g} on the range")
    return Extent(largest(extent.low, 0), extent.high, extent.kind)


def _exact_range(diffusion: Expr, low: Expr, high: Expr) -> Extent:
    pieces = exact.split(diffusion, low, high)
    for piece in pieces:
        exact.check_tractable(piece.formula)
        pole = exact.pole_of(piece)
        if pole is not None:
            raise _unbounded(pole)
    # At an end that lies on a cut, D may have the value of the outside.
    ends = [piece for end in (low, high) for piece in exact.split(diffusion, end, end)]
    for piece in ends:
        exact.check_tractable(piece.formula)
    return hull(map(exact.rational_extent, pieces + ends))


def _symbolic_range(diffusion: Expr, low: Expr, high: Expr) -> Extent:
    try:
        extent = _exact_range(diffusion, low, high)
    except (Undecided, BasePolynomialError):
        try:
            extent = exact.monotone_extent(diffusion, low, high)
        except (Undecided, BasePolynomialError):
            return Named.of("D")
    with suppress(Undecided):
        if sign(extent.low) < 0:
            raise _negative(f"as low as {extent.low} on the range")
    return extent


def _check_bounded_near(diffusion: Expr, point: float, states: np.ndarray, most: float) -> None:
    offsets = 1e-13 * np.abs(states).max() * np.array([-1, 1])
    nearby = evaluate(diffusion, {U: np.clip(point + offsets, states[0], states[-1])})
    if not (np.abs(nearby) <= 2 * most).all():
        raise _unbounded(point)


def _negative(how: str) -> InputError:
    return InputError(
        f"The diffusion is negative, {how}, which makes the problem ill-posed; it must be at "
        "least 0. To cut it off there, write max(..., 0)."
    )


def _unbounded(state: Expr | float) -> InputError:
    shown = state if getattr(state, "free_symbols", None) else f"{float(state):.6g}"
    return InputError(
        f"The diffusion is undefined or infinite where the unknown is {shown}; keep the range and "
        "the data away from that point."
    )
