"""An end's formulas in t: their range, and their exact means over a step."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.ends.base import StepTimes
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.opaque import Call
from weakasym.formulas.symbols import T
from weakasym.ranges.enclosure import Unbounded, value_range
from weakasym.ranges.shape import piece_samples

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_MOST_ITERATIONS = 30


@lru_cache(maxsize=256)
def signal_range(formula: Expr, horizon: float, role: str) -> tuple[float, float]:
    """Return the range of a formula up to a time: enclosed where possible, and else sampled."""
    times = piece_samples(formula, T, 0.0, horizon, 4097 if formula.has(T) else 2)
    values = evaluate(formula, {T: times})
    if not np.isfinite(values).all():
        raise InputError(f"The {role} is undefined at t = {times[~np.isfinite(values)][0]:.6g}.")
    low, high = float(values.min()), float(values.max())
    if formula.has(T) and not formula.has(Call):
        with suppress(Unbounded):
            least, most = value_range(formula, T, 0.0, horizon)
            low, high = min(low, least), max(high, most)
    return low, high


def gauss_times(times: StepTimes) -> Array:
    """Return the nodes of Gauss's rule in each step, as [step, node]."""
    return times.starts[:, None] + times.lengths[:, None] * (1 + _NODES) / 2


def matching_means(
    flux: Callable[[Array, Array], Array], stages: Array, nodes: Array, index: int, times: StepTimes
) -> Array:
    """Move one signal's stage values until each step's weighted flux is its exact mean.

    `stages` and `nodes` hold all the signals, at the stages and at the `gauss_times`. The values
    move a share of the way to that at one of the nodes, so they stay in the signal's range. The
    share is of the size of the method's own error, so its order is kept.
    """
    at_nodes = flux(nodes, gauss_times(times))
    exact = at_nodes[:, 0] + (at_nodes - at_nodes[:, :1]) @ _WEIGHTS / 2
    tolerance = 4 * np.spacing(np.abs(at_nodes).max(axis=1))
    moved = stages.copy()

    def excess() -> Array:
        return flux(moved, times.stages) @ times.weights - exact

    at_start = excess()
    node = np.where(at_start > 0, at_nodes.argmin(axis=1), at_nodes.argmax(axis=1))
    target = np.take_along_axis(nodes[index], node[:, None], axis=1)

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
