"""An end's formulas in t: their range, and their exact means over a step."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.ends.base import StepTimes
from weakasym.equations.ends.step_means import step_means
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import T
from weakasym.ranges.enclosure import Unbounded, value_range
from weakasym.ranges.shape import piece_samples

_MOST_ITERATIONS = 30


@lru_cache(maxsize=256)
def signal_range(formula: Expr, horizon: float, role: str) -> tuple[float, float]:
    """Return the range of a formula up to a time: enclosed where possible, and else sampled."""
    times = piece_samples(formula, T, 0.0, horizon, 4097 if formula.has(T) else 2)
    values = evaluate(formula, {T: times})
    if not np.isfinite(values).all():
        raise InputError(
            f"The {role} is undefined at t = {times[~np.isfinite(values)][0]:.6g}. It must be "
            "finite, and a state at which any storage can be inverted."
        )
    low, high = float(values.min()), float(values.max())
    if formula.has(T) and not formula.has(Call):
        with suppress(Unbounded):
            least, most = value_range(formula, T, 0.0, horizon)
            low, high = min(low, least), max(high, most)
    return low, high


def matching_means(
    flux: Callable[[Array, Array], Array],
    signals: Callable[[Array], Array],
    stages: Array,
    index: int,
    times: StepTimes,
) -> Array:
    """Move one signal's stage values until each step's weighted flux is its exact mean.

    `signals` evaluates all the signals, and `stages` holds them at the stages. The values move a
    share of the way to that at another time of the step, so they stay in the signal's range. The
    share is of the size of the method's own error, so its order is kept.
    """
    means = step_means(lambda t: flux(signals(t), t), times.starts, times.lengths)
    exact, tolerance = means.mean, 4 * np.spacing(means.size)
    moved = stages.copy()

    def excess() -> Array:
        return flux(moved, times.stages) @ times.weights - exact

    at_start = excess()
    target = signals(np.where(at_start > 0, means.time_of_least, means.time_of_most))[index][
        :, None
    ]

    def excess_at(share: Array) -> Array:
        moved[index] = stages[index] + share[:, None] * (target - stages[index])
        return excess()

    # The Illinois form of regula falsi, on the shares between a and b.
    a, b = np.zeros(len(exact)), np.ones(len(exact))
    at_a, at_b = at_start, excess_at(b)
    settled = np.abs(at_start) <= tolerance
    b, at_b = np.where(settled, a, b), np.where(settled, at_a, at_b)
    for _ in range(_MOST_ITERATIONS):
        active = (at_a * at_b < 0) & (np.abs(at_b) > tolerance)
        if not active.any():
            break
        share = np.where(active, b - at_b * (b - a) / np.where(active, at_b - at_a, 1), b)
        at_share = excess_at(share)
        crossed = at_share * at_b < 0
        a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
        b, at_b = share, at_share
    excess_at(b)
    return moved[index]
