"""The constants of a limiter, derived exactly from its formula and the scheme's own û."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce

import sympy

from weakasym.equations.laws.scalar import ScalarLaw
from weakasym.formulas.nodes import Expr, Magnitude, Upper, substitute, variable
from weakasym.formulas.symbols import U
from weakasym.ranges.cones import dot, linear_pieces
from weakasym.schemes.no_flow.limiters import Limiter, interface_state, slope
from weakasym.schemes.stencil import Stencil, Variant
from weakasym.storage import digest, read_entry, write_entry

_REACH = 3
_DIFFERENCES = {face: variable(f"d{face + _REACH}") for face in range(-_REACH, _REACH)}


@dataclass(frozen=True)
class LimiterConstants:
    """Exact constants of a limiter with one interface sign. Any may be infinite.

    Attributes
    ----------
    theta_min, theta_max
        The range Θ of θ in û = u[j] + θ·(u[j+1] − u[j]). The paper's L1 and L2 are 1 − θ and θ
        of the two faces of a cell.
    L
        The least L with |û[j+½] − û[j−½]| ≤ L·(|Δ₋| + |Δ₊|).
    overshoot
        How far û can lie outside the data's range, as a fraction of that range (an upper bound).
    limiter_lipschitz, slope_lipschitz, interface_lipschitz
        The least Lipschitz constants, in the ℓ¹ norm, of the slope as a function of the
        differences, and of the slope and û as functions of the cell values.
    """

    theta_min: Expr
    theta_max: Expr
    L: Expr
    overshoot: Expr
    limiter_lipschitz: Expr
    slope_lipschitz: Expr
    interface_lipschitz: Expr

    @property
    def stays_between(self) -> bool:
        """Whether û always lies between its two neighbours."""
        return bool(self.theta_min >= 0 and self.theta_max <= 1)

    @property
    def stays_strictly_between(self) -> bool:
        """Whether û never reaches either of two different neighbours."""
        return bool(self.theta_min > 0 and self.theta_max < 1)

    @property
    def reach(self) -> Expr:
        """The largest of θ and 1 − θ."""
        return max(self.theta_max, 1 - self.theta_min)


@lru_cache(maxsize=64)
def limiter_constants(limiter: Limiter, interface: str) -> LimiterConstants:
    """Derive the constants, or read them from the cache."""
    stencil = Stencil(ScalarLaw((U,)), Variant())
    (u,) = stencil.state
    face = interface_state(stencil, u, limiter, interface)
    values = {u(-_REACH): sympy.S.Zero}
    for offset, difference in _DIFFERENCES.items():
        values[u(offset + 1)] = values[u(offset)] + difference
    here = stencil.expanded(face)
    functions = [
        substitute(f, values)
        for f in (slope(limiter, u), here - u(0), stencil.expanded(face, -1) - u(0))
    ]

    entry = "limiter-" + digest(f"{LimiterConstants.__match_args__} {functions}")
    stored = read_entry(entry)
    if stored is None:
        stored = " ".join(map(str, _derive(*functions))).encode()
        write_entry(entry, stored)
    return _from_texts(stored.decode().split())


def _from_texts(texts: Sequence[str]) -> LimiterConstants:
    return LimiterConstants(
        *(sympy.S(float(t)) if "inf" in t else sympy.Rational(Fraction(t)) for t in texts)
    )


def _derive(slope: Expr, east: Expr, west: Expr) -> list[Fraction | float]:
    """Derive the constants from the slope and the two values of û − u[j] around cell j."""
    behind, ahead = _DIFFERENCES[-1], _DIFFERENCES[0]
    low, high = _ratio_range(east, ahead)
    least, most = _ratio_range(east - west, Magnitude(behind) + Magnitude(ahead))
    overshoot: Fraction | float = Fraction(0)
    if low < 0 or high > 1:
        outside = Upper(east - Upper(ahead, 0), -east - Upper(-ahead, 0))
        steepest = reduce(Upper, map(Magnitude, _variables(east, ahead)))
        overshoot = _ratio_range(outside, steepest)[1]
    return [low, high, max(most, -least), overshoot, *_lipschitz(slope, 0), _lipschitz(east, 1)[1]]


def _variables(*functions: Expr) -> list[sympy.Symbol]:
    return [d for d in _DIFFERENCES.values() if any(f.has(d) for f in functions)]


def _ratio_range(top: Expr, bottom: Expr) -> tuple[Fraction | float, Fraction | float]:
    """Return the infimum and supremum of top/bottom; `bottom` keeps its sign in each orthant."""
    quotients = {}
    for rays, (upper, lower), _ in linear_pieces([top, bottom], _variables(top, bottom)):
        for ray in rays:
            if ray not in quotients:
                quotients[ray] = dot(upper, ray), dot(lower, ray)
    if any(above and not below for above, below in quotients.values()):
        return -math.inf, math.inf
    ratios = [Fraction(above, below) for above, below in quotients.values() if below]
    return min(ratios), max(ratios)


def _lipschitz(function: Expr, own_cell: int) -> tuple[Fraction, Fraction]:
    """Return the constants of function + own_cell·u[j], in the differences and in the values."""
    variables = _variables(function, _DIFFERENCES[0])
    in_differences = in_values = Fraction(0)
    cones = linear_pieces([function], variables)
    for scaled, scale in {(cone.gradients[0], cone.scale) for cone in cones}:
        gradient = [Fraction(entry, scale) for entry in scaled]
        by_face = dict(zip(variables, gradient, strict=True))
        weights = [
            Fraction(0),
            *(by_face.get(d, Fraction(0)) for d in _DIFFERENCES.values()),
            Fraction(0),
        ]
        by_cell = [weights[i] - weights[i + 1] for i in range(len(weights) - 1)]
        by_cell[_REACH] += own_cell
        in_differences = max(in_differences, max(gradient), -min(gradient))
        in_values = max(in_values, max(by_cell), -min(by_cell))
    return in_differences, in_values
