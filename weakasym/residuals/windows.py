"""Test functions along one axis: cos² bumps, and a plateau with such flanks."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from weakasym.arrays import Array
from weakasym.residuals.terms import Terms

_NARROWEST = 4
# The widest stencil reads this many cells to each side.
_STENCIL = 3


class Windows(NamedTuple):
    """One profile, moved to several `centres`.

    `widened` and `slopes` bound its `values`, and its change over a cell, within a wave's reach.
    Each starts at the cells `starts` of a line that has `padding` more cells at both ends.
    """

    terms: Terms
    centres: Array
    starts: slice
    padding: int
    values: Array
    widened: Array
    slopes: Array

    def sums(self, values: Array, profile: Array) -> Array:
        """Integrate along the last axis under one of the profiles, at each centre."""
        mode = "wrap" if self.terms.model.periodic else "constant"
        widths = [(0, 0)] * (values.ndim - 1) + [(self.padding, self.padding)]
        wide = np.pad(values, widths, mode)  # type: ignore[call-overload]
        windows = sliding_window_view(wide, len(profile), -1)[..., self.starts, :]
        return self.terms.epsilon * (windows @ profile)

    def table(self) -> Array:
        """Return the values of all the test functions, as [cell, centre]."""
        cells, count = len(self.terms.x), len(self.centres)
        first = np.arange(cells)[self.starts][:count] - self.padding
        # Unless the ends are joined, what wraps around is 0.
        rows = (first + np.arange(len(self.values))[:, None]) % cells
        table = np.zeros((cells, count))
        np.add.at(table, (rows, np.arange(count)), self.values[:, None])
        return table


def least_radius(reach: float) -> int:
    """Return the radius, in cells, of the narrowest bump that a wave does not cross."""
    return math.ceil(max(_NARROWEST, reach))


def largest_within(terms: Terms, values: Array, reach: float) -> Array:
    """Return the largest of the values that a wave or a stencil can reach along the last axis."""
    from scipy.ndimage import maximum_filter1d

    mode = "wrap" if terms.model.periodic else "nearest"
    return maximum_filter1d(values, 2 * math.ceil(reach + _STENCIL) + 1, mode=mode)


def bumps(terms: Terms, radius: int, reach: float) -> Windows:
    """Return the bumps of a radius that fit. On a ring, the radius 0 stands for the constant 1."""
    if not radius:
        return _constant(terms)
    half_width = radius + math.ceil(reach + _STENCIL)
    cells, stride = len(terms.x), max(radius // 4, 1)
    centres = slice(0, cells, stride)
    if not terms.model.periodic:
        centres = slice(radius, cells - radius, stride)
    profiles = _profiles(np.abs(np.arange(-half_width, half_width + 1)), radius, reach)
    return Windows(terms, terms.x[centres], centres, half_width, *profiles)


def plateau(terms: Terms, reach: float) -> Windows | None:
    """Return a function that is 1 but for a margin at each end, or None if those would meet."""
    cells, radius = len(terms.x), least_radius(reach)
    if terms.model.periodic:
        return _constant(terms)
    if 2 * radius >= cells:
        return None
    offsets = radius - np.minimum(np.arange(cells), np.arange(cells)[::-1])
    values, widened, slopes = _profiles(offsets, radius, reach)
    slopes *= offsets >= -(reach + _STENCIL)
    return _constant(terms)._replace(values=values, widened=widened, slopes=slopes)


def _constant(terms: Terms) -> Windows:
    ones = np.ones(len(terms.x))
    return Windows(terms, terms.x.mean(keepdims=True), slice(None), 0, ones, ones, 0 * ones)


def _profiles(offsets: Array, radius: int, reach: float) -> tuple[Array, Array, Array]:
    reach, wave_number = reach + _STENCIL, np.pi / radius
    phase, nearest = (wave_number * np.clip(o, 0, radius) for o in (offsets, offsets - reach))
    slopes = wave_number / 2 * np.minimum(np.sin(phase) + wave_number * reach, 1)
    return (1 + np.cos(phase)) / 2, (1 + np.cos(nearest)) / 2, slopes
