"""`Equations`: a balance law, typed as a textbook prints it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from weakasym.equations.description import describe
from weakasym.equations.flux_forms import FluxForm, ReadFlux
from weakasym.equations.plane.flux import PlaneFlux
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.reader import Reader
from weakasym.equations.system import listed
from weakasym.equations.typed.law import ReadEquations
from weakasym.equations.typed.plane import on_plane
from weakasym.equations.typed.reading import PLANE, plain_definitions, read_law
from weakasym.errors import InputError, shorten
from weakasym.formulas.parsing.derivatives import separate_equations, sides_of
from weakasym.formulas.parsing.tokens import checked_name

_MOST_EQUATIONS = 200
_ALONG_Y = re.compile(r"\)_y+\b|(∂|\\partial)\s*_?y\b|\bd\s*/\s*dy\b")


@dataclass(frozen=True, init=False)
class Equations(FluxForm):
    """One equation or several, which stand in a `Problem` where a flux does.

    Their terms may be on either side, and are sorted into the form
    G(u, x)_t + F(u, x, t)_x + Σ B·W_x = Σ (D·V_x)_x + s.

    Parameters
    ----------
    *equations : str
        A derivative may be written ``u_x``, ``(...)_x``, ``du/dx``, ``d/dx(...)``, ``∂_x u`` or in
        LaTeX; on a plane, along y too. One with a plain name on its left is a definition.
    unknowns : sequence of str, optional
        The default is the names that have no value, in the order of the equations.
    positive : sequence of str, optional
        Quantities that the schemes must keep from going negative, as for a `System`.
    reflect : sequence of str, optional
        The unknowns that change sign at a wall.
    steady : sequence of str, optional
        One quantity for each unknown. A steady state in which they are constant is kept to
        round-off. The default is the unknowns.
    entropy : str, optional
        A function of the unknowns that is convex in what is stored, for `verify_entropy`.

    Examples
    --------
    >>> column = wa.Equations("(c + 2*c/(1 + c))_t + c_x = 0")
    >>> problem = wa.Problem(column, 0, (0, 1), boundary=(1, "outflow"))
    >>> solution = wa.solve(problem, t=1, cells=100, scheme="muscl")
    >>> print(solution.final[[40, 60]].round(3), solution.basis)
    [1. 0.] tested
    """

    equations: tuple[str, ...]
    unknowns: tuple[str, ...]
    positive: tuple[Any, ...]
    reflect: tuple[str, ...]
    steady: tuple[Any, ...]
    entropy: Any

    def __init__(
        self,
        *equations: Any,
        unknowns: Sequence[str] | None = None,
        positive: Sequence[Any] = (),
        reflect: Sequence[str] = (),
        steady: Sequence[Any] | None = None,
        entropy: Any = None,
    ) -> None:
        fields = {
            "equations": _texts(equations),
            "unknowns": _names(unknowns, "unknown"),
            "positive": _formulas(positive, "positive"),
            "reflect": _names(reflect, "reflected unknown"),
            "steady": _formulas(steady, "steady"),
            "entropy": next(iter(_formulas(entropy, "entropy")), None),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def own_definitions(self, parameters: dict[str, float], definitions: Any) -> Mapping[str, Any]:
        if text := next(filter(_ALONG_Y.search, self.equations), None):
            raise InputError(
                f"{shorten(text)} has a derivative along y, so give the domain two ranges, as in "
                "((0, 2), (0, 1))."
            )
        return plain_definitions(self.equations, parameters, definitions)

    def read(self, reader: Reader) -> ReadFlux:
        typed = read_law(self.equations, self.unknowns, reader.scope)
        reading = ReadEquations(typed, self.positive, self.reflect, self.steady, self.entropy)
        return reading.read(reader)._replace(kept=self)

    def _plane_definitions(
        self, parameters: dict[str, float], definitions: Any
    ) -> Mapping[str, Any]:
        return plain_definitions(self.equations, parameters, definitions, PLANE)

    def _read_plane(self, reader: PlaneReader) -> PlaneFlux:
        typed = read_law(self.equations, self.unknowns, reader.scope, PLANE)
        reading = ReadEquations(typed, self.positive, self.reflect, self.steady, self.entropy)
        flux = on_plane(reading, reader, self)
        return flux._replace(statement=tuple(reading._statement(reader)))

    def __str__(self) -> str:
        options = {name: getattr(self, name) for name in ("positive", "reflect", "steady")}
        named = [f"{name} {describe(value)}" for name, value in options.items() if value]
        return "; ".join([*self.equations, *named])


def _texts(given: tuple[Any, ...]) -> tuple[str, ...]:
    items = given[0] if len(given) == 1 and isinstance(given[0], list | tuple) else given
    for item in items:
        if not isinstance(item, str):
            raise InputError(
                f"An equation must be text such as 'u_t + u_x = 0', not {shorten(item)}."
            )
    texts = tuple(text for item in items for text in separate_equations(item))
    if not 0 < len(texts) <= _MOST_EQUATIONS:
        raise InputError(f"Equations takes from 1 to {_MOST_EQUATIONS}, not {len(texts)}.")
    for text in texts:
        sides_of(text)
    return texts


def _names(given: Any, role: str) -> tuple[str, ...]:
    items = (item.name if isinstance(item, sympy.Symbol) else item for item in listed(given, role))
    names = tuple(checked_name(item, role) for item in items)
    if len(set(names)) < len(names):
        raise InputError(f"Each {role} must be named once, not as in {', '.join(names)}.")
    return names


def _formulas(given: Any, role: str) -> tuple[Any, ...]:
    items = listed(given, role)
    for item in items:
        if not isinstance(item, str | sympy.Expr):
            raise InputError(f"{role} takes formulas, not {shorten(item)}; name it in definitions.")
    return items
