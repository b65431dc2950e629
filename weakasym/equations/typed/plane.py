"""Sorted equations on a plane, as those of the lines along each axis."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import sympy

from weakasym.equations.plane.flux import PlaneFlux
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.plane.turning import COORDINATES, turned
from weakasym.equations.terms.sorted import Terms
from weakasym.equations.typed.law import ReadEquations
from weakasym.equations.typed.reading import TypedLaw
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, variable
from weakasym.formulas.parsing.tokens import is_name
from weakasym.formulas.symbols import T

_SAME = 1e-9


def on_plane(given: ReadEquations, reader: PlaneReader, kept: Any) -> PlaneFlux:
    """Split equations into the forms of the lines along each axis."""
    typed, names = given.typed, given.typed.unknowns
    reader.set_unknowns(names, has_components=len(names) > 1)
    assert typed.along_y is not None
    terms = typed.terms, typed.along_y
    mirrored = [_reflected_along(axis, given.reflect, terms, reader) for axis in (0, 1)]

    def read(formula: Any, role: str) -> Expr:
        return reader.scope.read(formula, role, names, ("x", "t"))

    def named(formulas: Sequence[Any], role: str, axis: int) -> tuple[Any, ...]:
        # A name is kept, for the messages; its definition is turned.
        return tuple(f if is_name(f) else turned(read(f, role), axis) for f in formulas)

    def along(axis: int) -> ReadEquations:
        own = terms[axis]._replace(sources=()).each(lambda formula: turned(formula, axis))
        return replace(
            given,
            typed=TypedLaw(names, own, typed.parsed),
            positive=named(given.positive, "positive quantity", axis),
            reflect=mirrored[axis],
            steady=named(given.steady, "steady quantity", axis),
            entropy=None if given.entropy is None else turned(read(given.entropy, "entropy"), axis),
            is_on_plane=True,
        )

    steady = [read(formula, "steady quantity") for formula in given.steady]
    momenta = tuple(tuple(map(names.index, each)) for each in mirrored)
    varying = [symbol for symbol in COORDINATES if sympy.Tuple(*steady).has(symbol)]
    if len(varying) == 1 and not any(momenta):
        # All that holds such a steady state in balance acts along one axis.
        momenta = tuple(tuple(range(len(names))) if s in varying else () for s in COORDINATES)
    depth = _depth_among(steady, [name for name in names if name in given.positive], names)
    lines, sources = (along(0), along(1)), typed.terms.sources
    return PlaneFlux(kept, lines, momenta, sources, depth=depth, multipliers=typed.multipliers)


def _depth_among(steady: list[Expr], positive: list[str], names: Sequence[str]) -> int | None:
    """Return the positive unknown to which some steady quantity adds a bed."""
    for name in positive:
        for bed in (quantity - variable(name) for quantity in steady):
            if bed.has(*COORDINATES) and not bed.has(*map(variable, names)):
                return names.index(name)
    return None


def _reflected_along(
    axis: int, reflect: Sequence[str], terms: tuple[Terms, Terms], reader: PlaneReader
) -> tuple[str, ...]:
    """Find those of the unknowns in `reflect` that change sign in a mirror across an axis."""
    for count in range(1, len(reflect) + 1):
        for chosen in combinations(reflect, count):
            signs = np.array([-1 if name in chosen else 1 for name in reader.unknowns])
            parities = ((terms[axis], -signs), (terms[1 - axis], signs))
            if all(_has_parity(own, signs, parity, reader) for own, parity in parities):
                return chosen
    return ()


def _has_parity(terms: Terms, signs: Any, parity: Any, reader: PlaneReader) -> bool:
    """Tell whether each equation's transport changes by its `parity`, at sample states."""
    random, symbols = np.random.default_rng(0), list(map(variable, reader.unknowns))
    states = random.uniform(0.1, 1, (len(signs), 16))
    place = dict(zip((*COORDINATES, T), random.uniform(0.1, 1, 3), strict=True))
    pairs = [*enumerate(terms.fluxes), *((row, b * w) for row, b, w in terms.products)]
    for row, formula in pairs:
        bound = reader.bind(formula)
        here, mirrored = (
            evaluate(bound, place | dict(zip(map(reader.bind, symbols), u, strict=True)))
            for u in (states, signs[:, None] * states)
        )
        if (np.abs(mirrored - parity[row] * here) > _SAME * np.abs(here)).any():
            return False
    return True
