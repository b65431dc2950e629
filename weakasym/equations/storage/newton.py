"""Newton's method, safeguarded, as the `Iteration` of a `Root`.

Each function takes equations g(unknowns) = values, where the values are symbols, and returns the
unknowns as nodes. A step that is small against the state is the last: Newton's method doubles the
digits, so its error is round-off.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import sympy

from weakasym.equations.waves.linear import solution
from weakasym.equations.waves.spectrum import jacobian
from weakasym.formulas.calculus import derivative, parts_of
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, clip, substitute, variable
from weakasym.formulas.roots import Implicit, Iteration, Root

_SMALL_STEP, _ROUND_OFF = sympy.Rational(1, 10**9), sympy.Rational(1, 2**52)
_NO_WIDTH = sympy.Rational(1, 2**1000)
# An unknown that cannot be negative shrinks by at most this factor in a step.
_MOST_SHRINKING = 16
# A step that leaves this share of the misfit has stalled.
_STALLED = sympy.Rational(1, 2)
# A step that is this share of the last one is creeping.
_CREEPING = sympy.Rational(9, 10)


class Branch(NamedTuple):
    """The states from `low` to `high`, on which a function rises (`sign` 1) or falls (−1).

    `size` is that of the states that are likely.
    """

    sign: Expr
    low: Expr
    high: Expr
    size: Expr


def bracketed_root(
    function: Expr, unknown: sympy.Symbol, value: Expr, guess: Expr, branch: Branch, at_zero: bool
) -> Expr:
    """Invert a monotone function. A step that would leave the bracket bisects it instead.

    Beyond the values on the branch, the root stays at its end. `at_zero` tells that g(0) = 0.
    """
    names = _Names([unknown], [value], branch)
    (g,), (z,), (target,) = names.hidden([function]), names.unknowns, names.values
    sign, low, high, size = names.last
    below, above = variable("below"), variable("above")
    excess = g - target
    floor, ceiling = Where(sign * excess, below, z), Where(sign * excess, z, above)
    # Plain steps would cycle in the round-off of g, and creep down an exponential. Longer ones
    # close the bracket.
    misfit, last_step, stride = map(variable, ("last_misfit", "last_step", "stride"))
    step = excess / _cheap_slope(g, z)
    is_slow = Upper(Magnitude(excess) - _STALLED * misfit, Magnitude(step) - _CREEPING * last_step)
    longer = Where(is_slow, 2 * stride, 1)
    newton = z - longer * step
    is_inside = Lower(newton - floor, ceiling - newton) + _NO_WIDTH
    new = Where(Magnitude(excess), Where(is_inside, newton, (floor + ceiling) / 2), z)
    tolerance = Where(is_inside, _SMALL_STEP, _ROUND_OFF) * Magnitude(z) + _ROUND_OFF * size
    first, endless = clip(names.hidden([guess])[0], low, high), 1 / _NO_WIDTH
    starts = first, low, high, endless, endless, sympy.S.One
    going_on = Magnitude(new - z) - tolerance
    updates = new, floor, ceiling, Magnitude(excess), Magnitude(step), longer
    iteration = Iteration((z, below, above, misfit, last_step, stride), starts, updates, going_on)
    return names.roots([g], iteration, at_zero)[0]


def _cheap_slope(g: Expr, z: sympy.Symbol) -> Expr:
    """Return g′, with each fractional power taken from g's own. At 0 it need only be finite."""
    roots = [p for p in g.atoms(sympy.Pow) if p.base == z and not p.exp.is_Integer]
    quotients = {z ** (root.exp - 1): root / Upper(z, _NO_WIDTH) for root in roots}
    return substitute(derivative(g, z), quotients)


def closed_root(
    function: Expr, unknown: sympy.Symbol, value: Expr, formula: Expr, branch: Branch, at_zero: bool
) -> Expr:
    """Hide a closed form, so that derivatives and bounds come from the simpler function."""
    names = _Names([unknown], [value], branch)
    g, start = names.hidden([function, formula])
    return names.roots([g], Iteration((), (start,)), at_zero)[0]


