"""weno5 for systems: WENO-Z in the characteristic fields, or else in the components."""

from collections.abc import Sequence
from functools import reduce

import sympy

from weakasym.equations.waves.eigenvectors import Fields
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, minmod
from weakasym.schemes.builder import Builder, jump, mean, moved
from weakasym.schemes.systems.basis import Basis, sign
from weakasym.schemes.systems.faces import Faces, Rule

# The least smoothness indicator, as a share of their sum. It only keeps the weights from all
# vanishing, so the scheme has no scale of its own, and no units change it.
_LEAST_INDICATOR = sympy.Rational(1, 10**20)
_LINEAR_WEIGHTS = (1, 6, 3)


def field_fluxes(faces: Faces, fields: Fields) -> tuple[list[Expr], Rule]:
    """Return the fluxes, with Rusanov's viscosity field by field, and a rule for the sources."""
    builder = faces.builder
    basis = Basis(builder, fields)
    jumps = [basis.strengths([moved(jump(u), n) for u in faces.levels]) for n in range(-2, 3)]
    rises, falls, smoothing = [], [], []
    for index, steps in enumerate(zip(*jumps, strict=True)):
        rises.append(builder.named("rise", _rise(builder, steps[:4], cautious=False)))
        falls.append(builder.named("fall", _rise(builder, steps[:0:-1], cautious=False)))
        speed = Magnitude(basis.cell_speeds[index])
        smoothing.append(Upper(speed, moved(speed, 1)) * (steps[2] - rises[-1] - falls[-1]))
    left, right = _sides(faces, basis.combined(rises), basis.combined(falls))
    parts = (faces.fluxes_at(left, 0.5), faces.fluxes_at(right, 0.5), basis.combined(smoothing))
    fluxes = [(a + b - viscous) / 2 for a, b, viscous in zip(*parts, strict=True)]
    fluxes = faces.unless_torn(basis.cell_speeds, faces.where_apart(basis.speeds, fluxes))
    return faces.from_states(fluxes, left, right), _simpson(faces, left, right)


def layer_fluxes(faces: Faces, fields: Fields) -> list[Expr]:
    """Return upwind fluxes that are reconstructed from those of the cells, for a layered medium.

    Where two layers meet the state jumps, and the flux does not.
    """
    builder = faces.builder
    basis = Basis(builder, fields)
    waves = [basis.strengths([moved(jump(f), n) for f in faces.fluxes]) for n in range(-2, 3)]
    jumps = basis.strengths([jump(u) for u in faces.cell])
    corrections = []
    for index, steps in enumerate(zip(*waves, strict=True)):
        speed = basis.speeds[index]
        pairs = zip(steps[:4], steps[:0:-1], strict=True)
        upwind = builder.all_named("upwind", (Where(speed, a, b) for a, b in pairs))
        left_over = steps[2] / 2 - _rise(builder, upwind, cautious=False)
        # Where a family changes direction there is no upwind side, so it gets Rusanov's viscosity.
        before, after = basis.cell_speeds[index], moved(basis.cell_speeds[index], 1)
        viscous = Upper(Magnitude(before), Magnitude(after)) * jumps[index] / 2
        corrections.append(-Where(-before * after, viscous, sign(speed) * left_over))
    extras = basis.combined(corrections)
    return [mean(f) + extra for f, extra in zip(faces.fluxes, extras, strict=True)]


def component_fluxes(faces: Faces, steep: bool) -> tuple[list[Expr], Rule]:
    """Return the HLL fluxes, and a rule for the sources."""
    builder = faces.builder
    jumps = [[moved(jump(u), n) for n in range(-2, 3)] for u in faces.cell]
    rises = [_rise(builder, steps[:4], cautious=not steep) for steps in jumps]
    falls = [_rise(builder, steps[:0:-1], cautious=not steep) for steps in jumps]
    left, right = _sides(faces, rises, falls)
    return faces.hll(left, right), _simpson(faces, left, right)


def _sides(faces: Faces, rises: list[Expr], falls: list[Expr]) -> tuple[list[Expr], list[Expr]]:
    return faces.from_levels(
        [level + rise for level, rise in zip(faces.levels, rises, strict=True)],
        [moved(level, 1) - fall for level, fall in zip(faces.levels, falls, strict=True)],
    )


def _simpson(faces: Faces, left: list[Expr], right: list[Expr]) -> Rule:
    """Return Simpson's rule on cell j, given the states on both sides of the face j+½."""
    first, sixth = [moved(value, -1) for value in right], sympy.Rational(1, 6)
    centre = [(6 * u - a - b) / 4 for u, a, b in zip(faces.cell, first, left, strict=True)]
    middle = faces.admissible(centre, faces.cell)
    return [(sixth, -0.5, first), (4 * sixth, 0.0, middle), (sixth, 0.5, left)]


def _rise(builder: Builder, steps: Sequence[Expr], cautious: bool) -> Expr:
    """Return the rise from a cell's average to a face, given the four jumps toward that face.

    If `cautious`, it falls back to minmod's next to a discontinuity.
    """
    a, b, c, d = steps
    shapes = ((b - a, 3 * b - a), (c - b, b + c), (d - c, 3 * c - d))
    rough = builder.all_named("rough", (13 * bend**2 / 3 + slope**2 for bend, slope in shapes))
    scale = builder.named("scale", 1 / (sum(rough) + TINY**4))
    rough = builder.all_named("rough", (value * scale + _LEAST_INDICATOR for value in rough))
    contrast = builder.named("contrast", (rough[0] - rough[2]) ** 2)
    squares = builder.all_named("square", (value**2 for value in rough))
    # The weights of Borges and others, each multiplied by all three squares to save divisions.
    weights = builder.all_named(
        "share",
        (
            weight * (squares[i] + contrast) * squares[i - 1] * squares[i - 2]
            for i, weight in enumerate(_LINEAR_WEIGHTS)
        ),
    )
    parabolas = (5 * b - 2 * a, b + 2 * c, 4 * c - d)
    rise = sum(w * p for w, p in zip(weights, parabolas, strict=True)) / (6 * sum(weights))
    if not cautious:
        return rise
    rise = builder.named("rise", rise)
    fallback = Lower(contrast / reduce(Lower, squares), 1)
    return rise + fallback * (minmod(b, c) / 2 - rise)
