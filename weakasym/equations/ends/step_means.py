"""The mean of a signal over each time step, however it varies within the step.

A step's result depends on that step alone, so a resumed run repeats an unbroken one bit for bit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.data.quadrature import averages_and_errors, sample_points

# The two rules must agree to this share of the signal's size. Gauss's is then far better still.
_TOLERANCE = 1e-12
# A step that has more rough pieces than this holds noise, and halving will not help.
_MOST_ROUGH = 128
_MOST_HALVINGS = 44


class StepMeans(NamedTuple):
    """For each step: the `mean`, the largest magnitude `size`, and the times of the extremes."""

    mean: Array
    size: Array
    time_of_least: Array
    time_of_most: Array


def step_means(signal: Callable[[Array], Array], starts: Array, lengths: Array) -> StepMeans:
    """Average a signal over steps, halving the pieces on which two rules disagree."""
    count = len(starts)
    mean, least, most = np.zeros(count), np.full(count, np.inf), np.full(count, -np.inf)
    time_of_least, time_of_most = starts.copy(), starts.copy()
    # The pieces that are left, and the step of each.
    low, high, step = starts, starts + lengths, np.arange(count)
    for depth in range(_MOST_HALVINGS + 1):
        times = sample_points(low, high)
        values = signal(times)
        _keep_extremes(np.minimum, values, times, step, least, time_of_least)
        _keep_extremes(np.maximum, values, times, step, most, time_of_most)
        size = np.maximum(-least, most)
        averages, errors = averages_and_errors(values)
        # The times are rounded, which moves a steep signal by this much.
        noise = np.ptp(values, axis=0) * np.spacing(high) / np.maximum(high - low, np.spacing(high))
        rough = errors > _TOLERANCE * size[step] + noise
        rough &= np.bincount(step[rough], minlength=count)[step] <= _MOST_ROUGH
        rough &= depth < _MOST_HALVINGS
        mean += np.bincount(step[~rough], averages[~rough], count) / 2**depth
        if not rough.any():
            break
        middle = (low[rough] + high[rough]) / 2
        low, high = np.append(low[rough], middle), np.append(middle, high[rough])
        step = np.tile(step[rough], 2)
    return StepMeans(mean, size, time_of_least, time_of_most)


def _keep_extremes(
    extreme: np.ufunc, values: Array, times: Array, step: np.ndarray, best: Array, when: Array
) -> None:
    """Update each step's `best` value, and `when` it is taken, from its pieces' samples."""
    of_piece = extreme.reduce(values, axis=0)
    extreme.at(best, step, of_piece)
    pieces = np.flatnonzero(of_piece == best[step])
    when[step[pieces]] = times[(values == of_piece).argmax(axis=0)[pieces], pieces]
