"""The numbers that a scheme runs with on a region: k, the step, and its other constants."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import sympy

from weakasym.equations.flux_ranges import SPEED, WAVE_SPEED, FluxRanges, flux_ranges
from weakasym.equations.law import Law
from weakasym.equations.region import Region, scalar_core
from weakasym.equations.sampling import (
    flux_shape,
    sampled_ranges,
    source_stiffness,
)
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import rational
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import Extent, numeric
from weakasym.ranges.shape import Shape, extremum_candidates
from weakasym.schemes import baselines, face_flux, muscl, weno
from weakasym.schemes.base import Scheme, Variant
from weakasym.schemes.no_flow import proof as proofs
from weakasym.schemes.no_flow import scheme as no_flow
from weakasym.schemes.no_flow.limiter_constants import limiter_constants
from weakasym.schemes.no_flow.sharp import estimate_sharp_k

_MOST_SPECIAL_STATES = 128


@dataclass(frozen=True)
class Settings:
    """What a kernel needs besides the state.

    Attributes
    ----------
    ratio, limit
        The default dt/ε of one Euler step, and the largest that the analysis covers.
    basis
        What they rest on: "proven", "numerical", "sampled" or "tested".
    k, least_k
        The no-flow scheme's viscosity, and the least that the analysis covers.
    variant
        Which of the scheme's stencils reads the `constants`.
    stiffness
        The source's own bound on 1/dt.
    """

    ratio: float
    limit: float
    basis: str
    constants: dict[sympy.Symbol, float] = field(default_factory=dict)
    k: float | None = None
    least_k: float = 0.0
    variant: Variant = Variant()
    stiffness: float = 0.0


@dataclass(frozen=True)
class _Facts:
    """The ranges of a law on a region: exact where a scalar flux sets the speeds, else sampled."""

    law: Law
    region: Region

    @property
    def states(self) -> tuple[float, float]:
        core = scalar_core(self.law)
        return self.region.box[core[0] if core else 0]

    @property
    def ranges(self) -> proofs.Ranges:
        core = scalar_core(self.law)
        if core is None:
            return sampled_ranges(self.law, self.region)
        return flux_ranges(core[1], *map(rational, self.states))

    @property
    def fastest(self) -> float:
        names = (WAVE_SPEED, SPEED) if self.law.is_system else (WAVE_SPEED,)
        return max(_float(self.ranges[name].size) for name in names)

    @property
    def shape(self) -> Shape:
        core = scalar_core(self.law)
        if core is None and self.law.is_system:
            return Shape(0, 1, 0)
        flux = core[1] if core else self.law.fluxes[0]
        return flux_shape(flux, replace(self.region, box=(self.states,)))


def _float(value: sympy.Expr) -> float:
    return float(numeric(value))


def _per(courant: float, speed: float) -> float:
    return courant / speed if speed > 0 else math.inf


@lru_cache(maxsize=1024)
def choose_settings(scheme: Scheme, law: Law, region: Region, one_step: bool) -> Settings:
    """Return the settings for a law whose parameters have their values."""
    facts = _Facts(law, region)
    if isinstance(scheme, no_flow.NoFlow):
        settings = _no_flow(scheme, facts)
    elif isinstance(scheme, muscl.Muscl):
        settings = _muscl(facts, one_step)
    elif isinstance(scheme, weno.Weno5):
        settings = _weno(facts)
    else:
        settings = _baseline(scheme, facts)
    settings = replace(settings, variant=settings.variant._replace(one_step=one_step))
    if law.sources:
        settings = replace(settings, stiffness=source_stiffness(law, region))
    sampled = law.sources or facts.ranges[WAVE_SPEED].kind == "sampled"
    return replace(settings, basis="sampled") if sampled else settings


def _no_flow(scheme: no_flow.NoFlow, facts: _Facts) -> Settings:
    constants, ranges = limiter_constants(scheme._limiter, scheme.interface), facts.ranges
    if isinstance(ranges, FluxRanges):
        proof = proofs.prove(ranges, constants)[1]
    else:
        wide = [
            proofs.interface_range(Extent(*map(rational, r)), constants) for r in facts.region.box
        ]
        region = replace(facts.region, box=tuple((float(w.low), float(w.high)) for w in wide))
        # For a system the ranges already include the factor u.
        states = Extent(sympy.S.One, sympy.S.One) if facts.law.is_system else wide[0]
        proof = proofs.closed_form(sampled_ranges(facts.law, region), states, constants)
    k = least_k = _float(proof.k)
    if scheme.k == "paper":
        k = _float(proofs.paper_pair(ranges, constants).k)
    elif scheme.k == "sharp":
        if not (isinstance(ranges, FluxRanges) and constants.stays_between):
            raise InputError(
                "k='sharp' needs a flux of one unknown alone, and a limiter that keeps û between "
                "its neighbours; use k='proven'."
            )
        k = least_k = min(k, estimate_sharp_k(ranges.flux, *ranges.ends, float(constants.reach)))
    elif scheme.k != "proven":
        k = float(scheme.k)
    forward, backward = _float(proof.forward), _float(proof.backward)
    rate = 2 * k + forward + backward
    if facts.region.closed:
        # In the cell at a wall, the flux itself takes the place of one Harten coefficient.
        rate = max(rate, k + max(forward, backward) + facts.fastest)
    basis = "numerical" if scheme.k == "sharp" else "proven"
    if facts.region.closed and not constants.stays_between:
        basis = "tested"
    basis = "sampled" if proof.kind == "sampled" else basis
    return Settings(_per(1, rate), _per(1, rate), basis, {no_flow.K: k}, k, least_k)


def _reconstruction(facts: _Facts) -> tuple[dict[sympy.Symbol, float], Variant]:
    shape = facts.shape
    bends = max(shape.inflections, shape.turning_points)
    # Next to a pinned jump, a steep slope can hide the sonic point inside one cell for good.
    cautious = bool(facts.region.pinned and shape.turning_points)
    # Steep slopes also need true tangents.
    cautious |= shape.kinked_end or shape.stray_speed is not None
    constants = {
        # If H turns, three of its values may miss its extremum by this times the jump.
        face_flux.EXTRA_K: facts.fastest / 4 if shape.turning_points else 0.0,
        muscl.CAP: 1 / math.sqrt(bends) if bends > 1 else math.inf,
    }
    for index, (low, high) in enumerate(facts.region.box):
        constants[muscl.span(index)] = high - low or abs(high) or 1.0
    return constants, Variant(bend=0 if cautious else shape.bend)


def _muscl(facts: _Facts, one_step: bool) -> Settings:
    constants, variant = _reconstruction(facts)
    courant = limit = 0.5
    if one_step and variant.bend:
        courant, limit = 0.95, 1.0
    elif one_step:
        courant = limit = 0.43 if constants[face_flux.EXTRA_K] else 0.56
    if facts.region.closed:
        courant = limit = min(courant, 0.4)
    fastest = max(facts.fastest, facts.shape.stray_speed or 0)
    ratios = _per(courant, fastest), _per(limit, fastest)
    return Settings(*ratios, "tested", constants, variant=variant)


def _weno(facts: _Facts) -> Settings:
    constants, variant = _reconstruction(facts)
    ratios = _per(0.3, facts.fastest), _per(0.5, facts.fastest)
    return Settings(*ratios, "tested", constants, variant=variant)


def _baseline(scheme: Scheme, facts: _Facts) -> Settings:
    law = facts.law
    states: tuple[float, ...] = ()
    if not (law.is_system or law.flux_context or isinstance(scheme, baselines.LaxFriedrichs)):
        function = law.fluxes[0]
        if isinstance(scheme, baselines.Rusanov):
            function = derivative(function, U)
        states = extremum_candidates(function, *facts.states)
    if len(states) > _MOST_SPECIAL_STATES:
        raise InputError(
            f"The flux turns {len(states)} times, too often for {scheme}; use 'muscl'."
        )
    # Few sizes of kernel, so that a changed parameter seldom needs a new one.
    points = max(2, 1 << (len(states) - 1).bit_length()) if states else 0
    padded = (*states, *states[-1:] * (points - len(states)))
    constants = {baselines.special_state(i): state for i, state in enumerate(padded)}
    ratio = _per(0.5, facts.fastest)
    return Settings(ratio, 2 * ratio, "tested", constants, variant=Variant(points=points))
