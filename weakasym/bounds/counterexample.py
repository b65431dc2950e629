"""Search for a few cell values on which one Euler step breaks the bounds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym.arrays import Array, total_variation
from weakasym.equations.laws.scalar import ScalarLaw
from weakasym.equations.scalar.flux_ranges import SPEED, WAVE_SPEED, FluxRanges
from weakasym.ranges.extent import numeric
from weakasym.reports import Report, Table
from weakasym.schemes.no_flow.scheme import K, NoFlow
from weakasym.schemes.stencil import Variant

_CELLS = 6
_CANDIDATES = 6000
_SURVIVORS = 60
# A counterexample must break its rule by this share of the states, far beyond round-off.
_CLEAR_GAIN = 1e-9


@dataclass(frozen=True, repr=False, eq=False)
class Counterexample(Report):
    """Periodic cell values before and after one Euler step that breaks a bound.

    Attributes
    ----------
    before, after : ndarray
    k, ratio : float
        The pair that fails.
    variation_gain, overshoot : float
        The rise in total variation, and how far `after` leaves the range of `before`.
    cause : str
        "k" if the failure persists as dt → 0, and "step" otherwise.
    """

    before: Array
    after: Array
    k: float
    ratio: float
    variation_gain: float
    overshoot: float
    cause: str

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        from weakasym.plots.counterexample import counterexample

        return counterexample(self, ax)

    def _blocks(self) -> list[str | Table]:
        cause = "k is too small for any step" if self.cause == "k" else "the step is too long"
        rows = [
            [name, *(f"{value:.6g}" for value in (*u, total_variation(u, True)))]
            for name, u in (("before", self.before), ("after", self.after))
        ]
        return [
            f"One Euler step with k = {self.k:.6g} and dt/ε = {self.ratio:.6g} fails on these "
            f"periodic cells: {cause}.",
            Table(["", *(f"u[{j}]" for j in range(len(self.before))), "variation"], rows),
            f"The variation changes by {self.variation_gain:+.3g}, and the values leave their "
            f"range by {self.overshoot:.3g}.",
        ]


def find_counterexample(
    ranges: FluxRanges, scheme: NoFlow, k: float, ratio: float
) -> Counterexample | None:
    """Run a seeded evolutionary search on the scheme's own stencil."""
    flux, (low, high) = ranges.flux, ranges.ends
    stencil = scheme.stencil(ScalarLaw((flux,)), Variant())
    noise = _CLEAR_GAIN * max(abs(low), abs(high))

    def step(u: Array, ratio: float) -> Array:
        faces = stencil.periodic_flux(u, {K: k})
        return u - ratio * (faces - np.roll(faces, 1, axis=-1))

    def damage(u: Array, ratio: float) -> tuple[Array, Array]:
        after = step(u, ratio)
        gain = total_variation(after, True) - total_variation(u, True)
        return gain, np.maximum(after.max(-1) - u.max(-1), u.min(-1) - after.min(-1))

    def search(ratio: float) -> Array | None:
        random = np.random.default_rng(0)
        u = _first_candidates(random, low, high)
        for spread in np.geomspace(0.2, 0.002, 14) * (high - low):
            # Relative to the data's own variation, or flat data would crowd out the rest.
            harm = np.maximum(*damage(u, ratio)) - noise
            score = np.nan_to_num(harm / (total_variation(u, True) + (high - low) / 10), nan=-1)
            best = u[np.argsort(-score)[:_SURVIVORS]]
            children = np.repeat(best, 20, axis=0)
            moves = random.normal(0, spread, children.shape) * (random.random(children.shape) < 0.5)
            u = np.concatenate([best, np.clip(children + moves, low, high)])
        digits = 2 - int(np.floor(np.log10(high - low)))
        for data in (np.clip(best[0].round(digits), low, high), best[0]):
            if max(damage(data, ratio)) > noise:
                return data
        return None

    before = search(ratio) if low < high and np.isfinite(ratio) else None
    if before is None:
        return None
    gain, overshoot = map(float, damage(before, ratio))
    # Only k can be to blame for a step that is far shorter than the speeds and the viscosity ask.
    speeds = sum(float(numeric(ranges[name].size)) for name in (SPEED, WAVE_SPEED))
    short = 1 / max(1 / ratio, speeds + 2 * abs(k)) / 100
    cause = "k" if max(damage(before, short)) > noise else "step"
    return Counterexample(before, step(before, ratio), k, ratio, gain, max(overshoot, 0.0), cause)


def _first_candidates(random: np.random.Generator, low: float, high: float) -> Array:
    """Mix rough data, monotone ramps and data made of a few levels."""
    u = np.clip(random.uniform(-0.15, 1.15, (3, _CANDIDATES, _CELLS)), 0, 1)
    u[1].sort(axis=-1)
    u[2] = np.take_along_axis(u[2], random.integers(0, 3, u[2].shape), axis=-1)
    u[1, ::2] = u[1, ::2, ::-1].copy()
    return low + (high - low) * u.reshape(-1, _CELLS)
