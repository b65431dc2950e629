"""muscl for systems: limited waves where the eigenvectors are known, or else limited slopes."""

import sympy

from weakasym.equations.waves.eigenvectors import Fields
from weakasym.equations.waves.spectrum import jacobian
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, minmod
from weakasym.schemes.builder import jump, mean, moved
from weakasym.schemes.fields import EPSILON, RATIO
from weakasym.schemes.reconstruction import limited
from weakasym.schemes.systems.basis import Basis, sign
from weakasym.schemes.systems.faces import Faces

# A contact is steepened where its jump is above 1/0.9 of the mean of the two beside it.
_PEAK = sympy.Rational(9, 5)
# The excess must be above this share of the state. Otherwise a kink in smooth data, as at an end,
# would start a staircase that keeps itself up on every grid.
_LEAST_PEAK = sympy.Rational(1, 400)


def wave_fluxes(faces: Faces, fields: Fields, one_step: bool) -> list[Expr]:
    """Return the upwind flux of each characteristic field, on a limited linear reconstruction.

    For a linear system this is the MUSCL–Hancock scheme, field by field. Where a steady flow has
    jumps in the state, the jump in the flux is split into waves instead (Bale and others, 2002).
    """
    builder = faces.builder
    basis = Basis(builder, fields)
    jumps = basis.strengths([jump(level) for level in faces.levels])
    imbalance = faces.imbalance()
    waves = basis.strengths(imbalance) if imbalance else jumps
    corrections = []
    for index, family in enumerate(fields.families):
        speed = basis.speeds[index]
        size = builder.named("size", Magnitude(speed))
        courant = RATIO * size if one_step else 0
        if imbalance and not family.contact:
            # The speed at the mean state may have the wrong sign at a slow shock, which would then
            # drain the cell ahead of it. Such a shock moves as the jump in the flux tells it to.
            heading = waves[index] * sign(jumps[index])
            speed = builder.named("heading", Where(basis.converging(index), heading, speed))
        steepening = sympy.S.Zero
        if family.contact:
            # A wave's strength is its jump in the component for which its eigenvector holds 1.
            scale = Magnitude(basis.state[family.vector.index(1)]) * (size if imbalance else 1)
            steepening = _steepening(waves[index], _LEAST_PEAK * scale)
        rise = _limited_rise(waves[index], speed, 1 - courant, steepening)
        # What is left of the wave between the reconstructed states, halved.
        left_over = waves[index] / 2 - rise
        if imbalance:
            smoothing = sign(speed) * left_over
            if not family.contact:
                smoothing += _sonic_viscosity(size, basis.spread(index)) * _peak(jumps[index]) / 2
        elif family.contact:
            smoothing = size * left_over
        else:
            smoothing = (size + _sonic_viscosity(size, Magnitude(basis.spread(index)))) * left_over
        corrections.append(-smoothing)
    fluxes = [
        mean(f) + extra for f, extra in zip(faces.fluxes, basis.combined(corrections), strict=True)
    ]
    if one_step and faces.law.sources:
        made = [RATIO * EPSILON / 2 * mean(source) for source in faces.sources()]
        for index, row in enumerate(jacobian(faces.law.fluxes, faces.law.state)):
            slopes = [builder.at(slope, basis.state, 0.5) for slope in row]
            fluxes[index] += sum(slope * change for slope, change in zip(slopes, made, strict=True))
    fluxes = faces.unless_torn(basis.cell_speeds, faces.where_apart(basis.speeds, fluxes))
    return faces.from_cells(fluxes, one_step)


def _sonic_viscosity(size: Expr, spread: Expr) -> Expr:
    """Return what a wave that spans the face needs beyond the `size` of its speed.

    That is Godunov's viscosity for a fan, which would otherwise stay a jump. It also damps the
    noise behind a slow shock.
    """
    return Upper(spread / 2 - size, 0) / 2


def _peak(wave: Expr) -> Expr:
    """Return the part of a jump that the two beside it do not share: little, on smooth data."""
    return wave - limited(wave, moved(wave, -1), moved(wave, 1))


def _steepening(wave: Expr, least: Expr) -> Expr:
    """Return what to add to half the slope of a contact, which nothing but the scheme sharpens."""
    peak = (_PEAK * wave - moved(wave, -1) - moved(wave, 1)) / 2
    return Where(wave, Upper(peak - least, 0), Lower(peak + least, 0))


def _limited_rise(wave: Expr, speed: Expr, room: Expr, steepening: Expr) -> Expr:
    """Return the rise from the upwind cell's average to its face, with the central slope.

    `room` is 1 less the Courant number. The bounds keep the total variation of a linear field.
    """
    behind, ahead = moved(wave, -1), moved(wave, 1)
    upwind = Where(speed, behind, ahead)
    half_slope = (wave + upwind) / 4 + steepening
    return limited(room * half_slope, wave, room * upwind)


def slope_fluxes(faces: Faces, one_step: bool, steep: bool) -> list[Expr]:
    """Return the HLL flux on a linear reconstruction of each component.

    The limiter is MC if `steep`. Otherwise it is minmod, because steeper slopes sharpen shocks
    that break the entropy condition in a field that is not convex.
    """
    builder, cell = faces.builder, faces.cell
    rises = []
    for u in cell:
        behind, ahead = moved(jump(u), -1), jump(u)
        rise = limited((behind + ahead) / 4, behind, ahead) if steep else minmod(behind, ahead) / 2
        rises.append(builder.named("rise", rise))
    at_right = faces.admissible([u + rise for u, rise in zip(cell, rises, strict=True)], cell)
    at_left = faces.admissible([u - rise for u, rise in zip(cell, rises, strict=True)], cell)
    if one_step:
        # Both are taken at the centre, and the change of the flux with x apart, from the averages.
        entering, leaving = faces.fluxes_at(at_left, 0.0), faces.fluxes_at(at_right, 0.0)
        before, after = faces.fluxes_at(cell, -0.5), faces.fluxes_at(cell, 0.5)
        terms = zip(entering, leaving, before, after, faces.sources(), strict=True)
        changes = builder.all_named(
            "change", (RATIO / 2 * (a - b + c - d + EPSILON * s) for a, b, c, d, s in terms)
        )
        at_right = faces.admissible(list(map(sympy.Add, at_right, changes)), cell)
        at_left = faces.admissible(list(map(sympy.Add, at_left, changes)), cell)
    return faces.hll(at_right, [moved(value, 1) for value in at_left])
