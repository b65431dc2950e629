"""State sorted equations in the user's names, so that they can see what was understood."""

import sympy

from weakasym.equations.reader import Reader
from weakasym.equations.typed.reading import TypedLaw
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.calculus import derivative, tree_size
from weakasym.formulas.nodes import Expr, substitute, variable
from weakasym.formulas.parsing.derivatives import Derivative
from weakasym.formulas.parsing.reading import names_in
from weakasym.formulas.parsing.text import to_text
from weakasym.formulas.symbols import T, X, Y

_LARGEST_SEARCHED = 300
_ON_A_PATH = (
    "a shock takes each product along the straight path between its states; that is a choice"
)


def as_written(formula: Expr, typed: TypedLaw, reader: Reader) -> str:
    """Write a formula with the names of the definitions that the equations use."""
    return to_text(_with_names(formula, typed, reader))


def _with_names(formula: Expr, typed: TypedLaw, reader: Reader) -> Expr:
    values = reader.scope.expanded(reader.unknowns, ("x", "t", "conv"))
    used = names_in(sympy.Tuple(*typed.parsed))
    names = {f: variable(name) for name, f in values.items() if name in used and f.free_symbols}
    names = {f: name for f, name in (reader.scope.calls | names).items() if f.args}
    for value in sorted(names, key=tree_size, reverse=True):
        formula = substitute(formula, {value: names[value]})
        # A definition that is a sum or a product may have merged with its neighbours.
        if (value.is_Add or value.is_Mul) and tree_size(formula) <= _LARGEST_SEARCHED:
            factor, rest = value.as_coeff_Mul()
            shorter = formula.subs(rest, names[value] / factor)
            formula = min(formula, shorter, key=tree_size)
    return formula


def statement_of(typed: TypedLaw, reader: Reader) -> list[tuple[str, str]]:
    """Return a row for each equation, in the sorted form."""
    axes = [(typed.terms, X), *([(typed.along_y, Y)] if typed.along_y else [])]
    named = [(terms.each(lambda f: _with_names(f, typed, reader)), axis) for terms, axis in axes]
    rows = []
    for row, (stored, source) in enumerate(
        zip(named[0][0].storage, named[0][0].sources, strict=True)
    ):
        left, right = [Derivative(stored, T)], []
        for terms, axis in named:
            left += [Derivative(terms.fluxes[row], axis)] if terms.fluxes[row] != 0 else []
            left += [b * Derivative(w, axis) for index, b, w in terms.products if index == row]
            diffusion = (d * Derivative(v, axis) for index, d, v in terms.diffusion if index == row)
            right += [Derivative(term, axis) for term in diffusion]
        right += [source] if source != 0 else []
        sides = (" + ".join(map(to_text, side)).replace("+ -", "- ") for side in (left, right))
        rows.append(("" if row else "equation", " = ".join(side or "0" for side in sides)))
    return [*rows, ("products", _ON_A_PATH)] if _depends_on_path(typed) else rows


def _depends_on_path(typed: TypedLaw) -> bool:
    """Tell whether the products of some equation are no derivative of a flux, at a fixed x."""
    unknowns = list(map(variable, typed.unknowns))
    for row in range(len(unknowns)):
        own = [(b, w) for index, b, w in typed.terms.products if index == row]
        gradient = [sympy.Add(*(b * derivative(w, u) for b, w in own)) for u in unknowns]
        for i, u in enumerate(unknowns):
            curls = (
                derivative(gradient[j], u) - derivative(gradient[i], unknowns[j]) for j in range(i)
            )
            if any(
                curl != 0 and (tree_size(curl) > _LARGEST_SEARCHED or simplified(curl) != 0)
                for curl in curls
            ):
                return True
    return False
