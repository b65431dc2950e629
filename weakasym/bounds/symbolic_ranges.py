"""Proven ranges of H′, f and f′ for a flux with symbols, and the conditions that they need."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy

from weakasym.formulas.calculus import BRANCHING, derivative, parts_of
from weakasym.formulas.nodes import Expr, Lower, Upper, is_defined, rewrite, substitute
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import Extent, Undecided, weakest
from weakasym.ranges.symbolic.choosing import best_upper_bound
from weakasym.ranges.symbolic.enclosure import UNKNOWN, Span, is_finite
from weakasym.ranges.symbolic.facts import Facts, TooMuchWork
from weakasym.ranges.symbolic.pieces import Needs, pieces_of
from weakasym.ranges.symbolic.products import gathered, terms_of
from weakasym.ranges.symbolic.wording import compact
from weakasym.ranges.symbolic.zeros import is_smooth

_MOST_CONDITIONS = 6
_ZERO = sympy.S.Zero


class NoFormula(Exception):
    """No bound was found; the message says why."""


class _NeedsExponent(Needs):
    """A power of a base that vanishes must not have a negative exponent."""


@dataclass(frozen=True)
class Condition:
    """A quantity that is assumed positive. If it is an exponent, 0 may be allowed too."""

    positive: Expr
    is_exponent: bool


@dataclass(frozen=True)
class SymbolicRanges:
    """A flux in u on a span, with the constant `at_zero` that f = (H − at_zero)/G subtracts.

    The `storage` G is often u itself. It is 0 at 0 and rises, so it has the sign of u. The slopes
    H′ and f′ are taken in G.
    """

    flux: Expr
    at_zero: Expr
    span: Span
    conditions: tuple[Condition, ...]
    storage: Expr = U

    def stored(self, state: Expr) -> Expr:
        """Return G at a state."""
        return substitute(self.storage, {U: state})

    def _slope(self, formula: Expr, span: Span) -> Expr:
        return derivative(formula, span.x) / derivative(self.stored(span.x), span.x)

    @cached_property
    def pieces(self) -> list[tuple[Span, Expr]]:
        """The smooth pieces, each in its span's variable."""
        pieces = [(s, substitute(f, {U: s.x})) for s, f in pieces_of(self.flux, self.span)]
        for span, formula in pieces:
            if not is_smooth(formula, span.x, span.inside):
                _ask_for_domain(formula, span)
                raise NoFormula("the flux is not shown to be defined and smooth on the range")
            _ask_for_exponents(derivative(formula, span.x), span)
        return pieces

    @cached_property
    def wave_speed(self) -> Extent:
        """The range of H′."""
        extent = self._hull([self._wave_speed_on(span, f) for span, f in self.pieces])
        if not is_finite(extent):
            raise NoFormula("no rule gives a finite bound on H′, which may have none")
        return extent

    def _wave_speed_on(self, span: Span, flux: Expr) -> Extent:
        extent = span.extent(self._slope(flux, span))
        if is_finite(extent) or self.storage == U:
            return extent
        least = least_capacity(self.storage, span)
        slopes, facts = span.extent(derivative(flux, span.x)), span.facts
        if least is None or not is_finite(slopes):
            return extent
        low, high = facts.smallest(slopes.low, _ZERO), facts.largest(slopes.high, _ZERO)
        return Extent(low / least, high / least, "bounded")

    @cached_property
    def holds_zero(self) -> bool:
        """Whether 0 is a state. Then f is a mean of H′."""
        facts = self.span.facts
        return facts.at_least(-self.span.low) and facts.at_least(self.span.high)

    @cached_property
    def _speeds(self) -> list[tuple[Span, Expr]]:
        speeds = []
        for span, formula in self.pieces:
            quotient = (formula - self.at_zero) / self.stored(span.x)
            with suppress(Undecided):
                if not (simpler := gathered(quotient, span.x)).has(1 / span.x):
                    quotient = simpler
            speeds.append((span, quotient))
        return speeds

    @cached_property
    def direction(self) -> int | None:
        """1 if f rises, −1 if it falls, and None if neither is proven."""
        if self.holds_zero and len(self.pieces) == 1:
            # The chords from 0 of a convex function rise.
            ((span, formula),) = self.pieces
            with suppress(Undecided):
                slope = gathered(self._slope(formula, span), span.x)
                if bend := span.sign(derivative(slope, span.x)):
                    return bend
        if not self._speed_is_continuous:
            return None
        signs = {span.sign(derivative(f, span.x)) for span, f in self._speeds} - {0}
        return signs.pop() if len(signs) == 1 else None

    @property
    def _speed_is_continuous(self) -> bool:
        """Whether no kink of H can lie at a state 0 inside the range, where f would jump."""
        if len(self.pieces) > 1 and not self.span.facts.at_least(self.span.low):
            return False
        return all(is_smooth(f, span.x, span.inside) for span, f in self._speeds)

    @property
    def _speed_is_not_negative(self) -> bool:
        def choice(node: Expr) -> Expr:
            kind = {Lower: sympy.Min, Upper: sympy.Max}.get(node.func)
            return kind(*node.args, evaluate=False) if kind else node

        span = self.span
        flux = rewrite(substitute(self.flux, {U: span.x}), choice)
        return span.facts.at_least(span.low) and span.inside.at_least(flux, self.at_zero)

    @cached_property
    def speed(self) -> Extent:
        """The range of f."""
        if self.direction and len(self.pieces) == 1:
            ((span, formula),) = self._speeds
            extent = span.monotone_extent(formula, self.direction)
        else:
            extent = self._hull([span.extent(formula) for span, formula in self._speeds])
        if self.holds_zero and not (is_finite(extent) and extent.kind == "exact"):
            facts, mean = self.span.facts, self.wave_speed
            scale = facts.largest(mean.high, -mean.low)
            known = [sympy.S.Zero] if self._speed_is_not_negative else []
            low = -best_upper_bound([-extent.low, *(known or [-mean.low])], facts, scale)
            return Extent(low, best_upper_bound([extent.high, mean.high], facts, scale), "bounded")
        if not is_finite(extent):
            raise NoFormula("no rule gives a finite bound on f")
        return extent

    @cached_property
    def speed_slope(self) -> Extent:
        """The range of f′. Its ends may be infinite."""
        extent = UNKNOWN
        if self._speed_is_continuous:
            slopes = ((span, self._slope(f, span)) for span, f in self._speeds)
            extent = self._hull([span.extent(slope, by_parts=False) for span, slope in slopes])
        if self.direction == 1 and not self.span.facts.at_least(extent.low):
            return Extent(sympy.S.Zero, extent.high, "bounded")
        if self.direction == -1 and not self.span.facts.at_least(-extent.high):
            return Extent(extent.low, sympy.S.Zero, "bounded")
        return extent

    def _hull(self, extents: list[Extent]) -> Extent:
        facts = self.span.facts
        low, high = (
            facts.smallest(*(e.low for e in extents)),
            facts.largest(*(e.high for e in extents)),
        )
        kinds = [extent.kind for extent in extents] + ["bounded"] * (len(extents) > 1)
        return Extent(compact(low), compact(high), weakest(kinds))


