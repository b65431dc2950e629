"""Sharp fluxes of a system: HLL's where only its speeds are known, and else field by field."""

from collections.abc import Sequence
from functools import partial, reduce

import sympy

from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.riemann.central import central_flux
from weakasym.equations.riemann.hll import hll_flux
from weakasym.equations.waves.linear import times
from weakasym.equations.waves.spectrum import jacobian
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where
from weakasym.schemes.faces import FaceFlux, FaceStates, Waves
from weakasym.schemes.fields import EPSILON, RATIO, mean, moved
from weakasym.schemes.fluxes.central import rusanov
from weakasym.schemes.fluxes.products import with_force_of_cells, with_force_of_states
from weakasym.schemes.fluxes.shear import shear_viscosity
from weakasym.schemes.fluxes.speeds import (
    cell_fluxes,
    extreme_speed,
    fastest_at_face,
    fluxes_at,
    mobile,
)
from weakasym.schemes.reconstruction.basis import Basis, sign
from weakasym.schemes.reconstruction.limiters import limited
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.update.implicit import relaxed_share
from weakasym.schemes.update.sources import centre_sources

# Wave speeds closer than this share of the fastest are not told apart. It is about the root of
# the round-off, as the speed of sound is the root of the pressure.
_LEAST_SPREAD = sympy.Rational(1, 10**7)


def hll(stencil: Stencil[SystemLaw], states: FaceStates) -> FaceFlux:
    """Return Harten, Lax and van Leer's flux, with the wave speeds of the two cells."""
    spectrum = stencil.law.spectrum
    slowest = extreme_speed(stencil, spectrum.lowest, Lower)
    fastest = extreme_speed(stencil, spectrum.highest, Upper)
    jumps = mobile(stencil, [b - a for a, b in zip(states.left, states.right, strict=True)])
    at_left, at_right = (fluxes_at(stencil, state, 0.5) for state in (states.left, states.right))
    flux = hll_flux(
        jumps, at_left, at_right, slowest, fastest, keep=partial(stencil.named, "upwind")
    )
    return _where(stencil, states.usable, with_force_of_states(stencil, flux, states))


def roe(stencil: Stencil[SystemLaw], states: FaceStates) -> FaceFlux:
    """Upwind what is left of each wave between the cells (Roe, 1981), at their mean state."""
    law, variant, waves = stencil.law, stencil.variant, _waves_of(states)
    viscous = [_upwinded(stencil, waves, index) for index in range(len(waves.jumps))]
    parts = waves.basis.combined(viscous), shear_viscosity(stencil, waves.basis)
    flux = _between_cells(stencil, list(map(sympy.Add, *parts)))
    if variant.one_step and law.sources and not variant.implicit:
        made = [RATIO * EPSILON / 2 * mean(source) for source in centre_sources(stencil)]
        rows = jacobian(law.fluxes, law.state)
        slopes = [[stencil.value(slope, waves.basis.state, 0.5) for slope in row] for row in rows]
        flux = list(map(sympy.Add, flux, times(slopes, made)))
    sharp = _where_linear(stencil, waves.basis, with_force_of_cells(stencil, flux))
    return _where(stencil, states.usable, sharp)


def _upwinded(stencil: Stencil, waves: Waves, index: int) -> Expr:
    """Return one family's viscous term."""
    basis, remainder, jump = waves.basis, waves.remainders[index], waves.jumps[index]
    size = stencil.named("size", Magnitude(basis.speeds[index]))
    is_contact = basis.families[index].contact
    if not waves.headings:
        fix = 0 if is_contact else _entropy_fix(size, Magnitude(basis.spread(index)))
        return (size + fix) * remainder
    peak = jump - _shared_part(jump)
    viscous = sign(waves.headings[index]) * remainder
    if not is_contact:
        viscous += _entropy_fix(size, basis.spread(index)) * peak
    if (share := relaxed_share(stencil)) == 0:
        return viscous
    # Where the source relaxes the state within a cell, other waves than these carry it, and an
    # upwinded f-wave would steepen them. The relaxed scheme of Jin and Xin (1995) takes over.
    relaxed = size * peak
    if stencil.variant.one_step:
        relaxed += RATIO * basis.speeds[index] * _shared_part(waves.of_flux[index])
    return viscous + share * (relaxed - viscous)


