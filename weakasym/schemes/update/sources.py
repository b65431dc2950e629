"""The sources of cell j: their values, and their means over the cell."""

from collections.abc import Sequence

import sympy

from weakasym.formulas.nodes import Expr, Where
from weakasym.formulas.symbols import T, X
from weakasym.schemes.faces import Rule
from weakasym.schemes.stencil import Stencil


def at_state(state: Sequence[Expr]) -> Rule:
    """Return the midpoint rule."""
    return [(sympy.S.One, 0.0, state)]


def centre_sources(stencil: Stencil) -> list[Expr]:
    """Return the sources at the centre of cell j, or zeros."""
    given = [stencil.value(source, stencil.cell) for source in stencil.law.sources]
    return stencil.all_named("made", given or [0] * len(stencil.cell))


def mean_sources(stencil: Stencil, rule: Rule | None = None) -> list[Expr]:
    """Return the sources' means over cell j, or zeros. By default the state is the cell's."""
    rule = rule or at_state(stencil.cell)
    given = [mean_of(stencil, source, rule) for source in stencil.law.sources]
    return stencil.all_named("made", given or [0] * len(stencil.cell))


def mean_of(stencil: Stencil, formula: Expr, rule: Rule) -> Expr:
    """Average a source, or one of its derivatives, over cell j.

    Factors that depend on x alone get their exact averages, so that a source narrower than a cell
    adds its whole mass.
    """
    if stencil.law.is_radial:
        # 1/x has no mean over the first cell, and no value at its left face.
        means = (sum(weight * u[i] for weight, _, u in rule) for i in range(len(stencil.cell)))
        return stencil.value(formula, stencil.all_named("mean", means))
    total = sympy.S.Zero
    for profile, rest in _split_off_x(formula, (*stencil.law.state, T, *stencil.law.media)):
        factors = [profile] * len(rule)
        if profile.has(X):
            nodes = [stencil.profile(profile, shift) for _, shift, _ in rule]
            sampled = sum(point[0] * node for point, node in zip(rule, nodes, strict=True))
            factors = [node + stencil.cell_mean(profile) - sampled for node in nodes]
        for factor, (weight, shift, state) in zip(factors, rule, strict=True):
            total += weight * factor * stencil.at(rest, state, shift)
    return stencil.with_reciprocals(total)


def _split_off_x(formula: Expr, others: Sequence[Expr]) -> list[tuple[Expr, Expr]]:
    """Write a formula as a sum of products (g, h), with all that is free of `others` in g."""
    if not formula.has(*others):
        return [(formula, sympy.S.One)]
    if formula.is_Add and formula.has(X):
        return [pair for term in formula.args for pair in _split_off_x(term, others)]
    if formula.is_Mul:
        profile, rest = formula.as_independent(*others, as_Add=False)
        parts = [(sympy.S.One, rest)] if rest.is_Mul else _split_off_x(rest, others)
        return [(profile * g, h) for g, h in parts]
    if isinstance(formula, Where):
        test, a, b = formula.args
        if not (test.has(*others) or a.has(X) or b.has(X)):
            return [(Where(test, 1, 0), a), (Where(test, 0, 1), b)]
    return [(sympy.S.One, formula)]
