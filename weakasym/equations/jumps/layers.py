"""The faces at which a system's medium changes so much that each side needs its own waves."""

from itertools import chain

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.grid import Grid
from weakasym.equations.jumps.places import SMALLEST_JUMP, nudge
from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.waves.spectrum import jacobian
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.evaluation import evaluate_all
from weakasym.formulas.symbols import T, X

# The mean of two media has waves this much faster than either, if their impedances differ twofold.
_FALSE_SPEED = 1.06
# No entry of the Jacobian changes by less than this share between such media.
_LEAST_CHANGE = 0.25
# Shares of the range of the data, and of the time, that no flux is likely to treat specially.
_GENERIC_SHARE = 0.613


def layer_faces(law: Law, grid: Grid, region: Region) -> dict[int, tuple[float, ...]]:
    """Return each such face, with a point in the cell on each side of it.

    It is the nearest face to a jump of the flux. Or else the flux is continuous, but changes so
    steeply that the mean of the two media has waves which are faster than either's.
    """
    gap = nudge(region.domain)
    switches = breakpoints(sympy.Tuple(*law.fluxes), X, *region.domain)
    before, after = (_medium(law, region, switches + side * gap) for side in (-1, 1))
    faces = {grid.nearest_face(x) for x in switches[_differ(before, after, SMALLEST_JUMP)]}

    # A jump at a cell's centre goes to one of its faces, and the centre to the other side.
    centres = grid.centres
    for x in switches:
        on_it = np.abs(centres - x) <= gap
        centres[on_it] += 2 * gap * np.sign(x - grid.low - grid.nearest_face(x) * grid.epsilon)
    right = _medium(law, region, centres)
    left = np.roll(right, 1, axis=0)
    steep = np.flatnonzero(_differ(left[:, 1:], right[:, 1:], _LEAST_CHANGE))
    a, b = left[steep, 1:], right[steep, 1:]
    is_false = _fastest((a + b) / 2) > _FALSE_SPEED * np.maximum(_fastest(a), _fastest(b))
    faces |= set(steep[is_false].tolist())
    ends = _medium(law, region, np.array([grid.low + gap, grid.high - gap]))
    if _differ(ends[:1], ends[1:], SMALLEST_JUMP).any():
        faces.add(0)
    faces = {face % grid.cells for face in faces} - (set() if grid.periodic else {0})
    return {face: (float(centres[face - 1]), float(centres[face])) for face in sorted(faces)}


def _medium(law: Law, region: Region, x: Array) -> Array:
    """Return the fluxes and then the rows of their Jacobian at one state, as [x, row, column]."""
    state = (low + _GENERIC_SHARE * (high - low) for low, high in region.box)
    point = {**dict(zip(law.state, state, strict=True)), X: x, T: _GENERIC_SHARE * region.horizon}
    formulas = chain(law.fluxes, *jacobian(law.fluxes, law.state))
    values = evaluate_all(tuple(map(law.guarded, formulas)), point)
    size = len(law.state)
    return np.nan_to_num(values.T, posinf=0, neginf=0).reshape(len(x), size + 1, size)


def _differ(a: Array, b: Array, share: float) -> np.ndarray:
    size = np.maximum(np.abs(a), np.abs(b))
    is_apart = np.abs(a - b) > share * size + SMALLEST_JUMP * size.max(axis=2, keepdims=True)
    return np.asarray(is_apart.any(axis=(1, 2)))


def _fastest(matrices: Array) -> Array:
    return np.abs(np.linalg.eigvals(matrices)).max(axis=1, initial=0)
