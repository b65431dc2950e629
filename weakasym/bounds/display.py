"""Show exact values and ranges to a reader, as text or LaTeX."""

import sympy

from weakasym.formulas.nodes import Expr
from weakasym.formulas.parsing.text import to_latex, to_text
from weakasym.ranges.extent import Extent, numeric
from weakasym.reports import plain

# In characters. A longer number is shown as a decimal.
_LONGEST_SHOWN, _LONGEST_FRACTION = 40, 13
_DIGITS = 7


def decimal_value(value: Expr) -> float | None:
    """Return a value as a float; None if it has symbols or is infinite."""
    return None if value.free_symbols else plain(float(numeric(value)))


def shown(value: Expr, decimal: bool = True) -> str:
    """Show a value exactly if that is short, and as a decimal if that helps."""
    exact, number = to_text(value), decimal_value(value)
    if number is None or value.is_Integer:
        return exact
    if len(exact) > (_LONGEST_FRACTION if value.is_Rational else _LONGEST_SHOWN):
        return f"≈ {number:.{_DIGITS}g}"
    return f"{exact} ≈ {number:.6g}" if decimal else exact


def shown_in_latex(value: Expr) -> str:
    """Show a value exactly if that is short, and otherwise as a decimal."""
    text = shown(value, decimal=False)
    if text.startswith("≈"):
        return r"{\approx}" + to_latex(sympy.Float(float(numeric(value)), _DIGITS))
    return to_latex(value)


def interval_in_latex(extent: Extent | None) -> str:
    """Show a range; None stands for one with no bound."""
    if extent is None:
        return r"\mathbb{R}"
    return rf"\left[{shown_in_latex(extent.low)},\ {shown_in_latex(extent.high)}\right]"


def shown_interval(extent: Extent | None) -> str:
    """Show a range; None stands for one with no bound."""
    if extent is None:
        return "unbounded"
    return f"[{shown(extent.low, decimal=False)}, {shown(extent.high, decimal=False)}]"


def aligned(lines: list[str]) -> str:
    """Join lines of LaTeX in an ``aligned`` environment."""
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def with_decimals(formula: Expr) -> Expr:
    """Write a formula with decimals, if its exact numbers are long."""
    is_long = any(len(str(number)) > _LONGEST_FRACTION for number in formula.atoms(sympy.Number))
    return formula.evalf(_DIGITS) if is_long or formula.has(sympy.CRootOf) else formula


def shortened(formula: str) -> str:
    """Cut a formula to the width of a table's column."""
    return formula if len(formula) <= 2 * _LONGEST_SHOWN else formula[: 2 * _LONGEST_SHOWN] + "…"