def _shared_part(wave: Expr) -> Expr:
    """Return the part of a wave that the two beside it have too: nearly all, on smooth data."""
    return limited(wave, moved(wave, -1), moved(wave, 1))


def _entropy_fix(size: Expr, spread: Expr) -> Expr:
    """Return what a wave that spans the face needs beyond the `size` of its speed.

    That is Godunov's viscosity for a fan, which would otherwise stay a jump (Harten and Hyman,
    1983). It also damps the noise behind a slow shock.
    """
    return Upper(spread / 2 - size, 0) / 2


def fieldwise_rusanov(stencil: Stencil[SystemLaw], states: FaceStates) -> FaceFlux:
    """Return the central flux of the two states, with each family's own speed as its viscosity."""
    waves = _waves_of(states)
    viscous = [_faster_cell(waves.basis, k) * left for k, left in enumerate(waves.remainders)]
    at_left, at_right = (fluxes_at(stencil, state, 0.5) for state in (states.left, states.right))
    parts = waves.basis.combined(viscous), shear_viscosity(stencil, waves.basis, states)
    flux = central_flux(at_left, at_right, list(map(sympy.Add, *parts)))
    sharp = _where_linear(stencil, waves.basis, with_force_of_states(stencil, flux, states))
    return _where(stencil, states.usable, sharp)


def flux_upwinding(stencil: Stencil[SystemLaw], states: FaceStates) -> FaceFlux:
    """Upwind the reconstructed fluxes (Shu and Osher, 1989)."""
    basis, jumps, remainders, *_ = _waves_of(states)
    viscous = []
    for index, speed in enumerate(basis.cell_speeds):
        # Where a family changes direction there is no upwind side, so it gets Rusanov's viscosity.
        upwind = sign(basis.speeds[index]) * remainders[index]
        turning = -speed * moved(speed, 1)
        viscous.append(Where(turning, _faster_cell(basis, index) * jumps[index], upwind))
    return with_force_of_cells(stencil, _between_cells(stencil, basis.combined(viscous)))


def _waves_of(states: FaceStates) -> Waves:
    assert states.waves is not None, "This flux needs a reconstruction in characteristic fields."
    return states.waves


def _faster_cell(basis: Basis, index: int) -> Expr:
    size = Magnitude(basis.cell_speeds[index])
    return Upper(size, moved(size, 1))


def _between_cells(stencil: Stencil[SystemLaw], viscous: Sequence[Expr]) -> list[Expr]:
    fluxes = cell_fluxes(stencil)
    return central_flux(fluxes, [moved(flux, 1) for flux in fluxes], viscous)


def _where_linear(stencil: Stencil[SystemLaw], basis: Basis, sharp: FaceFlux) -> FaceFlux:
    """Fall back to first order where linearized waves fail a law that has a pressure.

    In a cold gas the pressure is noise, and so are the eigenvectors. And where each wave of the
    right cell outruns all of the left one, they would leave a false vacuum (Einfeldt, Munz, Roe and
    Sjögreen, 1991).
    """
    if not stencil.law.has_pressure:
        return sharp
    if not stencil.variant.optimistic:
        spread = reduce(Upper, basis.speeds) - reduce(Lower, basis.speeds)
        apart = stencil.named("apart", spread - _LEAST_SPREAD * fastest_at_face(stencil))
        sharp = _where(stencil, apart, sharp)
    overlap = reduce(Upper, basis.cell_speeds) - moved(reduce(Lower, basis.cell_speeds), 1)
    return _where(stencil, stencil.named("overlap", overlap), sharp)


def _where(stencil: Stencil[SystemLaw], test: Expr, sharp: FaceFlux) -> FaceFlux:
    """Return the sharp flux where a test is above 0, and elsewhere Rusanov's."""
    if test == 1:
        return sharp
    if stencil.variant.optimistic:
        stencil.require(test)
        return sharp
    safe = rusanov(stencil).named(stencil, "safe")
    return FaceFlux.each(partial(Where, test), sharp, safe)
