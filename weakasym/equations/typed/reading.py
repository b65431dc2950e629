"""Read the text of equations: their own definitions, their unknowns, and their terms."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy

from weakasym.equations.terms.sorted import Terms
from weakasym.equations.typed.sorting import sorted_terms
from weakasym.errors import InputError, shorten
from weakasym.formulas.nodes import Expr, substitute, variable
from weakasym.formulas.parsing.definitions import Scope
from weakasym.formulas.parsing.derivatives import Derivative, Names, parse_equation, sides_of
from weakasym.formulas.parsing.functions import CONSTANTS
from weakasym.formulas.parsing.habits import respelled
from weakasym.formulas.parsing.reading import check_names, names_in, refuse_points
from weakasym.formulas.parsing.tokens import checked_name, is_name
from weakasym.formulas.symbols import T

LINE, PLANE = "xt", "xyt"
_WORD = re.compile(r"[^\W\d_]\w*")


def _base_of(word: str, axes: str) -> str | None:
    """Return the name of which a word such as u_x would be a derivative."""
    found = re.fullmatch(rf"(.+?)(?:_[{axes}]+)+", word)
    return found[1] if found else None


class TypedLaw(NamedTuple):
    """The `unknowns`, the `terms` in the user's names, and the equations as they were `parsed`.

    On a plane the `terms` are those along x. Some equations were multiplied by the `multipliers`.
    """

    unknowns: tuple[str, ...]
    terms: Terms
    parsed: tuple[tuple[Expr, Expr], ...]
    along_y: Terms | None = None
    multipliers: tuple[Expr, ...] = ()


def defined_name(equation: str, axes: str = LINE) -> str | None:
    """Return the name that an equation such as ``p = c^2*rho`` defines."""
    name = respelled(sides_of(equation)[0]).strip()
    return name if is_name(name) and not _base_of(name, axes) else None


def plain_definitions(
    equations: Sequence[str], parameters: Mapping[str, float], definitions: Any, axes: str = LINE
) -> dict[str, str]:
    """Return the equations that define a name without a derivative of the solution."""
    named = {name: text for text in equations if (name := defined_name(text, axes))}
    scope = Scope(parameters, definitions)
    values = (*scope.kept().keys() - scope.functions, *named)
    names = Names.of(parameters, dict.fromkeys(values, ()), scope.functions, (), axes)
    sloped: set[str] = set()
    for _ in named:
        for name, text in named.items():
            formula = parse_equation(text, names)[1]
            if formula.has(Derivative) or names_in(formula) & sloped:
                sloped.add(name)
    return {name: sides_of(text)[1].strip() for name, text in named.items() if name not in sloped}


def read_law(
    equations: Sequence[str], unknowns: Sequence[str] | None, scope: Scope, axes: str = LINE
) -> TypedLaw:
    """Read the equations that are no `plain_definitions`."""
    texts = [text for text in equations if defined_name(text, axes) not in scope.kept()]
    laws = [text for text in texts if not defined_name(text, axes)]
    if not laws:
        raise InputError("No equation has a time derivative; write one such as u_t + u_x = 0.")
    found = tuple(unknowns or _unknowns_of(texts, laws, scope, axes))
    if len(found) != len(laws):
        raise InputError(f"There are {len(laws)} equations for the unknowns {', '.join(found)}.")
    parsed, formulas = _formulas(texts, found, scope, axes)
    for formula in formulas:
        if "conv" in names_in(formula):
            raise InputError("Equations cannot hold conv; give the flux as a NonlocalFlux.")
        check_names(formula, "equation", [*found, *axes, *scope.parameters], scope.kept())
    _question_subscripts(texts, found, scope, axes)
    if axes == PLANE and "y" in found:
        raise InputError("On a plane, y is the second coordinate; give the unknown another name.")
    pairs, symbols = list(zip(laws, formulas, strict=True)), list(map(variable, found))
    terms, multipliers = zip(
        *(sorted_terms(pairs, symbols, variable(axis)) for axis in axes[:-1]), strict=True
    )
    for each in terms:
        each._replace(sources=()).each(_without_points)
    return TypedLaw(found, terms[0], parsed, terms[1] if axes == PLANE else None, multipliers[0])


def law_formulas(
    equations: Sequence[str], unknowns: Sequence[str], scope: Scope, axes: str = LINE
) -> list[Expr]:
    """Return each law as one formula, in which names need no value."""
    texts = [text for text in equations if defined_name(text, axes) not in scope.kept()]
    return _formulas(texts, unknowns, scope, axes)[1]


def _without_points(formula: Expr) -> Expr:
    refuse_points(formula, "term with a derivative")
    return formula


def _formulas(
    texts: Sequence[str], unknowns: Sequence[str], scope: Scope, axes: str
) -> tuple[tuple[tuple[Expr, Expr], ...], list[Expr]]:
    """Return each text's sides, and each law as one formula with all definitions put in."""
    scope.declare_unknowns(unknowns)
    sloped = {name: text for text in texts if (name := defined_name(text, axes))}
    values = scope.variables_of_values() | dict.fromkeys(sloped, ())
    names = Names.of(scope.parameters, values, scope.functions, unknowns, axes)
    parsed = {text: parse_equation(text, names) for text in texts}
    meanings = {variable(name): parsed[text][1] for name, text in sloped.items()}
    formulas = []
    for text, (left, right) in parsed.items():
        if text in sloped.values():
            continue
        formula = left - right
        for _ in sloped:
            formula = substitute(formula, meanings)
        if formula.has(*meanings):
            raise InputError(f"The definitions of {', '.join(sloped)} form a cycle.")
        formulas.append(scope.expand(formula, "equation"))
    return tuple(parsed.values()), formulas


