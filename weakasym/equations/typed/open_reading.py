"""Read equations that come without a problem. Names with no value may then be symbols."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import sympy

from weakasym.equations.reader import read_parameters
from weakasym.equations.terms.sorted import Terms
from weakasym.equations.typed.form import Equations
from weakasym.equations.typed.reading import LINE, PLANE, law_formulas, read_law
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, variable
from weakasym.formulas.parsing.definitions import Scope
from weakasym.formulas.parsing.derivatives import Derivative
from weakasym.formulas.parsing.reading import USUAL_UNKNOWNS, names_in
from weakasym.formulas.symbols import T, X, Y

# These are stored and carried as unknowns are, but are constants wherever another choice exists.
_USUAL_CONSTANTS = {"gamma", "γ"}


class OpenLaw(NamedTuple):
    """Sorted `terms` in the user's names. `symbols` are the names that have no value.

    `definitions` holds the user's, and those among the equations. On a plane the `terms` are
    those along x.
    """

    unknowns: tuple[str, ...]
    terms: Terms
    symbols: tuple[str, ...]
    definitions: dict[str, Any]
    along_y: Terms | None = None


def read_open(
    equations: Equations,
    parameters: Any,
    definitions: Any,
    unknowns: Sequence[str] = (),
    constants: Collection[str] = (),
    axes: str = LINE,
) -> OpenLaw:
    """Sort the equations. The `unknowns` are guessed if need be, among all but the `constants`."""
    values = read_parameters(parameters)
    read_own = equations._plane_definitions if axes == PLANE else equations.own_definitions
    own, known = read_own(values, definitions), [*values, *axes.strip(LINE)]
    if clashes := own.keys() & (definitions or {}):
        raise InputError(f"The equations already define {min(clashes)!r}; choose another name.")
    definitions, unknowns = {**own, **(definitions or {})}, tuple(unknowns or equations.unknowns)
    formulas = law_formulas(equations.equations, unknowns, Scope(known, definitions), axes)
    free = names_in(sympy.Tuple(*formulas)) - {*axes, *values}
    if not unknowns and len(free) > len(formulas):
        unknowns = _likely_unknowns(formulas, free.difference(constants))
    symbols = tuple(sorted(free.difference(unknowns))) if unknowns else ()
    scope = Scope([*known, *symbols], definitions)
    # Left to itself, the reader puts the unknowns in the order of the equations.
    named = unknowns if equations.unknowns or len(unknowns) == 1 else ()
    typed = read_law(equations.equations, named, scope, axes)
    return OpenLaw(typed.unknowns, typed.terms, symbols, definitions, typed.along_y)


def has_terms_in_y(equations: Equations, parameters: Any, definitions: Any) -> bool:
    """Tell whether something that is stored has a derivative along y. Else y is any name."""
    values = read_parameters(parameters)
    if "y" in (*values, *(definitions or ()), *equations.unknowns):
        return False
    try:
        known = {**equations._plane_definitions(values, definitions), **(definitions or {})}
        scope = Scope([*values, "y"], known)
        formulas = law_formulas(equations.equations, equations.unknowns, scope, PLANE)
    except InputError:
        return False
    slopes = sympy.Tuple(*formulas).atoms(Derivative)
    stored, carried = (
        names_in(sympy.Tuple(*(d.args[0] for d in slopes if d.args[1] == axis))) for axis in (T, Y)
    )
    return bool(stored & carried - {*PLANE, *values})


def _likely_unknowns(formulas: Sequence[Expr], free: set[str]) -> tuple[str, ...]:
    """Take the names that are stored, or else those of them that are also carried."""
    slopes = sympy.Tuple(*formulas).atoms(Derivative)
    stored, carried = (
        {name for name in free if any(d.args[1] in axes and d.has(variable(name)) for d in slopes)}
        for axes in ((T,), (X, Y))
    )
    both = stored & carried
    for names in (stored, both, both - _USUAL_CONSTANTS):
        if len(names) == len(formulas):
            return tuple(sorted(names))
    if len(formulas) == 1 and (usual := both.intersection(USUAL_UNKNOWNS)):
        return (min(usual, key=USUAL_UNKNOWNS.index),)
    raise InputError(
        f"Cannot tell which of {', '.join(sorted(stored or free))} are the unknowns; name them, as "
        "in Equations(..., unknowns=[...]) or --unknowns."
    )
