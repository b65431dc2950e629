"""The characteristic fields of a system: its eigenvectors, in a form that is cheap to apply.

The work is done in variables that suit the waves. For a gas, the wave speeds v and v ± c replace
the momentum and the energy, and the eigenvectors become short polynomials in v and c.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy

from weakasym.equations.waves.spectrum import Matrix, Waves, root, spectrum_of
from weakasym.formulas.algebra.disk_cache import kept_on_disk
from weakasym.formulas.algebra.rational import Algebra, Quotient, TooLarge
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, variable

# Eigenvalues of a constant matrix may be rounded, and then so are the zeros of its elimination.
_SMALLEST_PIVOT = 1e-13


@dataclass(frozen=True)
class Family:
    """One eigenvalue, `centre` + `side`·`radius`, and its eigenvector.

    It is a `contact` (linearly degenerate) if the speed does not change along the eigenvector. It
    is `convex` if it is a contact, or was shown to be genuinely nonlinear.
    """

    centre: Expr
    side: int
    radius: Expr
    vector: tuple[Expr, ...]
    contact: bool
    convex: bool

    @property
    def speed(self) -> Expr:
        """The eigenvalue."""
        return self.centre + self.side * self.radius


@dataclass(frozen=True)
class Fields:
    """A full set of eigenvectors. The matrix R of them is factored as R[`rows`] = `lower`·`upper`.

    Attributes
    ----------
    meanings
        The symbols that the other expressions use beside the state, and what each stands for.
    regular
        Whether the factors divide only by wave speeds, parameters and what the fluxes divide by.
        Otherwise two families may merge inside the admissible states, as in a polymer flood.
    divisors
        Those of the divisors that depend on parameters alone.
    """

    meanings: tuple[tuple[sympy.Symbol, Expr], ...]
    families: tuple[Family, ...]
    rows: tuple[int, ...]
    lower: Matrix
    upper: Matrix
    regular: bool
    divisors: tuple[Expr, ...]


@kept_on_disk
def fields_of(
    matrix: Matrix,
    likely_speeds: tuple[Expr, ...],
    formulas: tuple[Expr, ...],
    state: tuple[sympy.Symbol, ...],
) -> Fields | None:
    """Return the characteristic fields, if they have a closed form and span the states.

    What the `formulas` divide by is taken not to vanish.
    """
    spectrum = spectrum_of(matrix, likely_speeds)
    if not spectrum.is_exact or any(waves.inner for waves in spectrum.waves):
        return None
    try:
        return _Derivation(matrix, formulas, state, Counter(spectrum.waves)).fields()
    except TooLarge:
        return None


class _Derivation:
    def __init__(
        self,
        matrix: Matrix,
        formulas: tuple[Expr, ...],
        state: tuple[sympy.Symbol, ...],
        groups: Counter[Waves],
    ) -> None:
        self.state, self.groups = state, groups
        centres = dict.fromkeys(w.centre for w in groups if w.centre.has(*state))
        squares = dict.fromkeys(w.square for w in groups if w.square != 0)
        self.centres = {centre: variable(f"centre{i}") for i, centre in enumerate(centres)}
        self.radii = {square: variable(f"radius{i}") for i, square in enumerate(squares)}
        self.matrix = matrix
        speeds = [part for waves in groups for part in (waves.centre, waves.square)]
        self.algebra = Algebra(
            [
                *(entry for row in self.matrix for entry in row),
                *speeds,
                *(derivative(speed, u) for speed in speeds for u in state),
                *self.centres.values(),
                *self.radii.values(),
            ]
        )
        powers = {power for formula in formulas for power in formula.atoms(sympy.Pow)}
        divisors = [power.base for power in powers if power.exp.is_negative]
        divisors += [power.base for power in powers if not power.exp.is_Integer]
        self.nonzero = {*self.radii.values(), *divisors, *(-divisor for divisor in divisors)}
        self.changes: list[tuple[sympy.Symbol, Quotient]] = []
        self.regular = True
        self.divisors: list[Expr] = []
        for centre, symbol in self.centres.items():
            self._change_variable(centre - symbol, state)
        for square, symbol in self.radii.items():
            candidates = [*state, *self.algebra.stand_ins.values(), *self.algebra.symbols]
            self._change_variable(square - symbol**2, candidates)

    def _read(self, expression: Expr) -> Quotient:
        value = self.algebra.read(expression)
        for symbol, new in self.changes:
            value = self.algebra.replaced(value, symbol, new)
        return value

    def _change_variable(self, equation: Expr, candidates: Sequence[sympy.Symbol]) -> None:
        """Solve an equation for a variable in which it is linear, if that divides by no zero."""
        polynomial = self._read(equation).numer.as_expr()
        for symbol in candidates:
            slope = polynomial.diff(symbol)
            if slope == 0 or slope.has(symbol, *self.centres.values(), *self.radii.values()):
                continue
            rest = self.algebra.read(polynomial.xreplace({symbol: sympy.S.Zero}))
            solution = self.algebra.over(-rest, self.algebra.read(slope))
            if self._is_nonzero(solution.denom):
                self.changes.append((symbol, solution))
                return

    def _factors(self, polynomial: Quotient) -> Iterator[Expr]:
        return (self.algebra.restored(f) for f, _ in self.algebra.factors(polynomial)[1])

    def _is_nonzero(self, polynomial: Quotient) -> bool:
        """Tell whether a polynomial can vanish only on the edge of the admissible states."""
        return all(
            factor in self.nonzero
            or factor.is_Pow
            or isinstance(factor, sympy.exp)
            or not factor.has(*self.state, *self.centres.values(), *self.radii.values())
            for factor in self._factors(polynomial)
        )

    def _pivot(self, candidates: dict[tuple[int, int], Quotient]) -> tuple[int, int] | None:
        """Choose the first entry that cannot vanish, or failing that, the first that is not 0."""
        usable = {place: value for place, value in candidates.items() if not _is_negligible(value)}
        safe = (place for place, value in usable.items() if self._is_nonzero(value.numer))
        place = next(safe, None)
        if place is None:
            self.regular = False
            return next(iter(usable), None)
        self.divisors += self._factors(usable[place].numer)
        return place

    def _subtract(self, row: list[Quotient], factor: Quotient, other: list[Quotient]) -> None:
        for j, entry in enumerate(other):
            row[j] = self.algebra.sum([row[j], -self.algebra.product(factor, entry)])

    def _eigenvectors(self, speed: Quotient, count: int) -> list[list[Quotient]]:
        """Solve (A − λ)r = 0 by Gauss–Jordan elimination. Return nothing if vectors are missing."""
        algebra, size = self.algebra, len(self.state)
        rows = [[self._read(entry) for entry in row] for row in self.matrix]
        for i in range(size):
            rows[i][i] = algebra.sum([rows[i][i], -speed])
        unused, free, solved = list(range(size)), list(range(size)), {}
        while len(free) > count:
            place = self._pivot({(i, j): rows[i][j] for j in reversed(free) for i in unused})
            if place is None:
                return []
            i, j = place
            rows[i] = [algebra.over(entry, rows[i][j]) for entry in rows[i]]
            for row in rows[:i] + rows[i + 1 :]:
                self._subtract(row, row[j], rows[i])
            solved[j] = rows[i]
            unused.remove(i)
            free.remove(j)
        if count > 1 and any(entry for i in unused for entry in rows[i]):
            return []
        return [
            [-solved[j][k] if j in solved else algebra.one * int(j == k) for j in range(size)]
            for k in free
        ]

    def _families(self, waves: Waves, count: int) -> Iterator[tuple[Family, list[Quotient]]]:
        algebra, radius = self.algebra, self.radii.get(waves.square, sympy.S.Zero)
        sides = (0,) if waves.square == 0 else (-1, 1)
        for side in sides:
            gradient = [derivative(waves.centre, u) for u in self.state]
            if side:
                slopes = [side * derivative(waves.square, u) / (2 * radius) for u in self.state]
                gradient = [a + b for a, b in zip(gradient, slopes, strict=True)]
            for vector in self._eigenvectors(self._read(waves.centre + side * radius), count):
                change = algebra.sum(map(algebra.product, map(self._read, gradient), vector))
                centre = self.centres.get(waves.centre, waves.centre)
                entries = tuple(map(algebra.write, vector))
                convex = not change or self._is_nonzero(change.numer)
                yield Family(centre, side, radius, entries, not change, convex), vector

    def fields(self) -> Fields | None:
        algebra, size = self.algebra, len(self.state)
        found = [pair for group in self.groups.items() for pair in self._families(*group)]
        if len(found) < size:
            return None
        rows = [[vector[i] for _, vector in found] for i in range(size)]
        lower = [[algebra.zero] * size for _ in range(size)]
        order: list[int] = []
        for j in range(size):
            place = self._pivot({(i, j): rows[i][j] for i in range(size) if i not in order})
            if place is None:
                return None
            order.append(place[0])
            for i in set(range(size)).difference(order):
                lower[i][j] = algebra.over(rows[i][j], rows[place[0]][j])
                self._subtract(rows[i], lower[i][j], rows[place[0]])
        for _, solution in self.changes:
            self.divisors += self._factors(solution.denom)
        meanings = [(symbol, centre) for centre, symbol in self.centres.items()]
        meanings += [(symbol, root(square)) for square, symbol in self.radii.items()]
        varying = (*self.state, *(symbol for symbol, _ in meanings))
        return Fields(
            tuple(meanings),
            tuple(family for family, _ in found),
            tuple(order),
            tuple(tuple(map(algebra.write, lower[i])) for i in order),
            tuple(tuple(map(algebra.write, rows[i])) for i in order),
            self.regular,
            tuple(dict.fromkeys(d for d in self.divisors if not d.has(*varying))),
        )


def _is_negligible(value: Quotient) -> bool:
    number = value.as_expr()
    return bool(number.is_Rational and abs(number) < _SMALLEST_PIVOT)
