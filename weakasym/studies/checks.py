"""The verdict on one claim about a run, and how much round-off it allows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.stepping.solution import Solution, record_of
from weakasym.stepping.steppers.adaptive import DEFAULT_RTOL
from weakasym.tolerances import MACHINE_EPSILON

# The tolerance of a method with a fixed step, as a share of the range of the states.
_FIXED_STEP = 1e-10
# An ODE solver keeps the bounds to a multiple of its rtol. It is allowed at most 1 % of the range.
_TIMES_RTOL, _LOOSEST = 100, 0.01
# Round-off does grow with the distance from 0: each step may add this share of the state.
ROUND_OFF_PER_STEP = 8 * MACHINE_EPSILON

CLAIMS = {
    "mass": "mass = initial + inflow + sources",
    "l1": "‖u‖₁ ≤ ‖u₀‖₁ + |inflow| + |sources|",
    "floor": "u never falls below its floor",
    "variation": "TV_ε never rises",
    "harten": "Harten: C, D ≥ 0 and λ(C + D) ≤ 1",
    "modulus_x": "∫|u(x+h) − u(x)| ≤ h·TV(u₀)",
    "modulus_t": "∫|u(t+τ) − u(t)| ≤ N·τ·TV(u₀)",
}


@dataclass(frozen=True)
class Check:
    """One claim. `excess` is by how much it fails; `holds` is None if it cannot be judged."""

    claim: str
    holds: bool | None
    excess: float | None
    note: str = ""


def judged(claim: str, excess: Any, tolerance: Any, note: str = "") -> Check:
    """Compare each excess with its tolerance."""
    holds = bool(np.all(excess <= tolerance))
    return Check(claim, holds, float(np.max(excess, initial=0.0)), note)


def range_claim(name: str) -> str:
    """State the maximum principle for an unknown."""
    return f"{name} stays in its range"


def noise_in(solution: Solution, u: Array) -> Array:
    """Return by how much each component of a run's outputs [time, component, ...] may be off."""
    options, share, others = record_of(solution).options, _FIXED_STEP, (0, *range(2, u.ndim))
    if not options.explicit:
        share = min(_TIMES_RTOL * (options.rtol or DEFAULT_RTOL), _LOOSEST)
    round_off = ROUND_OFF_PER_STEP * (solution.steps + 1) * np.abs(u).max(axis=others)
    return share * np.ptp(u, axis=others) + round_off
