"""One form for a flux, however it was typed: the form that is analysed, and that runs."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy

from weakasym.formulas.nodes import Expr, rational
from weakasym.formulas.rewriting.cuts import align_cuts
from weakasym.formulas.rewriting.denominators import clear_nested_quotients
from weakasym.formulas.rewriting.removable import fill_removable_singularities
from weakasym.formulas.tabulated.tables import TableAtom, TableFunction


def normal_form(
    expression: Expr, symbol: sympy.Symbol, values: Mapping[sympy.Symbol, Any] | None = None
) -> Expr:
    """Rewrite a function of `symbol` so that no single state has a stray value or slope.

    Where branches meet, the value and the slope are those of one side. Where the formula is 0/0
    or 0·∞ but has a limit, they are the limit's. Other formulas come back as they are.

    `values` are the numbers or tables that other symbols stand for. They tell which switches
    coincide and which limits exist, so the result is for these values, but it keeps the symbols.
    """
    used = [(name, _node(value)) for name, value in (values or {}).items() if expression.has(name)]
    return _normal_form(expression, symbol, tuple(used))


def _node(value: Any) -> Expr:
    if isinstance(value, sympy.Basic):
        return value
    return TableAtom(value) if isinstance(value, TableFunction) else rational(value)


@lru_cache(maxsize=512)
def _normal_form(
    expression: Expr, symbol: sympy.Symbol, pairs: tuple[tuple[sympy.Symbol, Expr], ...]
) -> Expr:
    values = dict(pairs)
    expression = clear_nested_quotients(expression, symbol, values)
    expression = fill_removable_singularities(expression, symbol, values)
    return align_cuts(expression, symbol, values)
