"""The weak residual of a law between stored outputs, beside what a right run can leave of it.

The test functions are cos² bumps g in x, of several widths. From one output to the next, the
residual is ∫ g·(Δu − ∫ u_t dt) dx, with u_t from the law and the trapezoidal rule in time. Its
allowance is an estimate, of the errors of that rule and of a first-order scheme. On a plane the
test functions are products of a bump in x and one in y, and sums of such products, and each axis
adds its terms and errors.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.plane.turning import AXES
from weakasym.residuals.finding import Finding, Worst, worst_of
from weakasym.residuals.terms import Terms, applied, neighbours_mean
from weakasym.residuals.windows import Windows, bumps, largest_within, least_radius

_MOST_WIDTHS = 6
_SAFETY = 1.5
_LEAST_TIME_SAMPLES = 3
# A bump tells something if the allowance is below this share of the terms that it weighs.
_TELLING = 0.75
# Outputs are close enough if a wave crosses this share of the domain from one to the next.
_CLOSE_ENOUGH = 1 / 16


class _Rates(NamedTuple):
    """What one axis adds to u_t at an output, as [component, time, cell], and its parts."""

    total: Array
    convective: Array
    diffusive: Array
    diffusive_error: Array
    divergence: Array
    sources: Array
    forces: Array
    force_error: Array


class _Frame(NamedTuple):
    """One output's terms. `rates` is u_t at each sampled time; the others are [component, cell]."""

    rates: Array
    sources: Array
    fluxes: Array
    sizes: Array
    flux_change: Array
    flux_error: Array
    rate_error: Array


class _Part(NamedTuple):
    """One axis's share of an `Interval`."""

    gained: Array
    size: Array
    flux_error: Array
    local_error: Array
    reach: float


class Interval(NamedTuple):
    """What lies between two outputs, as [component, cell].

    `defect` is Δu − ∫ u_t dt, and `size` that of its terms. The allowance weighs each axis's
    `flux_errors` with the slope of g along it, and `local_error` with g. Waves and diffusion move
    things by `reaches` cells.
    """

    defect: Array
    size: Array
    flux_errors: list[Array]
    local_error: Array
    reaches: list[float]


def check_equation(axes: Sequence[Terms]) -> Finding:
    """Judge all intervals between a run's outputs."""
    solution = axes[0].solution
    t, worst, told, gap = solution.t, Worst(), 0, math.inf
    if len(t) < 2 or not any(map(_has_room, axes)):
        return Finding(None, None, "it needs two outputs, on more cells")
    with np.errstate(all="ignore"):
        for index in range(len(t) - 1):
            interval = interval_of(axes, index)
            found = [_on_bumps(axes, interval, radii, index) for radii in _radii(axes, interval)]
            worst = max([worst, *(worst for worst, _ in found)])
            told += any(is_telling for _, is_telling in found)
            for terms, reach in zip(axes, interval.reaches, strict=True):
                if reach:
                    gap = min(gap, _CLOSE_ENOUGH * len(terms.x) * (t[index + 1] - t[index]) / reach)
    if worst.share > 1:
        name = solution.problem.components[worst.component]
        place = ", ".join(f"{a} = {value:.4g}" for a, value in zip(AXES, worst.place, strict=False))
        where = f"for {name} near {place}, before t = {worst.t:.4g}"
        return Finding(False, worst.excess, f"{where}: {worst.share:.3g} times the allowance")
    if not told:
        return Finding(None, None, _advice(t, gap))
    part = "" if told == len(t) - 1 else f"; {told} of {len(t) - 1} intervals are short enough"
    return Finding(True, 0.0, f"at most {worst.share:.2f} of the estimated allowance{part}")


def _has_room(terms: Terms) -> bool:
    return len(terms.x) > 2 * least_radius(0)


def _advice(t: Array, gap: float) -> str:
    if gap < np.diff(t).min():
        return f"the outputs are too sparse to tell; store some that are {gap:.1g} apart"
    return "the outputs are too sparse, or the cells too few, to tell"


