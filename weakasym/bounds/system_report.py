"""What can be said of a system before a run: its waves, when it is hyperbolic, k and the step."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any, cast

import numpy as np
import sympy

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.first_region import data_region
from weakasym.equations.flux_forms import FluxForm
from weakasym.equations.laws.admissibility import find_any_fault
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.reader import Reader
from weakasym.equations.waves.spectrum import TINY, Waves
from weakasym.errors import InputError, shorten
from weakasym.formulas.algebra.inversion import given_value, solved
from weakasym.formulas.algebra.rational import operation_count, shortest, simplified
from weakasym.formulas.nodes import Expr, Upper, rewrite, substitute, variable
from weakasym.formulas.parsing.text import to_text
from weakasym.formulas.settings import written_out
from weakasym.formulas.symbols import parameter
from weakasym.reports import Report, Table

# A formula with more operations than this is of no use to a reader.
_LONGEST_FORMULA = 60
# The definitions that are tried in place of components, and the states taken in each range.
_MOST_DEFINITIONS, _STATES_PER_RANGE = 4, 3
# A k below this share of the fastest wave speed is shown as 0.
_NEGLIGIBLE_K = 1e-12
GUARANTEE = (
    "With dt/ε ≤ 1/(2α), a no-flow step is a convex combination of each cell and the averages "
    "over the Riemann fans at its faces. If α bounds those fans, the step keeps every convex set "
    "that holds them, and every entropy inequality. The α here comes from the eigenvalues at the "
    "data, and a shock can be faster. So nothing is proven for a run: solve follows the fastest "
    "wave, and checks at every step that the state is admissible and hyperbolic."
)


@dataclass(frozen=True, repr=False)
class SystemBounds(Report):
    """The waves of a system, and the no-flow scheme's k and step on some data.

    Attributes
    ----------
    wave_speeds
        For each group of eigenvalues, its formula and what is known of its waves.
    hyperbolic_if
        The conditions for real eigenvalues.
    alpha, k, ratio
        The largest wave speed in the data; the largest (α − |φ|)/2, with φ the no-flow speed of
        the first component; and dt/ε = 1/(2α).
    """

    wave_speeds: tuple[tuple[str, str], ...]
    hyperbolic_if: tuple[str, ...]
    alpha: float
    k: float
    ratio: float
    entropy: str | None
    kind: str = "checked at run time"

    def _blocks(self) -> list[str | Table]:
        return [
            f"The fastest wave in the data has the speed α = {self.alpha:.6g}. So the no-flow "
            f"scheme has k ≤ {self.k:.6g}, and starts with dt/ε ≤ {self.ratio:.6g}.",
            Table(["wave speeds", "waves"], self.wave_speeds),
            hyperbolicity(self.hyperbolic_if),
            "At each face k = (α − |φ|)/2, where φ is the no-flow speed of the first component. "
            "That makes the no-flow flux Rusanov's.",
            *([self.entropy] if self.entropy else []),
            GUARANTEE,
        ]


def hyperbolicity(conditions: tuple[str, ...]) -> str:
    """Say where a system is hyperbolic."""
    if conditions:
        return f"The system is hyperbolic where {' and '.join(conditions)}."
    return "The eigenvalues are real at every state: the system is hyperbolic."


def system_bounds(problem: Problem, cells: int | None = None) -> SystemBounds:
    """Report on a problem's system, at its initial data and the states given at its ends."""
    model = model_of(problem)
    law, cells = cast(SystemLaw, model.law), model.cell_count(cells)
    u, x = model.averages(cells), model.grid(cells).centres
    region = data_region(model, u, 0.0)
    for end, position in zip(model.ends, model.domain, strict=True):
        if end.state:
            u, x = np.hstack([u, end.values_at(np.zeros(1))]), np.append(x, position)
    if fault := find_any_fault(law, region, u, x, 0.0):
        raise InputError(f"In the data, {fault.cause}; {fault.cure}.")
    speeds = law.fastest_among(u, x, 0.0)
    carrier = np.nan_to_num(
        law.evaluated(law.fluxes[0] / law.state[0], u, x, 0.0), posinf=0, neginf=0
    )
    alpha, writer = float(speeds.max()), Writer(problem)
    k = float((speeds - np.abs(carrier)).max()) / 2
    return SystemBounds(
        tuple(writer.row(waves) for waves in dict.fromkeys(law.spectrum.waves)),
        tuple(f"{writer.text(condition.value)} ≥ 0" for condition in law.spectrum.conditions),
        alpha,
        k if k > _NEGLIGIBLE_K * alpha else 0.0,
        1 / (2 * alpha) if alpha else np.inf,
        None if law.entropy is None or law.flux_context else writer.entropy(law, u),
    )


