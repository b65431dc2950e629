"""Exact analysis of piecewise linear, homogeneous functions.

Space is cut into cones on which every min and max is decided. A ratio of two linear functions
takes its extremes on a cone's edges, so the edges are all that is kept (the double description
method), in integer arithmetic.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from operator import add, mul, sub
from typing import NamedTuple

import sympy

from weakasym.errors import InputError
from weakasym.formulas.calculus import BRANCHING, branches
from weakasym.formulas.nodes import Expr

Vector = tuple[int, ...]
# The limit on work, of about two seconds. The limiter "uno" needs a quarter of it.
_MOST_CONES = 20_000


class Ray(NamedTuple):
    """An edge of a cone, and the cutting planes that it lies on, as bits."""

    direction: Vector
    planes: int


class Cone(NamedTuple):
    """A cone, and the gradient there of each function that was asked about, times `scale`."""

    rays: list[Vector]
    gradients: list[Vector]
    scale: int


class _Term(NamedTuple):
    """The variable or node at that `place`, times a fraction."""

    place: int
    numerator: int
    denominator: int


def dot(a: Vector, b: Vector) -> int:
    """Return the scalar product."""
    return sum(map(mul, a, b))


def linear_pieces(functions: Sequence[Expr], variables: Sequence[sympy.Symbol]) -> Iterator[Cone]:
    """Yield cones that fill space, each within an orthant, on which `functions` are linear."""
    nodes = [n for f in functions for n in sympy.postorder_traversal(f) if isinstance(n, BRANCHING)]
    terms = [*variables, *dict.fromkeys(nodes)]
    choices = [[_weights(part, terms) for part in branches(n)] for n in terms[len(variables) :]]
    wanted = [_weights(function, terms) for function in functions]
    # Gradients are held times `scale`, which makes them integers at every depth.
    rows = [row for choice in choices for row in choice] + wanted
    scale = math.lcm(*(term.denominator for row in rows for term in row)) ** (len(choices) + 1)
    size = len(variables)
    axes = [tuple(int(i == j) for j in range(size)) for i in range(size)]

    def gradient(row: list[_Term], known: list[Vector]) -> Vector:
        total = (0,) * size
        for place, numerator, denominator in row:
            part = known[place]
            if denominator != 1 or abs(numerator) != 1:
                part = tuple([entry // denominator * abs(numerator) for entry in part])
            total = tuple(map(add if numerator > 0 else sub, total, part))
        return total

    pending = [
        (
            [Ray(_times(s, axes[i]), 2**size - 1 - 2**i) for i, s in enumerate(signs)],
            [_times(scale, axis) for axis in axes],
        )
        for signs in product((1, -1), repeat=size)
    ]
    for _ in range(_MOST_CONES):
        if not pending:
            return
        rays, known = pending.pop()
        for test, above, otherwise in choices[len(known) - size :]:
            normal = gradient(test, known)
            heights = [sum(map(mul, normal, ray.direction)) for ray in rays]
            if min(heights) < 0 < max(heights):
                rays, lower = _cut(rays, heights, 2 ** len(known), size)
                pending.append((lower, [*known, gradient(otherwise, known)]))
            known = [*known, gradient(above if max(heights) > 0 else otherwise, known)]
        yield Cone([ray.direction for ray in rays], [gradient(row, known) for row in wanted], scale)
    raise InputError(f"The limiter has more than {_MOST_CONES:,} linear pieces; simplify it.")


def _times(factor: int, vector: Vector) -> Vector:
    return tuple(factor * entry for entry in vector)


def _weights(expression: Expr, terms: list[Expr]) -> list[_Term]:
    pairs = expression.as_coefficients_dict().items()
    return [_Term(terms.index(term), weight.p, weight.q) for term, weight in pairs if weight]


def _cut(rays: list[Ray], heights: list[int], plane: int, size: int) -> tuple[list[Ray], list[Ray]]:
    """Split a cone by a plane; return the edges of the part above it and of the part below."""
    above = [(ray, h) for ray, h in zip(rays, heights, strict=True) if h > 0]
    below = [(ray, h) for ray, h in zip(rays, heights, strict=True) if h < 0]
    on = [Ray(r.direction, r.planes | plane) for r, h in zip(rays, heights, strict=True) if h == 0]
    for (a, up), (b, down) in product(above, below):
        shared = a.planes & b.planes
        # Two edges span a face exactly when no third edge lies on all the planes they share.
        if shared.bit_count() >= size - 2 and sum(r.planes & shared == shared for r in rays) == 2:
            crossing = [up * y - down * x for x, y in zip(a.direction, b.direction, strict=True)]
            divisor = math.gcd(*crossing)
            on.append(Ray(tuple(entry // divisor for entry in crossing), shared | plane))
    return [ray for ray, _ in above] + on, [ray for ray, _ in below] + on
