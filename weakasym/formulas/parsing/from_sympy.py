"""Rewrite a user's SymPy expression with the nodes and symbols used here."""

import sympy
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from weakasym import limits
from weakasym.errors import InputError, shorten
from weakasym.formulas.evaluation import is_supported
from weakasym.formulas.nodes import Delta, Expr, Where, is_defined, power, rational, variable
from weakasym.formulas.parsing.functions import (
    COMPARISONS,
    FUNCTIONS,
    RARER_FUNCTIONS,
    Function,
    modulo,
)
from weakasym.formulas.python.opaque import Opaque
from weakasym.formulas.settings import Setting
from weakasym.formulas.tabulated.tables import TableAtom

# The root of a polynomial becomes a fraction with far more digits than a float can tell apart.
_ROOT_DIGITS = 60
_REWRITES: dict[type, Function] = {
    sympy.Pow: power,
    sympy.Abs: FUNCTIONS["abs"],
    sympy.Min: FUNCTIONS["min"],
    sympy.Max: FUNCTIONS["max"],
    sympy.sign: FUNCTIONS["sign"],
    sympy.Heaviside: FUNCTIONS["heaviside"],
    sympy.Mod: modulo,
    Delta: Delta,
    **{
        getattr(sympy, name): function
        for name, function in RARER_FUNCTIONS.items()
        if isinstance(getattr(sympy, name, None), type)
    },
    sympy.And: sympy.Mul,
    sympy.Or: FUNCTIONS["max"],
    sympy.Not: lambda a: 1 - a,
    sympy.ITE: Where,
}


def from_sympy(node: sympy.Basic) -> Expr:
    """Convert `node`. Symbols are matched by name, whatever their assumptions."""
    if isinstance(node, sympy.Symbol):
        return variable(node.name)
    if node in (sympy.true, sympy.false):
        return sympy.Integer(bool(node))
    if isinstance(node, sympy.Float):
        return rational(limits.finite_number(node, "A number in the formula"))
    if isinstance(node, sympy.CRootOf):
        return sympy.Rational(str(node.evalf(_ROOT_DIGITS)))
    if isinstance(node, Opaque | Setting | TableAtom) or (
        node.is_Atom and node.is_number and is_defined(node)
    ):
        return node
    if isinstance(node, sympy.Piecewise):
        return _from_piecewise(node)
    if isinstance(node, Relational):
        return COMPARISONS[node.rel_op](*map(from_sympy, node.args))
    if isinstance(node, AppliedUndef):
        return sympy.Function(node.name)(*map(from_sympy, node.args))
    if node.func in _REWRITES or is_supported(node):
        return _REWRITES.get(node.func, node.func)(*map(from_sympy, node.args))
    raise InputError(f"{shorten(node)} is not supported in a formula; pass a Python function.")


def _from_piecewise(node: sympy.Piecewise) -> Expr:
    *pieces, (last_value, last_condition) = node.args
    if from_sympy(last_condition) != 1:
        raise InputError("A Piecewise needs a last branch with the condition True.")
    formula = from_sympy(last_value)
    for value, condition in reversed(pieces):
        formula = Where(from_sympy(condition), from_sympy(value), formula)
    return formula
