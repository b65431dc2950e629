"""The no-flow speed f(u) = (H(u) − H(0))/u, in a form that is accurate near u = 0.

The quotient is a divided difference, and those have sum, product and chain rules. Applying the
rules leaves no subtraction of nearly equal numbers.
"""

from functools import lru_cache

import sympy

from weakasym.formulas.calculus import BRANCHING, branches, derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Magnitude, Where, is_defined, substitute, variable
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.roots import Root
from weakasym.formulas.symbols import U
from weakasym.formulas.tabulated.tables import Lookup

# With these, the series and the quotient are both good to about 1e-14 where they meet.
_SERIES_RADIUS = sympy.Rational(1, 100)
_SERIES_TERMS = 7
# Likewise for the slope at u/2 and the quotient, to about 1e-10.
_MIDPOINT_RADIUS = sympy.Rational(1, 10**5)
# A few units in the last place of a float.
_LAST_PLACES = sympy.Rational(1, 2**49)
# Up to this n, aⁿ − bⁿ is divided by a − b term by term.
_LONGEST_SUM = 8
_TINY = sympy.Rational(1, 2**1000)
# The rules work about u = 0. They need the true origin only for the size of its round-off.
_ORIGIN = variable("origin of the quotient")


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


def shifted(flux: Expr, origin: Expr) -> Expr:
    """Return H(origin + u): the flux as a function of the distance from `origin`."""
    return substitute(flux, {U: origin + U})


@lru_cache(maxsize=256)
def no_flow_speed(flux: Expr, origin: Expr = sympy.S.Zero) -> Expr:
    """Return f(u) = (H(u) − H(origin))/(u − origin)."""
    return substitute(_speed_about_zero(shifted(flux, origin)), {U: U - origin, _ORIGIN: origin})


def _speed_about_zero(flux: Expr) -> Expr:
    if flux_at_zero(flux) != _at_zero(flux):
        return flux / U
    # Parts may jump at 0 though the whole does not, as in sign(u)·sin(u): take each side whole.
    for test in (U, -U):
        above, otherwise = (_on_side(flux, test, side) for side in (1, 2))
        if above != otherwise and _at_zero(above) == _at_zero(otherwise):
            return Where(test, _quotient(above), _quotient(otherwise))
    return _quotient(flux)


def _on_side(flux: Expr, test: Expr, branch: int) -> Expr:
    """Replace each `Where` with this test by one of its two branches."""
    switches = [node for node in flux.atoms(Where) if node.args[0] == test]
    return substitute(flux, {node: _on_side(node.args[branch], test, branch) for node in switches})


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
        return Where(Magnitude(U) - _MIDPOINT_RADIUS, _plain(node, node), _midpoint_slope(node))
    if isinstance(node, Lookup):
        return _of_table(node)
    if isinstance(node, Root):
        return _of_root(node)
    if isinstance(node, sympy.floor):
        # On the step that holds the origin, the plain quotient would be 0/0 at the origin itself.
        return Where(Magnitude(node - _at_zero(node)), _plain(node, node), sympy.S.Zero)
    if not all(is_defined(_at_zero(a)) for a in node.args):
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


def _midpoint_slope(node: Expr) -> Expr:
    return substitute(derivative(node, U), {U: U / 2})


def _of_table(node: Expr) -> Expr:
    """Take the slope at u/2 wherever it explains the table's change to round-off.

    That holds near 0, where the plain quotient is poor, in whatever units the table is given.
    """
    table, order, argument = node.args
    start, slope = _at_zero(node), _midpoint_slope(node)
    steepness = Lookup(table, order + 1, substitute(argument, {U: U / 2}))
    noise = _LAST_PLACES * (Magnitude(start) + Magnitude(_at_zero(argument) * steepness))
    return Where(Magnitude(node - start - U * slope) - noise, _plain(node, node), slope)


def _of_root(node: Expr) -> Expr:
    """A root that vanishes at 0 has all its digits near 0. Any other is treated as a table is."""
    start, first_slope = _at_zero(node), _at_zero(derivative(node, U))
    if start == 0 and is_defined(first_slope):
        return Where(Magnitude(U), node / U, first_slope)
    slope = _midpoint_slope(node)
    noise = _LAST_PLACES * (Magnitude(start) + Magnitude(_at_zero(node.args[2]) * slope))
    # In this order, a root that is NaN stays so.
    return Where(noise - Magnitude(node - start - U * slope), slope, _plain(node, node))


def _of_branches(node: Expr) -> Expr:
    test, a, b = branches(node)
    if _at_zero(a) == _at_zero(b) or not test.has(U):
        return Where(test, _quotient(a), _quotient(b))
    return Where(
        test,
        Where(_at_zero(test), _quotient(a), _across_cut(a, b)),
        Where(_at_zero(test), _across_cut(b, a), _quotient(b)),
    )


def _across_cut(branch: Expr, first: Expr) -> Expr:
    """Return the quotient on a branch other than the `first`, which holds at u = 0."""
    starts = _at_zero(branch), _at_zero(first)
    gap = starts[0] - starts[1]
    if gap.is_number or 0 in starts or not is_defined(gap):
        return _plain(branch, first)
    # A parameter or the origin may put the cut at 0, and then the plain quotient is all round-off.
    own = _quotient(branch)
    size = sum(map(Magnitude, starts)) + Magnitude(_ORIGIN * (own - _quotient(first)))
    return Where(_LAST_PLACES * size + _TINY - Magnitude(gap), own, _plain(branch, first))


def _of_power(node: Expr) -> Expr:
    base, exponent = node.args
    start = _at_zero(base)
    if exponent.has(U) and start == 0:
        return _plain(node, node)
    if exponent.has(U):
        return _chain(sympy.exp, exponent * sympy.log(base), sympy.S.One)
    from_zero = base ** (exponent - 1) * _quotient(base)
    if start == 0:
        return from_zero
    if exponent.is_Integer and exponent < 0:
        return -_quotient(1 / node) * node * _at_zero(node)
    if exponent.is_Integer and exponent <= _LONGEST_SUM:
        terms = (base**i * start ** (exponent - 1 - i) for i in range(exponent))
        return sympy.Add(*terms) * _quotient(base)
    general = _chain(lambda z: z**exponent, base, start / (1 + Magnitude(exponent)))
    # The series is singular if parameters make the base 0, as they do in max(u − a, 0)^n.
    return Where(Magnitude(start), general, from_zero)


def _chain(outer: sympy.FunctionClass, inner: Expr, scale: Expr) -> Expr:
    """Apply the chain rule, with a Taylor series where `inner` moves little against `scale`."""
    start, slope = _at_zero(inner), _quotient(inner)
    # The cancellation in this difference does no harm, since it only enters the corrections.
    change = inner - start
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