def symbolic_ranges(flux: Expr, at_zero: Expr, states: Extent, storage: Expr = U) -> SymbolicRanges:
    """Add conditions on the symbols until the flux is smooth, piece by piece, with a slope."""
    facts, conditions = Facts(), []
    for symbol in sympy.ordered(
        sympy.Tuple(flux, storage, states.low, states.high).free_symbols - {U}
    ):
        if symbol.is_nonnegative and not symbol.is_positive:
            facts = facts.given(symbol, sympy.Dummy(positive=True))
            conditions.append(Condition(symbol, is_exponent=False))
    facts = facts.assuming(states.high - states.low)
    for _ in range(_MOST_CONDITIONS + 1):
        try:
            _ask_for_constants(sympy.Tuple(flux, storage), facts)
            span = Span(states.low, states.high, facts)
            if storage != U:
                _check_rising(storage, span)
            at_zero_here = _resolved(at_zero, span)
            ranges = SymbolicRanges(flux, at_zero_here, span, tuple(conditions), storage)
            _check_at_zero(ranges)
            return ranges
        except Needs as need:
            facts = facts.assuming(need.positive)
            conditions = [c for c in conditions if not _implies(need.positive, c.positive)]
            conditions.append(Condition(need.positive, isinstance(need, _NeedsExponent)))
    raise NoFormula("the flux needs too many conditions on its symbols")


def least_capacity(storage: Expr, span: Span) -> Expr | None:
    """Return a positive lower bound on G′, which may have no upper one, as for Freundlich's G."""
    capacity = derivative(substitute(storage, {U: span.x}), span.x)
    least, rest = capacity.as_independent(span.x, as_Add=True)
    return least if span.facts.sign(least) == 1 and span.sign(rest) == 1 else None


