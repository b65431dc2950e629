"""The formulas for k and dt/ε. docs/proofs/no-flow.md proves ours; see also Proposition 5."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Protocol

import sympy

from weakasym.equations.scalar.flux_ranges import (
    SPEED,
    SPEED_SLOPE,
    STRETCH,
    WAVE_SPEED,
    FluxRanges,
    flux_ranges,
)
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr
from weakasym.formulas.rewriting.factoring import factored
from weakasym.ranges.enclosure import Unbounded
from weakasym.ranges.extent import Extent, Named, hull, largest, numeric, smallest, weakest
from weakasym.ranges.symbolic.wording import compact
from weakasym.schemes.no_flow.limiter_constants import LimiterConstants
from weakasym.schemes.no_flow.sharp import certify_k, estimate_sharp_k

# A closed form this close to the sharp k is kept, since it is exact and costs nothing.
_WORTH_CERTIFYING = 0.95


class Ranges(Protocol):
    """The ranges of f, f′, H′ and u·f′, by name."""

    def __getitem__(self, name: str, /) -> Extent: ...


class Pair(NamedTuple):
    """A viscosity k, and the largest dt/ε that goes with it."""

    k: Expr
    ratio: Expr


def tidy(value: Expr) -> Expr:
    """Put a result in a compact form."""
    if not value.free_symbols or value.has(sympy.CRootOf) or sympy.count_ops(value) > 60:
        return value
    is_rational = not value.has(sympy.Max, sympy.Min) and value.is_rational_function()
    return factored(value) if is_rational else compact(value)


def reciprocal(rate: Expr) -> Expr:
    """Turn a bound on ε/dt into one on dt/ε."""
    return sympy.oo if rate == 0 else 1 / tidy(rate)


@dataclass(frozen=True)
class Proof:
    """Harten's coefficients obey 0 ≤ D ≤ k + forward and 0 ≤ C ≤ k + backward, for any k ≥ `k`.

    `stretch` is the interval S, if the flux is shown to be an E-flux.
    """

    k: Expr
    forward: Expr
    backward: Expr
    kind: str
    stretch: Extent | None
    certified: bool = False

    def ratio(self, k: Expr) -> Expr:
        """Return the bound on dt/ε for a given k."""
        return reciprocal(2 * k + self.forward + self.backward)

    def with_diffusion(self, speed: Expr) -> "Proof":
        """Extend the proof to diffusion, which adds `speed` = max D/ε to both coefficients."""
        return replace(self, forward=self.forward + speed, backward=self.backward + speed)

    @property
    def pair(self) -> Pair:
        """The least proven k, and its step."""
        return Pair(tidy(self.k), self.ratio(self.k))


def paper_pair(ranges: Ranges, constants: LimiterConstants) -> Pair:
    """Return the pair of the paper's Proposition 5, with L1 = L2 = L."""
    return paper_pair_from(ranges[STRETCH].size, ranges[WAVE_SPEED].size, constants)


def paper_pair_from(stretch: Expr, fastest: Expr, constants: LimiterConstants) -> Pair:
    """Return that pair, given max|u·f′| and max|H′|."""
    k = constants.L * stretch
    return Pair(tidy(k), reciprocal(2 * k + 2 * constants.L * fastest))


def closed_form(ranges: Ranges, states: Extent, constants: LimiterConstants) -> Proof:
    """Prove a pair from the ranges on `states`, which must hold every û."""
    speed, wave_speed = ranges[SPEED], ranges[WAVE_SPEED]
    rightward, leftward = largest(speed.high, 0), largest(-speed.low, 0)
    if not constants.stays_between:
        return _by_harten_alone(ranges, states, constants, rightward, leftward)
    stretch = wave_speed - speed
    with suppress(Unbounded):
        stretch &= states * ranges[SPEED_SLOPE]
    spread = Extent(1 - constants.reach, constants.reach) * stretch
    if stretch.kind == "named":
        stretch, spread = Named.of("S"), Named.of("Theta S")
    k = constants.reach * smallest(stretch.size, wave_speed.size)
    return Proof(k, rightward + spread.high, leftward - spread.low, stretch.kind, stretch)


def _by_harten_alone(
    ranges: Ranges, states: Extent, constants: LimiterConstants, rightward: Expr, leftward: Expr
) -> Proof:
    try:
        slope = ranges[SPEED_SLOPE]
    except Unbounded as trouble:
        raise InputError(
            f"This limiter needs f′ to be bounded, and it is not near {trouble.point:.6g}; "
            "use 'minmod'."
        ) from None
    k = constants.L * states.size * slope.size
    return Proof(k, rightward + k, leftward + k, weakest([slope.kind, ranges[SPEED].kind]), None)


def interface_range(states: Extent, constants: LimiterConstants) -> Extent:
    """Widen a range of states to hold every û."""
    if sympy.oo == constants.L:
        raise InputError("With this limiter û can vary where the data are flat: no k is enough.")
    margin = constants.overshoot * (states.high - states.low)
    return Extent(states.low - margin, states.high + margin)


@dataclass(frozen=True)
class _WithOutsideSpeed:
    """The ranges for a limiter that can put û on the end 0 of the range, where f jumps."""

    inside: FluxRanges

    def __getitem__(self, name: str) -> Extent:
        if name == SPEED_SLOPE:
            raise Unbounded(0.0)
        if name == SPEED:
            speed = self.inside.outside_speed
            return hull([self.inside[SPEED], Extent(speed, speed)])
        return self.inside[name]


@lru_cache(maxsize=512)
def prove(ranges: FluxRanges, constants: LimiterConstants) -> tuple[Proof, Proof]:
    """Return the closed-form proof, and the best one, which may have a smaller, certified k."""
    wide = interface_range(ranges.states, constants)
    try:
        covered = flux_ranges(ranges.flux, wide.low, wide.high)
    except InputError as error:
        raise InputError(
            f"This limiter lets û leave the range by {constants.overshoot} of its width, and the "
            f"flux does not allow that; use 'minmod'. {error}"
        ) from None
    if not constants.stays_strictly_between and covered.outside_speed is not None:
        proof = closed_form(_WithOutsideSpeed(covered), wide, constants)
        return proof, proof
    proof = closed_form(covered, wide, constants)
    if not (ranges.can_enclose and constants.stays_between) or proof.kind == "sampled":
        return proof, proof
    (low, high), reach = ranges.ends, float(constants.reach)
    target = _WORTH_CERTIFYING * float(numeric(proof.k))
    wide_enough = high - low > 1e-6 * max(abs(low), abs(high))
    if wide_enough and estimate_sharp_k(ranges.flux, low, high, reach, zooms=0) < target:
        k = certify_k(ranges, reach)
        if k < target:
            return proof, replace(proof, k=k, certified=True)
    return proof, proof
