"""The no-flow speed f(u) = (H(u) − H(0))/u, in a form that is accurate near u = 0.

The quotient is a divided difference, and those have sum, product and chain rules. Applying the
rules leaves no subtraction of nearly equal numbers.
"""

from functools import lru_cache

import sympy

from weakasym.formulas.calculus import BRANCHING, branches, derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Magnitude, Where, is_defined, substitute
from weakasym.formulas.opaque import Call
from weakasym.formulas.symbols import U

# With these, the series and the quotient are both good to about 1e-14 where they meet.
_SERIES_RADIUS = sympy.Rational(1, 100)
_SERIES_TERMS = 7


def _at_zero(expression: Expr) -> Expr:
    return substitute(expression, {U: 0})


@lru_cache(maxsize=256)
def flux_at_zero(flux: Expr) -> Expr:
    """Return H(0), or 0 where that is not finite."""
    value = _at_zero(flux)
    if value.has(Call):
        probes = dict.fromkeys(value.free_symbols, 0.5)
        return value if abs(evaluate(value, probes)) < float("inf") else sympy.S.Zero
    return value if is_defined(value) else sympy.S.Zero


@lru_cache(maxsize=256)
def no_flow_speed(flux: Expr) -> Expr:
    """Return f for the flux H."""
    if flux_at_zero(flux) != _at_zero(flux):
        return flux / U
    return _quotient(flux)


def _quotient(node: Expr) -> Expr:
    """Return (node(u) − node(0))/u."""
    if not node.has(U):
        return sympy.S.Zero
    if node.is_Add:
        return sympy.Add(*map(_quotient, node.args))
    if any(_is_power_of_u(factor) for factor in sympy.Mul.make_args(node)):
        return sympy.powsimp(node / U, deep=False, combine="exp")
    if isinstance(node, BRANCHING):
        return _of_branches(node)
    if isinstance(node, Call):
        near_zero = substitute(derivative(node, U), {U: U / 2})
        return Where(Magnitude(U) - sympy.Rational(1, 10**5), _plain(node, node), near_zero)
    if isinstance(node, sympy.floor) or not all(is_defined(_at_zero(a)) for a in node.args):
        return _plain(node, node)
    if node.is_Mul:
        first, rest = node.as_two_terms()
        return _quotient(first) * rest + _at_zero(first) * _quotient(rest)
    if node.is_Pow:
        return _of_power(node)
    inner = node.args[0]
    return _chain(node.func, inner, _at_zero(inner) if node.func == sympy.log else sympy.S.One)


def _is_power_of_u(factor: Expr) -> bool:
    base, exponent = factor.as_base_exp()
    return base == U and not exponent.has(U) and not exponent.is_negative


def _plain(value: Expr, origin: Expr) -> Expr:
    return (value - _at_zero(origin)) / U


def _of_branches(node: Expr) -> Expr:
    test, a, b = branches(node)
    if _at_zero(a) == _at_zero(b) or not test.has(U):
        return Where(test, _quotient(a), _quotient(b))
    # The branch that does not hold at u = 0 is used only away from it.
    return Where(
        test,
        Where(_at_zero(test), _quotient(a), _plain(a, b)),
        Where(_at_zero(test), _plain(b, a), _quotient(b)),
    )


def _of_power(node: Expr) -> Expr:
    base, exponent = node.args
    start = _at_zero(base)
    if exponent.has(U) and start == 0:
        return _plain(node, node)
    if exponent.has(U):
        return _chain(sympy.exp, exponent * sympy.log(base), sympy.S.One)
    if start == 0:
        return base ** (exponent - 1) * _quotient(base)
    if exponent.is_Integer and exponent < 0:
        return -_quotient(1 / node) * node * _at_zero(node)
    if exponent.is_Integer and exponent <= 8:
        terms = (base**i * start ** (exponent - 1 - i) for i in range(exponent))
        return sympy.Add(*terms) * _quotient(base)
    return _chain(lambda z: z**exponent, base, start / (1 + Magnitude(exponent)))


def _chain(outer: sympy.FunctionClass, inner: Expr, scale: Expr) -> Expr:
    """Apply the chain rule, with a Taylor series where `inner` moves little against `scale`."""
    start, slope = _at_zero(inner), _quotient(inner)
    change = U * slope
    term, coefficients = outer(U), []
    for order in range(1, _SERIES_TERMS + 1):
        term = derivative(term, U) / order
        coefficients.append(substitute(term, {U: start}))
    series = sympy.S.Zero
    for coefficient in reversed(coefficients):
        series = coefficient + change * series
    plain = (outer(inner) - substitute(outer(U), {U: start})) / U
    if not is_defined(series):
        return plain
    return Where(Magnitude(change) - _SERIES_RADIUS * Magnitude(scale), plain, series * slope)
