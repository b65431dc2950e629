"""Accept a formula in any of its forms, and check the names in it."""

import numbers
import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from weakasym import limits
from weakasym.errors import InputError, shorten, suggestion
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Delta, Expr, Partial, rational, rewrite, substitute, variable
from weakasym.formulas.parsing.from_sympy import from_sympy
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.parsing.tokens import is_name
from weakasym.formulas.python.arguments import bind
from weakasym.formulas.python.tracing import trace
from weakasym.formulas.tabulated.bilinear import BilinearTable
from weakasym.formulas.tabulated.interpolants import as_table, is_table
from weakasym.formulas.tabulated.tables import TableFunction
from weakasym.warning import warn_user

USUAL_UNKNOWNS = ("u", "rho", "ρ", "S", "s", "q", "U", "h", "w", "phi", "n", "c", "v")
# The names of models that may be typed where their flux was meant.
_FLUXES = {
    **dict.fromkeys(("burgers", "burger", "inviscidburgers", "hopf"), "u^2/2"),
    **dict.fromkeys(("traffic", "lwr", "greenshields"), "u*(1 - u)"),
    **dict.fromkeys(("buckleyleverett", "buckley", "bl"), "u^2/(u^2 + (1 - u)^2/2)"),
    **dict.fromkeys(("advection", "linearadvection", "linear", "transport"), "u"),
    **dict.fromkeys(("kinematicwave", "manning"), "u^(5/3)"),
    "greenberg": "-u*log(u)",
    "underwood": "u*exp(-u)",
    "triangular": "min(u, 1 - u)",
    "quadratic": "u^2/2",
    "cubic": "u^3",
}
_SYSTEMS = {
    **dict.fromkeys(("euler", "idealgas", "gasdynamics"), "wa.IdealGas()"),
    **dict.fromkeys(("shallowwater", "saintvenant", "swe"), "wa.ShallowWater()"),
}


def read_formula(
    given: Any,
    role: str,
    leading: Sequence[str],
    named: Collection[str],
    *,
    functions: Collection[str] = (),
    fixed: Mapping[str, float] | None = None,
) -> Expr:
    """Convert text, a number, a SymPy expression, a table or a Python function.

    A table is a function of the first of `leading`. A Python function takes `leading` in order or
    by name, and `named` and the constants `fixed` by name. Calls of `functions` are left open.
    """
    if isinstance(given, str):
        if role == "flux" and given.strip() not in named:
            _check_model_name(given)
        return parse(given, {*leading, *named}, functions)
    if is_function(given):
        return _read_function(given, role, leading, named, fixed or {})
    if isinstance(given, sympy.Basic):
        try:
            expression = from_sympy(given)
        except RecursionError:
            raise InputError(f"The {role} is nested too deeply.") from None
        undefined = [call for call in expression.atoms(AppliedUndef) if call.name not in functions]
        if undefined:
            raise InputError(
                f"{shorten(undefined[0])} is not supported in a formula; give "
                f"{undefined[0].name} in definitions, or pass a Python function."
            )
        return expression
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if isinstance(given, numbers.Real | Decimal):
        return rational(limits.finite_number(given, f"The {role}"))
    raise InputError(
        f"The {role} must be a formula, a SymPy expression, a table or a function, not "
        f"{shorten(given)}."
    )


def is_function(given: Any) -> bool:
    """Tell whether `given` takes arguments, as a table or a Python function does."""
    if isinstance(given, sympy.Basic):
        return isinstance(given, sympy.Lambda)
    return callable(given) or is_table(given)


def _check_model_name(flux: str) -> None:
    """Warn if `flux` names a model, since as a formula it is only the name of the unknown."""
    name = re.sub(r"[\s_'’–-]", "", flux.lower())
    if name in _FLUXES:
        advice = f'for that model, write the flux "{_FLUXES[name]}"'
    elif name in _SYSTEMS:
        advice = f"that model is a system, whose flux is {_SYSTEMS[name]}"
    else:
        return
    if not is_name(flux.strip()):
        raise InputError(f"The flux must be a formula, not the name {flux!r}; {advice}.")
    warn_user(
        f"The flux {flux!r} is read as a formula: linear advection, at speed 1, of an unknown "
        f"with that name; {advice}.",
        stacklevel=2,
    )


