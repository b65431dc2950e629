"""An expression as plain data, for a stored run: its text, and the tables that the text calls."""

import re
from collections.abc import Mapping

from sympy.core.function import AppliedUndef

from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, NamedLambda, variable
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.parsing.reading import names_in
from weakasym.formulas.parsing.text import ARROW, to_text
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.tabulated.tables import Lookup, TableAtom, TableFunction, tables_in


def to_stored(expression: Expr) -> tuple[str, dict[str, TableFunction]]:
    """Return text and tables for `from_stored`. A function's text is ``a, b -> body``.

    Raises `InputError` if no text can stand for the expression.
    """
    if expression.has(Call):
        raise InputError("A Python function that could not be traced cannot be stored.")
    # Two tables may share a name, so each gets a number.
    numbered = {
        atom: TableAtom(atom.table, f"{atom.name}__{number}")
        for number, atom in enumerate(tables_in(expression))
    }
    text = to_text(expression.xreplace(numbered))
    tables = {atom.name: atom.table for atom in numbered.values()}
    if names_in(from_stored(text, tables)) != names_in(expression):
        raise InputError("A name in the formula would change its meaning as text.")
    return text, tables


def from_stored(text: str, tables: Mapping[str, TableFunction]) -> Expr:
    """Invert `to_stored`."""
    if ARROW in text:
        names, _, body = text.partition(ARROW)
        arguments = tuple(variable(name) for name in names.split(", ") if name)
        return NamedLambda(arguments, from_stored(body, tables))

    def look_up(call: Expr) -> Expr:
        atom = TableAtom(tables[call.name], re.sub(r"__\d+$", "", call.name))
        return Lookup(atom, 0, call.args[0])

    # Printed text has no implied products, so every name that is not called is a variable.
    declared = set(re.findall(r"\b[^\W\d]\w*\b(?!\()", text)) - {"pi"}
    return parse(text, declared, tables).replace(lambda n: isinstance(n, AppliedUndef), look_up)
