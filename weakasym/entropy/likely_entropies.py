"""Guess the entropy of a system G_t + F_x + Σ B·W_x = …. Each guess has yet to be verified."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product

import sympy

from weakasym.equations.balance.quasilinear import transport_matrix
from weakasym.equations.terms.sorted import Terms
from weakasym.equations.waves.linear import dot
from weakasym.equations.waves.spectrum import Matrix, jacobian
from weakasym.formulas.algebra.primitives import potential, primitive
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr

State = tuple[sympy.Symbol, ...]


def likely_entropies(terms: Terms, state: State, along_y: Terms | None = None) -> Iterator[Expr]:
    """Yield a fluid's energy or entropy, and then one with separated variables."""
    for mass, momentum in _fluids(terms):
        across = [row for carried, row in _fluids(along_y) if carried == mass] if along_y else []
        yield from _of_fluid(terms, state, mass, momentum, across)
    if (eta := _separated([terms, along_y] if along_y else [terms], state)) is not None:
        yield from (eta, -eta)


def carried_rows(terms: Terms, state: State) -> tuple[int, ...]:
    """List the equations G_t + v·G_x = s, in which v is the velocity of a fluid.

    Such a G jumps only at a contact, where no entropy is made. To a shock it is a parameter.
    """
    if not terms.products:
        return ()
    velocities = [terms.fluxes[mass] / terms.storage[mass] for mass, _ in _fluids(terms)]
    transport, slopes = transport_matrix(terms), jacobian(terms.storage, state)
    return tuple(
        row
        for row in sorted({term.component for term in terms.products})
        if any(
            all(
                simplified(a - v * g) == 0 for a, g in zip(transport[row], slopes[row], strict=True)
            )
            for v in velocities
        )
    )


def _fluids(terms: Terms) -> list[tuple[int, int]]:
    """List the pairs of equations in which the flux of the first is what the second stores."""
    pairs = permutations(range(len(terms.fluxes)), 2)
    return [(i, j) for i, j in pairs if simplified(terms.fluxes[i] - terms.storage[j]) == 0]


def _of_fluid(
    terms: Terms, state: State, mass: int, momentum: int, across: list[int]
) -> Iterator[Expr]:
    """On a plane, the rows `across` hold the momentum along y."""
    density = terms.storage[mass]
    kinetic = terms.storage[momentum] ** 2 / (2 * density)
    pressure = simplified(terms.fluxes[momentum] - 2 * kinetic)
    kinetic += sum(terms.storage[row] ** 2 / (2 * density) for row in across)
    unknowns = [u for u in state if pressure.has(u) or density.has(u)]
    if len(unknowns) == 1:
        slope = simplified(derivative(pressure, *unknowns) / density)
        if (enthalpy := primitive(slope, *unknowns)) is not None:
            yield simplified(kinetic) + simplified(density * enthalpy - pressure)
        return
    for row, energy in enumerate(terms.storage):
        if row not in (mass, momentum, *across) and pressure != 0:
            gamma = simplified(1 + pressure / (energy - kinetic))
            if not gamma.has(state[mass], state[momentum], state[row]):
                yield density * (gamma * sympy.log(density) - sympy.log(pressure))


def _separated(axes: Sequence[Terms], state: State) -> Expr | None:
    """Return the η whose slope in each stored quantity is a function of one unknown alone.

    Sound, an elastic bar and Langmuir's isotherms have one.
    """
    terms = axes[0]
    storing = jacobian(terms.storage, state)
    weights = _symmetrizer((storing, *map(transport_matrix, axes)), state)
    slopes = [primitive(weight, u) for weight, u in zip(weights, state, strict=True)]
    if None in slopes:
        return None
    eta = potential([dot(slopes, column) for column in zip(*storing, strict=True)], state)
    if eta is not None:
        return eta
    # Legendre's transform of η has no logarithm to integrate.
    rows = zip(weights, map(sympy.Add.make_args, terms.storage), strict=True)
    dual = potential([sympy.Add(*(simplified(m * g) for g in parts)) for m, parts in rows], state)
    return None if dual is None else dot(slopes, terms.storage) - dual


def _symmetrizer(matrices: Sequence[Matrix], state: State) -> list[Expr]:
    """Return a weight for each row, in its own unknown, that may make the matrices symmetric."""
    weights: dict[int, Expr] = {}
    for (i, j), matrix in product(combinations(range(len(state)), 2), matrices):
        if {i, j} <= weights.keys() or 0 in (matrix[i][j], matrix[j][i]):
            continue
        known, new = (j, i) if j in weights else (i, j)
        ratio = simplified(matrix[known][new] / matrix[new][known])
        weights.setdefault(known, 1 / ratio.as_independent(state[known], as_Add=False)[1])
        weights[new] = simplified(weights[known] * ratio)
    return [weights.get(row, sympy.S.One) for row in range(len(state))]
