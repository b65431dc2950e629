"""Write an expression as text that the parser reads back, or as LaTeX."""

import re

import sympy
from sympy.printing.str import StrPrinter

from weakasym.formulas.nodes import Expr

# A function is written as its arguments, an arrow and its body.
ARROW = " -> "


class _FormulaPrinter(StrPrinter):
    def _print_Exp1(self, expression: Expr) -> str:
        return "exp(1)"

    def _print_Lambda(self, function: sympy.Lambda) -> str:
        return ", ".join(map(self._print, function.variables)) + ARROW + self._print(function.expr)

    def _print_NumberSymbol(self, expression: Expr) -> str:
        return repr(float(expression))


def to_text(expression: Expr) -> str:
    """Return `expression` as a person would type it."""
    return str(_FormulaPrinter().doprint(expression)).replace("**", "^")


def to_latex(expression: Expr) -> str:
    """Return LaTeX in which no symbol's name can act as a command."""
    names = {
        symbol: r"\mathrm{" + re.sub(r"[^\w ()|',.+-]", "?", symbol.name).replace("_", r"\_") + "}"
        for symbol in expression.free_symbols
        if not re.fullmatch(r"[^\W_]+(_[^\W_]+)*", symbol.name)
    }
    return str(sympy.latex(expression, symbol_names=names))
