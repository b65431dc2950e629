"""Find the floor that a sink states for itself, as ``-f if h > 0 else 0`` does.

The exact solution stops at such a guard. A step would carry the state beyond it.
"""

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import linear_root, parts_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Magnitude, Where
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import T, X, component
from weakasym.formulas.tabulated.tables import tables_in
from weakasym.ranges.shape import piece_samples

_SAMPLES = 4096
# A distance from the guard that is clear of round-off, as a share of the guard's state or of 1.
_JUST_OFF = 1e-13


def with_guarded_floors(
    floors: tuple[Expr | None, ...], sources: tuple[Expr, ...], domain: tuple[float, float]
) -> tuple[Expr | None, ...]:
    """Add to the given floors, if any, those that the sources state."""
    given = floors or (None,) * len(sources)
    completed = tuple(
        _guarded_floor(source, component(index), domain) if given[index] is None else given[index]
        for index, source in enumerate(sources)
    )
    return completed if any(floor is not None for floor in completed) else floors


def _guarded_floor(source: Expr, unknown: sympy.Symbol, domain: tuple[float, float]) -> Expr | None:
    """Return the state above which the source jumps to a sink, and below which it never is one."""
    if not source.has(Where) or source.has(Call):
        return None
    tests = (node.args[0] for node in parts_of(source) if isinstance(node, Where))
    tests = (test.args[0] if isinstance(test, Magnitude) else test for test in tests)
    roots = {linear_root(test, unknown) for test in tests if test.free_symbols == {unknown}}
    guards = sorted((root for root in roots if root is not None), reverse=True)
    return next((root for root in guards if _is_floor(source, unknown, float(root), domain)), None)


def _is_floor(
    source: Expr, unknown: sympy.Symbol, state: float, domain: tuple[float, float]
) -> bool:
    point, size = _samples(source, domain), abs(state) or 1.0
    distances = size * np.array([[_JUST_OFF], [1e3 * _JUST_OFF], [1e-4], [0.5]])
    below, above = (evaluate(source, point | {unknown: state + s * distances}) for s in (-1, 1))
    # A sink that fades toward the guard, as -h does, never reaches it.
    jumps = (above[0] < 0) & (above[0] < 0.9 * above[1])
    return bool(jumps.any() and not (below < 0).any())


def _samples(source: Expr, domain: tuple[float, float]) -> dict[sympy.Symbol, Array]:
    """Sample the other components and t at every scale, since neither has a range yet."""
    random, sizes = np.random.default_rng(0), np.geomspace(1e-9, 1e9, _SAMPLES)
    rows = (atom.table.knots for atom in tables_in(source))
    choices = {s: np.append(-sizes, sizes) for s in sorted(source.free_symbols, key=str)}
    choices[T] = np.abs(np.concatenate([sizes, *rows, _switching_times(source)]))
    choices[X] = piece_samples(source, X, *domain, 65)
    count = max(map(len, choices.values()))
    return {s: random.permutation(np.resize(values, count)) for s, values in choices.items()}


def _switching_times(source: Expr) -> list[float]:
    """Return the times just after those at which a condition such as t < 1800 switches."""
    tests = (node.args[0] for node in parts_of(source) if isinstance(node, Where))
    roots = (linear_root(test, T) for test in tests if test.free_symbols == {T})
    return [float(root) * (1 + _JUST_OFF) for root in roots if root is not None]
