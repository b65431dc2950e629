"""Initial data of a system that are given in other quantities than its components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.data.initial import InitialData, Profile, Steps, from_formula, steps
from weakasym.errors import InputError
from weakasym.formulas.algebra.inversion import given_value
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Upper, Where, rational, substitute
from weakasym.formulas.symbols import X
from weakasym.formulas.tabulated.tables import Lookup, TableAtom, table

# Each switch of a sum or a product doubles the cases.
_MOST_SWITCHES = 5


def derived(
    formula: Expr, given: Sequence[InitialData], domain: tuple[float, float]
) -> InitialData:
    """Return the data of a formula in x and in `given_value`. It is averaged, not its parts."""
    parts = {given_value(i): data for i, data in enumerate(given) if formula.has(given_value(i))}
    if formula in parts:
        return parts[formula]
    in_steps = {symbol: data for symbol, data in parts.items() if isinstance(data, Steps)}
    if formula.has(X) or len(in_steps) < len(parts):
        formulas = {symbol: as_formula(data, domain) for symbol, data in parts.items()}
        return from_formula(composed(formula, formulas), domain)
    jumps = np.unique(np.concatenate([[], *(data.cuts(*domain) for data in in_steps.values())]))
    edges = np.concatenate([domain[:1], jumps, domain[1:]])
    middles = (edges[1:] + edges[:-1]) / 2
    values = evaluate(formula, {X: middles} | {s: data.at(middles) for s, data in in_steps.items()})
    if not np.isfinite(values).all():
        raise InputError(
            f"The initial data give no state near x = {middles[~np.isfinite(values)][0]:.6g}."
        )
    return steps(values, jumps)


def composed(formula: Expr, given: Mapping[Expr, Expr]) -> Expr:
    """Put data into a formula. The switches of a lone datum stay outermost.

    An enclosure of a formula that held one switch twice would mix its two sides.
    """
    if len(given) > 1 or not given or formula.count(*given) < 2:
        return substitute(formula, given)
    ((symbol, data),) = given.items()
    switches = [node for node in sympy.preorder_traversal(data) if isinstance(node, Where)]
    if 0 < len(switches) <= _MOST_SWITCHES or isinstance(data, Where):
        test, *sides = switches[0].args
        cases = (substitute(data, {switches[0]: side}) for side in sides)
        return Where(test, *(composed(formula, {symbol: case}) for case in cases))
    whole = substitute(formula, given)
    for node in data.atoms(Lookup):
        atom, order, argument = node.args
        outer = substitute(whole, {node: symbol})
        if order == 0 and atom.table.kind == "steps" and outer.free_symbols == {symbol}:
            values = evaluate(outer, {symbol: atom.table.values})
            if np.isfinite(values).all():
                return Lookup(TableAtom(table(atom.table.knots, values, kind="steps")), 0, argument)
    return whole


def as_formula(data: InitialData, domain: tuple[float, float]) -> Expr:
    """Write initial data as a formula in x."""
    if isinstance(data, Profile):
        return data.expression
    starts = np.concatenate([domain[:1], data.cuts(*domain)])
    if len(starts) == 1:
        return rational(data.at(starts)[0])
    return Lookup(TableAtom(table(starts, data.at(starts), kind="steps")), 0, X)


def unclamped(depth: Expr) -> Expr:
    """Return the formula of which a depth is written as the positive part, or else the depth."""
    if isinstance(depth, Upper) and 0 in depth.args:
        return sympy.Add(*depth.args)
    if isinstance(depth, Where) and depth.args[1:] == (depth.args[0], 0):
        return depth.args[0]
    return depth


def without_dry_land(
    data: Sequence[InitialData], index: int, domain: tuple[float, float]
) -> tuple[InitialData, ...]:
    """Empty the places where the depth, which is one of the data, comes out negative."""
    depth = as_formula(data[index], domain)
    wet = [from_formula(Where(depth, as_formula(each, domain), 0), domain) for each in data]
    wet[index] = Profile(Where(depth, depth, 0))
    return tuple(wet)


@dataclass(frozen=True)
class Depth(Profile):
    """The depth of water between a `surface` and a `bed`.

    A cell's depth is its mean surface less its mean bed, or 0. So a level surface is level in the
    cells at a shore too, and stays at rest.
    """

    surface: InitialData
    bed: Profile

    def averages(self, edges: Array) -> Array:
        return np.maximum(self.surface.averages(edges) - self.bed.averages(edges), 0)


@dataclass(frozen=True)
class WhereWet(Profile):
    """A discharge, which is 0 in the cells in which the `depth` is."""

    depth: InitialData

    def averages(self, edges: Array) -> Array:
        return np.where(self.depth.averages(edges) > 0, super().averages(edges), 0)
