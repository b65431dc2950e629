"""Mark the formulas in x that a grid holds as cell means, and work those means out."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.data.quadrature import formula_averages
from weakasym.equations.grid import Grid
from weakasym.equations.jumps.places import nudge
from weakasym.formulas.calculus import BRANCHING, breakpoints, parts_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Medium, Where, rebuilt, rewrite
from weakasym.formulas.symbols import T, X
from weakasym.formulas.tabulated.bilinear import is_row_finder
from weakasym.formulas.tabulated.tables import Lookup, TableAtom, table


def is_rough(node: Expr) -> bool:
    """Tell whether a node may jump or kink."""
    return isinstance(node, (*BRANCHING, sympy.floor, Lookup))


def with_rough_media(formula: Expr, unknowns: Sequence[Expr], axes: Sequence[Expr] = (X,)) -> Expr:
    """Mark each part in x alone that may jump or kink. Its slope is then taken as a difference."""
    if not formula.has(*axes) or isinstance(formula, Medium):
        return formula
    if is_rough(formula) and not formula.has(*unknowns, T):
        return Medium(formula)
    if isinstance(formula, Where) and not formula.args[0].has(*unknowns, T):
        test, a, b = formula.args
        if test.has(*axes):
            share = Medium(Where(test, 1, 0))
            a, b = (with_rough_media(branch, unknowns, axes) for branch in (a, b))
            return share * a + (1 - share) * b
    return rebuilt(formula, tuple(with_rough_media(part, unknowns, axes) for part in formula.args))


def with_mean_media(formula: Expr, unknowns: Sequence[Expr]) -> Expr:
    """Mark each whole part in x alone, as the area in a storage or the bed in a surface."""
    if not formula.has(X):
        return formula
    if not formula.has(*unknowns, T):
        constant, rest = formula.as_independent(X, as_Add=False)
        return constant * Medium(rest)
    parts = formula.as_independent(*unknowns, T) if formula.is_Add or formula.is_Mul else ()
    if parts and parts[0].has(X):
        return formula.func(*(with_mean_media(part, unknowns) for part in parts))
    return rebuilt(formula, tuple(with_mean_media(part, unknowns) for part in formula.args))


def with_mean_factors(formula: Expr, unknowns: Sequence[Expr]) -> Expr:
    """Mark each term's factor in x alone, in which the formula is linear."""
    if formula.is_Add:
        return sympy.Add(*(with_mean_factors(term, unknowns) for term in formula.args))
    factor, rest = formula.as_independent(*unknowns, T, as_Add=False)
    constant, medium = factor.as_independent(X, as_Add=False)
    inner = with_mean_factors(rest, unknowns) if rest.is_Add and medium == 1 else rest
    return constant * Medium(medium) * inner


def has_rows(formula: Expr) -> bool:
    """Tell whether a formula reads a table of two variables."""
    return any(map(is_row_finder, formula.atoms(TableAtom)))


@lru_cache(maxsize=1024)
def without_media(formula: Expr, keep_rough: bool = False) -> Expr:
    """Take the marks off, or all but those of rough parts."""

    def unmarked(node: Expr) -> Expr:
        is_kept = not isinstance(node, Medium) or (keep_rough and is_rough(node.args[0]))
        return node if is_kept else node.args[0]

    return rewrite(formula, unmarked)


def media_in(*formulas: Expr) -> list[Expr]:
    """List the marked parts, in a fixed order."""
    parts = parts_of(sympy.Tuple(*formulas))
    return sorted((p for p in parts if isinstance(p, Medium)), key=sympy.default_sort_key)


@lru_cache(maxsize=32)
def cell_means(medium: Expr, grid: Grid) -> Array:
    """Return a part's mean over each cell. The caller must not write to them."""
    return formula_averages(without_media(medium), X, grid.faces)


def face_values(medium: Expr, x: Array, grid: Grid) -> Array:
    """Return a part's values at some faces: the mean of both sides where it switches."""
    formula, gap = without_media(medium), nudge((grid.low, grid.high))
    switches = breakpoints(formula, X, grid.low - gap, grid.high + gap)
    is_on_switch = switches.searchsorted(x - gap / 2) < switches.searchsorted(x + gap / 2)
    sides = (np.clip(x + side * gap, grid.low + gap, grid.high - gap) for side in (-1, 1))
    left, right = (evaluate(formula, {X: np.where(is_on_switch, side, x)}) for side in sides)
    return (left + right) / 2


def through_means(medium: Expr, grid: Grid) -> Expr:
    """Return a formula in x that has a part's cell means at the centres."""
    first, last = face_values(medium, grid.faces[[0, -1]], grid)
    x, means = [grid.low, *grid.centres, grid.high], [first, *cell_means(medium, grid), last]
    return Lookup(TableAtom(table(x, means), "medium"), 0, X)
