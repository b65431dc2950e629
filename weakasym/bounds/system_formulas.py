"""A system's wave speeds, k and step as formulas in its state and parameters, with no data."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy

from weakasym.bounds.display import aligned
from weakasym.bounds.system_report import (
    GUARANTEE,
    NOT_PROVEN,
    SystemBounds,
    bounds_on_ranges,
    hyperbolicity,
)
from weakasym.bounds.writer import ANY_VALUE, Writer, writer_of_problem
from weakasym.equations.flux_forms import FluxForm
from weakasym.equations.problem import Problem
from weakasym.equations.reader import read_parameters
from weakasym.equations.system import System
from weakasym.formulas.algebra.rational import operation_count
from weakasym.formulas.nodes import Expr, Magnitude, Upper, rational, substitute, variable
from weakasym.formulas.parsing.definitions import Scope
from weakasym.formulas.parsing.reading import names_in
from weakasym.formulas.parsing.text import to_latex, to_text
from weakasym.reports import Report, Table

# In operations. A longer α is left to the attribute and to LaTeX.
_LONGEST_SHOWN = 150


@dataclass(frozen=True, repr=False)
class SystemFormulas(Report):
    """The waves of a system, and the no-flow scheme's k and step at any state.

    Attributes
    ----------
    wave_speeds, hyperbolic_if
        As in `SystemBounds`.
    alpha, k, ratio
        The largest wave speed, (α − |φ|)/2 and 1/(2α) at a state. A step takes the least ratio.
    """

    wave_speeds: tuple[tuple[str, str], ...]
    hyperbolic_if: tuple[str, ...]
    alpha: Expr
    k: Expr
    ratio: Expr
    kind: str = "checked at run time"
    _caveat: str = GUARANTEE

    def alpha_and_k(self) -> tuple[str, str]:
        """Return those two as text, or as words if they are long."""
        if operation_count(self.alpha) > _LONGEST_SHOWN:
            return "the largest size of the speeds below", "(α − |φ|)/2"
        return to_text(self.alpha), to_text(self.k)

    def _blocks(self) -> list[str | Table]:
        alpha, k = self.alpha_and_k()
        numbers = (
            "a whole problem gives"
            if self._caveat == NOT_PROVEN
            else "numbers for the states and parameters give"
        )
        return [
            f"At each state, no wave is faster than α = {alpha}.\nThe no-flow "
            f"scheme has k = {k} there, and dt/ε ≤ 1/(2 max α) over the states.\n"
            f"{self._sign_of_k()}"
            f"These formulas use no range; {numbers} numbers.",
            Table(["wave speeds", "waves"], self.wave_speeds),
            hyperbolicity(self.hyperbolic_if),
            self._caveat,
        ]

    def _sign_of_k(self) -> str:
        # α is a sum of sizes, so only a −|φ| that has not cancelled can make k negative.
        if not any(term.could_extract_minus_sign() for term in sympy.Add.make_args(self.k)):
            return ""
        return (
            "Here k = (α − |φ|)/2, with φ the no-flow speed of the first component. Where |φ| > α "
            "it is negative, and takes back the excess: the whole viscosity k + |φ|/2 is α/2.\n"
        )

    def to_latex(self) -> str:
        """Return the formulas as an ``aligned`` environment, for use in math mode."""
        lines = [
            rf"\alpha &= {to_latex(self.alpha)}",
            f"k &= {to_latex(self.k)}",
            r"\Delta t/\varepsilon &\le \frac{1}{2 \max \alpha}",
        ]
        return aligned(lines)


def of_system(
    flux: FluxForm, ranges: Any, parameters: Any, definitions: Any
) -> SystemFormulas | SystemBounds:
    """Report in numbers if the states and the parameters are numbers, and else in formulas."""
    if ranges is None or has_symbols(ranges) or free_names(flux, parameters, definitions):
        return system_formulas(flux, parameters, definitions)
    return bounds_on_ranges(flux, ranges, parameters=parameters, definitions=definitions)


def free_names(flux: FluxForm, parameters: Any, definitions: Any) -> set[str]:
    """Return the names in a typed system that have no value."""
    if not isinstance(flux, System):
        return set()
    values = read_parameters(parameters)
    scope = Scope(values, definitions)
    scope.declare_unknowns(flux.components)
    formulas = [scope.read_open(f, "flux", flux.components) for f in flux.fluxes.values()]
    return set().union(*map(names_in, formulas)) - {*flux.components, *values, "x", "t"}


def has_symbols(ranges: Any) -> bool:
    """Tell whether the ranges of a system hold a formula in place of a number."""
    if not isinstance(ranges, Mapping):
        return False
    pairs = (given if isinstance(given, list | tuple) else [given] for given in ranges.values())
    ends = [end for pair in pairs for end in pair]
    return any(isinstance(end, str) or getattr(end, "free_symbols", None) for end in ends)


def _size(speed: Expr) -> Expr:
    """Write |−c| as |c|, so that two opposite waves give one term."""
    return Magnitude(-speed if speed.could_extract_minus_sign() else speed)


def system_formulas(flux: Any, parameters: Any, definitions: Any) -> SystemFormulas:
    """Report on a system in symbols. Parameters that have values are replaced by them."""
    values = read_parameters(parameters)
    free = dict.fromkeys(free_names(flux, parameters, definitions), ANY_VALUE)
    state = dict.fromkeys(flux.components, 1)
    problem = Problem(flux, state, (0, 1), parameters=values | free, definitions=definitions)
    return formulas_by(writer_of_problem(problem), values)


def formulas_by(writer: Writer, values: Mapping[str, float]) -> SystemFormulas:
    """Report on a writer's law, with the `values` of some parameters put in."""
    numbers = {variable(name): rational(value) for name, value in values.items()}
    writer.names = {ours: substitute(name, numbers) for ours, name in writer.names.items()}
    law = writer.law
    speeds = [
        _size(writer.formula(waves.centre)) + sympy.sqrt(writer.formula(waves.square))
        for waves in law.spectrum.outermost
    ]
    alpha = reduce(Upper, dict.fromkeys(speeds))
    k = (alpha - _size(writer.no_flow_speed())) / 2
    return SystemFormulas(
        writer.wave_speeds(),
        writer.hyperbolic_if(),
        alpha,
        k,
        1 / (2 * alpha) if alpha != 0 else sympy.oo,
        _caveat=NOT_PROVEN if law.storage else GUARANTEE,
    )