def _read_function(
    given: Any,
    role: str,
    leading: Sequence[str],
    named: Collection[str],
    fixed: Mapping[str, float],
) -> Expr:
    if isinstance(given, BilinearTable):
        raise InputError(
            f"The {role} is a table of two variables; name it in definitions, and call it with "
            "both, as in area(x, h)."
        )
    table = as_table(given)
    if table is None:
        expression = trace(bind(given, role, leading, named, fixed))
        return substitute(expression, {variable(n): rational(v) for n, v in fixed.items()})
    if not leading:
        raise InputError(f"The {role} must be a number or a formula, not a table.")
    is_record = isinstance(table, TableFunction) and table.is_dated and "t" in named
    return table(variable("t" if is_record else leading[0]))


def read_closed_formula(
    given: Any, role: str, leading: Sequence[str], named: Collection[str]
) -> Expr:
    """Convert as `read_formula` does, and refuse any other name."""
    expression = read_formula(given, role, leading, named)
    if expression.has(Partial):
        expression = rewrite(expression, partial(_with_diff_worked_out, named))
    check_names(expression, role, [*leading, *named])
    refuse_points(expression, role)
    return expression


def _with_diff_worked_out(constants: Collection[str], node: Expr) -> Expr:
    if not isinstance(node, Partial):
        return node
    return differentiated(node.args[0], node.args[1], constants)


def differentiated(formula: Expr, by: Expr, constants: Collection[str]) -> Expr:
    """Work out ``diff(formula, by)``, where `by` is a name or a formula in one variable."""
    variables = sorted((s for s in by.free_symbols if s.name not in constants), key=str)
    if not by.is_Symbol and len(variables) != 1:
        raise InputError(
            f"diff needs a variable to differentiate by, as in diff(pc, S), not {shorten(by)}."
        )
    symbol = by if by.is_Symbol else variables[0]
    others = names_in(formula).difference(constants, ("x", "t"))
    if symbol.name in ("x", "t") and others and not formula.has(symbol):
        raise InputError(
            f"diff({shorten(formula)}, {symbol}) holds {min(others)} fixed, and so is 0. A "
            "derivative of the solution can stand only in the text of Equations."
        )
    return derivative(formula, symbol) / derivative(by, symbol)


def refuse_points(expression: Expr, role: str) -> None:
    """Refuse Dirac's delta in a formula that is no source."""
    if expression.has(Delta):
        raise InputError(
            f"The {role} holds delta(...), which can stand only in a source; give a narrow pulse "
            "with the same area, or if delta is a factor, write delta*(...)."
        )


def names_in(expression: Expr) -> set[str]:
    """Return the names of the free symbols."""
    return {symbol.name for symbol in expression.free_symbols}


def check_names(
    expression: Expr, role: str, allowed: Collection[str], defined: Collection[str] = ()
) -> None:
    """Refuse a name that has no value. The names `defined` only help to spot a misspelling."""
    missing = sorted(names_in(expression).difference(allowed))
    if missing:
        choices = [*allowed, *defined]
        known = f" (known names: {', '.join(choices)})" if choices else ""
        raise InputError(
            f"The {role} uses {missing[0]!r}, which has no value{known}: give it one in parameters"
            + (suggestion(missing[0], choices) or ".")
        )


def find_unknown(expression: Expr, taken: Collection[str]) -> str:
    """Name the unknown: the only free name that is not `taken`, or the most usual of several."""
    free = names_in(expression).difference(taken)
    if len(free) <= 1:
        return free.pop() if free else "u"
    for name in USUAL_UNKNOWNS:
        if name in free:
            return name
    raise InputError(
        f"Cannot tell which of {', '.join(sorted(free))} is the unknown; call it u, or give the "
        "others values in parameters."
    )
