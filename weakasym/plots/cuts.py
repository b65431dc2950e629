"""The line on which profiles are drawn: all of an interval, or a cut through a plane."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from weakasym.arrays import Array, finite_array
from weakasym.equations.problem import is_on_plane
from weakasym.errors import InputError, shorten
from weakasym.plots.ground import walls_of
from weakasym.stepping.solution import Solution


class Cut(NamedTuple):
    """The places `x` on a line, and `values_of`, which takes arrays of cells to values there."""

    x: Array
    label: str
    facts: dict[str, str]
    values_of: Callable[[Array], Array]


def cut_through(solution: Solution, along: Any) -> Cut:
    """Return the line between the two points `along`, or the cells of a run in one dimension."""
    if is_on_plane(solution.problem):
        return _through_plane(solution, _read_ends(along, solution.problem.domain))
    if along is not None:
        raise InputError("along cuts through a plane, and this run has one dimension.")
    return Cut(solution.x, "x", {}, lambda values: values)


def _read_ends(along: Any, domain: Any) -> Array:
    ends, (low, high) = finite_array(along, "along"), np.transpose(domain)
    if ends.shape != (2, 2) or (ends[0] == ends[1]).all():
        raise InputError(f"along must be two points, ((x0, y0), (x1, y1)), not {shorten(along)}.")
    for end in ends:
        if (end < low).any() or (end > high).any():
            raise InputError(f"The cut ends at {_point(end)}, outside the domain, {domain}.")
    return ends


def _through_plane(solution: Any, ends: Array) -> Cut:
    """Take a point for each cell on the way, bilinear between the centres. Walls leave a gap."""
    step, sizes = ends[1] - ends[0], np.array(solution.epsilon)
    count = max(round(np.abs(step / sizes).max()), 2)
    shares = (np.arange(count) + 0.5) / count
    points = ends[0] + shares[:, None] * step
    indices = ((points - [solution.x[0], solution.y[0]]) / sizes).T
    is_open = (~walls_of(solution)).astype(float)

    def sampled(cells: Array, order: int = 1) -> Array:
        return map_coordinates(cells, indices, order=order, mode="nearest")

    # Beside a wall, only the open cells count.
    weights = np.where(sampled(is_open, order=0) > 0, sampled(is_open), np.nan)

    def values_of(values: Array) -> Array:
        maps = np.where(is_open, values, 0).reshape(-1, *is_open.shape)
        lines = [sampled(each) / weights for each in maps]
        return np.reshape(lines, (*values.shape[:-2], count))

    for axis, (name, other) in enumerate([("x", "y"), ("y", "x")]):
        if step[1 - axis] == 0:
            where = f"{other} = {ends[0, 1 - axis]:.10g}"
            return Cut(points[:, axis], name, {"along": where}, values_of)
    where = f"from {_point(ends[0])} to {_point(ends[1])}"
    return Cut(shares * np.hypot(*step), "distance", {"along": where}, values_of)


def _point(point: Array) -> str:
    return f"({point[0]:.10g}, {point[1]:.10g})"
