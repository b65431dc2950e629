"""Derivatives of expressions, and the points where their branches switch."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array, bisect
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Across, Expr, Grouped, Lower, Magnitude, Upper, Where
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.roots import Root, with_hidden_parts
from weakasym.formulas.tabulated.tables import Lookup
from weakasym.tolerances import FORMULA_ROUND_OFF

BRANCHING = (Where, Lower, Upper, Magnitude)
_SAMPLES = 4097
_LONGEST_PRODUCT = 6
_MOST_CYCLES = 5_000_000


def branches(node: Expr) -> tuple[Expr, Expr, Expr]:
    """Write a `BRANCHING` node as (g, a, b): it equals a where g > 0, and b elsewhere."""
    if isinstance(node, Where):
        return node.args
    a = node.args[0]
    if isinstance(node, Magnitude):
        return a, a, -a
    b = node.args[1]
    return (a - b, a, b) if isinstance(node, Upper) else (b - a, a, b)


def parts_of(expression: Expr) -> list[Expr]:
    """List the distinct subexpressions, each after those that it holds."""
    seen: dict[Expr, None] = {}

    def visit(node: Expr) -> None:
        if node not in seen:
            for part in node.args:
                visit(part)
            seen[node] = None

    visit(expression)
    return list(seen)


@lru_cache(maxsize=8192)
def tree_size(expression: Expr) -> int:
    """Count the nodes, each as often as it occurs. Much of SymPy takes time in that proportion."""
    return 1 + sum(map(tree_size, expression.args))


@lru_cache(maxsize=8192)
def derivative(node: Expr, symbol: sympy.Symbol) -> Expr:
    """Differentiate branch by branch. Unlike `sympy.diff`, u^p gives p·u^(p−1), not p·u^p/u."""
    if not node.has(symbol) or isinstance(node, sympy.floor | Across):
        return sympy.S.Zero
    if node == symbol:
        return sympy.S.One
    if isinstance(node, BRANCHING):
        test, a, b = branches(node)
        return Where(test, derivative(a, symbol), derivative(b, symbol))
    if isinstance(node, Call):
        return sympy.Add(*(partial * derivative(a, symbol) for partial, a in node.partials()))
    if isinstance(node, Lookup):
        table, order, argument = node.args
        return Lookup(table, order + 1, argument) * derivative(argument, symbol)
    if isinstance(node, Grouped):
        return derivative(node.args[0], symbol)
    if isinstance(node, Root):
        return _of_root(node, symbol)
    parts = node.args
    if node.is_Mul and sum(part.has(symbol) for part in parts) > _LONGEST_PRODUCT:
        # Term by term, the third derivative of n factors would have n³ terms.
        parts = sympy.Mul(*parts[::2]), sympy.Mul(*parts[1::2])
    slopes = [derivative(part, symbol) for part in parts]
    if node.is_Add:
        return sympy.Add(*slopes)
    if node.is_Mul:
        return sympy.Add(
            *(sympy.Mul(*parts[:i], s, *parts[i + 1 :]) for i, s in enumerate(slopes) if s != 0)
        )
    if node.is_Pow:
        base, exponent = parts
        growth = 0 if slopes[1] == 0 else node * sympy.log(base) * slopes[1]
        return exponent * base ** (exponent - 1) * slopes[0] + growth
    return node.fdiff() * slopes[0]


def _of_root(root: Root, symbol: sympy.Symbol) -> Expr:
    """Apply the implicit function theorem."""
    implicit, index, *given = root.args
    slopes = {a: derivative(e, symbol) for a, e in zip(implicit.arguments, given, strict=True)}
    terms = []
    for value, g, weight in zip(slopes, implicit.functions, implicit.inverse[index], strict=False):
        for argument, slope in slopes.items():
            if slope != 0:
                terms.append(root.at_root(weight * derivative(value - g, argument)) * slope)
    return sympy.Add(*terms)


def linear_root(expression: Expr, symbol: sympy.Symbol) -> Expr | None:
    """Return the zero of an expression that is linear in `symbol`, or None if it is not."""
    slope = derivative(expression, symbol)
    if slope == 0 or slope.has(symbol) or not expression.is_polynomial(symbol):
        return None
    return -expression.xreplace({symbol: sympy.S.Zero}) / slope


def centres_of_features(expression: Expr, symbol: sympy.Symbol) -> Array:
    """Return the zeros of the parts that are linear in `symbol`.

    A narrow feature is written about such a point, as exp(−((x − a)/w)²) is about a, so samples
    that include these do not miss it.
    """
    sums = (part for part in parts_of(expression) if part.is_Add and part.free_symbols == {symbol})
    roots = (linear_root(part, symbol) for part in sums)
    return np.array([0.0, *(float(evaluate(root, {})) for root in roots if root is not None)])


@lru_cache(maxsize=512)
def breakpoints(expression: Expr, symbol: sympy.Symbol, low: float, high: float) -> Array:
    """Return the points of (low, high) where a branch switches, a table has a knot, or a pole lies.

    Only those that depend on `symbol` alone count. Linear conditions are solved exactly. Others
    are sampled and bisected, innermost first, and so are the jumps of a Python function.
    """
    points = np.empty(0)
    for node in parts_of(with_hidden_parts(expression)):
        if isinstance(node, Call) and node.free_symbols == {symbol}:
            found = _sampled_jumps(node, symbol, low, high)
        else:
            test = _switching_part(node)
            if test.free_symbols != {symbol} or derivative(test, symbol) == 0:
                continue
            found = _crossings(node, test, symbol, np.concatenate([[low], points, [high]]))
        points = np.union1d(points, found[(low < found) & (found < high)])
    return points


def _switching_part(node: Expr) -> Expr:
    """Return the expression at some of whose values `node` breaks; a number if it never does."""
    if isinstance(node, BRANCHING):
        return branches(node)[0]
    if isinstance(node, sympy.floor | Lookup):
        return node.args[-1]
    if isinstance(node, sympy.tan):
        return sympy.cos(node.args[0])
    if node.is_Pow and node.exp.is_negative:
        return node.base
    return sympy.S.One


def _levels(node: Expr, values: Array) -> Array:
    """Return the levels at which `node` breaks, if its switching part takes these values."""
    if isinstance(node, Lookup):
        return node.args[0].table.knots
    if not isinstance(node, sympy.floor):
        return np.zeros(1)
    finite = values[np.isfinite(values)]
    if not finite.size:
        return np.empty(0)
    if np.ptp(finite) > _MOST_CYCLES:
        raise InputError(
            f"{node} jumps {np.ptp(finite):.3g} times, and at most {_MOST_CYCLES:,} jumps can be "
            "followed; use a longer period or a shorter span."
        )
    return np.arange(math.floor(finite.min()), math.ceil(finite.max()) + 1, dtype=float)


def _crossings(node: Expr, test: Expr, symbol: sympy.Symbol, known: Array) -> Array:
    """Find where `test` crosses the levels of `node`. Between `known` points it is smooth."""
    slope, root = derivative(test, symbol), linear_root(test, symbol)
    if root is not None:
        levels = _levels(node, evaluate(test, {symbol: known[[0, -1]]}))
        return evaluate(root, {}) + _divided(levels, slope)
    if derivative(slope, symbol) == 0 and not test.has(Call):
        return _on_straight_pieces(node, test, symbol, known)
    even = np.linspace(known[0], known[-1], _SAMPLES)
    samples = np.concatenate([even, known, *_beside(known), sign_changes(slope, symbol, even)])
    samples = np.unique(samples.clip(known[0], known[-1]))
    if not isinstance(node, sympy.floor | Lookup):
        return sign_changes(test, symbol, samples)
    values = evaluate(test, {symbol: samples})
    gap, level = _levels_between(node, values[:-1], values[1:])
    rising = values[gap + 1] > values[gap]
    return bisect(
        lambda x: (evaluate(test, {symbol: x}) > level) == rising, samples[gap], samples[gap + 1]
    )


def _divided(values: Array, divisor: Expr) -> Array:
    """Divide by a number. Dividing by 1/90 multiplies by 90, so whole results stay whole."""
    top, bottom = (evaluate(part, {}) for part in divisor.as_numer_denom())
    return values * bottom / top


def _beside(points: Array) -> tuple[Array, Array]:
    """Return points so far to each side that round-off cannot put them on the other."""
    nudge = 16 * np.spacing(np.abs(points).max(initial=0))
    return points - nudge, points + nudge


def _on_straight_pieces(node: Expr, test: Expr, symbol: sympy.Symbol, known: Array) -> Array:
    """Solve a test that is linear between each two `known` points, as mod(t, 90) − 30 is."""
    middle, half = (known[1:] + known[:-1]) / 2, np.diff(known) / 2
    value, slope = (evaluate(g, {symbol: middle}) for g in (test, derivative(test, symbol)))
    piece, level = _levels_between(node, value - slope * half, value + slope * half)
    offsets = (level - value[piece]) / slope[piece]
    # A crossing at the end of a piece is known already.
    inside = np.abs(offsets) < half[piece] - 4 * np.spacing(np.abs(middle[piece]) + half[piece])
    return (middle[piece] + offsets)[inside]


def _levels_between(node: Expr, first: Array, second: Array) -> tuple[Any, Array]:
    """Pair each index i with each level of `node` that lies between first[i] and second[i]."""
    levels = _levels(node, np.concatenate([first, second]))
    start, stop = levels.searchsorted([np.minimum(first, second), np.maximum(first, second)])
    counts = stop - start
    index = np.repeat(np.arange(counts.size), counts)
    rank = np.arange(index.size) - np.repeat(np.cumsum(counts) - counts, counts)
    return index, levels[start[index] + rank]


def _sampled_jumps(call: Expr, symbol: sympy.Symbol, low: float, high: float) -> Array:
    """Halve each gap that changes more than its neighbours, and keep it while the change stays."""
    samples = np.linspace(low, high, _SAMPLES)
    values = evaluate(call, {symbol: samples})
    with np.errstate(invalid="ignore"):
        changes = np.diff(values)
        trend = np.median([np.roll(changes, shift) for shift in range(-2, 3)], axis=0)
        noise = 1e4 * FORMULA_ROUND_OFF * np.abs(values).max(initial=0, where=np.isfinite(values))
        gaps = np.flatnonzero(np.abs(changes - trend) > noise + np.abs(trend) / 10)
    # Rows are the two ends of each gap, and the values there.
    brackets = np.array([samples[gaps], samples[gaps + 1], values[gaps], values[gaps + 1]])
    trend = trend[gaps]
    for _ in range(60):
        if not trend.size:
            break
        a, b, at_a, at_b = brackets
        middle, trend = (a + b) / 2, trend / 2
        at_middle = evaluate(call, {symbol: middle})
        with np.errstate(invalid="ignore"):
            left, right = np.abs(at_middle - at_a - trend), np.abs(at_b - at_middle - trend)
        brackets = np.where(
            left > right, [a, middle, at_a, at_middle], [middle, b, at_middle, at_b]
        )
        stays = np.maximum(left, right) > noise
        brackets, trend = brackets[:, stays], trend[stays]
    return brackets[1]


def sign_changes(expression: Expr, symbol: sympy.Symbol, samples: Array) -> Array:
    """Locate each change of sign that shows between two of the sorted `samples`."""
    values = evaluate(expression, {symbol: samples})
    clear = np.abs(values) > 0
    samples, positive = samples[clear], values[clear] > 0
    at = np.flatnonzero(positive[1:] != positive[:-1])
    if not at.size:
        return np.empty(0)
    return bisect(
        lambda x: (evaluate(expression, {symbol: x}) > 0) != positive[at],
        samples[at],
        samples[at + 1],
    )


def jumps(expression: Expr, symbol: sympy.Symbol, low: float, high: float) -> Array:
    """Return the points of [low, high] at which the value jumps, within that interval."""
    points = breakpoints(expression, symbol, low, high)
    if expression.has(Where, sympy.floor, Lookup):
        points = np.union1d(points, [low, high])
    if not points.size:
        return points

    def spread(offset: float) -> Array:
        # The floats next to a point are tried too, since a stray value may sit on any of them.
        floats = points + np.arange(-2, 3)[:, None] * np.spacing(points)
        nearby = np.clip([points - offset, *floats, points + offset], low, high)
        values = evaluate(expression, {symbol: nearby})
        with np.errstate(invalid="ignore"):
            return np.fmax.reduce(values) - np.fmin.reduce(values)

    # Across a jump the spread stays as the neighbourhood shrinks; elsewhere it shrinks too.
    scale = max(abs(low), abs(high))
    sizes = np.abs(evaluate(expression, {symbol: np.linspace(low, high, 33)}))
    noise = FORMULA_ROUND_OFF * sizes.max(initial=0, where=np.isfinite(sizes))
    return points[spread(1e-14 * scale) > 0.5 * spread(1e-10 * scale) + noise]
