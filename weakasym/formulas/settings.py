"""Numbers of a built-in model that reach a kernel as parameters do, though they have no name."""

from typing import Any

import sympy

from weakasym.formulas.nodes import Expr, substitute


class Setting(sympy.AtomicExpr):
    """A number that SymPy cannot merge with others, so that it can become a kernel's constant."""

    is_commutative = True
    is_number = False
    is_real = True

    def __new__(cls, role: str, value: Expr) -> "Setting":
        atom = super().__new__(cls)
        atom.role, atom.value = role, value
        return atom

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.role, self.value

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.role, self.value

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.value)})"


def as_setting(role: str, formula: Expr) -> Expr:
    """Wrap a number other than 0. A formula in the parameters needs no new kernel as it is."""
    return Setting(role, formula) if formula.is_number and formula != 0 else formula


def settings_in(formula: Expr) -> list[Setting]:
    """List the settings in an order that does not depend on their values."""
    return sorted(formula.atoms(Setting), key=lambda setting: setting.role)


def written_out(formula: Expr) -> Expr:
    """Replace each setting by its number."""
    values = {setting: setting.value for setting in settings_in(formula)}
    return substitute(formula, values) if values else formula
