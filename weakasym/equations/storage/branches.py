"""Find the states around the data on which a storage can be inverted."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array, bisect
from weakasym.equations.waves.spectrum import jacobian
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative, jumps
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.tabulated.tables import TableFunction, from_pieces
from weakasym.ranges.intervals import enclose
from weakasym.tolerances import FORMULA_ROUND_OFF

# A branch that reaches this many times the size of the data has no end.
ENDLESS = 1e9
_OUTWARD = np.geomspace(1e-9, ENDLESS, 500)
_CONTEXTS, _TABLE_PIECES = 48, 1024
# A slope may vanish at a state, as at the bottom of a V, but not this share of its size beside it.
_BESIDE = 1e-6
# A search for a turn splits this many boxes into this many parts, so many times over.
_BOXES, _PARTS, _ROUNDS = 64, 64, 5

Samples = Mapping[sympy.Symbol, Array]


class Span(NamedTuple):
    """The numbers of a `Branch`."""

    sign: int
    low: float
    high: float
    size: float


def size_of(values: Array) -> float:
    """Return the largest size, or 1 if all are 0."""
    return float(np.abs(values).max()) or 1.0


def not_invertible(shown: str, names: Mapping[Any, str], point: Mapping[Any, Any], why: str) -> Any:
    """Build the error for a storage, given the user's name of each symbol that it holds."""
    state = ", ".join(f"{name} = {float(point[symbol]):.6g}" for symbol, name in names.items())
    return InputError(
        f"The storage {shown} cannot be inverted at {state}: {why}. Each stored amount must "
        "belong to one state; keep the data away from there, or take the amount as the unknown."
    )


def first_fault(
    storage: Sequence[Expr], unknowns: Sequence[sympy.Symbol], samples: Samples
) -> tuple[int, str] | None:
    """Return the number of a sample at which a storage cannot be inverted, and why."""
    if not (defined := np.isfinite([evaluate(g, samples) for g in storage]).all(axis=0)).all():
        return int(np.argmin(defined)), "it is undefined there"
    rows, determinants = jacobian(tuple(storage), tuple(unknowns)), []
    for side in (1, -1):
        beside = {u: samples[u] + side * _BESIDE * size_of(samples[u]) for u in unknowns}
        slopes = np.array([[evaluate(s, {**samples, **beside}) for s in row] for row in rows])
        slopes = np.moveaxis(np.nan_to_num(slopes, posinf=0, neginf=0), -1, 0)
        noise = FORMULA_ROUND_OFF * np.abs(slopes).max(axis=2).prod(axis=1)
        values = np.linalg.det(slopes)
        determinants.append(np.where(np.abs(values) > noise, np.sign(values), 0))
    signs = np.where(determinants[0] != 0, determinants[0], determinants[1])
    if not signs.all():
        return int(np.argmin(np.abs(signs))), "it does not change with the state there"
    if (signs != signs[0]).any():
        return int(np.argmax(signs != signs[0])), "it turns back there"
    return None


def first_jump(function: Expr, u: sympy.Symbol, states: Array) -> float | None:
    """Return a state among the data at which a function of that state alone jumps."""
    if function.free_symbols != {u}:
        return None
    return next(map(float, jumps(function, u, states.min(), states.max())), None)


def first_turn(function: Expr, u: sympy.Symbol, states: Array) -> float | None:
    """Return a state between samples at which a function of that state alone turns back.

    Enclosures of the slope lead the search, so a narrow dip is found too.
    """
    if function.free_symbols != {u} or function.has(Call):
        return None
    states, slope = np.unique(states), derivative(function, u)
    slopes = evaluate(slope, {u: states})
    sign = -1 if (slopes < 0).sum() > (slopes > 0).sum() else 1
    # Across a pole the values fall back, though the slope keeps its sign.
    values = evaluate(sign * function, {u: states})
    if (falls := np.diff(values) < -FORMULA_ROUND_OFF * size_of(values)).any():
        return float(states[np.argmax(falls)])
    low, high = states[:1], states[-1:]
    for _ in range(_ROUNDS):
        edges = np.linspace(low, high, _PARTS + 1)
        low, high = edges[:-1].ravel(), edges[1:].ravel()
        least, most = enclose(sign * slope, u, (low, high))
        if (most < 0).any():
            return float(low[np.argmax(most < 0)])
        doubtful = np.argsort(least)[: min(int((least < 0).sum()), _BOXES)]
        if not doubtful.size:
            break
        low, high = low[doubtful], high[doubtful]
    return None


