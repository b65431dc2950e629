"""The weak residual of a law between stored outputs, beside what a right run can leave of it.

The test functions are cos² bumps g in x, of several widths. From one output to the next, the
residual is ∫ g·(Δu − ∫ u_t dt) dx, with u_t from the law and the trapezoidal rule in time. Its
allowance is an estimate, of the errors of that rule and of a first-order scheme.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from weakasym.arrays import Array
from weakasym.residuals.finding import Finding, Worst, worst_of
from weakasym.residuals.terms import Terms, applied, neighbours_mean

_NARROWEST, _MOST_WIDTHS = 4, 6
_SAFETY = 1.5
# Formulas in t are sampled about this often over a run, and at least three times in an interval.
_TIME_SAMPLES = 64
# A bump tells something if the allowance is below this share of the terms that it weighs.
_TELLING = 0.75
# Outputs are close enough if a wave crosses this share of the domain from one to the next.
_CLOSE_ENOUGH = 1 / 16


class _Frame(NamedTuple):
    """One output's terms. `rates` is u_t at each sampled time; the others are [component, cell]."""

    rates: Array
    sources: Array
    fluxes: Array
    sizes: Array
    flux_change: Array
    flux_error: Array
    rate_error: Array


class _Interval(NamedTuple):
    """What lies between two outputs, as [component, cell].

    `defect` is Δu − ∫ u_t dt, and `size` that of its terms. The allowance weighs `flux_error`
    with |g′| and `local_error` with g. Waves and diffusion move things by `reach` cells.
    """

    defect: Array
    size: Array
    flux_error: Array
    local_error: Array
    reach: float


def check_equation(terms: Terms) -> Finding:
    """Judge all intervals between a run's outputs."""
    t, worst, told, reaches = terms.solution.t, Worst(), 0, [0.0]
    if len(t) < 2 or len(terms.x) <= 2 * _NARROWEST:
        return Finding(None, None, "it needs two outputs, on more cells")
    with np.errstate(all="ignore"):
        for index in range(len(t) - 1):
            interval = _interval(terms, index)
            found = [
                _on_bumps(terms, interval, radius, index) for radius in _radii(terms, interval)
            ]
            worst = max([worst, *(worst for worst, _ in found)])
            told += any(is_telling for _, is_telling in found)
            reaches.append(interval.reach / (t[index + 1] - t[index]))
    if worst.share > 1:
        name = terms.solution.problem.components[worst.component]
        where = f"for {name} near x = {worst.x:.4g}, before t = {worst.t:.4g}"
        return Finding(False, worst.excess, f"{where}: {worst.share:.3g} times the allowance")
    if not told:
        return Finding(None, None, _advice(terms, max(reaches)))
    part = "" if told == len(t) - 1 else f"; {told} of {len(t) - 1} intervals are short enough"
    return Finding(True, 0.0, f"at most {worst.share:.2f} of the estimated allowance{part}")


def _advice(terms: Terms, cells_per_time: float) -> str:
    gap = _CLOSE_ENOUGH * len(terms.x) / cells_per_time if cells_per_time else math.inf
    if gap < np.diff(terms.solution.t).min():
        return f"the outputs are too sparse to tell; store some that are {gap:.1g} apart"
    return "the outputs are too sparse, or the cells too few, to tell"