def interval_of(axes: Sequence[Terms], index: int) -> Interval:
    """Gather what lies between an output and the next."""
    some = axes[0]
    start, stop = some.solution.t[index : index + 2]
    count = max(_LEAST_TIME_SAMPLES, some.time_samples // (len(some.frames) - 1))
    times = some.times(start, stop, count)
    rates = [[_rates(terms, u, times) for u in terms.frames[index : index + 2]] for terms in axes]

    def added(values: Sequence[Array]) -> Array:
        return np.sum([a.turned(v) for a, v in zip(axes, values, strict=True)], axis=0)

    # The state changes with what all axes add, and the flux along each changes with it.
    paces = np.array([added([np.abs(r[end].total).max(axis=1) for r in rates]) for end in (0, 1)])
    parts = [
        _part(terms, index, times, own, terms.turned(paces))
        for terms, own in zip(axes, rates, strict=True)
    ]
    old, new = some.turned(some.frames[index : index + 2])
    return Interval(
        new - old - added([part.gained for part in parts]),
        np.abs(new - old) + added([part.size for part in parts]),
        [terms.turned(part.flux_error) for terms, part in zip(axes, parts, strict=True)],
        added([part.local_error for part in parts]) + some.noise,
        [part.reach for part in parts],
    )


def _part(terms: Terms, index: int, times: Array, own: list[_Rates], paces: Array) -> _Part:
    """`paces` holds the size of u_t at the two outputs."""
    old, new = terms.frames[index : index + 2]
    start, span, epsilon = times[0], times[-1] - times[0], terms.epsilon
    fastest = max(terms.fastest(u, times) for u in (old, new))
    first, last = (
        _frame(terms, u, times, fastest, rates, span * pace / 2)
        for u, rates, pace in zip((old, new), own, paces, strict=True)
    )

    shares = ((times - start) / span).reshape(-1, *[1] * (old.ndim - 1))
    rates = (1 - shares) * first.rates + shares * last.rates
    gained = np.einsum("it...,t->i...", rates[:, 1:] + rates[:, :-1], np.diff(times) / 2)

    # On the way from one output to the other, a source may do what it does at neither.
    middle = (old + new) / 2
    halfway = terms.at(terms.sources, middle, times) + terms.forces(middle, times)[0]
    strays = np.ptp([first.sources, halfway, last.sources], axis=0).max(axis=1)
    rate_error = strays + np.maximum(first.rate_error, last.rate_error)
    rate_error += _withheld(terms, np.minimum(old, new), span * paces.max(axis=0), first, last)
    flux_error = np.maximum(first.flux_error, last.flux_error)
    # The trapezoidal rule misses a share of how far the flux moves, at the outputs or between.
    seen = np.abs(last.fluxes - first.fluxes).max(axis=1) / 2
    flux_error += np.max([seen, first.flux_change, last.flux_change], axis=0) / 2
    # Diffusion may be over early in the interval, which doubles what the rule can miss.
    flux_error += neighbours_mean(np.abs(own[1].diffusive - own[0].diffusive)).max(axis=1) / 4
    diffusivity = max(np.nanmax(terms.diffusivities(u, times), initial=0) for u in (old, new))
    return _Part(
        gained,
        span * np.maximum(first.sizes, last.sizes),
        span * flux_error / epsilon,
        span * rate_error,
        (fastest * span + math.sqrt(2 * diffusivity * span)) / epsilon,
    )


def _rates(terms: Terms, u: Array, times: Array) -> _Rates:
    convective, sources = (terms.at(part, u, times) for part in (terms.law.fluxes, terms.sources))
    forces, force_error = terms.forces(u, times)
    diffusive, diffusive_error = terms.diffusive(u, times)
    divergence = np.diff(neighbours_mean(terms.padded(convective)) - diffusive) / terms.epsilon
    total = sources + forces - divergence
    return _Rates(
        total, convective, diffusive, diffusive_error, divergence, sources, forces, force_error
    )


def _frame(
    terms: Terms, u: Array, times: Array, fastest: float, parts: _Rates, change: Array
) -> _Frame:
    """`change` is how far the state may be, between the outputs, from what the rule takes."""
    rates, convective, diffusive, diffusive_error, divergence, sources, forces, force_error = parts
    law, fluxes = terms.law, convective - neighbours_mean(diffusive)
    variation = terms.variation(u)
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
    gaps = np.maximum(np.diff(times), min(terms.step, span))
    return np.einsum("it...,t->i...", np.abs(np.diff(values, axis=1)), gaps / span)


def _withheld(terms: Terms, least: Array, loss: Array, *frames: _Frame) -> Array:
    """Return the rates that a floor may hold back, in the cells that a `loss` can bring to it."""
    sources = np.max([np.abs(frame.sources).max(axis=1) for frame in frames], axis=0)
    is_near = np.zeros(least.shape[1:], dtype=bool)
    for index in range(len(least)):
        is_near |= least[index] - terms.floor(index) <= loss[index]
    return sources * is_near


def _radii(axes: Sequence[Terms], interval: Interval) -> list[list[int]]:
    """Return the radii along each axis of the bumps that a wave does not cross between outputs.

    Along an axis that is joined, and too short for a bump, 0 stands for the constant 1.
    """
    found = []
    for power in range(1, _MOST_WIDTHS + 1):
        radii = []
        for terms, reach in zip(axes, interval.reaches, strict=True):
            radius = (len(terms.x) - 1) // 2**power
            if radius >= least_radius(reach):
                radii.append(radius)
            elif terms.model.periodic:
                radii.append(0)
        if len(radii) == len(axes) and any(radii):
            found.append(radii)
    return found


def weighed(interval: Interval, weights: Sequence[Windows]) -> tuple[Array, Array, Array]:
    """Return the residuals, their allowances and the sizes of their terms, for each product."""
    values, widened = [w.values for w in weights], [w.widened for w in weights]

    def summed(terms: Array, profiles: list[Array]) -> Array:
        for axis, (windows, profile) in enumerate(zip(weights, profiles, strict=True), start=1):
            terms = np.moveaxis(windows.sums(np.moveaxis(terms, axis, -1), profile), -1, axis)
        return terms

    allowances = summed(interval.local_error, widened)
    for axis, error in enumerate(interval.flux_errors):
        allowances += summed(error, [*widened[:axis], weights[axis].slopes, *widened[axis + 1 :]])
    return summed(interval.defect, values), _SAFETY * allowances, summed(interval.size, values)


def _on_bumps(
    axes: Sequence[Terms], interval: Interval, radii: list[int], index: int
) -> tuple[Worst, bool]:
    """Return the worst residual on the bumps of one size, and whether any of them is telling."""
    weights = [bumps(*given) for given in zip(axes, radii, interval.reaches, strict=True)]
    residuals, allowances, sizes = weighed(interval, weights)
    is_still = (interval.size <= axes[0].noise).all()
    is_telling = (allowances <= _TELLING * sizes).any() or is_still
    t = float(axes[0].solution.t[index + 1])
    worst = worst_of(residuals, allowances, [w.centres for w in weights], t)
    if len(axes) > 1:
        shares = np.nan_to_num(residuals / allowances, posinf=0.0, neginf=0.0)
        worst = max(worst, _on_sum_of_bumps(interval, weights, shares, t))
    return worst, bool(is_telling)


def _on_sum_of_bumps(
    interval: Interval, weights: Sequence[Windows], shares: Array, t: float
) -> Worst:
    """Test with the sum of the bumps, each times its residual's signed share of its allowance.

    One bump fits an oblique or a curved front badly: it takes in little of the residual, and pays
    for its slopes along both axes. In the sum, the slopes along the front cancel.
    """
    along_x, along_y = weights
    g = along_x.table() @ shares @ along_y.table().T
    g /= np.abs(g).max() or 1.0

    def integral(values: Array, weight: Array) -> Array:
        # Where the terms are undefined, the shares and so the weight are 0.
        sums = np.sum(values * weight, axis=(1, 2), where=weight != 0)
        return sums * along_x.terms.epsilon * along_y.terms.epsilon

    def widened(weight: Array) -> Array:
        for windows, reach in zip(weights, interval.reaches, strict=True):
            terms = windows.terms
            weight = terms.turned(largest_within(terms, terms.turned(weight), reach))
        return weight

    allowances = integral(interval.local_error, widened(np.abs(g)))
    for windows, error in zip(weights, interval.flux_errors, strict=True):
        terms = windows.terms
        allowances += integral(error, widened(terms.turned(terms.variation(terms.turned(g)))))
    worst = worst_of(integral(interval.defect, g), _SAFETY * allowances, [], t)
    largest = np.unravel_index(np.abs(shares[worst.component]).argmax(), shares.shape[1:])
    place = tuple(float(w.centres[i]) for w, i in zip(weights, largest, strict=True))
    return worst._replace(place=place)
