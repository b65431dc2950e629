"""Read an end that is given by equations, such as a valve's ``V = sqrt(H/100)``."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import sympy

from weakasym.equations.ends.base import End
from weakasym.equations.ends.inflow import Inflow
from weakasym.equations.ends.relation import Relation
from weakasym.equations.laws.base import Law, with_values
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.reader import Reader
from weakasym.errors import InputError, shorten
from weakasym.formulas.algebra.inversion import given_value, solved
from weakasym.formulas.nodes import Expr, rational, substitute, variable
from weakasym.formulas.parsing.derivatives import (
    Derivative,
    Names,
    is_equation,
    parse_equation,
    separate_equations,
    sides_of,
)
from weakasym.formulas.parsing.reading import check_names, names_in
from weakasym.formulas.parsing.tokens import is_name
from weakasym.formulas.symbols import X


class Equality(NamedTuple):
    """One equation of an end: its `text`, its sides as typed, and those as formulas."""

    text: str
    name: str
    value: Any
    left: Expr
    right: Expr


class Equalities(list[Equality]):
    """The equations of an end that have been read already."""


def equalities_in(given: Any, reader: Reader) -> list[Equality]:
    """Return the equations of an end, if it is text with some, or a dict that must mean some."""
    if isinstance(given, Equalities):
        return given
    return [
        Equality(text, sides_of(text)[0].strip(), sides_of(text)[1].strip(), *_sides(text, reader))
        for text in _texts_in(given, reader)
    ]


def _texts_in(given: Any, reader: Reader) -> list[str]:
    if isinstance(given, str):
        return separate_equations(given) if is_equation(given) else []
    if not isinstance(given, Mapping) or not all(isinstance(v, str) for v in given.values()):
        return []
    read = (reader.scope.read_open(text, "boundary", [], ["t", "x"]) for text in given.values())
    is_of_state = any(names_in(formula) & set(reader.unknowns) for formula in read)
    if is_of_state or (len(reader.unknowns) == 1 and given.keys() - {*reader.unknowns, "left"}):
        return [f"{name} = {text}" for name, text in given.items()]
    return []


def read_equations(
    equations: list[Equality], law: Law, reader: Reader, x: float, by_name: Callable[[Any], End]
) -> End:
    """Read the end at x. If it only gives named quantities their values, `by_name` reads those."""
    sides = [(equation.left, equation.right) for equation in equations]
    unknowns = list(map(variable, reader.unknowns))
    if len(sides) > len(unknowns):
        raise InputError(
            f"The end at x = {x:g} has {len(sides)} equations for {', '.join(reader.unknowns)}; it "
            f"needs one for each wave that enters, which is at most {len(unknowns)}."
        )
    texts = {equation.name: equation.value for equation in equations}
    are_values = all(map(is_name, texts)) and not any(b.has(*unknowns, X) for _, b in sides)
    if isinstance(law, SystemLaw) and are_values and len(texts) == len(sides):
        return by_name(texts)
    known, quantities = zip(
        *((a - b).as_independent(*unknowns, as_Add=True) for a, b in sides), strict=True
    )
    values = tuple(substitute(reader.bind(-part), {X: rational(x)}) for part in known)
    quantities = tuple(map(reader.canonical, quantities))
    if isinstance(law, SystemLaw):
        return Relation(values, quantities)
    solutions = solved(quantities, law.state) if len(sides) == len(unknowns) else None
    if solutions is None:
        raise InputError(
            f"The end at x = {x:g} needs {len(unknowns)} equation(s) that can be solved for "
            f"{', '.join(reader.unknowns)}, not {shorten('; '.join(e.text for e in equations))}. "
            "For a given flux, use a Flow."
        )
    given = {given_value(i): value for i, value in enumerate(values)} | {X: rational(x)}
    state = (substitute(with_values(solutions[u], reader.values), given) for u in law.state)
    return Inflow(tuple(state))


def _sides(equation: str, reader: Reader) -> tuple[Expr, Expr]:
    scope = reader.scope
    names = Names.of(
        scope.parameters, scope.variables_of_values(), scope.functions, reader.unknowns
    )
    left, right = (scope.expand(side, "end") for side in parse_equation(equation, names))
    both = sympy.Tuple(left, right)
    if both.has(Derivative):
        raise InputError(
            f"The end {shorten(equation)} holds a derivative. For u_x = 0 write 'outflow'; for a "
            "given total flux, as Danckwerts' inlet is, write a Flow."
        )
    check_names(both, "end", [*reader.unknowns, "x", "t", *scope.parameters], scope.kept())
    if not (left - right).has(*map(variable, reader.unknowns)):
        raise InputError(f"The end {shorten(equation)} holds none of {', '.join(reader.unknowns)}.")
    return left, right
