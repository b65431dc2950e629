"""The range of a smooth formula with symbols on an open interval. An unknown end is infinite."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import sympy

from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, rewrite, substitute
from weakasym.formulas.symbols import U
from weakasym.ranges.enclosure import Enclosable, Unbounded, enclosed_extent
from weakasym.ranges.extent import Extent, Undecided, numeric
from weakasym.ranges.symbolic.choosing import best_upper_bound
from weakasym.ranges.symbolic.end_values import end_value
from weakasym.ranges.symbolic.facts import Facts
from weakasym.ranges.symbolic.products import gathered, product_of, terms_of
from weakasym.ranges.symbolic.quotients import quotient_extent
from weakasym.ranges.symbolic.wording import compact, length
from weakasym.ranges.symbolic.zeros import is_smooth, zeros_of

UNKNOWN = Extent(-sympy.oo, sympy.oo, "bounded")
# In characters, for both ends of a range.
_LONGEST_EXACT = 40
_RISING = (sympy.exp, sympy.log, sympy.sinh, sympy.tanh, sympy.atan, sympy.erf)
_POSITIVE, _REAL = sympy.Dummy("x", positive=True), sympy.Dummy("x", real=True)


def is_finite(extent: Extent) -> bool:
    """Tell whether both ends are known."""
    return not (extent.low.is_infinite or extent.high.is_infinite)


@dataclass(frozen=True)
class Span:
    """An interval with low < high, and the facts about the symbols. Formulas are in `x`."""

    low: Expr
    high: Expr
    facts: Facts

    @cached_property
    def x(self) -> Expr:
        """The variable. SymPy simplifies more if it knows that to be positive."""
        return _POSITIVE if self.facts.at_least(self.low) else _REAL

    @cached_property
    def inside(self) -> Facts:
        """The facts, with x in the interval."""
        return self.facts.between(self.x, self.low, self.high)

    def sign(self, formula: Expr) -> int | None:
        """Return the sign that a formula keeps in the interval, if one is proven."""
        sign = self.inside.sign(formula)
        if sign is None:
            with suppress(Undecided):
                return self.inside.sign(gathered(formula, self.x))
        return sign

    def end_value(self, formula: Expr, side: int) -> Expr:
        """Return the limit at the low end (side 1) or at the high end (−1)."""
        end = self.low if side == 1 else self.high
        with suppress(Undecided):
            return compact(end_value(gathered(formula, self.x), self.x, end, side, self.facts))
        return compact(end_value(formula, self.x, end, side, self.facts))

    def monotone_extent(self, formula: Expr, direction: int) -> Extent:
        """Return the range of a formula that is known to rise (1) or to fall (−1)."""
        ends = [-sympy.oo, sympy.oo]
        for index, side in enumerate((1, -1) if direction >= 0 else (-1, 1)):
            with suppress(Undecided):
                ends[index] = self.end_value(formula, side)
        return Extent(*ends)

    def extent(self, formula: Expr, by_parts: bool = True) -> Extent:
        """Return a range; without `by_parts`, only from the formula's own turning points."""
        if not formula.has(self.x):
            return Extent(formula, formula)
        if not is_smooth(formula, self.x, self.inside):
            return UNKNOWN
        span, formula = self._without_scale(formula)
        found = [UNKNOWN]
        routes = [span._by_turning_points, span._by_numbers, span._as_quotient, span._by_parts]
        for route in routes if by_parts else routes[:1]:
            with suppress(Undecided):
                found.append(route(formula))
                if is_finite(found[-1]):
                    return span._shortened(found[-1], formula) if by_parts else found[-1]
        return self._tightest(found)

    def _shortened(self, extent: Extent, formula: Expr) -> Extent:
        """Give up an exact range that is hard to read, if a quotient's bound is shorter."""
        exact = length(extent.low) + length(extent.high)
        if extent.kind == "exact" and exact > _LONGEST_EXACT:
            with suppress(Undecided):
                bound = self._as_quotient(formula)
                if length(bound.low) + length(bound.high) < exact / 2:
                    return bound
        return extent

    def _tightest(self, extents: list[Extent]) -> Extent:
        low = -best_upper_bound((-extent.low for extent in extents), self.facts)
        return Extent(low, best_upper_bound((e.high for e in extents), self.facts), "bounded")

    def _without_scale(self, formula: Expr) -> tuple["Span", Expr]:
        """Measure x in the unit that leaves the fewest symbols inside the formula."""
        x = self.x
        products = (node.as_independent(x) for node in sympy.ordered(formula.atoms(sympy.Mul)))
        units = [1, self.high, *(1 / factor for factor, rest in products if rest == x)]
        positive = [u * sign for u in map(sympy.S, units) if (sign := self.facts.sign(u))]
        forms = {u: substitute(formula, {x: u * x}) for u in positive if not u.is_infinite}

        def symbols_inside(form: Expr) -> int:
            parts = form.atoms(sympy.Pow, sympy.Function)
            return sum(len(part.free_symbols) for part in parts if part.has(x))

        def collected(node: Expr) -> Expr:
            if not node.has(x) or (slope := derivative(node, x)).has(x):
                return node
            return compact(substitute(node, {x: 0})) + compact(slope) * x

        unit = min(forms, key=lambda unit: symbols_inside(forms[unit]))
        if self.low != 0 and not self.high.is_infinite:
            # As for a saturation between two residual ones.
            share = rewrite(
                substitute(formula, {x: self.low + (self.high - self.low) * x}), collected
            )
            if symbols_inside(share) < symbols_inside(forms[unit]):
                span = Span(sympy.S.Zero, sympy.S.One, self.facts)
                return span, substitute(share, {x: span.x})
        if unit == 1:
            return self, formula
        high = self.high if self.high.is_infinite else self.high / unit
        span = Span(self.low / unit, high, self.facts)
        return span, substitute(forms[unit], {x: span.x})

    def _by_turning_points(self, formula: Expr) -> Extent:
        x, facts = self.x, self.facts
        direction = self.inside.sign(derivative(formula, x))
        if direction is None:
            slope = derivative(gathered(formula, x), x)
            direction = self.sign(slope)
        if direction is not None:
            return self.monotone_extent(formula, direction)
        values, doubtful = [self.end_value(formula, side) for side in (1, -1)], []
        for point in zeros_of(slope, x, self.inside):
            gaps = [point - self.low, sympy.S.One if self.high.is_infinite else self.high - point]
            if any(facts.at_least(-gap) for gap in gaps):
                continue
            # A value from outside the interval does no harm, provided that it is a real number.
            if any(facts.sign(gap) != 1 for gap in gaps):
                doubtful.append(point)
                if not is_smooth(formula, x, facts.given(x, point)) or (
                    x.is_positive and facts.sign(point) != 1
                ):
                    raise Undecided
            values.append(compact(substitute(gathered(formula, x), {x: point})))
        kind = "bounded" if doubtful else "exact"
        extent = Extent(facts.smallest(*values), facts.largest(*values), kind)
        if doubtful and not self.high.is_infinite:
            # On the half-line the far end drops out of the formula.
            wide = replace(self, high=sympy.oo).extent(formula, by_parts=False)
            low = extent.low if wide.low.is_infinite else wide.low
            return Extent(low, extent.high if wide.high.is_infinite else wide.high, kind)
        return extent

    def _by_numbers(self, formula: Expr) -> Extent:
        """Use interval arithmetic, if the symbols are only a factor once the interval is [0, 1]."""
        unit = substitute(formula, {self.x: self.low + (self.high - self.low) * _POSITIVE})
        factor, shape = sympy.factor_terms(unit).as_independent(_POSITIVE, as_Add=False)
        if shape.free_symbols != {_POSITIVE}:
            raise Undecided
        try:
            shape = substitute(shape, {_POSITIVE: U})
            extent = enclosed_extent(Enclosable(shape, U), sympy.S.Zero, sympy.S.One)
        except Unbounded:
            raise Undecided from None
        size = max(float(numeric(extent.size)), 1e-300)
        step = sympy.Integer(10) ** (math.floor(math.log10(size)) - 2)
        low, high = sympy.floor(extent.low / step) * step, sympy.ceiling(extent.high / step) * step
        return self._product(Extent(factor, factor), Extent(low, high))

    def _as_quotient(self, formula: Expr) -> Extent:
        if self.high.is_infinite:
            raise Undecided
        constant, varying = formula.as_independent(self.x, as_Add=True)
        extent = quotient_extent(varying, self.x, self.low, self.high, self.facts)
        return _sum(extent, Extent(constant, constant))

    def _by_parts(self, formula: Expr) -> Extent:
        if formula.is_Add or formula.is_Mul:
            groups = self._like_terms(formula)
            if len(groups) > 1:
                summed = reduce(_sum, map(self.extent, groups))
                if formula.is_Add and is_finite(summed):
                    return summed
            combine = _sum if formula.is_Add else self._product
            whole = reduce(combine, map(self.extent, formula.args))
            return self._tightest([whole, summed]) if len(groups) > 1 else whole
        if isinstance(formula, sympy.sin | sympy.cos):
            return Extent(-sympy.S.One, sympy.S.One, "bounded")
        inner = self.extent(formula.args[0])
        if not is_finite(inner):
            raise Undecided
        if isinstance(formula, _RISING):
            if isinstance(formula, sympy.log) and self.facts.sign(inner.low) != 1:
                raise Undecided
            return Extent(formula.func(inner.low), formula.func(inner.high), "bounded")
        if formula.is_Pow and not formula.exp.has(self.x):
            return self._power(inner, formula.exp)
        raise Undecided

    def _like_terms(self, formula: Expr) -> list[Expr]:
        """Split a sum into parts that each have one exponential, or one family of powers."""
        groups: dict[frozenset[Expr], Expr] = defaultdict(lambda: sympy.S.Zero)
        for coefficient, powers in terms_of(formula, self.x):
            family = frozenset(
                b**e if b == sympy.E else b for b, e in powers.items() if b != self.x
            )
            groups[family] += coefficient * product_of(powers)
        return list(groups.values())

    def _power(self, base: Extent, exponent: Expr) -> Extent:
        facts = self.facts
        if facts.sign(base.low) == 1 or (facts.at_least(base.low) and facts.sign(exponent) == 1):
            ends = [end if end == 0 else end**exponent for end in (base.low, base.high)]
            return Extent(facts.smallest(*ends), facts.largest(*ends), "bounded")
        if not (exponent.is_Integer and exponent > 0):
            raise Undecided
        if exponent % 2:
            return Extent(base.low**exponent, base.high**exponent, "bounded")
        return Extent(sympy.S.Zero, facts.largest(base.high, -base.low) ** exponent, "bounded")

    def _product(self, a: Extent, b: Extent) -> Extent:
        if not (is_finite(a) and is_finite(b)):
            return UNKNOWN
        corners = dict.fromkeys(x * y for x in (a.low, a.high) for y in (b.low, b.high))
        if self.facts.at_least(a.low) and self.facts.at_least(b.low):
            return Extent(a.low * b.low, a.high * b.high, "bounded")
        return Extent(self.facts.smallest(*corners), self.facts.largest(*corners), "bounded")


def _sum(a: Extent, b: Extent) -> Extent:
    low = -sympy.oo if a.low.is_infinite or b.low.is_infinite else a.low + b.low
    high = sympy.oo if a.high.is_infinite or b.high.is_infinite else a.high + b.high
    return Extent(low, high, "bounded")