def span_around(function: Expr, u: sympy.Symbol, samples: Samples) -> Span:
    """Go out from the data for as long as a function is defined and monotone, at every sample."""
    states, slope = samples[u], derivative(function, u)
    chosen = np.linspace(0, len(states) - 1, _CONTEXTS).astype(int)
    context = {symbol: values[chosen] for symbol, values in samples.items()}
    size = size_of(states)
    slopes = evaluate(slope, {**samples, u: states + _BESIDE * size})
    sign = -1 if (slopes < 0).sum() > (slopes > 0).sum() else 1

    def end(start: float, outward: int) -> float:
        def rise(new: Array, old: Array) -> Array:
            new, old = new[..., None], old[..., None]
            values = [evaluate(function, {**context, u: state}) for state in (new, old)]
            is_turning = sign * evaluate(slope, {**context, u: new}) < 0
            noise = FORMULA_ROUND_OFF * np.abs(values[1])
            change = outward * sign * (values[0] - values[1])
            return np.where(is_turning | ~(change >= -noise), np.nan, change).max(axis=-1)

        way = start + outward * size * np.append(0, _OUTWARD)
        with np.errstate(invalid="ignore"):
            rises = rise(way[1:], way[:-1])
            if (failures := np.flatnonzero(~np.isfinite(rises))).size:
                last, beyond = way[failures[0] :][:2, None]
                edge = bisect(lambda state: ~np.isfinite(rise(state, last)), last, beyond)
                tried = np.array([np.round(edge[0] / size, 11) * size, edge[0], last[0]])
                tried[0] = float(f"{tried[0]:.10g}") + 0.0
                tried[1] -= outward * _BESIDE * size
                return float(tried[np.argmax(np.isfinite(rise(tried, last)))])
        # Beyond a table's end nothing more is stored.
        return float(way[np.flatnonzero(rises > 0).max(initial=-1) + 1])

    return Span(sign, end(float(states.min()), -1), end(float(states.max()), 1), size)


def inverse_table(function: Expr, u: sympy.Symbol, states: Array, span: Span) -> TableFunction:
    """Tabulate the inverse around the data by Hermite's cubics, as a first guess."""
    margin = max(np.ptp(states), span.size / 4) / 2
    low, high = max(states.min() - margin, span.low), min(states.max() + margin, span.high)
    nodes = np.linspace(low, high, _TABLE_PIECES + 1)
    if span.low <= 0 <= span.high:
        nodes = np.union1d(nodes[np.abs(nodes) > (high - low) / _TABLE_PIECES / 2], [0.0])
    knots, first = np.unique(evaluate(function, {u: nodes}), return_index=True)
    nodes, widths = nodes[first], np.diff(knots)
    chords = np.diff(nodes) / widths
    with np.errstate(all="ignore"):
        slopes = np.nan_to_num(1 / evaluate(derivative(function, u), {u: nodes}))
    # Up to three times the chord's slope, each cubic is monotone (Fritsch and Carlson, 1980).
    with np.errstate(over="ignore"):
        a, b = (np.clip(s / chords, 0, 3) * chords for s in (slopes[:-1], slopes[1:]))
    bends = (3 * chords - 2 * a - b) / widths, (a + b - 2 * chords) / widths**2
    return from_pieces(knots, np.column_stack([nodes[:-1], a, *bends]), nodes[-1], "spline")
