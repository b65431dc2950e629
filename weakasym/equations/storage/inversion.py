"""Write the unknowns in terms of other quantities: in closed form, or else as a `Root`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import sympy
from sympy.utilities.iterables import strongly_connected_components

from weakasym.equations.laws.base import with_values
from weakasym.equations.reader import Reader
from weakasym.equations.storage.branches import (
    ENDLESS,
    Samples,
    Span,
    first_fault,
    first_jump,
    first_turn,
    inverse_table,
    not_invertible,
    size_of,
    span_around,
)
from weakasym.equations.storage.newton import Branch, bracketed_root, closed_root, damped_roots
from weakasym.errors import InputError
from weakasym.formulas.algebra.inversion import given_value, quadratic_roots, solved
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Magnitude, Medium, rational, rewrite, substitute
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.roots import Root
from weakasym.formulas.settings import as_setting
from weakasym.formulas.symbols import X, component
from weakasym.formulas.tabulated.tables import Lookup, TableAtom

# A closed form must give the data back to this share of their size, or it is another branch's.
_SAME = 1e-7


@dataclass
class Inversion:
    """Solves `functions`(unknowns) = `given_value`, each block of coupled unknowns by itself.

    Attributes
    ----------
    samples
        The unknowns and x, where the data and the ends give them.
    shown
        How the user wrote each function.
    ends
        For an unknown that is found on a branch with ends: each end, and 1 if it is the upper one.
    """

    functions: Sequence[Expr]
    shown: Sequence[str]
    samples: Samples
    reader: Reader
    ends: list[tuple[int, Expr, int]] = field(default_factory=list)

    def of_storage(self) -> tuple[Expr, ...]:
        """Invert a storage, on the branch that holds the data."""
        found: dict[Expr, Expr] = {}
        for block in self._blocks():
            self._check(block)
            solutions = self._closed(block)
            if solutions is None:
                solutions = self._of_one(*block) if len(block) == 1 else self._of_several(block)
            found |= self._in_given_values(block, solutions, found)
        return tuple(found[component(i)] for i in range(len(self.functions)))

    def near_state(self, nonnegative: Sequence[bool]) -> tuple[Expr, ...]:
        """Invert near a state, which the result holds as the symbols of the components."""
        found: dict[Expr, Expr] = {}
        for block in self._blocks():
            if (solutions := self._closed(block)) is None:
                own = list(map(component, block))
                sizes = [Magnitude(u) + self._size(i) for i, u in zip(block, own, strict=True)]
                signs = [nonnegative[i] for i in block]
                solutions = damped_roots(*self._equations(block), own, sizes, signs)
            found |= self._in_given_values(block, solutions, found)
        return tuple(found[component(i)] for i in range(len(self.functions)))

    def _blocks(self) -> Iterator[list[int]]:
        """Yield each block after those on which it depends."""
        numbers = range(len(self.functions))
        links = [(i, j) for i in numbers for j in numbers if self.functions[i].has(component(j))]
        return map(sorted, strongly_connected_components((numbers, links)))

    def _equations(self, block: list[int]) -> tuple[list[Expr], list[sympy.Symbol], list[Expr]]:
        functions = [self.functions[i] for i in block]
        if any(function.has(Call) for function in functions):
            raise InputError(
                f"{self.shown[block[0]]} must be inverted, but it holds a Python function that "
                "cannot be traced; write that as a formula or a table."
            )
        return functions, list(map(component, block)), list(map(given_value, block))

    def _in_given_values(
        self, block: list[int], solutions: Sequence[Expr], found: Mapping[Expr, Expr]
    ) -> dict[Expr, Expr]:
        written = (substitute(solution, found) for solution in solutions)
        tidied = (f if f.has(Root) else simplified(f) for f in written)
        return dict(zip(map(component, block), tidied, strict=True))

    def _bound(self, formula: Expr) -> Expr:
        plain = rewrite(formula, lambda node: node.args[0] if isinstance(node, Medium) else node)
        return with_values(plain, self.reader.values)

    def _constant(self, role: str, index: int, value: float) -> Expr:
        return self.reader.canonical(as_setting(f"{role} {index}", rational(value)))

    def _size(self, index: int) -> Expr:
        return self._constant("size", index, size_of(self.samples[component(index)]))

    def _check(self, block: list[int]) -> None:
        storage = [self._bound(self.functions[i]) for i in block]
        unknowns = list(map(component, block))
        names = {component(i): name for i, name in enumerate(self.reader.unknowns)} | {X: "x"}
        names = {s: name for s, name in names.items() if any(g.has(s) for g in storage)}
        shown = ", ".join(self.shown[i] for i in block)
        if fault := first_fault(storage, unknowns, self.samples):
            point = {symbol: values[fault[0]] for symbol, values in self.samples.items()}
            raise not_invertible(shown, names, point, fault[1])
        if (state := first_jump(storage[0], unknowns[0], self.samples[unknowns[0]])) is not None:
            raise not_invertible(shown, names, {unknowns[0]: state}, "it jumps there")
        if (state := first_turn(storage[0], unknowns[0], self.samples[unknowns[0]])) is not None:
            raise not_invertible(shown, names, {unknowns[0]: state}, "it turns back there")

    def _gives_data_back(self, block: list[int], solutions: Sequence[Expr]) -> bool:
        values = {
            given_value(i): evaluate(self._bound(self.functions[i]), self.samples) for i in block
        }
        for index, solution in zip(block, solutions, strict=True):
            data = self.samples[component(index)]
            back = evaluate(self._bound(solution), {**self.samples, **values})
            # A velocity is 0/0 where there is no fluid.
            if (np.abs(back - data) > _SAME * size_of(data)).any():
                return False
        return True

    def _closed(self, block: list[int]) -> list[Expr] | None:
        unknowns = tuple(map(component, block))
        found = solved(tuple(self.functions[i] for i in block), unknowns)
        if found is None:
            return None
        numbers = {given_value(place): given_value(i) for place, i in enumerate(block)}
        solutions = [substitute(found[u], numbers) for u in unknowns]
        return solutions if self._gives_data_back(block, solutions) else None

    def _of_one(self, index: int) -> list[Expr]:
        (function,), (u,), (value,) = self._equations([index])
        bound = self._bound(function)
        span = span_around(bound, u, self.samples)
        low, high = (self._constant(role, index, getattr(span, role)) for role in ("low", "high"))
        branch = Branch(sympy.S(span.sign), low, high, self._size(index))
        for end, number, outward in ((low, span.low, -1), (high, span.high, 1)):
            if abs(number) < ENDLESS / 2 * span.size:
                self.ends.append((index, end, outward * span.sign))
        at_zero = span.low <= 0 <= span.high and not evaluate(bound, {**self.samples, u: 0}).any()
        for formula in quadratic_roots(function - value, u):
            if self._gives_data_back([index], [formula]):
                return [closed_root(function, u, value, formula, branch, at_zero)]
        guess = self._guess(index, span, at_zero)
        return [bracketed_root(function, u, value, guess, branch, at_zero)]

    def _guess(self, index: int, span: Span, at_zero: bool) -> Expr:
        u, function = component(index), self._bound(self.functions[index])
        if function.free_symbols == {u}:
            table = TableAtom(inverse_table(function, u, self.samples[u], span), f"guess {index}")
            return Lookup(self.reader.canonical(table), 0, given_value(index))
        if at_zero:
            return self._proportional(index)
        return self._constant("typical", index, float(self.samples[u].mean()))

    def _proportional(self, index: int) -> Expr:
        """Guess an unknown that vanishes with its stored amount, so that 0 gives exactly 0."""
        u = component(index)
        typical = {symbol: np.abs(values).mean() for symbol, values in self.samples.items()}
        typical |= {X: self.samples[X], u: self.samples[u].mean() or size_of(self.samples[u])}
        stored = np.nanmean(evaluate(self._bound(self.functions[index]), typical))
        return self._constant("share", index, float(typical[u] / stored)) * given_value(index)

    def _of_several(self, block: list[int]) -> list[Expr]:
        guesses, nonnegative = [], []
        for index in block:
            u, function = component(index), self._bound(self.functions[index])
            at_zero = not evaluate(function, {**self.samples, u: 0}).any()
            mean = self._constant("typical", index, float(self.samples[u].mean()))
            guesses.append(self._proportional(index) if at_zero else mean)
            below = evaluate(derivative(function, u), {**self.samples, u: -_SAME})
            nonnegative.append(not np.isfinite(below).all())
        return damped_roots(
            *self._equations(block), guesses, [*map(self._size, block)], nonnegative
        )
