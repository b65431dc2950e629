"""Cover an interval by spans on which a continuous formula with symbols has no branch."""

from dataclasses import replace

import sympy

from weakasym.formulas.calculus import BRANCHING, branches, derivative, parts_of
from weakasym.formulas.nodes import Expr, Where, substitute
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import Undecided
from weakasym.ranges.symbolic.enclosure import Span
from weakasym.ranges.symbolic.wording import compact
from weakasym.ranges.symbolic.zeros import is_smooth, zeros_of

_MOST_BRANCHES = 6


class Needs(Exception):
    """The reasoning can go on if a quantity is assumed positive."""

    def __init__(self, positive: Expr) -> None:
        self.positive = positive


def pieces_of(formula: Expr, span: Span) -> list[tuple[Span, Expr]]:
    """Return spans and formulas in u, of which one holds at each state. They may overlap."""
    nodes = [node for node in parts_of(formula) if isinstance(node, BRANCHING)]
    if not nodes:
        return [(span, formula)]
    if len(nodes) > _MOST_BRANCHES:
        raise Undecided
    test, above, otherwise = branches(nodes[0])
    if isinstance(nodes[0], Where) and test.has(U):
        _check_continuous(test, above - otherwise, span)
    return [
        piece
        for part, holds in _sides(substitute(test, {U: span.x}), span)
        for piece in pieces_of(substitute(formula, {nodes[0]: above if holds else otherwise}), part)
    ]


def _check_continuous(test: Expr, jump: Expr, span: Span) -> None:
    facts, slope = span.facts, derivative(test, U)
    if slope.has(U) or not facts.sign(slope):
        raise Undecided
    cut = compact(-substitute(test, {U: 0}) / slope)
    gaps = [cut - span.low, span.high - cut]
    if -1 in map(facts.sign, gaps):
        return
    if facts.sign(compact(substitute(jump, {U: cut}))) != 0:
        raise Undecided
    for gap in gaps:
        if facts.sign(gap) is None:
            raise Needs(gap)


def _sides(test: Expr, span: Span) -> list[tuple[Span, bool]]:
    """Return spans that cover the states where a test is positive, and those where it is not."""
    x, facts = span.x, span.facts
    if not is_smooth(test, x, span.inside):
        raise Undecided
    if (sign := span.sign(test)) is not None:
        return [(span, sign > 0)]
    everywhere = [(span, True), (span, False)]
    try:
        zeros = zeros_of(test, x, span.inside)
    except Undecided:
        return everywhere
    cuts = [z for z in zeros if not (facts.at_least(span.low, z) or facts.at_least(z, span.high))]
    if len(cuts) != 1:
        return everywhere
    (cut,), slope = cuts, derivative(test, x)
    after_low, before_high = facts.sign(cut - span.low) == 1, facts.sign(span.high - cut) == 1
    rising = facts.sign(sympy.expand_log(compact(substitute(slope, {x: cut}))))
    if not rising or (slope.has(x) and not (after_low and before_high)):
        return everywhere
    return [
        (replace(span, high=cut) if after_low else span, rising < 0),
        (replace(span, low=cut) if before_high else span, rising > 0),
    ]
