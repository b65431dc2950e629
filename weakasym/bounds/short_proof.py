"""A short, proven k and step for a flux with symbols, from bounds on its ranges."""

from dataclasses import dataclass

import sympy

from weakasym.bounds.conditions import Relation, relation
from weakasym.bounds.symbolic_ranges import Condition, NoFormula, SymbolicRanges, symbolic_ranges
from weakasym.equations.scalar.flux_ranges import (
    SPEED,
    SPEED_SLOPE,
    STRETCH,
    WAVE_SPEED,
    FluxRanges,
)
from weakasym.formulas.calculus import BRANCHING, derivative
from weakasym.formulas.nodes import Expr, is_defined
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import Extent, Undecided, rounded
from weakasym.ranges.symbolic.choosing import best_upper_bound
from weakasym.ranges.symbolic.enclosure import is_finite
from weakasym.ranges.symbolic.facts import Facts, TooMuchWork
from weakasym.ranges.symbolic.wording import compact, length, replaced
from weakasym.schemes.no_flow.limiter_constants import LimiterConstants
from weakasym.schemes.no_flow.proof import Proof, interface_range

_MOST_OPERATIONS = 100
# In characters. A longer end of a range gets a name.
_LONGEST_UNNAMED = 26
# The ends for a storage are quotients, and a sum of even short ones is long.
_LONGEST_UNNAMED_QUOTIENT = 8
_LARGEST_DENOMINATOR = 10**6
_NAMES = "ABCEGJKNPQVWYZ"
_ZERO = sympy.S.Zero


@dataclass(frozen=True)
class ShortProof:
    """A proof and its ranges, in which the symbols of `parts` stand for long formulas.

    `sizes` has a bound on the absolute value of f, H′ and u·f′.
    """

    proof: Proof
    extents: dict[str, Extent]
    sizes: dict[str, Expr]
    parts: dict[Expr, Expr]
    conditions: tuple[Condition, ...]

    def relations(self, names: dict[Expr, Expr]) -> list[Relation]:
        """Write the conditions in the user's symbols."""
        weak: list[Condition] = []
        edges: list[dict[Expr, Expr]] = [{}]
        for condition in self.conditions:
            # The bounds must pass to the limit at this edge, and where it meets the earlier ones.
            more = [edge | _edge(condition) for edge in edges]
            if _edge(condition) and all(map(self._is_defined_at, more)):
                weak, edges = [*weak, condition], edges + more
        return [_relation(c, c in weak, names) for c in self.conditions]

    def _is_defined_at(self, edge: dict[Expr, Expr]) -> bool:
        proof = self.proof
        formulas = [proof.k, proof.forward, proof.backward, *self.parts.values()]
        # SymPy takes any power 0 to be 1, even of an undefined base, so each part is checked.
        parts = {part for formula in formulas for part in sympy.preorder_traversal(formula)}
        try:
            return all(is_defined(replaced(part, edge)) for part in parts)
        except (TypeError, ValueError):  # Max refuses what is not a real number.
            return False


def _edge(condition: Condition) -> dict[Expr, Expr]:
    """Return the value of a symbol at which an exponent of the slope falls to 0, if any."""
    symbols = condition.positive.free_symbols
    if not condition.is_exponent or len(symbols) != 1:
        return {}
    (symbol,) = symbols
    top = sympy.together(condition.positive).as_numer_denom()[0]
    return {symbol: sympy.expand(symbol - top / top.diff(symbol))}


def short_proof(
    flux: Expr, ranges: FluxRanges, constants: LimiterConstants, taken: set[str], storage: Expr = U
) -> ShortProof:
    """Apply the theorem to bounds on the ranges, or raise `NoFormula`. No name is in `taken`.

    The law is for the `storage`, which is 0 at u = 0. `ranges` gives the states u, and H(0).
    """
    if sympy.count_ops(flux) > _MOST_OPERATIONS:
        raise NoFormula(f"the flux has more than {_MOST_OPERATIONS} operations")
    if flux.has(*BRANCHING) and not constants.stays_strictly_between:
        raise NoFormula("this limiter can reach the far side of a kink; use 'minmod'")
    if storage != U and constants.overshoot != 0:
        raise NoFormula(
            "this limiter leaves the range, where G would need an inverse; use 'minmod'"
        )
    try:
        states = interface_range(ranges.states, constants)
        return _assembled(symbolic_ranges(flux, ranges.at_zero, states, storage), constants, taken)
    except TooMuchWork:
        raise NoFormula("the search for signs and turning points grew too long") from None
    except Undecided:
        raise NoFormula(
            "the flux is not shown to be continuous and smooth by pieces for all values"
        ) from None


