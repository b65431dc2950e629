"""Refuse a flux that samples show to be undefined, discontinuous or infinitely steep."""

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative, jumps
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Where, rewrite
from weakasym.formulas.parsing.text import to_text
from weakasym.formulas.python.opaque import difference_step
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import not_lipschitz

# Branches that miss each other by less than this fraction of the flux were meant to meet.
_NEAR_MISS = 0.1
_LONGEST_ADVICE = 200


def check_defined(flux: Expr, low: float, high: float) -> None:
    """Refuse a flux that is undefined or discontinuous somewhere in [low, high]."""
    samples = np.union1d(np.linspace(low, high, 2049), [0.0] if low < 0 < high else [])
    undefined = samples[~np.isfinite(evaluate(flux, {U: samples}))]
    if undefined.size == 1 and low < high:
        # A formula such as u·log(u) has a limit there, and the true trouble is its slope.
        nearby = np.clip(undefined[0] + 1e-12 * (high - low) * np.array([-1, 1]), low, high)
        size = np.nanmax(np.abs(evaluate(flux, {U: samples[samples != undefined[0]]})))
        if (np.abs(evaluate(flux, {U: nearby})) <= size).any():
            check_slope_near(flux, low, high, undefined[0])
    if undefined.size:
        raise not_lipschitz(f"{undefined[0]:.6g}", "is undefined")
    points = jumps(flux, U, low, high)
    if points.size:
        raise _jump(flux, float(points[0]), low, high)


def _jump(flux: Expr, point: float, low: float, high: float) -> InputError:
    """Describe a jump: its size, and the continuous flux that was probably meant."""
    sides = np.clip(point + 1e-12 * max(abs(low), abs(high)) * np.array([-1, 1]), low, high)
    left, right = evaluate(flux, {U: sides})
    gap, place = abs(right - left), f"{point:.6g}"
    size = np.abs(evaluate(flux, {U: np.linspace(low, high, 33)})).max()
    if not gap < 1e6 * size:
        return not_lipschitz(place, "has a pole")
    if gap <= 1e-9 * size:
        cure = "write it as 'a if condition else b', so that one branch holds there."
        return not_lipschitz(place, "has a stray value", cure)
    cause = f"jumps by {gap:.3g}, from {left:.6g} to {right:.6g},"
    before, after = (_decimal_text(_branch_at(flux, state)) for state in sides)
    if gap > _NEAR_MISS * size or before == after or len(before + after) > _LONGEST_ADVICE:
        return not_lipschitz(place, cause)
    slopes = evaluate(derivative(flux, U), {U: sides})
    if slopes[0] == slopes[1]:
        return not_lipschitz(place, cause)
    joined = f"{'min' if slopes[0] > slopes[1] else 'max'}({before}, {after})"
    cure = f"to make these branches meet, write {joined}, with your unknown in place of u."
    return not_lipschitz(place, cause, cure)


def _branch_at(flux: Expr, state: float) -> Expr:
    def taken(node: Expr) -> Expr:
        if not isinstance(node, Where):
            return node
        test, above, otherwise = node.args
        return above if evaluate(test, {U: state}) > 0 else otherwise

    return rewrite(flux, taken)


def _decimal_text(formula: Expr) -> str:
    """Write 491/25 as 19.64, as it was typed."""
    fractions = [n for n in formula.atoms(sympy.Rational) if n.q > 1 and 10**12 % n.q == 0]
    return to_text(formula.xreplace({n: sympy.Float(n) for n in fractions}))


def check_slope_near(flux: Expr, low: float, high: float, point: float) -> None:
    """Refuse the flux if its slope keeps growing towards `point`, and is not just 0·∞ there."""
    slope, scale = derivative(flux, U), max(abs(low), abs(high))
    near, far = (
        np.abs(evaluate(slope, {U: np.clip(point + scale * np.array([-gap, gap]), low, high)}))
        for gap in (1e-12, 1e-7)
    )
    typical = np.nanmedian(np.abs(evaluate(slope, {U: np.linspace(low, high, 34)})))
    if low == high or ((near > 1.01 * far) & (near > typical / 100)).any():
        raise _steep(point, scale)


def check_chords(flux: Expr, samples: Array) -> None:
    """Refuse a Python function whose steepest chord keeps steepening as it is shortened."""
    slopes, scale = [], np.abs(samples).max()
    for _ in range(3):
        if samples[-1] - samples[0] <= 1e-9 * np.abs(samples).max():
            return
        chords = np.abs(np.diff(evaluate(flux, {U: samples})) / np.diff(samples))
        at = int(np.argmax(np.nan_to_num(chords, nan=np.inf)))
        slopes.append(chords[at])
        samples = np.linspace(samples[max(at - 1, 0)], samples[min(at + 2, len(chords))], 193)
    # Each round shortens the chords 64 times, which steepens those of √u 8 times.
    if not slopes[2] <= 1.3 * slopes[1] + 1e-3:
        raise _steep(float(samples[0] + samples[-1]) / 2, scale)


def check_differences(flux: Expr, samples: Array) -> None:
    """Refuse a Python function that bends within the step over which its slope is taken."""
    if np.diff(samples).max(initial=0) > difference_step(np.abs(samples).max()):
        return
    values, slopes = (evaluate(formula, {U: samples}) for formula in (flux, derivative(flux, U)))
    rises = np.cumsum(np.diff(samples) * (slopes[1:] + slopes[:-1]) / 2)
    round_off = 1e-9 * np.abs(values).max()
    if np.abs(values[0] + rises - values[1:]).max(initial=0) > np.ptp(values) / 100 + round_off:
        raise InputError(
            "The flux is a Python function that cannot be traced, and between "
            f"{samples[0]:.9g} and {samples[-1]:.9g} it bends too sharply for its slope to be "
            "found by differences. Write it as text or with NumPy's functions, or change the units."
        )


def _steep(point: float, scale: float) -> InputError:
    shown = 0 if abs(point) < 1e-6 * scale else point
    return not_lipschitz(f"{shown:.6g}", "has an infinite slope")
