"""Cover an interval by spans on which a continuous formula with symbols has no branch."""

from dataclasses import replace

import sympy

from weakasym.formulas.calculus import BRANCHING, branches, derivative, parts_of
from weakasym.formulas.nodes import Expr, Where, substitute
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import Undecided
from weakasym.ranges.symbolic.enclosure import Span
from weakasym.ranges.symbolic.end_values import end_value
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
    sides, cut = _sides(substitute(test, {U: span.x}), span)
    choices = [{nodes[0]: above if holds else otherwise} for _, holds in sides]
    if len(sides) > 1 and test.has(U) and _may_be_singular(formula, choices, cut, span):
        _check_limits_meet([substitute(formula, choice) for choice in choices], cut, span)
    return [
        piece
        for (part, _), choice in zip(sides, choices, strict=True)
        for piece in pieces_of(substitute(formula, choice), part)
    ]


def _may_be_singular(
    formula: Expr, choices: list[dict[Expr, Expr]], cut: Expr | None, span: Span
) -> bool:
    """Tell whether a divisor may vanish where the branch changes, as in |u − 1|/(u − 1)."""
    for node in parts_of(formula):
        divides = node.is_Pow and span.facts.sign(node.exp) != 1
        if (divides or isinstance(node, sympy.log)) and node.args[0].has(U):
            bases = (substitute(node.args[0], choice) for choice in choices)
            state = span.x if cut is None else cut
            if not all(span.sign(substitute(base, {U: state})) for base in bases):
                return True
    return False


def _check_limits_meet(formulas: list[Expr], cut: Expr | None, span: Span) -> None:
    """Make sure that the formulas below and above a cut tend to one value."""
    if cut is None or any(formula.has(*BRANCHING) for formula in formulas):
        raise Undecided
    below, above = formulas
    jump = end_value(above, U, cut, 1, span.facts) - end_value(below, U, cut, -1, span.facts)
    if span.facts.sign(jump) != 0:
        raise Undecided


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


def _sides(test: Expr, span: Span) -> tuple[list[tuple[Span, bool]], Expr | None]:
    """Return spans that cover the states where a test is positive, and those where it is not.

    If one state is known to part them, it is returned too, and the lower span comes first.
    """
    x, facts = span.x, span.facts
    if not is_smooth(test, x, span.inside):
        raise Undecided
    if (sign := span.sign(test)) is not None:
        return [(span, sign > 0)], None
    everywhere = [(span, True), (span, False)], None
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
    ], cut
