"""Choose among bounds that are all proven. Sample values guide the choice, and prove nothing."""

import zlib
from collections.abc import Iterable
from functools import reduce

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Lower, Upper
from weakasym.ranges.symbolic.facts import Facts
from weakasym.ranges.symbolic.wording import length

# The free symbols take this many values, up to this factor away from 1.
_SAMPLES, _SPREAD = 24, 6.0
# A shorter bound may be worse by this share of the scale.
_TOLERATED_LOSS = 0.15
# In characters: the longest minimum of several bounds.
_LONGEST_MINIMUM = 48


def best_upper_bound(bounds: Iterable[Expr], facts: Facts, scale: Expr | None = None) -> Expr:
    """Return a short upper bound that is nearly the least, or else the minimum of several."""
    finite = sorted(dict.fromkeys(b for b in bounds if b != sympy.oo), key=length)
    if len(finite) < 2:
        return finite[0] if finite else sympy.oo
    asked = finite if scale is None else [*finite, scale]
    values = _samples(asked, facts)
    with np.errstate(all="ignore"):
        least = values[: len(finite)].min(axis=0)
        size = np.abs(least if scale is None else values[-1]) + 1e-300
        losses = np.nan_to_num((values[: len(finite)] - least) / size).clip(max=1e6)
    for bound, loss in zip(finite, losses, strict=True):
        if loss.max() <= _TOLERATED_LOSS:
            return bound
    useful = [bound for bound, loss in zip(finite, losses, strict=True) if loss.min() == 0]
    if useful and sum(map(length, useful)) <= _LONGEST_MINIMUM:
        return facts.smallest(*useful)
    return finite[int(losses.mean(axis=1).argmin())]


def _samples(formulas: list[Expr], facts: Facts) -> Array:
    free = [_with_our_nodes(formula, facts) for formula in formulas]
    symbols = sorted(set().union(*(f.free_symbols for f in free)), key=sympy.default_sort_key)
    values = {}
    for index, symbol in enumerate(symbols):
        random = np.random.default_rng([index, zlib.crc32(symbol.name.encode())])
        size = _SPREAD ** random.uniform(-1, 1, _SAMPLES)
        values[symbol] = -size if symbol.is_negative else size
    return np.array([np.broadcast_to(evaluate(f, values), _SAMPLES) for f in free], dtype=float)


def _with_our_nodes(node: Expr, facts: Facts) -> Expr:
    if node in facts.values:
        return _with_our_nodes(facts.values[node], facts)
    parts = [_with_our_nodes(part, facts) for part in node.args]
    if isinstance(node, sympy.Max | sympy.Min):
        return reduce(Upper if isinstance(node, sympy.Max) else Lower, parts)
    return node.func(*parts) if parts else node
