"""Accept a formula in any of its forms, and check the names in it."""

import numbers
from collections.abc import Collection, Sequence
from typing import Any

import sympy

from weakasym import limits
from weakasym.errors import InputError, shorten, suggestion
from weakasym.formulas.from_sympy import from_sympy
from weakasym.formulas.nodes import Expr, rational
from weakasym.formulas.parser import parse
from weakasym.formulas.tracing import trace

_USUAL_UNKNOWNS = ("u", "rho", "ρ", "S", "s", "q", "U", "h", "w", "phi", "n", "c", "v")


def read_formula(given: Any, role: str, leading: Sequence[str], named: Collection[str]) -> Expr:
    """Convert text, a number, a SymPy expression or a Python function.

    A function takes the variables `leading` first, and any of `named` by name.
    """
    if isinstance(given, str):
        return parse(given, {*leading, *named})
    if isinstance(given, sympy.Basic) and not isinstance(given, sympy.Lambda):
        return from_sympy(given)
    if isinstance(given, numbers.Real):
        return rational(limits.finite_number(given, f"The {role}"))
    if callable(given):
        return trace(given, leading, named)
    raise InputError(
        f"The {role} must be a formula, a SymPy expression or a function, not {shorten(given)}."
    )


def read_closed_formula(
    given: Any, role: str, leading: Sequence[str], named: Collection[str]
) -> Expr:
    """Convert as `read_formula` does, and refuse any other name."""
    expression = read_formula(given, role, leading, named)
    check_names(expression, role, [*leading, *named])
    return expression


def names_in(expression: Expr) -> set[str]:
    """Return the names of the free symbols."""
    return {symbol.name for symbol in expression.free_symbols}


def check_names(expression: Expr, role: str, allowed: Collection[str]) -> None:
    """Refuse a name that has no value."""
    for name in sorted(names_in(expression).difference(allowed)):
        known = f" (known names: {', '.join(allowed)})" if allowed else ""
        raise InputError(
            f"The {role} uses {name!r}, which has no value{known}: give it one in parameters"
            + (suggestion(name, allowed) or ".")
        )


def find_unknown(expression: Expr, taken: Collection[str]) -> str:
    """Name the unknown: the only free name that is not `taken`, or the most usual of several."""
    free = names_in(expression).difference(taken)
    if len(free) <= 1:
        return free.pop() if free else "u"
    for name in _USUAL_UNKNOWNS:
        if name in free:
            return name
    raise InputError(
        f"Cannot tell which of {', '.join(sorted(free))} is the unknown; call it u, or give the "
        "others values in parameters."
    )
