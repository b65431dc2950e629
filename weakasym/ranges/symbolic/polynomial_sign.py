"""The sign of a rational function of positive symbols, if its coefficients show it."""

from collections import Counter
from functools import lru_cache
from typing import Any, TypeAlias

import sympy

from weakasym.formulas.nodes import Expr
from weakasym.ranges.extent import Undecided

# A numerator, and the factors of its denominator. No common divisor is sought, which can be slow.
_Fraction: TypeAlias = tuple[Any, Counter[Any]]
_LARGEST_PRODUCT, _HIGHEST_POWER = 400, 12


def coefficient_sign(value: Expr) -> int:
    """Return 1 or −1 if the value always has that sign, and 0 if it is always 0."""
    symbols = sorted(value.free_symbols, key=sympy.default_sort_key)
    ring = _ring(len(symbols))
    top, bottom = _fraction(value, ring, dict(zip(symbols, ring.gens, strict=False)))
    sign = _common_sign(top)
    for factor, count in bottom.items():
        sign *= _common_sign(factor) ** count
    return sign


@lru_cache(maxsize=64)
def _ring(count: int) -> Any:
    return sympy.ring(f"x:{max(count, 1)}", sympy.QQ)[0]


def _common_sign(polynomial: Any) -> int:
    signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.values()}
    if len(signs) > 1:
        raise Undecided
    return signs.pop() if signs else 0


def _times(product: Any, factors: Counter[Any]) -> Any:
    for factor in factors.elements():
        if len(product) * len(factor) > _LARGEST_PRODUCT:
            raise Undecided
        product = product * factor
    return product


def _fraction(node: Expr, ring: Any, generators: dict[Expr, Any]) -> _Fraction:
    if node.is_Rational:
        return ring(node), Counter()
    if node.is_Symbol:
        return generators[node], Counter()
    if node.is_Pow and node.exp.is_Integer and abs(node.exp) <= _HIGHEST_POWER:
        top, bottom = _fraction(node.base, ring, generators)
        count = abs(int(node.exp))
        above, below = Counter({top: count}), Counter({f: n * count for f, n in bottom.items()})
        if node.exp > 0:
            return _times(ring.one, above), below
        if top:
            return _times(ring.one, below), above
    if not (node.is_Add or node.is_Mul):
        raise Undecided
    parts = [_fraction(part, ring, generators) for part in node.args]
    common: Counter[Any] = Counter()
    for _, bottom in parts:
        common = common + bottom if node.is_Mul else common | bottom
    if node.is_Mul:
        return _times(ring.one, Counter(top for top, _ in parts)), common
    return sum((_times(top, common - bottom) for top, bottom in parts), ring.zero), common