def bounded_range(formula: Expr, states: Extent) -> Extent | None:
    """Bound a formula in u, such as a diffusion, if that needs no condition on the symbols."""
    with suppress(Undecided, Needs, TooMuchWork):
        facts = Facts().assuming(states.high - states.low)
        pieces = pieces_of(formula, Span(states.low, states.high, facts))
        extents = [span.extent(substitute(f, {U: span.x})) for span, f in pieces]
        if all(map(is_finite, extents)):
            low = facts.smallest(*(extent.low for extent in extents))
            return Extent(low, facts.largest(*(extent.high for extent in extents)), "bounded")
    return None


def _implies(positive: Expr, other: Expr) -> bool:
    """Tell whether a condition makes an earlier one on the same symbols needless."""
    with suppress(Undecided):
        shared = other.free_symbols == positive.free_symbols
        return shared and Facts().assuming(positive).sign(other) == 1
    return False


def _resolved(constant: Expr, span: Span) -> Expr:
    values = {value for _, value in pieces_of(constant, span)}
    if len(values) > 1:
        raise NoFormula("the branch that holds at u = 0 depends on the symbols")
    value = values.pop()
    # SymPy knows nothing of the conditions, and so leaves 0^(2n − 1) standing.
    zeros = (p for p in value.atoms(sympy.Pow) if p.base == 0 and span.facts.sign(p.exp) == 1)
    return substitute(value, dict.fromkeys(zeros, sympy.S.Zero))


def _check_rising(storage: Expr, span: Span) -> None:
    """Make sure that G is smooth and rises, all the way from 0 to each state."""
    facts = span.facts
    if facts.at_least(span.low):
        span = Span(_ZERO, span.high, facts)
    elif not facts.at_least(span.high) or not facts.at_least(-span.low):
        span = Span(facts.smallest(span.low, _ZERO), facts.largest(span.high, _ZERO), facts)
    amount = substitute(storage, {U: span.x})
    if amount.has(*BRANCHING) or not is_smooth(amount, span.x, span.inside):
        _ask_for_domain(amount, span)
        raise NoFormula("G is not shown to be defined and smooth from 0 to the range")
    capacity = derivative(amount, span.x)
    if span.sign(capacity) != 1:
        if not capacity.has(span.x) and facts.sign(capacity) is None:
            raise Needs(capacity)
        raise NoFormula("G is not shown to rise from 0 to the range")


def _check_at_zero(ranges: SymbolicRanges) -> None:
    """Make sure that H(0) is a real number, and is the limit of H if 0 is a state."""
    span, pieces = ranges.span, ranges.pieces
    if not is_smooth(ranges.at_zero, span.x, span.facts):
        raise NoFormula(
            "H(0) is not shown to be real; take the distance from the range's end as the unknown"
        )
    if not ranges.holds_zero or is_defined(substitute(ranges.flux, {U: 0})):
        return
    side = 1 if span.low == 0 else -1
    limits = [part.end_value(f, side) for part, f in pieces if 0 in (part.low, part.high)]
    if not limits or any(span.facts.sign(limit - ranges.at_zero) != 0 for limit in limits):
        raise NoFormula("the flux is not shown to be continuous at 0")


def _restricted_bases(formula: Expr) -> list[Expr]:
    """List the divisors and radicands: the bases of all powers but the whole, positive ones."""
    powers = (node for node in parts_of(formula) if node.is_Pow)
    return [power.base for power in powers if not (power.exp.is_Integer and power.exp > 0)]


def _ask_for_constants(flux: Expr, facts: Facts) -> None:
    """Take a constant divisor or radicand, such as 1 − Swc − Sor, to be positive as typed."""
    for base in _restricted_bases(flux):
        if not base.has(U) and facts.sign(base) is None:
            raise Needs(base)


def _ask_for_domain(formula: Expr, span: Span) -> None:
    """Ask that a linear base, such as 1 − u/R, be positive at the ends."""
    for base in _restricted_bases(formula):
        if base.has(span.x) and not derivative(base, span.x).has(span.x):
            for end in (span.low, span.high):
                value = substitute(base, {span.x: end})
                if span.facts.sign(value) is None:
                    raise Needs(value)


def _ask_for_exponents(slope: Expr, span: Span) -> None:
    """Ask that no power in the slope grow without bound where its base vanishes."""
    for _, powers in terms_of(slope, span.x):
        for base, exponent in powers.items():
            if exponent.has(span.x) or span.facts.sign(exponent) is not None:
                continue
            for side in (1, -1):
                with suppress(Undecided):
                    if span.end_value(base, side) == 0:
                        raise _NeedsExponent(exponent)