def bounds_on_ranges(flux: FluxForm, ranges: Any, **arguments: Any) -> SystemBounds:
    """Report on a system at sample states, given a value or a range for each quantity."""
    if not isinstance(ranges, Mapping):
        raise InputError(
            "The range of a system maps each quantity to a value or to (low, high), as in "
            f"{{'h': (1, 2), 'v': 0}}, and is not {shorten(ranges)}."
        )
    axes = []
    for name, given in ranges.items():
        ends = limits.pair(given, name) if isinstance(given, list | tuple) else (given, given)
        low, high = (limits.finite_number(end, f"The range of {name}") for end in ends)
        axes.append(np.unique(np.linspace(low, high, _STATES_PER_RANGE)))
    limits.cell_count(int(np.prod([len(axis) for axis in axes])))
    states = dict(zip(ranges, np.transpose(list(product(*axes))), strict=True))
    return system_bounds(Problem(flux, states, (0, 1), **arguments))


def _without_guard(node: Expr) -> Expr:
    """Drop the floor that keeps a divisor from 0; it is no part of the mathematics."""
    return node.args[0] if isinstance(node, Upper) and node.args[1] == TINY else node


class Writer:
    """Writes a law's formulas in the user's names, with their definitions where that is shorter."""

    def __init__(self, problem: Problem) -> None:
        model, parameters = model_of(problem), dict(problem.parameters)
        self.law = cast(SystemLaw, model.symbolic_law)
        self.state = tuple(map(variable, problem.components))
        inputs = [*map(variable, parameters), *model.values[len(parameters) :]]
        self.names = dict(zip(self.law.state, self.state, strict=True))
        self.names |= {parameter(index): value for index, value in enumerate(inputs)}
        own = problem.flux.own_definitions(parameters, problem.definitions)
        scope = Reader(parameters, {**own, **problem.definitions}).scope
        expanded = scope.expanded(problem.components).items()
        defined = [(name, written_out(f)) for name, f in expanded if f.has(*self.state)]
        self.changes = []
        for count in range(1, len(self.state)):
            for chosen in combinations(defined[:_MOST_DEFINITIONS], count):
                solutions = solved(tuple(formula for _, formula in chosen), self.state) or {}
                names = {given_value(i): variable(name) for i, (name, _) in enumerate(chosen)}
                self.changes.append({u: substitute(f, names) for u, f in solutions.items()})

    def formula(self, formula: Expr) -> Expr:
        formula = substitute(rewrite(formula, _without_guard), self.names)
        if operation_count(formula) > _LONGEST_FORMULA:
            return formula
        return shortest(formula, *(simplified(substitute(formula, c)) for c in self.changes))

    def text(self, formula: Expr) -> str:
        formula = self.formula(formula)
        count = operation_count(formula)
        return (
            to_text(formula) if count <= _LONGEST_FORMULA else f"(a formula of {count} operations)"
        )

    def row(self, waves: Waves) -> tuple[str, str]:
        centre = self.text(waves.centre)
        if waves.square != 0:
            centre = f"{'' if centre == '0' else centre + ' '}± sqrt({self.text(waves.square)})"
        if not waves.exact:
            return f"within {centre}", f"{waves.count} speeds with no closed form"
        kinds = self._kinds(waves)
        repeats = self.law.spectrum.waves.count(waves)
        return centre, kinds if repeats == 1 else f"{kinds}, {repeats} times"

    def _kinds(self, waves: Waves) -> str:
        fields = self.law.fields
        if fields is None:
            return "eigenvectors not found"
        meanings = dict(fields.meanings)
        families = [
            family
            for family in fields.families
            if (meanings.get(family.centre, family.centre), meanings.get(family.radius, 0))
            == (waves.centre, waves.radius)
        ]
        if all(family.contact for family in families):
            return "contact (linearly degenerate)"
        if all(family.convex for family in families):
            return "shock or fan (genuinely nonlinear)"
        return "nonlinear, and perhaps not convex"

    def entropy(self, law: SystemLaw, u: Array) -> str:
        pair = law.entropy_pair(u)
        flux = "has no closed form" if pair.flux is None else f"is {self.text(sympy.S(pair.flux))}"
        return (
            f"The given η is an entropy (symmetry of η″F′: {pair.symmetry}; convexity: "
            f"{pair.convexity}). Its flux {flux}."
        )
