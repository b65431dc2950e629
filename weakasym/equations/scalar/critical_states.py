"""The states between which a scalar flux is monotone, for the exact fluxes at special faces.

They are found by sampling and bisection. The search goes beyond the data, since a bottleneck's
capacity and a queue's density usually lie outside their range.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array, bisect
from weakasym.equations.region import REACH, Region
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.symbols import CONV, T, U, X
from weakasym.ranges.shape import extremum_candidates, inside_flat_stretch, piece_samples
from weakasym.tolerances import STATE_ROUND_OFF

MOST_STATES = 128
# The search ends at this multiple of the data's size, which then stands for "without bound".
FAR = 1e9
_OUTWARD = np.geomspace(1e-6, FAR, 900)
_MOST_BEYOND_DATA = 16
# For a flux that varies with x, t or conv: the most contexts sampled, and states kept from them.
_MOST_CONTEXTS, _MOST_VARYING_STATES = 1500, 32
# A state of zero flux may lie this share of the data's size inside their range.
_ON_THE_EDGE = 1e-7
_OTHER_X = sympy.Dummy(real=True)

Contexts = dict[sympy.Symbol, Array]


def padded(states: Sequence[float]) -> tuple[float, ...]:
    """Repeat the last state up to a power of two, so that few sizes of kernel are needed."""
    size = max(2, 1 << (len(states) - 1).bit_length()) if states else 0
    return (*states, *list(states[-1:]) * (size - len(states)))


@lru_cache(maxsize=256)
def turning_states(flux: Expr, region: Region) -> tuple[float, ...]:
    """Return the states of the region at which the flux turns, at any sampled place and time."""
    low, high = region.box[0]
    if flux.free_symbols <= {U}:
        return extremum_candidates(flux, low, high)
    places = piece_samples(flux, X, *region.domain, 65)
    contexts = _contexts(flux, [(x, x) for x in places], region)
    samples = piece_samples(flux, U, low, high, 1025)
    states, _ = _landmarks(flux, derivative(flux, U), contexts, samples)
    return tuple(_thinned(_distinct(states)).tolist())


@lru_cache(maxsize=256)
def critical_states(
    flux: Expr, states: tuple[float, float], sides: tuple[tuple[float, float], ...], region: Region
) -> tuple[float, ...]:
    """Return the least admissible state, the turning points and crossings, and the greatest.

    `sides` holds pairs of places x, whose fluxes are compared for crossings. The admissible
    states reach from the range `states` to the next of zero flux, such as an empty or a jammed
    road, or else as far as the flux is defined.
    """
    contexts = _contexts(flux, sides, region)
    samples = _defined_samples(flux, contexts, *states)
    turning, at_turns = _landmarks(flux, derivative(flux, U), contexts, samples)
    crossing, _ = _landmarks(flux, flux - substitute(flux, {X: _OTHER_X}), contexts, samples)
    values = evaluate(flux, {**contexts, U: samples})
    rests = _rests(flux, contexts, samples, turning, at_turns, states)
    low, high = _admissible(rests, samples, (values != 0).any(axis=0), *states)

    found = _distinct(np.concatenate([turning, crossing]))
    below = [low, *found[(low < found) & (found < states[0])]][-_MOST_BEYOND_DATA:]
    above = [*found[(states[1] < found) & (found < high)], high][:_MOST_BEYOND_DATA]
    within = found[(states[0] <= found) & (found <= states[1]) & (low < found) & (found < high)]
    if flux.has(X, T, CONV):
        within = _thinned(within)
    if len(within) > MOST_STATES:
        raise InputError(
            f"The flux turns {len(within)} times on the range of the data, and an inflow end or a "
            f"jump in x allows {MOST_STATES}; smooth it, or use periodic or outflow ends."
        )
    return tuple(map(float, (*below, *within, *above)))


@lru_cache(maxsize=256)
def rests_around(flux: Expr, low: float, high: float) -> tuple[float, ...]:
    """Return the nearest zero of a flux of u alone on each side of a range, if within reach."""
    contexts = {X: np.zeros((1, 1))}
    samples = _defined_samples(flux, contexts, low, high)
    turning, at_turns = _landmarks(flux, derivative(flux, U), contexts, samples)
    rests = _rests(flux, contexts, samples, turning, at_turns, (low, high))
    size = max(abs(low), abs(high))
    rests, slack = rests[np.abs(rests) <= REACH * size], _ON_THE_EDGE * size
    nearest = [*rests[rests <= low + slack][-1:], *rests[rests >= high - slack][:1]]
    return tuple(float(f"{state:.14g}") for state in nearest)


def _rests(
    flux: Expr,
    contexts: Contexts,
    samples: Array,
    turning: Array,
    at_turns: Array,
    states: tuple[float, float],
) -> Array:
    """Return the states at which the flux crosses zero, or touches it as u(1 − u)² does."""
    sizes = np.abs(np.append(at_turns, evaluate(flux, {**contexts, U: np.array([0.0, *states])})))
    size = sizes.max(initial=0, where=np.isfinite(sizes))
    touching = turning[np.abs(at_turns) <= STATE_ROUND_OFF * size]
    return _distinct(np.concatenate([_changes(flux, contexts, samples)[0], touching]))


def _landmarks(
    flux: Expr, function: Expr, contexts: Contexts, samples: Array
) -> tuple[Array, Array]:
    """Return the states at which a function changes sign but for noise, and the flux there."""
    states, rows = _changes(function, contexts, samples)
    values = evaluate(flux, {**_rows(contexts, rows), U: states})
    is_noise = inside_flat_stretch(values, np.abs(values)) & inside_flat_stretch(rows, 0.0)
    return states[~is_noise], values[~is_noise]


def _contexts(flux: Expr, sides: Sequence[tuple[float, float]], region: Region) -> Contexts:
    """Combine places, times and values of conv, as columns."""
    times = piece_samples(flux, T, 0.0, region.horizon, 9) if flux.has(T) else np.zeros(1)
    convs = np.linspace(*region.conv_range, 5) if flux.has(CONV) else [0.0]
    random = np.random.default_rng(0)
    if len(times) * len(sides) > _MOST_CONTEXTS:
        times = random.choice(times, max(_MOST_CONTEXTS // len(sides), 8))
    rows = np.array([(*side, t, conv) for side, t, conv in product(sides, times, convs)])
    if len(rows) > _MOST_CONTEXTS:
        rows = random.choice(rows, _MOST_CONTEXTS, replace=False)
    return dict(zip((X, _OTHER_X, T, CONV), rows.T[:, :, None], strict=True))


def _rows(contexts: Contexts, rows: np.ndarray) -> Contexts:
    return {symbol: column[rows, 0] for symbol, column in contexts.items()}


def _defined_samples(flux: Expr, contexts: Contexts, low: float, high: float) -> Array:
    """Sample the states around [low, high], as far as the flux is defined."""
    first, last = min(low, 0.0), max(high, 0.0)
    offsets = _OUTWARD * (last - first or 1.0)
    inner = np.union1d(piece_samples(flux, U, low, high, 2049), np.linspace(first, last, 129))
    samples = np.unique(np.concatenate([first - offsets, inner, [0.0], last + offsets]))

    def is_undefined(u: Array) -> Any:
        return ~np.isfinite(evaluate(flux, {**contexts, U: u})).all(axis=0)

    undefined = is_undefined(samples)
    for outward, data_end in ((-1, low), (1, high)):
        beyond = samples[undefined & (outward * (samples - data_end) > 0)]
        if beyond.size:
            stop = beyond[np.argmin(outward * beyond)]
            kept = outward * (stop - samples) > 0
            samples, undefined = samples[kept], undefined[kept]
            edge = _edge(is_undefined, samples[-1] if outward > 0 else samples[0], stop)
            at = len(samples) if outward > 0 else 0
            samples, undefined = np.insert(samples, at, edge), np.insert(undefined, at, False)
    return np.unique(samples)


def _edge(is_undefined: Callable[[Array], Array], defined: float, undefined: float) -> float:
    """Return the last state at which the flux is defined, as a short decimal if that is one."""
    edge = float(bisect(is_undefined, np.array(defined), np.array(undefined)))
    inward = STATE_ROUND_OFF * (defined - undefined)
    candidates = np.array([round(edge, 12), float(f"{edge:.12g}"), edge + inward, defined])
    return float(candidates[np.argmin(is_undefined(candidates))])


def _changes(function: Expr, contexts: Contexts, samples: Array) -> tuple[Array, np.ndarray]:
    """Return the states at which a function changes between −, 0 and +, and their contexts."""
    signs = np.sign(evaluate(function, {**contexts, U: samples}))
    rows, at = np.nonzero(np.abs(np.diff(signs)) > 0)
    if not len(rows):
        return np.empty(0), rows
    here, before, after = _rows(contexts, rows), samples[at], samples[at + 1]
    states = bisect(
        lambda u: np.sign(evaluate(function, {**here, U: u})) != signs[rows, at], before, after
    )
    for sample in (before, after):
        states = np.where(np.abs(states - sample) <= 1e-16 * (after - before), sample, states)
    return states, rows


def _distinct(states: Array) -> Array:
    states = np.unique(states)
    return states[np.diff(states, prepend=-np.inf) > 1e-14 * np.abs(states)]


def _thinned(states: Array) -> Array:
    count = min(len(states), _MOST_VARYING_STATES)
    return states[np.linspace(0, len(states) - 1, count).round().astype(int)]


def _admissible(
    rests: Array, samples: Array, flows: np.ndarray, low: float, high: float
) -> tuple[float, float]:
    """Return the nearest states of zero flux around the data, with some flux between.

    They lie around 0 too, if the flux vanishes there.
    """
    slack = STATE_ROUND_OFF * max(abs(low), abs(high))
    first, last = (low, high) if flows[samples == 0].any() else (min(low, 0.0), max(high, 0.0))
    least = rests[rests <= first + slack].max(initial=samples[0])
    if not flows[samples <= first].any():
        least = max(least, first)
    first_flowing = samples[flows & (samples > least)].min(initial=samples[-1])
    greatest = rests[rests >= max(last - slack, first_flowing)].min(initial=samples[-1])
    return min(float(f"{least:.14g}"), low), max(float(f"{greatest:.14g}"), high)
