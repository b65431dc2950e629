"""Fill in the states at which a formula is 0/0 or 0·∞, though it and its slope have limits.

Such a state is often the edge of the range: exp(−1/u) or u²·log(u) on an empty road. The smallest
part of the formula that has the limits is replaced by its tangent, in a neighbourhood so narrow
that the two differ by round-off.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import derivative, linear_root, parts_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Magnitude, Where, rational, rewrite, substitute
from weakasym.formulas.precise import context, precisely
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.rewriting.denominators import as_quotient
from weakasym.formulas.rewriting.factoring import factored
from weakasym.tolerances import FORMULA_ROUND_OFF

# A limit is read off at these two distances, with digits to spare for cancellation.
_FAR, _NEAR, _DIGITS = sympy.Rational(1, 10**40), sympy.Rational(1, 10**80), 400
_NEGLIGIBLE = 1e-150
# The radii to choose from: as they are at the state 0, and as fractions of any other state.
_RADII_AT_ZERO = [sympy.Rational(1, 10**digits) for digits in range(4, 22, 2)]
_RELATIVE_RADII = _RADII_AT_ZERO[:5]
# On a side with no limit, the tangent covers the states that round-off may put there.
_OVERHANG = sympy.Rational(1, 10**9)


class _Tangent(NamedTuple):
    """The line that stands in for a formula from a singular point to `edge`."""

    edge: Expr
    value: Expr
    slope: Expr
    limit: Any


def fill_removable_singularities(
    expression: Expr, symbol: sympy.Symbol, values: Mapping[sympy.Symbol, Expr]
) -> Expr:
    """Give a formula its limits, at each state where it has them but cannot be evaluated."""
    # A symbol with no value, such as x, gets one that is special in no way.
    others = sorted(expression.free_symbols - {symbol, *values}, key=str)
    typical = {other: sympy.Rational(2371 + 613 * i, 1009) for i, other in enumerate(others)}
    numbers = {**typical, **values}
    points = {substitute(p, numbers): p for p in reversed(_suspects(expression, symbol, values))}
    for point in points.values():
        expression = _Singularity(symbol, point, numbers).filled(expression)
    return expression


def _suspects(
    expression: Expr, symbol: sympy.Symbol, values: Mapping[sympy.Symbol, Expr]
) -> list[Expr]:
    """List states at which a denominator, or the argument of a root or logarithm, may vanish."""
    points = [sympy.S.Zero] if expression.has(Call) else []
    for node in parts_of(expression):
        has_slope_at_zero = node.is_Pow and node.exp.is_number and node.exp >= 1
        if (node.is_Pow or isinstance(node, sympy.log)) and not has_slope_at_zero:
            argument = node.args[0]
            if argument.has(symbol):
                parts = parts_of(as_quotient(argument, symbol, values)[0])
                inner = [part.args[0] - 1 for part in parts if isinstance(part, sympy.log)]
                roots = [linear_root(part, symbol) for part in (*parts, *inner)]
                names = sorted(argument.free_symbols - {symbol}, key=str)
                names = [name for name in names if values.get(name, sympy.S.One).is_number]
                points += [sympy.S.Zero, sympy.S.One, *(r for r in roots if r is not None), *names]
    return list(dict.fromkeys(points))


class _Singularity:
    """One state at which parts of a formula may be singular."""

    def __init__(
        self, symbol: sympy.Symbol, point: Expr, numbers: Mapping[sympy.Symbol, Expr]
    ) -> None:
        self.symbol, self.point, self.numbers = symbol, point, numbers
        self.at_zero = self._value(point, sympy.S.Zero) == 0
        self.scale = sympy.S.One if self.at_zero else Magnitude(point)
        self._singular: set[Expr] = set()
        self._needs_right = self.at_zero

    def filled(self, expression: Expr) -> Expr:
        """Mend each smallest part that is singular here and has limits."""
        mended = rewrite(expression, self._mended)
        if self._needs_right and mended in self._singular:
            self._needs_right = False
            self._singular.clear()
            mended = rewrite(expression, self._mended)
        return mended

    def _mended(self, node: Expr) -> Expr:
        if not (self._starts_here(node) or self._inherits(node)):
            return node
        if node.is_rational_function(self.symbol):
            cancelled = factored(node)
            if not any(map(self._starts_here, parts_of(cancelled))):
                return cancelled
        else:
            left, right = self._tangent(node, -1), self._tangent(node, 1)
            # max(0, 1/u) has a limit only left of 0, where states seldom are. A larger part, such
            # as min(1, max(0, 1/u)), may have one on the right too.
            if right or (left and not self._needs_right):
                return self._patched(node, left, right)
        self._singular.add(node)
        return node

    def _starts_here(self, node: Expr) -> bool:
        """Tell whether the operation at the top of `node` has no value or no slope here."""
        if not node.has(self.symbol):
            return False
        if isinstance(node, Call):
            return self.at_zero and not self._is_finite(node, self.point)
        if node.is_Pow and self._value(node.exp, self.point) >= 1:
            return False
        if node.is_Pow or isinstance(node, sympy.log):
            return bool(abs(self._value(node.args[0], self.point)) < _NEGLIGIBLE)
        return False

    def _inherits(self, node: Expr) -> bool:
        """Tell whether `node` uses a singular part here; a `Where` may be guarding against one."""
        if isinstance(node, Where) and node.args[0] not in self._singular:
            nearby = (self.point + side * _FAR for side in (-1, 0, 1))
            taken = {1 if self._value(node.args[0], state) > 0 else 2 for state in nearby}
            return any(node.args[place] in self._singular for place in taken)
        return any(part in self._singular for part in node.args)

    def _value(self, node: Expr, state: Expr) -> Any:
        at = precisely(state, self.numbers, _DIGITS)
        return precisely(node, {**self.numbers, self.symbol: at}, _DIGITS)

    def _is_finite(self, node: Expr, state: Expr) -> bool:
        return bool(context(_DIGITS).isfinite(self._value(node, state)))

    def _limit(self, node: Expr, side: int) -> Any:
        """Return the limit from one side, or None if there is no finite one."""
        far, near = (self._value(node, self.point + side * gap) for gap in (_FAR, _NEAR))
        if abs(near) <= max(abs(far) / 10, _NEGLIGIBLE) and abs(far) < 1:
            return 0
        return near if abs(near - far) <= 1e-6 * abs(near) and abs(near) < 1e300 else None

    def _tangent(self, node: Expr, side: int) -> _Tangent | None:
        slope = derivative(node, self.symbol)
        limit = self._limit(node, side)
        limit_of_slope = None if limit is None else self._limit(slope, side)
        if limit_of_slope is None:
            return None
        edge = self._best_edge(slope, limit_of_slope, side)
        if abs(self._value(slope, edge)) < _NEGLIGIBLE:
            rise = sympy.S.Zero
        else:
            rise = self._worked_out(substitute(slope, {self.symbol: edge}))
        if limit == 0:
            return _Tangent(edge, sympy.S.Zero, rise, limit)
        value = substitute(node, {self.symbol: edge}) - rise * (edge - self.point)
        return _Tangent(edge, self._worked_out(value), rise, limit)

    def _worked_out(self, constant: Expr) -> Expr:
        """Round a constant once, if it has no symbols; in floats its terms would cancel."""
        if constant.free_symbols or constant.is_Rational:
            return constant
        return rational(float(self._value(constant, self.point)))

    def _best_edge(self, slope: Expr, limit: Any, side: int) -> Expr:
        """Balance the tangent's error, which falls with the radius, against that of the floats."""
        radii = _RADII_AT_ZERO if self.at_zero else _RELATIVE_RADII
        edges = [self.point + side * radius * self.scale for radius in radii]
        true = np.array([float(self._value(slope, edge)) for edge in edges])
        states = np.array([float(self._value(edge, edge)) for edge in edges])
        centre = float(self._value(self.point, self.point))
        formula = substitute(slope, self.numbers)
        noise = _float_error(formula, self.symbol, centre, states, true)
        # The tangent's slope is a constant in which some terms are exact and others are rounded.
        rises = (substitute(substitute(slope, {self.symbol: e}), self.numbers) for e in edges)
        misses = np.abs(np.array([float(evaluate(rise, {})) for rise in rises]) - true)
        noise = np.fmax(noise, np.where(misses <= FORMULA_ROUND_OFF * np.abs(true), 0.0, misses))
        errors = np.maximum.accumulate(noise) + np.abs(true - float(limit))
        best = np.flatnonzero(errors == errors.min()) if np.isfinite(errors.min()) else [0]
        return edges[best[-1]]

    def _joined(self, left: _Tangent, right: _Tangent) -> _Tangent:
        """Turn the left line about its edge, so that it meets the right one at the point."""
        turn = (right.value - left.value) / (self.point - left.edge)
        return left._replace(value=right.value, slope=left.slope + turn)

    def _patched(self, node: Expr, left: _Tangent | None, right: _Tangent | None) -> Expr:
        u, overhang = self.symbol, _OVERHANG * self.scale
        either: Any = right or left
        left = left or either._replace(edge=self.point - overhang)
        right = right or either._replace(edge=self.point + overhang)
        if abs(left.limit - right.limit) <= 1e-30 * abs(right.limit):
            left = self._joined(left, right)
        lines = (side.value + side.slope * (u - self.point) for side in (left, right))
        return Where(
            u - right.edge, node, Where(left.edge - u, node, Where(self.point - u, *lines))
        )


def _float_error(
    formula: Expr, symbol: sympy.Symbol, centre: float, states: Array, true: Array
) -> Array:
    """Estimate the error of a formula in floats, at `states` near the singular `centre`."""
    # One state may be lucky; round-off shows as roughness across its neighbours.
    neighbours = states + (states - centre) * 1e-9 * np.arange(16)[:, None]
    computed = evaluate(formula, {symbol: neighbours})
    # Kernels multiply in another order, so stay well away from where the formula overflows.
    further_in = evaluate(formula, {symbol: centre + (states - centre) / 100})
    with np.errstate(invalid="ignore"):
        error = np.abs(computed[0] - true) + np.abs(np.diff(computed, 2, axis=0)).max(axis=0)
        error = np.where(error <= FORMULA_ROUND_OFF * np.abs(true), 0.0, error)
    return np.where(np.isfinite(error) & np.isfinite(further_in), error, np.inf)
