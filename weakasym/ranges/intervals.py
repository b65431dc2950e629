"""Enclose the values of an expression over many intervals at once."""

from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy

from weakasym.formulas.calculus import BRANCHING, branches, derivative, linear_root, parts_of
from weakasym.formulas.meanings import MEANINGS, spelled_out
from weakasym.formulas.nodes import SMOOTH_FUNCTIONS, Expr, Magnitude, Where, rewrite, substitute
from weakasym.formulas.roots import Root, with_hidden_parts
from weakasym.formulas.tabulated.tables import Lookup, TableAtom
from weakasym.ranges.arithmetic import (
    Interval,
    add,
    constant,
    elementary,
    magnitude,
    multiply,
    power,
)
from weakasym.ranges.extent import numeric
from weakasym.ranges.table_ranges import enclose_table, holds_knot
from weakasym.tolerances import STATE_ROUND_OFF

# How far from a computed root the ends of its enclosure are sought, as shares of its size.
_ROOT_MARGINS = (1e-3, 1e-7, 1e-11, 1e-14, 0.0)


class Encloser:
    """Encloses expressions over each interval of `box`, and each distinct part of them once."""

    def __init__(self, symbol: Expr, box: Interval) -> None:
        self._shape = np.shape(box[0])
        box = np.atleast_1d(box[0]), np.atleast_1d(box[1])
        self._symbol, self._box = symbol, box
        self._known = {symbol: box}
        self._sides: dict[Expr, tuple[Encloser, Encloser]] = {}
        self._beyond_branch: Any = np.False_

    def values(self, expression: Expr) -> Interval:
        """Enclose the values of `expression`."""
        with np.errstate(all="ignore"):
            low, high = self._visit(expression)
        if self._beyond_branch.any():
            low = np.where(self._beyond_branch, -np.inf, low)
            high = np.where(self._beyond_branch, np.inf, high)
        low, high = (np.broadcast_to(end, self._box[0].shape) for end in (low, high))
        return low.reshape(self._shape), high.reshape(self._shape)

    def may_switch(self, expression: Expr) -> Any:
        """Tell which intervals may hold or touch a switch of a branch, or a knot."""
        switches = np.zeros(self._shape, dtype=bool)
        for node in _rough_parts(expression):
            if isinstance(node, Lookup):
                switches |= holds_knot(node.args[0].table, *self.values(node.args[2]))
            elif isinstance(node, sympy.floor):
                low, high = self.values(node)
                switches |= low != high
            else:
                low, high = self.values(branches(node)[0])
                switches |= (low <= 0) & (high > 0)
        return switches

    def _visit(self, node: Expr) -> Interval:
        if node not in self._known:
            self._known[node] = self._compute(node)
        return self._known[node]

    def _compute(self, node: Expr) -> Interval:
        visit = self._visit
        if _is_constant(node) and not node.has(Root):
            return constant(node)
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else multiply, map(visit, node.args))
        if node.is_Pow:
            return power(node, visit)
        if node.func in SMOOTH_FUNCTIONS:
            return elementary(node.func, visit(node.args[0]))
        if isinstance(node, Lookup):
            atom, order, argument = node.args
            return enclose_table(atom.table, int(order), *visit(argument))
        if isinstance(node, Root):
            return self._root(node)
        if isinstance(node, Magnitude):
            return magnitude(visit(node.args[0]))
        if isinstance(node, Where):
            return self._where(*node.args)
        meaning = MEANINGS[node.func]
        if meaning.keeps_order:
            lows, highs = zip(*map(visit, node.args), strict=True)
            return meaning.on_arrays(*lows), meaning.on_arrays(*highs)
        if meaning.stands_for:
            return visit(meaning.stands_for(*node.args))
        raise TypeError(f"{node} cannot be enclosed.")

    def _root(self, node: Root) -> Interval:
        """Enclose the inverse of a monotone function, by states that are shown to lie outside."""
        implicit, _, value, *others = node.args
        (unknown,), values = implicit.unknowns, self._visit(value)
        known = dict(zip(implicit.arguments[1:], others, strict=True))
        function = substitute(implicit.functions[0], known)
        given = [a if isinstance(a, TableAtom) else float(numeric(a)) for a in others]
        *_, sign, low, high, size = given
        # A falling function takes its largest value at the lowest state.
        targets, ends = values if sign > 0 else values[::-1], []
        for target, outward in zip(targets, (-1, 1), strict=True):
            found = implicit.solve(0, target, *given)
            end = np.full(found.shape, high if outward > 0 else low)
            for margin in _ROOT_MARGINS:
                distance = margin * (np.abs(found) + margin * size)
                trial = np.clip(found + outward * distance, low, high)
                least, most = enclose(function, unknown, (trial, trial))
                is_outside = least >= target if outward * sign > 0 else most <= target
                end = np.where(is_outside, trial, end)
            ends.append(end)
        if not _is_constant(value):
            # Beyond its branch a root stands still, which the formula for its slope does not know.
            states = np.clip([low, high, -size, size], low, high)
            least, most = enclose(function, unknown, (states, states))
            slack = STATE_ROUND_OFF * np.minimum(np.abs(least), np.abs(most))[2:].max()
            is_beyond = (values[0] < least.min() - slack) | (values[1] > most.max() + slack)
            self._beyond_branch = self._beyond_branch | is_beyond
        return ends[0], ends[1]

    def _where(self, test: Expr, above: Expr, otherwise: Expr) -> Interval:
        low, high = self._visit(test)
        holds, fails = low > 0, high <= 0
        if holds.all() or fails.all():
            return self._visit(above if holds.all() else otherwise)
        a, b = self._visit(above), self._visit(otherwise)
        if (~(holds | fails) & ~np.isfinite(a[0] + a[1] + b[0] + b[1])).any():
            a, b = self._on_own_sides(test, above, otherwise) or (a, b)
        return (
            np.where(holds, a[0], np.where(fails, b[0], np.minimum(a[0], b[0]))),
            np.where(holds, a[1], np.where(fails, b[1], np.maximum(a[1], b[1]))),
        )

    def _on_own_sides(
        self, test: Expr, above: Expr, otherwise: Expr
    ) -> tuple[Interval, Interval] | None:
        """Enclose each branch only on its own side of the cut, since it may have a pole beyond."""
        if test not in self._sides:
            cut = linear_root(test, self._symbol)
            if cut is None:
                return None
            (first, last), (low, high) = constant(cut), self._box
            left = Encloser(self._symbol, (np.minimum(low, last), np.minimum(high, last)))
            right = Encloser(self._symbol, (np.maximum(low, first), np.maximum(high, first)))
            rises = numeric(derivative(test, self._symbol)) > 0
            self._sides[test] = (right, left) if rises else (left, right)
        where_true, where_false = self._sides[test]
        return where_true.values(above), where_false.values(otherwise)


@lru_cache(maxsize=8192)
def _is_constant(node: Expr) -> bool:
    return not node.is_Symbol and all(map(_is_constant, node.args))


@lru_cache(maxsize=256)
def _rough_parts(expression: Expr) -> list[Expr]:
    parts = parts_of(rewrite(with_hidden_parts(expression), spelled_out))
    return [n for n in parts if isinstance(n, (*BRANCHING, sympy.floor, Lookup))]


def enclose(expression: Expr, symbol: Expr, box: Interval) -> Interval:
    """Enclose the values of `expression` over each interval of `box`."""
    return Encloser(symbol, box).values(expression)


def may_switch(expression: Expr, symbol: Expr, box: Interval) -> Any:
    """Tell, for each interval, whether it may hold or touch a switch of a branch, or a knot."""
    return Encloser(symbol, box).may_switch(expression)
