"""The wave speeds of a system: the eigenvalues of its Jacobian, or else bounds on them.

The Jacobian is split into the blocks of its triangular form. From each block's characteristic
polynomial, the likely roots are divided out; what is left is solved if it is quadratic, or
quadratic in (λ − mean)². Other roots are enclosed by the Laguerre–Samuelson inequality: n real
numbers lie within √(n − 1) standard deviations of their mean. That bound depends on the
eigenvalues alone, so the units of the components do not change it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import TypeAlias

import sympy

from weakasym.formulas.algebra.disk_cache import kept_on_disk
from weakasym.formulas.algebra.polynomials import (
    Polynomial,
    characteristic,
    power_sums,
    shifted,
    without_roots,
)
from weakasym.formulas.algebra.rational import Algebra, Quotient, TooLarge, shortest
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper

Matrix: TypeAlias = tuple[tuple[Expr, ...], ...]

# What a divisor that may vanish is raised to. It is far below any quantity in any units, and its
# fifth power is still a normal number.
TINY = sympy.Rational(1, 10**60)
# Hermite's test for real roots takes determinants up to this size.
_LARGEST_MINOR = 4
# Where two wave speeds meet, a condition is 0, and round-off may make it slightly negative.
_CONDITION_SLACK = sympy.Rational(1, 10**12)


def root(square: Expr) -> Expr:
    """Return the square root, kept just above 0 because eigenvectors divide by it."""
    return square if square == 0 else sympy.sqrt(Upper(square, TINY))


@dataclass(frozen=True)
class Waves:
    """`count` eigenvalues that lie within `centre` ± √`square`.

    If they are `exact`, they are the ends of that interval. `inner` ones lie between two others.
    """

    centre: Expr
    square: Expr = sympy.S.Zero
    count: int = 1
    exact: bool = True
    inner: bool = False

    @property
    def radius(self) -> Expr:
        """Half the length of the interval."""
        return root(self.square)


@dataclass(frozen=True)
class Condition:
    """A quantity that is at least 0 where the eigenvalues are real, and the size of its terms."""

    value: Expr
    size: Expr

    @property
    def lenient(self) -> Expr:
        """The value, with room for round-off."""
        return self.value + _CONDITION_SLACK * self.size


@dataclass(frozen=True)
class Spectrum:
    """All the eigenvalues, and what they need in order to be real."""

    waves: tuple[Waves, ...]
    conditions: tuple[Condition, ...] = ()

    def __add__(self, other: "Spectrum") -> "Spectrum":
        conditions = dict.fromkeys(self.conditions + other.conditions)
        return Spectrum(self.waves + other.waves, tuple(conditions))

    @property
    def is_exact(self) -> bool:
        """Whether every eigenvalue has a closed form."""
        return all(waves.exact for waves in self.waves)

    @cached_property
    def outermost(self) -> tuple[Waves, ...]:
        """The groups that can hold the lowest or the highest eigenvalue."""
        spanned = {waves.centre for waves in self.waves if waves.square != 0}
        outer = (w for w in self.waves if w.square != 0 or w.centre not in spanned)
        return tuple(dict.fromkeys(w for w in outer if not w.inner))

    @cached_property
    def lowest(self) -> Expr:
        """A lower bound on the eigenvalues."""
        return reduce(Lower, (waves.centre - waves.radius for waves in self.outermost))

    @cached_property
    def highest(self) -> Expr:
        """An upper bound on the eigenvalues."""
        return reduce(Upper, (waves.centre + waves.radius for waves in self.outermost))

    @cached_property
    def fastest(self) -> Expr:
        """A bound on the size of the eigenvalues."""
        return reduce(Upper, (Magnitude(waves.centre) + waves.radius for waves in self.outermost))


@lru_cache(maxsize=64)
def jacobian(functions: tuple[Expr, ...], state: tuple[sympy.Symbol, ...]) -> Matrix:
    """Return the derivatives of each function, as rows."""
    return tuple(tuple(derivative(function, u) for u in state) for function in functions)


@kept_on_disk
def spectrum_of(matrix: Matrix, likely_speeds: tuple[Expr, ...]) -> Spectrum:
    """Find the eigenvalues of a matrix, given a guess at one for each row."""
    links = [(i, j) for i, row in enumerate(matrix) for j, entry in enumerate(row) if entry != 0]
    spectrum = Spectrum(())
    for block in sympy.utilities.iterables.strongly_connected_components(
        (range(len(matrix)), links)
    ):
        entries = tuple(tuple(matrix[i][j] for j in sorted(block)) for i in sorted(block))
        likely = [likely_speeds[i] for i in sorted(block)]
        try:
            spectrum += _simplified(entries, likely)
        except TooLarge:
            spectrum += _unsimplified(entries)
    return spectrum


def _unsimplified(matrix: Matrix) -> Spectrum:
    """Enclose the eigenvalues by the traces of the matrix and of its square; exact up to 2 × 2."""
    size = len(matrix)
    mean = sympy.Add(*(matrix[i][i] for i in range(size))) / size
    on_diagonal = sum((matrix[i][i] - mean) ** 2 for i in range(size))
    off_diagonal = sum(2 * matrix[i][j] * matrix[j][i] for i in range(size) for j in range(i))
    return _enclosed(mean, [size, 0, on_diagonal + off_diagonal])


def _enclosed(mean: Expr, moments: Sequence[Expr]) -> Spectrum:
    """Enclose numbers, given the sums of the powers 0, 1, 2, … of their distances from the mean."""
    count, variation = int(moments[0]), moments[2]
    square = variation * sympy.Rational(count - 1, count)
    conditions = [Condition(square, mean**2)]
    for size in range(3, (len(moments) + 1) // 2 + 1):
        names = sympy.symbols(f"moment:{len(moments)}")
        minor = sympy.Matrix(size, size, lambda i, j, names=names: names[i + j]).det()
        value = minor.xreplace(dict(zip(names, moments, strict=True)))
        conditions.append(Condition(value, (variation + mean**2) ** (size * (size - 1) // 2)))
    return Spectrum((Waves(mean, square, count, exact=count <= 2),), tuple(conditions))


def _simplified(matrix: Matrix, likely: Sequence[Expr]) -> Spectrum:
    if len(matrix) == 1:
        return Spectrum((Waves(matrix[0][0]),))
    size = len(matrix)
    trace = sympy.Add(*(matrix[i][i] for i in range(size)))
    algebra = Algebra([*likely, *(entry for row in matrix for entry in row)])
    mean = algebra.read(trace / size)
    centred = [[algebra.read(entry) for entry in row] for row in matrix]
    for i in range(size):
        centred[i][i] = algebra.sum([centred[i][i], -mean])
    polynomial = characteristic(algebra, centred)
    polynomial, found = without_roots(
        algebra, polynomial, mean, [trace / size, *likely, sympy.S.Zero]
    )
    spectrum = Spectrum(tuple(map(Waves, found)))
    if len(polynomial) == 2:
        last = algebra.write(algebra.sum([mean, -polynomial[1]]))
        return spectrum + Spectrum((Waves(shortest(last, trace - sum(found))),))
    # Two components that drive each other, as in an Alfvén wave, give a likely (λ − mean)².
    pairs = [matrix[i][j] * matrix[j][i] for i in range(size) for j in range(i)]
    return spectrum + _roots(algebra, polynomial, mean, pairs)


def _roots(
    algebra: Algebra, polynomial: Polynomial, origin: Quotient, likely_squares: Sequence[Expr] = ()
) -> Spectrum:
    """Solve or enclose a monic polynomial in λ − `origin`."""
    degree = len(polynomial) - 1
    if degree == 0:
        return Spectrum(())
    shift = -polynomial[1] / degree
    centred = shifted(algebra, polynomial, shift)
    mean = algebra.sum([origin, shift])
    centre = algebra.write(mean)
    if degree == 1:
        return Spectrum((Waves(centre),))
    if degree == 2 and (radius := algebra.square_root(-centred[2])) is not None:
        ends = (algebra.sum([mean, -radius]), algebra.sum([mean, radius]))
        return Spectrum(tuple(Waves(algebra.write(end)) for end in ends))
    if degree == 2:
        return _enclosed(centre, [2, 0, 2 * algebra.write(-centred[2])])
    numbers = [coefficient.as_expr() for coefficient in centred]
    if all(number.is_Rational for number in numbers):
        real = sympy.Poly(numbers, sympy.Dummy()).real_roots()
        if len(real) == degree:
            return Spectrum(tuple(Waves(centre + sympy.Rational(str(r.evalf(20)))) for r in real))
    if degree % 2 == 0 and not any(centred[1::2]):
        rest, found = without_roots(algebra, centred[::2], algebra.zero, likely_squares)
        squares = Spectrum(tuple(map(Waves, found))) + _roots(algebra, rest, algebra.zero)
        return _symmetric(centre, squares)
    moments = power_sums(algebra, centred, 2 * min(degree, _LARGEST_MINOR) - 1)
    return _enclosed(centre, [algebra.write(moment) for moment in moments])


def _symmetric(centre: Expr, squares: Spectrum) -> Spectrum:
    """Return the eigenvalues centre ± √μ, given the values of μ."""
    waves, conditions = [], list(squares.conditions)
    for group in squares.waves:
        outer = Waves(centre, group.centre + group.radius, 2 * group.count, group.exact)
        if group.exact and group.count == 2:
            inner = Waves(centre, group.centre - group.radius, 2, inner=True)
            waves += [replace(outer, count=2), inner]
        else:
            waves.append(outer)
        least = group.centre - group.radius if group.exact else group.centre
        conditions.append(Condition(least, centre**2 + group.radius))
    return Spectrum(tuple(waves), tuple(conditions))