def _unknowns_of(texts: Sequence[str], laws: Sequence[str], scope: Scope, axes: str) -> list[str]:
    """Take the names that have no value, each with the first equation that stores it."""
    taken = {*axes, "conv", *scope.parameters}
    formulas = _formulas(texts, (), scope, axes)[1]
    free = set().union(*map(names_in, formulas)) - taken
    typed = [*texts, *(text for text in scope.kept().values() if isinstance(text, str))]
    words = _WORD.findall(" ".join(map(respelled, typed)))
    if len(free) < len(laws):
        constants = set(CONSTANTS).intersection(words).difference(taken, scope.kept())
        free |= set(sorted(constants, key=lambda name: name != "e")[: len(laws) - len(free)])
    if free & CONSTANTS.keys():
        formulas = _formulas(texts, sorted(free), scope, axes)[1]
    stored = [_stored_names(formula) & free for formula in formulas]
    if len(free) != len(laws):
        raise _miscount(free, set().union(*stored), len(laws), words, axes)
    order: dict[int, str] = {}
    words = [_base_of(word, axes) or word for word in words]
    for index in sorted(range(len(laws)), key=lambda index: len(stored[index])):
        left = free.difference(order.values())
        order[index] = min(stored[index] & left or left, key=lambda name: _place(name, words))
    return [checked_name(order[index], "unknown") for index in range(len(laws))]


def _stored_names(formula: Expr) -> set[str]:
    return names_in(sympy.Tuple(*(d for d in formula.atoms(Derivative) if d.args[1] == T)))


def _place(name: str, words: list[str]) -> tuple[int, str]:
    return [*words, name].index(name), name


def _miscount(
    free: set[str], stored: set[str], count: int, words: list[str], axes: str
) -> InputError:
    for word in words:
        if word in free and re.fullmatch(r".+_[rsz]+|d[rsz]", word):
            return InputError(
                f"{word} has no value. If it is meant for a derivative, call the coordinate x."
            )
        if word.endswith("_y") and word in free:
            return InputError(
                f"{word} has no value. For a derivative along y, give the domain two ranges, as in "
                "((0, 2), (0, 1))."
            )
        if (base := _base_of(word, axes)) in free - stored and base not in words:
            return InputError(
                f"Is {word} a parameter, or the derivative of {base}? Neither has a value; "
                f"give {word} one in parameters, or {base} one in definitions."
            )
    equations = "There is 1 equation" if count == 1 else f"There are {count} equations"
    if len(free) < count:
        return InputError(
            f"{equations}, and only the unknowns {', '.join(sorted(free)) or 'none'}."
        )
    lacking = ", ".join(sorted(free - stored)) or "those that are no unknowns"
    return InputError(
        f"{equations}, but {len(free)} names have no value: {', '.join(sorted(free))}. Give "
        f"{lacking} a value in parameters or definitions."
    )


def _question_subscripts(
    texts: Sequence[str], unknowns: Sequence[str], scope: Scope, axes: str
) -> None:
    """Refuse a name such as u_x that has a value, if u has a derivative too."""
    varying = {*unknowns, *(name for name, used in scope.variables_of_values().items() if used)}
    words = set(_WORD.findall(" ".join(map(respelled, texts))))
    for name in words.intersection((*unknowns, *scope.parameters, *scope.kept())):
        if (base := _base_of(name, axes)) in varying:
            raise InputError(
                f"Is {shorten(name)} the name that was given a value, or the derivative of "
                f"{base}? Rename the first, so that the equations have one meaning."
            )
