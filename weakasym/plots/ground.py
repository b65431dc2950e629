"""What lies under a map: walls where a raster has no data, and the terrain."""

from typing import Any

import numpy as np
from matplotlib.colors import LightSource

from weakasym.arrays import Array
from weakasym.equations.plane.means import cell_means
from weakasym.equations.problem import plane_model_of
from weakasym.stepping.solution import Solution, cells_of

# A film thinner than this share of the deepest water counts as dry.
_DRY = 1e-4
# The terrain is stretched until the steep tenth of it has this slope, so that a plain shows too.
_SHOWN_SLOPE = 0.6
_DARKEST, _LIGHTEST = 0.42, 0.97


def walls_of(solution: Solution) -> np.ndarray:
    """Mark the cells [x, y] for which a raster has no data."""
    model = plane_model_of(solution.problem)
    return ~model.open_cells(model.grid(cells_of(solution)))


def has_water(solution: Solution) -> bool:
    """Tell whether the run is of water on a bed."""
    return plane_model_of(solution.problem).bed is not None


def dry_cells(depth: Array) -> np.ndarray:
    """Mark the cells [..., x, y] that a map of water leaves clear."""
    return depth <= _DRY * depth.max()


def shaded_terrain(solution: Any) -> Array | None:
    """Return the bed as colours [x, y, RGBA], lit from the north-west; None if it is flat."""
    model, cells = plane_model_of(solution.problem), cells_of(solution)
    if model.bed is None or min(cells) < 2:
        return None
    bed = cell_means(model.bed, model.grid(cells)) + np.zeros(cells)
    if np.ptp(bed) <= 1e-12 * np.abs(bed).max():
        return None
    east, north = np.gradient(bed, *solution.epsilon)
    slopes = np.hypot(east, north)
    stretch = _SHOWN_SLOPE / max(np.quantile(slopes, 0.9), slopes.max() / 10)
    normals = np.dstack([-stretch * east, -stretch * north, np.ones(cells)])
    light = normals @ LightSource(315, 45).direction / np.linalg.norm(normals, axis=-1)
    grey = _DARKEST + (_LIGHTEST - _DARKEST) * light.clip(0)
    return np.dstack([grey, 0.97 * grey, 0.9 * grey, ~walls_of(solution)])