def _interval(terms: Terms, index: int) -> _Interval:
    start, stop = terms.solution.t[index : index + 2]
    old, new = terms.frames[index : index + 2]
    span, epsilon = stop - start, terms.epsilon
    times = terms.times(start, stop, max(3, _TIME_SAMPLES // (len(terms.frames) - 1)))
    fastest = max(terms.fastest(u, times) for u in (old, new))
    first, last = (_frame(terms, u, times, fastest) for u in (old, new))

    shares = ((times - start) / span)[:, None]
    rates = (1 - shares) * first.rates + shares * last.rates
    gained = np.einsum("itj,t->ij", rates[:, 1:] + rates[:, :-1], np.diff(times) / 2)

    # On the way from one output to the other, a source may do what it does at neither.
    middle = (old + new) / 2
    halfway = terms.at(terms.sources, middle, times) + terms.forces(middle, times)[0]
    strays = np.ptp([first.sources, halfway, last.sources], axis=0).max(axis=1)
    rate_error = strays + np.maximum(first.rate_error, last.rate_error)
    rate_error += _withheld(terms, old, new, span, first, last)
    flux_error = np.maximum(first.flux_error, last.flux_error)
    seen = np.abs(last.fluxes - first.fluxes).max(axis=1) / 2
    flux_error += np.max([seen, first.flux_change, last.flux_change], axis=0) / 2
    diffusivity = max(np.nanmax(terms.diffusivities(u, times), initial=0) for u in (old, new))
    return _Interval(
        new - old - gained,
        np.abs(new - old) + span * np.maximum(first.sizes, last.sizes),
        span * flux_error / epsilon,
        span * rate_error + terms.noise,
        (fastest * span + math.sqrt(2 * diffusivity * span)) / epsilon,
    )


def _frame(terms: Terms, u: Array, times: Array, fastest: float) -> _Frame:
    law, epsilon, span = terms.law, terms.epsilon, times[-1] - times[0]
    convective, sources = (terms.at(part, u, times) for part in (law.fluxes, terms.sources))
    forces, force_error = terms.forces(u, times)
    diffusive, diffusive_error = terms.diffusive(u, times)
    divergence = np.diff(neighbours_mean(terms.padded(convective)) - diffusive) / epsilon
    rates, fluxes = sources + forces - divergence, convective - neighbours_mean(diffusive)

    # How far the state may be, in a cell or between the outputs, from what the rule takes.
    variation = terms.variation(u)
    change = span * np.abs(rates).max(axis=1) / 2
    smoothed = terms.smoothing(u, times, fastest) * variation
    flux_error = (
        np.maximum(smoothed, terms.variation(convective).max(axis=1))
        + terms.within_cells(law.fluxes, u, times)
        + neighbours_mean(diffusive_error).max(axis=1)
        + _time_error(terms, fluxes, times)
    )
    rate_error = (
        applied(terms.slopes(terms.sources, u, times), variation + change + terms.noise)
        + (terms.variation(sources) + force_error).max(axis=1)
        + terms.force_changes(u, times, change + terms.noise)
        + terms.within_cells(terms.sources, u, times)
        + _time_error(terms, sources, times)
    )
    flux_change = applied(terms.transport(u, times), change + terms.noise)
    sizes = (np.abs(sources) + np.abs(forces) + np.abs(divergence)).max(axis=1)
    return _Frame(rates, sources + forces, fluxes, sizes, flux_change, flux_error, rate_error)


def _time_error(terms: Terms, values: Array, times: Array) -> Array:
    """Estimate the mean error in what changes with t itself: that of the samples, or of a step."""
    span = times[-1] - times[0]
    gaps = np.maximum(np.diff(times), min(terms.solution.ratio * terms.epsilon, span))
    return np.einsum("itj,t->ij", np.abs(np.diff(values, axis=1)), gaps / span)


def _withheld(terms: Terms, old: Array, new: Array, span: float, *frames: _Frame) -> Array:
    """Return the rates that a floor may hold back, in the cells that can reach it."""
    sources = np.max([np.abs(frame.sources).max(axis=1) for frame in frames], axis=0)
    loss = np.max([np.abs(frame.rates).max(axis=1) for frame in frames], axis=0) * span
    is_near = np.zeros(old.shape[1], dtype=bool)
    for index in range(len(old)):
        if (floor := terms.law.floor(index)) is not None:
            is_near |= np.minimum(old, new)[index] - float(floor) <= loss[index]
    return sources * is_near


def _radii(terms: Terms, interval: _Interval) -> list[int]:
    """Return the radii, in cells, of the bumps that a wave does not cross between the outputs."""
    radii = [(len(terms.x) - 1) // 2**power for power in range(1, _MOST_WIDTHS + 1)]
    return [radius for radius in radii if radius >= max(_NARROWEST, interval.reach)]


def _on_bumps(terms: Terms, interval: _Interval, radius: int, index: int) -> tuple[Worst, bool]:
    """Return the worst residual on the bumps of one radius, and whether any of them is telling."""
    # The widest stencil reads three cells to each side.
    reach = interval.reach + 3
    half_width, wave_number = radius + math.ceil(reach), np.pi / radius
    offsets = np.abs(np.arange(-half_width, half_width + 1))
    phase, nearest = (wave_number * np.clip(o, 0, radius) for o in (offsets, offsets - reach))
    bump, widened = (1 + np.cos(phase)) / 2, (1 + np.cos(nearest)) / 2
    slopes = wave_number / 2 * np.minimum(np.sin(phase) + wave_number * reach, 1)

    cells, stride = len(terms.x), max(radius // 4, 1)
    centres = slice(0, cells, stride)
    if not terms.model.periodic:
        centres = slice(radius, cells - radius, stride)

    def weighed(values: Array, weights: Array) -> Array:
        mode = "wrap" if terms.model.periodic else "constant"
        wide = np.pad(values, ((0, 0), (half_width, half_width)), mode)  # type: ignore[call-overload]
        return terms.epsilon * sliding_window_view(wide, len(weights), -1)[:, centres] @ weights

    allowances = weighed(interval.flux_error, slopes) + weighed(interval.local_error, widened)
    allowances *= _SAFETY
    sizes, residuals = weighed(interval.size, bump), weighed(interval.defect, bump)
    is_telling = (allowances <= _TELLING * sizes).any() or _is_still(terms, interval)
    t = float(terms.solution.t[index + 1])
    return worst_of(residuals, allowances, terms.x[centres], t), bool(is_telling)


def _is_still(terms: Terms, interval: _Interval) -> bool:
    return bool((interval.size <= terms.noise).all())
