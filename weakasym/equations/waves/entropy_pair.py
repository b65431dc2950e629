"""Verify that a function η is an entropy of a system, and derive its flux q.

η is an entropy if it is convex and η″F′ is symmetric. Then η′F′ is a gradient, that of q. For
G_t + F_x + Σ B·W_x = 0, the slopes of η are taken in G, and η′(F′ + B·W′) must be a gradient.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.waves.linear import dot, solution
from weakasym.equations.waves.spectrum import Matrix, jacobian
from weakasym.errors import InputError
from weakasym.formulas.algebra.primitives import potential
from weakasym.formulas.algebra.rational import Algebra, Quotient, TooLarge, keeps_sign, simplified
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import T, X

_TOLERANCE = 1e-8
_GAUSS_POINTS = 24
_MOST_SAMPLES = 256


@dataclass(frozen=True, eq=False)
class EntropyPair:
    """An entropy `eta`, and its flux.

    Attributes
    ----------
    gradient, bends
        The first and the second derivative of η in each stored quantity.
    flux
        q, or None if no closed form was found. Then `values` integrates `flux_gradient` along a
        straight line from the state `origin`.
    symmetry, convexity
        How each was shown: "symbolic" for all admissible states, or "sampled" at the given ones.
    vanishing
        The numbers of the positive components.
    """

    state: tuple[sympy.Symbol, ...]
    eta: Expr
    gradient: tuple[Expr, ...]
    bends: tuple[Expr, ...]
    flux: Expr | None
    flux_gradient: tuple[Expr, ...]
    origin: Array
    symmetry: str
    convexity: str
    vanishing: tuple[int, ...]

    def values(self, u: Array, x: Any = 0.0, t: Any = 0.0) -> tuple[Array, Array]:
        """Return η and q at states whose first axis is the component; 0 in a vacuum."""
        eta = evaluate(self.eta, self._point(u, x, t))
        flux = self._integrated(self.flux, self.flux_gradient, u, x, t)
        return self._unless_empty(eta, u), self._unless_empty(flux, u)

    def drift(self, u: Array, x: Any, t: Any) -> Array:
        """Return η_t + q_x at fixed states, which is 0 unless the medium varies."""
        closed = None if self.flux is None else derivative(self.flux, X)
        slopes = [derivative(slope, X) for slope in self.flux_gradient]
        in_t = evaluate(derivative(self.eta, T), self._point(u, x, t))
        return self._unless_empty(in_t + self._integrated(closed, slopes, u, x, t), u)

    def _point(self, u: Array, x: Any, t: Any) -> dict[sympy.Symbol, Any]:
        return dict(zip((*self.state, X, T), (*u, x, t), strict=True))

    def _unless_empty(self, values: Array, u: Array) -> Array:
        is_empty = (u[list(self.vanishing)] == 0).any(axis=0)
        return np.where(is_empty & ~np.isfinite(values), 0, values)

    def _integrated(
        self, closed: Expr | None, gradient: Sequence[Expr], u: Array, x: Any, t: Any
    ) -> Array:
        """Evaluate a function by its `closed` form, or else from its gradient in the state."""
        if closed is not None:
            return evaluate(closed, self._point(u, x, t))
        origin = self.origin.reshape(-1, *[1] * (u.ndim - 1))
        total = np.zeros(u.shape[1:])
        for node, weight in zip(*np.polynomial.legendre.leggauss(_GAUSS_POINTS), strict=True):
            on_line = self._point(origin + (1 + node) / 2 * (u - origin), x, t)
            for slope, distance in zip(gradient, u - origin, strict=True):
                total += weight / 2 * evaluate(slope, on_line) * distance
        return total


def verified_pair(
    eta: Expr,
    fluxes: tuple[Expr, ...],
    state: tuple[sympy.Symbol, ...],
    positive: Sequence[Expr],
    u: Array,
    places: Array | None = None,
    *,
    storage: tuple[Expr, ...] = (),
    products: Matrix = (),
    carried: Sequence[int] = (),
) -> EntropyPair:
    """Refuse an η that is not an entropy on the states `u`, given as [component, sample].

    If it or the law depends on x or t, `places` gives those two for each sample. `storage` is G,
    and `products` is B·W′. η need not be convex in the `carried` rows, which no shock changes.
    """
    storage, products = storage or state, products or ((sympy.S.Zero,) * len(state),) * len(state)
    context: tuple[sympy.Symbol, ...] = ()
    if sympy.Tuple(eta, fluxes, storage, products).has(X, T):
        if places is None:
            raise InputError("An entropy in x or t is checked on a run; use verify_entropy.")
        context, u = (X, T), np.vstack([u, places])
    rows = zip(jacobian(fluxes, state), products, strict=True)
    matrix = tuple(tuple(map(sympy.Add, *pair)) for pair in rows)
    (gradient,) = _slopes_in(storage, (eta,), state)
    hessian = _slopes_in(storage, gradient, state)
    free = [row for row in range(len(state)) if row not in carried]
    convex = tuple(tuple(hessian[i][j] for j in free) for i in free)
    left, right = _curl_factors(gradient, matrix, products, state)
    samples = _samples(u, (*state, *context), (*hessian, *matrix))
    _check_convex(_values(convex, samples))
    _check_symmetric(_values(left, samples), _values(right, samples))
    (slopes,), product = _product((gradient,), matrix), _product(left, right)
    gaps = [row[j] - product[j][i] for i, row in enumerate(product) for j in range(i)]
    is_symmetric = all(simplified(gap) == 0 for gap in gaps)
    # A contact often carries the entropy, as in a gas, where q = vη.
    by_contacts = (eta * flux / stored for flux, stored in zip(fluxes, storage, strict=True))
    guesses = [sympy.S.Zero, *by_contacts, dot(gradient, fluxes)]
    found = (_integral(slopes, state, guess) for guess in guesses)
    return EntropyPair(
        state,
        eta,
        gradient,
        tuple(row[index] for index, row in enumerate(hessian)),
        next((flux for flux in found if flux is not None), None),
        slopes,
        np.array([samples[component].mean() for component in state]),
        "symbolic" if is_symmetric else "sampled",
        "symbolic" if _is_never_singular(convex, positive, (*state, *context)) else "sampled",
        tuple(index for index, component in enumerate(state) if component in positive),
    )


def _slopes_in(
    storage: tuple[Expr, ...], functions: tuple[Expr, ...], state: tuple[sympy.Symbol, ...]
) -> Matrix:
    """Return the derivatives of each function in the stored quantities, as rows."""
    if storage == state:
        return jacobian(functions, state)
    transposed = list(zip(*jacobian(storage, state), strict=True))
    return tuple(tuple(solution(transposed, row, simplified)) for row in jacobian(functions, state))


def _curl_factors(
    gradient: tuple[Expr, ...], matrix: Matrix, products: Matrix, state: tuple[sympy.Symbol, ...]
) -> tuple[Matrix, Matrix]:
    """Return two matrices whose product is symmetric just if `gradient`·`matrix` is a gradient.

    The second derivatives of a flux are symmetric anyway. Those of the `products` are not.
    """
    columns, rows = list(zip(*jacobian(gradient, state), strict=True)), list(matrix)
    for slope, row in zip(gradient, products, strict=True):
        if any(row):
            changes = zip(*jacobian(row, state), strict=True)
            columns = [
                (*own, *(slope * int(i == j) for j in range(len(state))))
                for i, own in enumerate(columns)
            ]
            rows += changes
    return tuple(columns), tuple(rows)


def _product(left: Matrix, right: Matrix) -> Matrix:
    columns = list(zip(*right, strict=True))
    return tuple(tuple(sympy.Add(*map(sympy.Mul, row, c)) for c in columns) for row in left)


def _values(matrix: Matrix, samples: Mapping[Any, Array]) -> Array:
    """Evaluate a matrix, as [sample, row, column]."""
    values = np.array([[evaluate(entry, samples) for entry in row] for row in matrix])
    return np.moveaxis(values, -1, 0)


def _samples(u: Array, state: Sequence[Any], needed: Matrix) -> dict[Any, Array]:
    """Take some of the states, and the means of pairs of them, where the derivatives exist."""
    u = np.unique(u, axis=1)
    u = u[:, :: math.ceil(u.shape[1] / _MOST_SAMPLES)]
    u = np.hstack([u, (u + u[:, ::-1]) / 2, (2 * u + np.roll(u, u.shape[1] // 2, axis=1)) / 3])
    defined = np.isfinite(_values(needed, dict(zip(state, u, strict=True)))).all(axis=(1, 2))
    if not defined.any():
        raise InputError("The entropy has no second derivative at any of the states.")
    return dict(zip(state, u[:, defined], strict=True))


def _check_convex(hessian: Array) -> None:
    # With 1 on the diagonal, the test does not depend on the components' units.
    diagonal = np.abs(np.diagonal(hessian, axis1=1, axis2=2))
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1))
    scaled = hessian / scale[:, :, None] / scale[:, None, :]
    if np.linalg.eigvalsh(scaled).min() < -_TOLERANCE:
        raise InputError(
            "The given entropy is not convex on these states. If it is the physical entropy, "
            "which is concave, change its sign."
        )


def _check_symmetric(left: Array, right: Array) -> None:
    product, size = left @ right, np.abs(left) @ np.abs(right)
    gap = np.abs(product - product.transpose(0, 2, 1))
    if (gap > _TOLERANCE * (size + size.transpose(0, 2, 1))).any():
        raise InputError(
            "The given function is not an entropy of this system: η″F′ is not symmetric, so no "
            "entropy flux exists. The total energy is often an entropy."
        )


def _is_never_singular(hessian: Matrix, positive: Sequence[Expr], state: Sequence[Any]) -> bool:
    """Tell whether the determinant vanishes only where one of the positive quantities does.

    Then a Hessian that is positive definite at one admissible state is so at all of them.
    """
    with suppress(TooLarge):
        algebra = Algebra(entry for row in hessian for entry in row)
        determinant = algebra.write(_determinant(algebra, hessian))
        return keeps_sign(determinant, tuple(positive), tuple(state))
    return False


def _determinant(algebra: Algebra, matrix: Matrix) -> Quotient:
    """Eliminate from the last row up. A positive definite matrix needs no exchange of rows."""
    rows = [list(map(algebra.read, row)) for row in matrix]
    determinant = algebra.one
    while rows:
        *last, pivot = rows.pop()
        determinant = algebra.product(determinant, pivot)
        for row in rows:
            factor = algebra.over(row.pop(), pivot)
            row[:] = [
                algebra.sum([a, -algebra.product(factor, b)])
                for a, b in zip(row, last, strict=True)
            ]
    return determinant


def _integral(gradient: Sequence[Expr], state: Sequence[Any], guess: Expr) -> Expr | None:
    """Find the function with this gradient, if it differs from `guess` by a simple one."""
    missing = [simplified(g - derivative(guess, u)) for g, u in zip(gradient, state, strict=True)]
    rest = potential(missing, state)
    return None if rest is None else guess + rest