class _Namer:
    """Gives names to long formulas, and keeps the facts about those names."""

    def __init__(self, facts: Facts, taken: set[str], longest: int) -> None:
        self.facts, self._longest = facts, longest
        self.parts: dict[Expr, Expr] = {}
        spare = (f"A{index}" for index in range(len(taken) + 4))
        self._free = (name for name in (*_NAMES, *spare) if name not in taken)

    def extent(self, extent: Extent) -> Extent:
        high, low = self._rounded_up(extent.high), -self._rounded_up(-extent.low)
        kind = extent.kind if (low, high) == (extent.low, extent.high) else "bounded"
        high = self._named(high)
        return Extent(self._named(low), high, kind)

    def _rounded_up(self, value: Expr) -> Expr:
        """Cut a long numerical factor to three digits."""
        factor, rest = value.as_coeff_Mul(rational=True)
        if factor.q < _LARGEST_DENOMINATOR or self.facts.sign(rest) != 1 or abs(factor) < 1e-300:
            return value
        return rounded(float(factor + abs(factor) / 10**9), 3, up=True) * rest

    def _named(self, value: Expr) -> Expr:
        if length(value) <= self._longest:
            return value
        side = -1 if self.facts.at_least(-value) else 1
        value = compact(side * value)
        for name, known in self.parts.items():
            if known == value:
                return side * name
        # A plain symbol differs from every parameter, whose symbols are real.
        name = sympy.Symbol(next(self._free))
        self.parts[name], self.facts = value, self.facts.given(name, value)
        return side * name


def _assembled(ranges: SymbolicRanges, constants: LimiterConstants, taken: set[str]) -> ShortProof:
    is_curved = derivative(ranges.storage, U).has(U)
    namer = _Namer(
        ranges.span.facts, taken, _LONGEST_UNNAMED_QUOTIENT if is_curved else _LONGEST_UNNAMED
    )
    waves, speed = namer.extent(ranges.wave_speed), namer.extent(ranges.speed)
    facts, slope = namer.facts, ranges.speed_slope
    fastest = facts.largest(waves.high, -waves.low)
    rightward, leftward = facts.largest(speed.high, _ZERO), facts.largest(-speed.low, _ZERO)
    farthest = facts.largest(ranges.stored(ranges.span.high), -ranges.stored(ranges.span.low))

    def reach(difference: Expr, steepest: Expr) -> Expr:
        """Bound one side of S, by H′ − f or by Ω·f′; the bound is not negative."""
        bounds = [difference if ranges.holds_zero else facts.largest(difference, _ZERO)]
        if not steepest.is_infinite:
            bounds.append(farthest * facts.largest(steepest, _ZERO))
        return best_upper_bound(map(compact, bounds), facts, fastest)

    rise, fall = slope.high, -slope.low
    if not facts.at_least(ranges.span.low):
        rise = fall = facts.largest(rise, fall)
    above, below = reach(waves.high - speed.low, rise), reach(speed.high - waves.low, fall)
    stretch, widest = Extent(-below, above, "bounded"), facts.largest(above, below)
    kind = "bounded"
    if constants.stays_between:
        sigma = constants.reach
        k = sigma * best_upper_bound([fastest, widest], facts, fastest)
        proof = Proof(k, rightward + sigma * above, leftward + sigma * below, kind, stretch)
    elif is_finite(slope):
        k = constants.L * farthest * facts.largest(slope.high, -slope.low)
        proof = Proof(k, rightward + k, leftward + k, kind, None)
    else:
        raise NoFormula("this limiter needs a bound on f′, and none was found; use 'minmod'")
    extents = {WAVE_SPEED: waves, SPEED: speed, STRETCH: stretch}
    if is_finite(slope):
        extents[SPEED_SLOPE] = slope
    sizes = {WAVE_SPEED: fastest, SPEED: facts.largest(rightward, leftward), STRETCH: widest}
    return ShortProof(proof, extents, sizes, namer.parts, ranges.conditions)


def _relation(condition: Condition, weak: bool, names: dict[Expr, Expr]) -> Relation:
    top, bottom = sympy.together(condition.positive).as_numer_denom()
    return relation(replaced(top if bottom.is_positive else condition.positive, names), weak)
