"""The symbols in which every law is held, whatever the user called them."""

import sympy

from weakasym.formulas.nodes import variable

U, X, T, CONV = map(variable, ("u", "x", "t", "conv"))
# A coordinate only on a plane.
Y = variable("y")
# The argument of a function that gives it no name, such as a table.
ARGUMENT = variable("argument")


def component(index: int) -> sympy.Symbol:
    """Return the symbol of one component of the state."""
    return variable(f"u{index}") if index else U


def parameter(index: int) -> sympy.Symbol:
    """Return the symbol of one of the problem's parameters."""
    return variable(f"p{index}")


def is_parameter(symbol: sympy.Symbol) -> bool:
    """Tell whether a symbol is one that `parameter` returns."""
    return symbol.name[0] == "p" and symbol.name[1:].isdigit()
