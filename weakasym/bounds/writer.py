"""Write a system's formulas in the user's names."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, cast

import sympy

from weakasym.arrays import Array
from weakasym.equations.balance.quasilinear import QuasilinearLaw
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.reader import Reader
from weakasym.equations.typed.form import Equations
from weakasym.equations.typed.open_reading import OpenLaw, read_open
from weakasym.equations.waves.spectrum import TINY, Waves
from weakasym.formulas.algebra.inversion import given_value, solved
from weakasym.formulas.algebra.rational import operation_count, shortest, simplified
from weakasym.formulas.nodes import Expr, Upper, rewrite, substitute, variable
from weakasym.formulas.parsing.text import to_text
from weakasym.formulas.settings import written_out
from weakasym.formulas.symbols import parameter

# A formula with more operations than this is of no use to a reader.
_LONGEST_FORMULA = 60
# The definitions that are tried in place of components.
_MOST_DEFINITIONS = 4
# A reader needs numbers. The symbolic law, which alone is read here, does not hold them.
ANY_VALUE = 1.5


def writer_of_problem(problem: Problem) -> "Writer":
    """Return the writer for a problem's law."""
    model, parameters = model_of(problem), dict(problem.parameters)
    if model.law.storage:
        law = read_open(problem.flux, parameters, problem.definitions)
        return writer_of_equations(problem.flux, law, parameters)
    own = problem.flux.own_definitions(parameters, problem.definitions)
    reader = Reader(parameters, {**own, **problem.definitions})
    return Writer(cast(SystemLaw, model.symbolic_law), problem.components, reader, model.values)


def writer_of_equations(
    equations: Equations, law: OpenLaw, values: Mapping[str, float]
) -> "Writer":
    """Return the writer for the waves of equations, in their unknowns."""
    parameters = {**values, **dict.fromkeys(law.symbols, ANY_VALUE)}
    reader = Reader(dict(sorted(parameters.items())), law.definitions)
    reader.set_unknowns(law.unknowns, has_components=len(law.unknowns) > 1)
    terms = law.terms._replace(diffusion=(), sources=()).each(reader.canonical)
    positive = tuple(
        reader.canonical(reader.scope.read(given, "positive quantity", law.unknowns, ("x", "t")))
        for given in equations.positive
    )
    local = QuasilinearLaw(terms.fluxes, positive=positive, storage=terms.storage, terms=terms)
    return Writer(local, law.unknowns, reader, reader.values)


def _without_guard(node: Expr) -> Expr:
    """Drop the floor that keeps a divisor from 0; it is no part of the mathematics."""
    return node.args[0] if isinstance(node, Upper) and node.args[1] == TINY else node


class Writer:
    """Writes a law's formulas in the user's names, with their definitions where that is shorter."""

    def __init__(
        self, law: SystemLaw, unknowns: Sequence[str], reader: Reader, values: tuple[Any, ...]
    ) -> None:
        self.law, self.state = law, tuple(map(variable, unknowns))
        inputs = [*map(variable, reader.parameters), *values[len(reader.parameters) :]]
        self.names = dict(zip(self.law.state, self.state, strict=True))
        self.names |= {parameter(index): value for index, value in enumerate(inputs)}
        expanded = reader.scope.expanded(unknowns).items()
        defined = [(name, written_out(f)) for name, f in expanded if f.has(*self.state)]
        # Each change writes some components in definitions, as q = h·v does.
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

    def no_flow_speed(self) -> Expr:
        """Return the first flux over what its equation stores."""
        if not self.law.storage:
            return self.formula(self.law.fluxes[0] / self.law.state[0])
        return self.formula(simplified(self.law.fluxes[0] / self.law.storage[0]))

    def text(self, formula: Expr) -> str:
        formula = self.formula(formula)
        count = operation_count(formula)
        return (
            to_text(formula) if count <= _LONGEST_FORMULA else f"(a formula of {count} operations)"
        )

    def wave_speeds(self) -> tuple[tuple[str, str], ...]:
        """Return each group of eigenvalues, and what is known of its waves."""
        return tuple(map(self._row, dict.fromkeys(self.law.spectrum.waves)))

    def hyperbolic_if(self) -> tuple[str, ...]:
        """Return the conditions for real eigenvalues."""
        return tuple(f"{self.text(c.value)} ≥ 0" for c in self.law.spectrum.conditions)

    def _row(self, waves: Waves) -> tuple[str, str]:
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
