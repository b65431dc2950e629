"""The integrals of the weak form at one scale: exact in x for cell values, trapezoidal in t."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.bumps import area, height
from weakasym.entropy.cells import Cells
from weakasym.entropy.entropies import UNDEFINED_FLUX, Densities, Entropies
from weakasym.entropy.plan import Scale
from weakasym.errors import InputError

# The steepest slope of a bump of radius 1.
_STEEPEST = np.pi / 2
# Intervals in time are added up this many at once, as one product of matrices.
_BLOCK = 16


class Tests(NamedTuple):
    """The results at one scale.

    Attributes
    ----------
    defects
        As [time bump, space bump, entropy].
    sampling_error
        How much of a defect the cells and the gaps between snapshots can explain, even if it is
        the same on every grid, as [time bump, space bump].
    source_error
        The part of that which comes from the sources, for each entropy. It holds a layer in time
        that falls between two snapshots.
    imbalance
        By how much conservation fails, as [time bump, space bump]. A scheme's viscosity breaks it
        about as much as it breaks the inequality. An expansion shock does not break it at all.
    """

    scale: Scale
    defects: Array
    sampling_error: Array
    source_error: Array
    imbalance: Array


class Snapshot:
    """One state, with its entropies evaluated only if some test is open at its time."""

    def __init__(self, entropies: Entropies, t: float, x: Array, u: Array) -> None:
        self.entropies, self.t, self.x, self.u = entropies, t, x, u

    @cached_property
    def densities(self) -> Densities:
        """The terms of the inequalities."""
        return self.entropies.densities(self.t, self.x, self.u)

    @cached_property
    def conserved(self) -> tuple[Array, Array]:
        """The state and its flux."""
        return self.entropies.conserved(self.t, self.x, self.u)

    @cached_property
    def source_size(self) -> Array:
        """The largest source of any entropy, in each cell."""
        entropy, _, source = self.densities
        return np.zeros(len(entropy)) if source is None else np.abs(source).max(axis=1)


class _Moment(NamedTuple):
    """A snapshot's ∫ η g, ∫ q g_x and ∫ r g as [space bump, entropy], and its cell values."""

    t: float
    entropy: Array
    flow: Array
    made: Array
    state: Array
    flux: Array
    source_size: Array


class Integrals:
    """The running integrals of one scale. `speed` is that of the fastest wave."""

    def __init__(self, scale: Scale, cells: Cells, entropies: int, speed: float) -> None:
        self.scale, self._speed = scale, speed
        self._areas, self._rises = cells.integrals(scale.space)
        self._cells = cells
        self._opens = scale.time.centres - scale.time.radii
        self._closes = scale.time.centres + scale.time.radii
        self._total = np.zeros((len(scale.time), len(scale.space), entropies))
        self._sampling_error = np.zeros(self._total.shape[:2])
        self._source_error = np.zeros_like(self._total)
        self._durations = np.zeros(len(scale.time))
        self._last: Snapshot | None = None
        self._block: list[_Moment] = []

    def add(self, snapshot: Snapshot) -> None:
        """Take in the next snapshot."""
        last, self._last = self._last, snapshot
        if last is None:
            initial = self.scale.time.values(np.array(snapshot.t))
            self._total += initial[:, None, None] * self._in_x(snapshot).entropy
        elif ((last.t < self._closes) & (self._opens < snapshot.t)).any():
            if not self._block:
                self._block.append(self._in_x(last))
            self._block.append(self._in_x(snapshot))
            if len(self._block) > _BLOCK:
                self._add_block()
                del self._block[:-1]
        else:
            self._add_block()
            self._block.clear()

    def _in_x(self, snapshot: Snapshot) -> _Moment:
        entropy, flux, source = snapshot.densities
        flow = self._rises @ flux
        made = np.zeros_like(flow) if source is None else self._areas @ source
        return _Moment(
            snapshot.t, self._areas @ entropy, flow, made, *snapshot.conserved, snapshot.source_size
        )

    def _add_block(self) -> None:
        if len(self._block) < 2:
            return
        columns = map(np.array, zip(*self._block, strict=True))
        t, entropy, flow, made, state, flux, source_size = columns
        (active,) = np.nonzero((t[0] < self._closes) & (self._opens < t[-1]))
        time = self.scale.time.select(active)
        phase = time.offsets(t) / time.radii
        # ∫ g_t and ∫ g over each interval, as [time bump, interval].
        rises, durations = np.diff(height(phase).T), np.diff((time.radii * area(phase)).T)
        self._total[active] += np.tensordot(_to_ends(rises), entropy, 1)
        self._total[active] += np.tensordot(_to_ends(durations), flow + made, 1)
        self._durations[active] += durations.sum(axis=1)

        radius, radii = self.scale.radius, time.radii[:, None]
        # A cell may have the wrong flux, and where u crosses a level, the wrong sign of its source.
        spikes = np.abs(self._cells.spikes(flux[1:]))
        wrong = _STEEPEST * spikes + self._cells.widest * source_size[1:, None]
        in_x = durations @ self._under_bumps(wrong) / radius
        # The trapezoidal rule is of second order only while a step is short beside the bump.
        step = np.minimum(np.diff(t) * np.maximum(self._speed / radius, 1 / radii), 1)
        change = self._under_bumps(np.diff(state, axis=0)), self._under_bumps(np.diff(flux, axis=0))
        weights = durations * step / 2
        in_t = weights @ change[0] / radii + weights @ change[1] / radius
        self._sampling_error[active] += in_x + in_t
        if source_size.any():
            # An entropy's source changes sign where u crosses its level, at some time in a gap.
            # A source that dies away within the gap may do so while it is still strong.
            fading = self._under_bumps(np.diff(source_size, axis=0)[:, None])
            errors = np.abs(np.diff(made, axis=0)) / 2 + fading[..., None]
            self._source_error[active] += np.tensordot(durations, errors, 1)

    def _under_bumps(self, values: Array) -> Array:
        """Integrate the sizes of [time, component, cell], and return [time, space bump]."""
        return (self._areas @ np.abs(values).max(axis=1).T).T

    def result(self, linear: Sequence[int]) -> Tests:
        """Return the defects. The entropies `linear` test conservation."""
        self._add_block()
        self._block.clear()
        defects = -self._total / self._durations[:, None, None]
        if not np.isfinite(defects).all():
            raise InputError(UNDEFINED_FLUX)
        errors = self._sampling_error + self._source_error.max(axis=-1)
        sampling_error = errors / self._durations[:, None]
        source_error = np.broadcast_to(0.0, defects.shape)
        if self._source_error.any():
            source_error = self._source_error / self._durations[:, None, None]
        imbalance = np.abs(defects[..., list(linear)]).max(axis=-1, initial=0.0)
        return Tests(self.scale, defects, sampling_error, source_error, imbalance)


def _to_ends(weights: Array) -> Array:
    """Give half of each interval's weight to each of its two ends."""
    shared = np.zeros((len(weights), weights.shape[1] + 1))
    shared[:, :-1] += weights / 2
    shared[:, 1:] += weights / 2
    return shared
