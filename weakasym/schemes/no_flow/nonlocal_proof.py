"""The proof that a nonlocal flux A(u) + g(u)·V(conv) keeps a range at whose ends g = 0."""

from contextlib import suppress
from dataclasses import dataclass

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.scalar.flux_ranges import FluxRanges, flux_ranges
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, is_defined, rational, substitute
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import CONV, U
from weakasym.ranges.enclosure import Unbounded
from weakasym.ranges.extent import Extent, hull
from weakasym.ranges.routes import Restriction, extent_of
from weakasym.schemes.no_flow.limiter_constants import LimiterConstants
from weakasym.schemes.no_flow.proof import Proof, closed_form


@dataclass(frozen=True)
class _Between:
    """The ranges for every flux that is a mean of two others."""

    extremes: tuple[FluxRanges, ...]

    def __getitem__(self, name: str) -> Extent:
        return hull([ranges[name] for ranges in self.extremes])


def prove_nonlocal(
    law: Law, region: Region, constants: LimiterConstants, origin: Expr
) -> Proof | None:
    """Return a pair that keeps the state in the region, or None if the theorem does not apply."""
    flux = law.scalar_flux
    if flux is None or law.flux_context != {CONV} or flux.has(Call):
        return None
    if region.negative_weight or not constants.stays_strictly_between:
        return None
    low, high = map(rational, region.box[0])
    local, coupled = flux.as_independent(CONV, as_Add=True)
    factor, of_conv = coupled.as_independent(CONV, as_Add=False)
    if of_conv.has(U) or any(substitute(factor, {U: end}) != 0 for end in (low, high)):
        return None
    if not all(is_defined(substitute(part, {U: origin})) for part in (local, factor)):
        return None
    # The sampled route has its own words for a flux that must be refused.
    with suppress(InputError, Unbounded):
        values = extent_of(Restriction("V", substitute(of_conv, {CONV: U}), low, high))
        fluxes = (local + factor * value for value in (values.low, values.high))
        extremes = tuple(flux_ranges(f, low, high).about(origin) for f in fluxes)
        proof = closed_form(_Between(extremes), extremes[0].states, constants)
        if "sampled" not in (values.kind, proof.kind):
            return proof
    return None
