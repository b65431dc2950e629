"""Choose the origin c of f = (H(u) − H(c))/(u − c) that smears the least.

The choice is made from samples. That risks nothing, since k and the step are then proven for it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U
from weakasym.schemes.no_flow.sharp import needed_k

# Matching such a gain by a finer grid would take a hundred times the work.
WORTH_A_WARNING = 10.0
# A smaller gain is within the error of the samples.
_WORTH_MOVING = 1.1
_CANDIDATES, _STATES = 21, 40


class Origin(NamedTuple):
    """An origin, and how many times less numerical diffusion it gives than the origin 0."""

    value: float
    gain: float


@lru_cache(maxsize=1024)
def best_origin(flux: Expr, low: float, high: float, reach: float) -> Origin:
    """Try 0 and states across [low, high]. `reach` is the limiter's largest θ.

    The scheme's flux is H(û) − (k + |f|/2)·Δ, so the measure is the mean of k + |f|/2.
    """
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        return Origin(0.0, 1.0)
    origins = np.append(0.0, np.linspace(low, high, _CANDIDATES))
    # The states lie between the candidates, so no quotient is 0/0.
    states = low + (high - low) * (np.arange(_STATES) + 0.5) / _STATES
    values = evaluate(flux, {U: np.append(origins, states)})
    at_origins, at_states = values[: origins.size], values[origins.size :]
    # Where H(0) is not finite, the scheme takes it to be 0.
    at_origins = np.where(np.isfinite(at_origins), at_origins, 0.0)
    reach = min(reach, 1.0)
    with np.errstate(all="ignore"):
        speeds = (at_states - at_origins[:, None]) / (states - origins[:, None])
        chords = (at_states - at_states[:, None]) / (states - states[:, None])
    # Rows are a cell's state v and columns the interface state; the other cell must be in range.
    other = states[:, None] + (states - states[:, None]) / reach
    possible = (low <= other) & (other <= high) & np.isfinite(chords)
    steepest = chords.max(axis=0, initial=-np.inf, where=possible)
    gentlest = chords.min(axis=0, initial=np.inf, where=possible)
    needs = np.maximum(needed_k(reach, steepest, speeds), needed_k(reach, -gentlest, -speeds))
    usable = np.isfinite(speeds)
    k = needs.max(axis=1, initial=0, where=usable)
    diffusion = k + np.abs(speeds).sum(axis=1, where=usable) / (2 * _STATES)
    best = int(np.argmin(diffusion))
    if not diffusion[0] > _WORTH_MOVING * diffusion[best]:
        return Origin(0.0, 1.0)
    gain = float(diffusion[0] / diffusion[best]) if diffusion[best] else np.inf
    return Origin(float(np.clip(float(f"{origins[best]:.14g}"), low, high)), gain)
