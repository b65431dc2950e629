"""The result of `error_bound`."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.plane.turning import AXES
from weakasym.reference.cells import cells_in, cells_text
from weakasym.reference.norms import variation
from weakasym.reports import Report, Table, plain

# Refinement stops once high is at most this many times low.
TIGHT = 1.1
# A solution is far from resolved if it is off by this share of the reference's own departure from
# its mean, or if it lacks this share of the reference's total variation.
_LARGE_ERROR, _LOST_VARIATION = 0.1, 0.25
# Either counts only if the mean error is this share of the range of the data: the last trace of a
# wave that has left is no cause for alarm.
_VISIBLE_ERROR = 0.002
# How the note begins that tells of a reference which fails the equation or the ends.
UNTRUSTED = "The reference cannot be trusted:"
_DIGITS = 3
_ARRAYS = ("u", "reference")


def allowed_radius(distance: float) -> float:
    """Return how well a reference at this distance must be known for a tight interval."""
    return distance * (TIGHT - 1) / (TIGHT + 1)


def is_far_from_resolved(u: Array, reference: Array, mean_error: float, data_range: float) -> bool:
    """Tell whether an error is large beside the solution's features, or waves are missing."""
    rows = reference.reshape(len(reference), -1)
    features = np.abs(rows - rows.mean(axis=1, keepdims=True)).mean(axis=1).sum()
    has_lost_waves = variation(u) < (1 - _LOST_VARIATION) * variation(reference)
    large = mean_error > _LARGE_ERROR * features or has_lost_waves
    return bool(large and mean_error > _VISIBLE_ERROR * data_range)


@dataclass(frozen=True, repr=False, eq=False)
class ErrorBound(Report):
    """An interval for the L1 error of cell averages: the sum of ε·|u − exact average|.

    On a plane, a cell's area takes the place of ε.

    Attributes
    ----------
    low, high : float
        The interval. For a system, the errors of the components are added up.
    kind : str
        "certified" or "estimated".
    t : float
    domain : (float, float), or two such pairs
        The stretch that was measured.
    components : tuple of str
    method : str
        Where the reference comes from.
    converged : bool
        False if finer grids had not begun to agree, or if they fail the checks "equation" or "ends"
        of `diagnose`. The error may then exceed `high`.
    far_from_resolved : bool
        Whether the error is large beside the solution's features, or waves are missing.
    notes : tuple of str
        Why the interval is wide, or is not certified.
    u, reference : ndarray
        The cell averages that were judged, and the best that are known, as [component, cell] or
        [component, x, y].
    """

    low: float
    high: float
    kind: str
    t: float
    domain: Any
    components: tuple[str, ...]
    method: str
    converged: bool
    far_from_resolved: bool
    notes: tuple[str, ...]
    u: Array
    reference: Array

    @property
    def headline(self) -> str:
        """The answer, in one sentence."""
        low, high = rounded_text(self.low, ROUND_FLOOR), rounded_text(self.high, ROUND_CEILING)
        size = f"between {low} and {high}" if self.low else f"at most {high}"
        doubt = "" if self.converged else "; it may be more, as finer grids do not yet agree"
        if objection_in(self):
            doubt = "; it may be far more, as the reference fails the equation or the ends"
        return f"The L1 error at t = {self.t:.6g} is {size} ({self.kind}{doubt})."

    def to_dict(self) -> dict[str, Any]:
        """Return all but the two arrays as plain data."""
        names = [field.name for field in fields(self) if field.name not in _ARRAYS]
        return plain({name: getattr(self, name) for name in names})

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], u: Array, reference: Array) -> "ErrorBound":
        """Put together what `to_dict` gave and the two arrays."""
        ranges = [(float(start), float(stop)) for start, stop in np.atleast_2d(data["domain"])]
        u, reference = (np.array(v, ndmin=1 + len(ranges)) for v in (u, reference))
        return cls(
            low=float(data["low"]),
            high=float(data["high"]),
            kind=str(data["kind"]),
            t=float(data["t"]),
            domain=tuple(ranges) if len(ranges) > 1 else ranges[0],
            components=tuple(map(str, data["components"])),
            method=str(data["method"]),
            converged=bool(data["converged"]),
            far_from_resolved=bool(data["far_from_resolved"]),
            notes=tuple(map(str, data["notes"])),
            u=u,
            reference=reference,
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the solution, the reference and the gap between them, and return the axes."""
        from weakasym.plots.plane_studies import error_map
        from weakasym.plots.reference import error_profile

        return error_map(self, ax) if np.ndim(self.domain) > 1 else error_profile(self, ax)

    def _blocks(self) -> list[str | Table]:
        verdict = " The solution is far from resolved." if self.far_from_resolved else ""
        ranges, gaps = np.atleast_2d(self.domain), np.abs(self.u - self.reference)
        component, *cell = np.unravel_index(gaps.argmax(), gaps.shape)
        centre = ranges[:, 0] + np.ptp(ranges, axis=1) * np.add(cell, 0.5) / gaps.shape[1:]
        place = ", ".join(f"{axis} = {x:.4g}" for axis, x in zip(AXES, centre, strict=False))
        domain = " by ".join(f"[{start:g}, {stop:g}]" for start, stop in ranges)
        rows = [
            ("measured on", f"{cells_text(cells_in(gaps), ',')} cells of {domain}"),
            ("reference", self.method),
            ("mean gap", f"{len(gaps) * gaps.mean():.3g}"),
            ("largest gap", f"{gaps.max():.3g}, in {self.components[component]} at {place}"),
        ]
        return [self.headline + verdict, Table((), rows), *self.notes]


def objection_in(error: ErrorBound) -> str | None:
    """Return the note that says why an error's reference cannot be trusted, if there is one."""
    return next((note for note in error.notes if note.startswith(UNTRUSTED)), None)


def rounded_text(value: float, rounding: str) -> str:
    """Write a few digits of an end of the interval, rounded so that the interval stays true."""
    return f"{float(Context(prec=_DIGITS, rounding=rounding).plus(Decimal(value))):.{_DIGITS}g}"