def damped_roots(
    functions: Sequence[Expr],
    unknowns: Sequence[sympy.Symbol],
    values: Sequence[Expr],
    guesses: Sequence[Expr],
    sizes: Sequence[Expr],
    nonnegative: Sequence[bool],
) -> list[Expr]:
    """Solve from a guess. A step that does not lower the misfit, or crosses a pole, is halved."""
    names = _Names(unknowns, values, (*guesses, *sizes))
    g, z, count = names.hidden(functions), names.unknowns, len(unknowns)
    first, scales = names.last[:count], names.last[count:]
    base, least = [variable(f"base{i}") for i in range(count)], variable("least_misfit")
    excess = [a - b for a, b in zip(g, names.values, strict=True)]
    at_scale = dict(zip(z, scales, strict=True))
    misfit = sympy.Add(
        *(Magnitude(e) / (Magnitude(value) + Magnitude(substitute(f, at_scale)) + _NO_WIDTH)
          for e, f, value in zip(excess, g, names.values, strict=True))
    )  # fmt: skip
    gain = least - misfit
    for power in parts_of(sympy.Tuple(*g)):
        if power.is_Pow and power.exp.is_negative and power.base.has(*z):
            same_side = power.base * substitute(power.base, dict(zip(z, first, strict=True)))
            gain = Where(same_side, gain, 0)
    new, changes = [], []
    steps = solution(jacobian(tuple(g), tuple(z)), excess)
    for trial, old, step, scale, is_kept in zip(z, base, steps, scales, nonnegative, strict=True):
        ahead = Upper(trial / _MOST_SHRINKING, trial - step) if is_kept else trial - step
        new.append(Where(misfit, Where(gain, ahead, (trial + old) / 2), trial))
        tolerance = _SMALL_STEP * Magnitude(trial) + _ROUND_OFF * scale
        changes.append(Magnitude(new[-1] - trial) - tolerance)
    kept = [Where(gain, a, b) for a, b in zip((*z, misfit), (*base, least), strict=True)]
    starts = (*first, *first, 1 / _NO_WIDTH)
    iteration = Iteration((*z, *base, least), starts, (*new, *kept), reduce(Upper, changes))
    return names.roots(g, iteration, False)


class _Names:
    """Gives symbols of their own to the unknowns, the values, and all else in some formulas.

    The arguments are the values, then the parts that were `hidden`, and then the `last` ones.
    """

    def __init__(
        self, unknowns: Sequence[sympy.Symbol], values: Sequence[Expr], last: Sequence[Expr]
    ) -> None:
        self.unknowns = [variable(f"sought{i}") for i in range(len(unknowns))]
        self.values = [variable(f"value{i}") for i in range(len(values))]
        self.last = [variable(f"last{i}") for i in range(len(last))]
        self._own = dict(zip((*unknowns, *values), (*self.unknowns, *self.values), strict=True))
        self._values, self._last = values, last
        self._parts: dict[Expr, sympy.Symbol] = {}

    def hidden(self, formulas: Sequence[Expr]) -> list[Expr]:
        return [self._hide(formula) for formula in formulas]

    def _hide(self, node: Expr) -> Expr:
        if node in self._own or node.is_number:
            return self._own.get(node, node)
        if not node.has(*self._own):
            return self._parts.setdefault(node, variable(f"known{len(self._parts)}"))
        parts = node.as_independent(*self._own) if node.is_Add or node.is_Mul else ()
        if parts and not parts[0].is_number:
            return node.func(*map(self._hide, parts))
        return node.func(*map(self._hide, node.args))

    def roots(self, functions: list[Expr], iteration: Iteration, at_zero: bool) -> list[Expr]:
        rows, count = jacobian(tuple(functions), tuple(self.unknowns)), len(functions)
        columns = [solution(rows, sympy.eye(count)[:, j], sympy.S) for j in range(count)]
        arguments = (*self.values, *self._parts.values(), *self.last)
        inverse = tuple(zip(*columns, strict=True))
        implicit = Implicit(
            tuple(self.unknowns), arguments, tuple(functions), inverse, iteration, at_zero
        )
        return [Root(implicit, i, *self._values, *self._parts, *self._last) for i in range(count)]
