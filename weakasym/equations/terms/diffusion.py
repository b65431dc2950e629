"""The term (D u_x)_x: its flux between two states, and the bound on D."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.scalar.sampling import finite_samples, sample_points
from weakasym.errors import InputError
from weakasym.formulas.calculus import breakpoints, derivative, jumps
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Lower, Upper, rational, substitute, variable
from weakasym.formulas.symbols import U
from weakasym.ranges.enclosure import Unbounded
from weakasym.ranges.extent import Extent, Undecided, largest, numeric, sign
from weakasym.ranges.routes import Restriction, extent_of
from weakasym.ranges.shape import piece_samples
from weakasym.tolerances import FORMULA_ROUND_OFF

_MOST_CUTS = 4
# Of max D. A sampled D that is less negative is cut off at 0, as `diffusive_fluxes` does.
_CLEARLY_NEGATIVE = 1e-9
# An enclosure of a D that touches 0 may reach this far below it, as a fraction of max D.
_ENCLOSURE_SLACK = 1e-8


class Diffusivity(NamedTuple):
    """An upper bound on D, and whether it rests on samples."""

    value: float
    is_sampled: bool


def cut(index: int) -> sympy.Symbol:
    """Return the symbol for one of the `cuts`."""
    return variable(f"diffusion_cut{index}")


def diffusive_fluxes(
    law: Law,
    left: Sequence[Expr],
    right: Sequence[Expr],
    cut_count: int,
    at: Callable[[Expr, Sequence[Expr]], Expr] | None = None,
) -> list[Expr]:
    """Return −D̄·(right − left) for each component, with D̄ the mean of D between the states.

    The mean is by Gauss's rule between each two cuts, so it is a convex combination of values of
    D. `at` evaluates a formula at a state.
    """

    def value(formula: Expr, state: Sequence[Expr]) -> Expr:
        if at is None:
            return substitute(formula, dict(zip(law.state, state, strict=True)))
        return at(formula, state)

    fluxes = []
    for index, formula in enumerate(law.diffusion):
        total = sympy.S.Zero
        for start, stop in _pieces(left, right, cut_count):
            for share, weight in gauss_rule(formula, law.state):
                state = [a + share * (b - a) for a, b in zip(start, stop, strict=True)]
                # Round-off can take a state a little outside the range on which D ≥ 0.
                total += weight * Upper(value(formula, state), 0) * (start[index] - stop[index])
        fluxes.append(total)
    return fluxes


def _pieces(
    left: Sequence[Expr], right: Sequence[Expr], cut_count: int
) -> list[tuple[Sequence[Expr], Sequence[Expr]]]:
    """Split the way between two states at the cuts, which only a scalar law has."""
    if not cut_count:
        return [(left, right)]
    pieces: list[tuple[Sequence[Expr], Sequence[Expr]]] = []
    for low, high in pairwise([None, *map(cut, range(cut_count)), None]):
        ends = [state if low is None else Upper(state, low) for state in (left[0], right[0])]
        ends = [state if high is None else Lower(state, high) for state in ends]
        pieces.append((ends[:1], ends[1:]))
    return pieces


def gauss_rule(formula: Expr, state: Sequence[sympy.Symbol]) -> list[tuple[Expr, Expr]]:
    """Return the nodes and weights on [0, 1]: one if D is linear, and otherwise three."""
    if formula.is_polynomial(*state) and not any(derivative(formula, u).has(*state) for u in state):
        return [(sympy.S.Half, sympy.S.One)]
    offset, outer = rational(0.15**0.5), sympy.Rational(5, 18)
    return [(sympy.S.Half + side * offset, outer if side else 1 - 2 * outer) for side in (-1, 0, 1)]


@lru_cache(maxsize=256)
def cuts(law: Law, region: Region) -> tuple[float, ...]:
    """Return the states at which a scalar D switches; of many, those where it starts or jumps."""
    if len(law.state) > 1:
        return ()
    (formula,), (low, high) = law.diffusion, region.box[0]
    states = breakpoints(formula, U, low, high)
    if len(states) > _MOST_CUTS and formula.free_symbols == {U}:
        edges = np.concatenate([[low], states, [high]])
        vanishes = evaluate(formula, {U: (edges[1:] + edges[:-1]) / 2}) == 0
        states = states[np.diff(vanishes) | np.isin(states, jumps(formula, U, low, high))]
    return tuple(states[:_MOST_CUTS].tolist())


@lru_cache(maxsize=256)
def largest_diffusivity(law: Law, region: Region) -> Diffusivity:
    """Bound D on a region, and refuse it if it is negative there."""
    points = sample_points(law.diffusion, region)
    if len(law.state) == 1:
        points[U] = piece_samples(law.diffusion[0], U, *region.box[0], len(points[U]))
    most, is_sampled = 0.0, False
    for formula in law.diffusion:
        values = finite_samples(evaluate(formula, points), points, "diffusion")
        if values.min() < -_CLEARLY_NEGATIVE * np.abs(values).max():
            place = np.unravel_index(np.argmin(values), values.shape)
            state = np.broadcast_to(points[U], values.shape)[place]
            raise InputError(
                f"The diffusion is negative, {values.min():.3g}, where the unknown is {state:.6g}. "
                "Backward diffusion has no stable solution; use max(D, 0), or other data."
            )
        most = max(most, float(values.max()))
        if formula.free_symbols <= {U}:
            extent = diffusion_range(formula, *region.box[0])
            most = max(most, float(numeric(extent.high)))
            is_sampled |= extent.kind == "sampled"
        else:
            is_sampled = True
    return Diffusivity(most, is_sampled)


@lru_cache(maxsize=256)
def diffusion_range(diffusion: Expr, low: Expr | float, high: Expr | float) -> Extent:
    """Return the range of D on [low, high], and refuse a D that is negative or unbounded there."""
    low, high = (end if isinstance(end, sympy.Basic) else rational(end) for end in (low, high))
    function = Restriction("D", diffusion, low, high)
    if function.is_numeric:
        _check_samples(function)
    try:
        extent = extent_of(function)
    except Unbounded as trouble:
        raise _unbounded(trouble.point) from None
    if not function.is_numeric:
        with suppress(Undecided):
            if sign(extent.low) < 0:
                raise _negative(f"as low as {extent.low} on the range")
        return extent
    if numeric(extent.low) < -_ENCLOSURE_SLACK * numeric(extent.high):
        raise _negative(f"as low as {float(numeric(extent.low)):.6g} on the range")
    return Extent(largest(extent.low, 0), extent.high, extent.kind)


def _check_samples(diffusion: Restriction) -> None:
    """Refuse D if a sample shows the state at which it is undefined or negative."""
    states, values = diffusion.samples
    if not np.isfinite(values).all():
        raise _unbounded(states[~np.isfinite(values)][0])
    if values.min() < -FORMULA_ROUND_OFF * np.abs(values).max():
        raise _negative(f"{values.min():.6g} where the unknown is {states[values.argmin()]:.6g}")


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
