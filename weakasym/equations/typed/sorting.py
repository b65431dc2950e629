"""Sort the terms of an equation into storage, flux, products, diffusion and source."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import permutations

import sympy

from weakasym.equations.balance.media import has_rows
from weakasym.equations.jumps.places import may_jump
from weakasym.equations.laws.base import Product
from weakasym.equations.terms.sorted import Diffusion, Terms
from weakasym.errors import InputError, shorten
from weakasym.formulas.algebra.primitives import potential, primitive
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, rewrite
from weakasym.formulas.parsing.derivatives import Derivative
from weakasym.formulas.parsing.text import to_text
from weakasym.formulas.symbols import T, X, Y

# A coefficient, and the derivative that it multiplies, or 1.
Term = tuple[Expr, Expr]


def sorted_terms(
    equations: Sequence[tuple[str, Expr]], unknowns: Sequence[sympy.Symbol], axis: Expr
) -> tuple[Terms, tuple[Expr, ...]]:
    """Sort equations, each given as its text and its left side less its right.

    Also return the formulas by which some of them were multiplied.
    On a plane, the transport along the other `axis` is left out.
    """
    rows = [_Row(text, tuple(unknowns), axis) for text, _ in equations]
    for row, (_, formula) in zip(rows, equations, strict=True):
        row.read(formula)
    rows = [rows[i] for i in in_order_of([row.storage for row in rows], unknowns, "stored")]
    terms = Terms(
        tuple(row.storage for row in rows),
        tuple(row.flux for row in rows),
        tuple(Product(i, *pair) for i, row in enumerate(rows) for pair in row.products),
        tuple(Diffusion(i, *pair) for i, row in enumerate(rows) for pair in row.diffusion),
        tuple(row.source for row in rows),
    )
    return terms, tuple(row.scale for row in rows if not row.scale.is_number)


def in_order_of(formulas: Sequence[Expr], unknowns: Sequence[sympy.Symbol], role: str) -> list[int]:
    """Give each unknown the number of a formula that holds it, its own number if that will do."""
    if all(formula.has(u) for formula, u in zip(formulas, unknowns, strict=True)):
        return list(range(len(unknowns)))
    from scipy.optimize import linear_sum_assignment

    lacks = [[not formula.has(u) for formula in formulas] for u in unknowns]
    _, order = linear_sum_assignment(lacks)
    for u, row, index in zip(unknowns, lacks, order, strict=True):
        if row[index]:
            listed = ", ".join(shorten(to_text(formula)) for formula in formulas)
            raise InputError(
                f"The {role} quantities {listed} do not determine {u}, so they cannot be inverted."
            )
    return list(map(int, order))


@dataclass
class _Row:
    """One equation, as G_t + F_x + Σ B·W_x = Σ (D·V_x)_x + s."""

    text: str
    unknowns: tuple[sympy.Symbol, ...]
    axis: Expr
    storage: Expr = sympy.S.Zero
    flux: Expr = sympy.S.Zero
    source: Expr = sympy.S.Zero
    scale: Expr = sympy.S.One
    has_factor_on_diffusion: bool = False
    products: list[Term] = field(default_factory=list)
    diffusion: list[Term] = field(default_factory=list)

    def refusal(self, term: Expr, reason: str) -> InputError:
        term = -term if term.could_extract_minus_sign() else term
        return InputError(
            f"In {shorten(self.text)}, the term {to_text(term)[:120]} cannot be solved: {reason}."
        )

    def read(self, formula: Expr) -> None:
        terms = _with_radial_divergence(list(self._linear_terms(formula)), self.unknowns)
        in_time = [term for term in terms if _is_along(term[1], T)]
        if not in_time:
            raise InputError(
                f"The equation {shorten(self.text)} has no time derivative of an unknown. Write a "
                "relation as a definition, with one name on its left."
            )
        scale = self.scale = self._scale(formula, terms, in_time)
        for coefficient, node in terms:
            if node == 1:
                self.source -= scale * coefficient
            elif _is_along(node, T):
                self._add_storage(scale * coefficient, node)
            elif _is_along(node, self.axis):
                self._add_transport(scale * coefficient, node)
        self._gather_products()

    def _linear_terms(self, formula: Expr) -> Iterator[Term]:
        """Multiply out just so far that each term holds one derivative at most."""
        if isinstance(formula, Derivative) and formula.args[1] != T:
            yield sympy.S.One, formula
        elif not formula.has(Derivative) or not self._is_of_solution(formula):
            yield from self._of_known_functions(formula)
        elif isinstance(formula, Derivative):
            yield sympy.S.One, formula
        elif formula.is_Add:
            for term in formula.args:
                yield from self._linear_terms(term)
        else:
            holders = [part for part in sympy.Mul.make_args(formula) if self._is_of_solution(part)]
            if not formula.is_Mul or len(holders) > 1:
                raise self.refusal(formula, "it is not linear in the derivatives")
            others = self._worked_out(formula / holders[0])
            yield from ((others * c, node) for c, node in self._linear_terms(holders[0]))

    def _of_known_functions(self, formula: Expr) -> Iterator[Term]:
        """Keep a slope such as b_x whole where it is a factor, since b may jump."""
        holders = [part for part in sympy.Mul.make_args(formula) if part.has(Derivative)]
        if formula.is_Add and holders:
            for term in formula.args:
                yield from self._linear_terms(term)
        elif formula.is_Mul and len(holders) == 1:
            yield from ((formula / holders[0] * c, n) for c, n in self._linear_terms(holders[0]))
        else:
            yield self._worked_out(formula), sympy.S.One

    def _is_of_solution(self, formula: Expr) -> bool:
        return any(node.has(*self.unknowns) for node in formula.atoms(Derivative))

    def _worked_out(self, formula: Expr) -> Expr:
        """Work out the derivatives of known functions."""

        def worked_out(node: Expr) -> Expr:
            if not isinstance(node, Derivative) or node.has(*self.unknowns):
                return node
            # A slope holds nothing of a jump. A table of two variables has none, but reads steps.
            if self._may_jump(*node.args) and not has_rows(node):
                cure = (
                    "put it under one derivative with the unknown, as in (h + b)_x, or if it is "
                    "continuous, write it with min and max"
                )
                raise self.refusal(node, f"it is the slope of a formula that may jump; {cure}")
            return derivative(*node.args)

        return rewrite(formula, worked_out)

    def _scale(self, formula: Expr, terms: list[Term], in_time: list[Term]) -> Expr:
        """Return what to multiply the equation by."""
        scale, first = sympy.S.One, in_time[0][0]
        if len(in_time) == 1 and (first.has(T) or (first.has(*self.unknowns) and self._is_system)):
            constant, varying = first.as_independent(*self.unknowns, T, as_Add=False)
            scale = _typed_sign(constant) / varying
        elif self._signs_in_time(formula) == {-1}:
            scale = -scale
        return scale * self._capacity(terms)

    def _capacity(self, terms: list[Term]) -> Expr:
        """Return the formula in space that the equation was divided by, or 1."""
        # (1/A)·(A·F)_x is a divergence, and conserves what is stored times A.
        for coefficient, node in terms:
            divisor = sympy.Mul(*(1 / f for f in sympy.Mul.make_args(coefficient) if f.has(X)))
            is_area = divisor.has(X) and not divisor.has(*self.unknowns, T)
            if is_area and _is_along(node, X) and node.has(*self.unknowns):
                inner = node.args[0].as_independent(*self.unknowns, as_Add=False)[0]
                if inner.has(X) and not (inner / divisor).has(X):
                    return divisor
        # In (1/c)·(k·u_x)_x it is k·u_x that is continuous where c jumps.
        for coefficient, node in terms:
            if node != 1 and not _is_along(node, T) and self._is_of_solution(node.args[0]):
                factors = sympy.Mul.make_args(coefficient)
                if jumping := [f for f in factors if self._may_jump(f, node.args[1])]:
                    return 1 / sympy.Mul(*jumping)
        return sympy.S.One

    def _may_jump(self, factor: Expr, axis: Expr) -> bool:
        return not factor.has(*self.unknowns) and may_jump(factor, axis, self.unknowns)

    def _signs_in_time(self, formula: Expr) -> set[int]:
        """Return the signs that stand before the time derivatives of the solution."""
        if isinstance(formula, Derivative):
            return {1} if _is_along(formula, T) and formula.has(*self.unknowns) else set()
        inner = set().union(*map(self._signs_in_time, formula.args))
        return {_typed_sign(formula) * sign for sign in inner}

    @property
    def _is_system(self) -> bool:
        return len(self.unknowns) > 1

    def _add_storage(self, coefficient: Expr, node: Expr) -> None:
        stored, term = self._worked_out(node.args[0]), coefficient * node
        if stored.has(Derivative):
            cure = "name the inner derivative as an unknown, with an equation of its own"
            raise self.refusal(term, f"it is a mixed or second derivative in time; {cure}")
        if stored.has(T) or coefficient.has(T):
            raise self.refusal(term, "what is stored depends on t; take it as the unknown")
        if not coefficient.has(*self.unknowns):
            self.storage += coefficient * stored
            return
        (u, *others) = self.unknowns
        found = None if others else primitive(coefficient * derivative(stored, u), u)
        if found is None:
            cure = "write it as the derivative of what is stored, as in (theta)_t"
            raise self.refusal(term, f"its factor holds an unknown; {cure}")
        self.storage += found

    def _add_transport(self, coefficient: Expr, node: Expr) -> None:
        inner = self._worked_out(node.args[0])
        is_constant = not coefficient.has(*self.unknowns, self.axis)
        if not inner.has(Derivative):
            if is_constant and inner.has(*self.unknowns, self.axis):
                self.flux += coefficient * inner
            elif inner.has(*self.unknowns, self.axis):
                self.products.append((coefficient, inner))
            return
        cure = "write the diffusion as (D*u_x)_x"
        if coefficient.has(*self.unknowns):
            raise self.refusal(coefficient * node, f"its factor holds an unknown; {cure}")
        if self._may_jump(coefficient, self.axis):
            raise self.refusal(coefficient * node, f"its factor may jump; {cure}")
        for factor, slope in self._within_flux(coefficient, node):
            if slope == 1:
                self._add_transport(coefficient, Derivative(factor, self.axis))
                continue
            self.diffusion.append((-coefficient * factor, slope.args[0]))
            if not is_constant:
                self.has_factor_on_diffusion = True
                # a·(D·V_x)_x is (a·D·V_x)_x less a_x·D·V_x.
                self.products.append((-derivative(coefficient, self.axis) * factor, slope.args[0]))

    def _within_flux(self, coefficient: Expr, node: Expr) -> list[Term]:
        whole = coefficient * node
        try:
            terms = list(self._linear_terms(self._worked_out(node.args[0])))
        except InputError:
            raise self.refusal(whole, "its diffusion coefficient holds a derivative") from None
        for _, slope in terms:
            if _is_along(slope, T):
                raise self.refusal(whole, "it mixes derivatives in x and t")
            if slope != 1 and not _is_along(slope, self.axis):
                raise self.refusal(whole, "it mixes derivatives in x and y")
            if slope != 1 and slope.args[0].has(Derivative):
                raise self.refusal(whole, "it is a derivative of third or higher order")
        return terms

    def _gather_products(self) -> None:
        """Turn products that are the derivative of a flux into that flux."""
        formulas = sympy.Tuple(*(formula for pair in self.products for formula in pair))
        # What a factor leaves of a diffusion is no flux that a closed end should stop.
        if not self.products or formulas.has(self.axis) or self.has_factor_on_diffusion:
            return
        gradient = [sum(b * derivative(w, u) for b, w in self.products) for u in self.unknowns]
        if len(self.products) > 1:
            gradient = list(map(simplified, gradient))
        if (flux := potential(gradient, self.unknowns)) is not None:
            self.flux, self.products = self.flux + flux, []


def _with_radial_divergence(terms: list[Term], unknowns: Sequence[Expr]) -> list[Term]:
    """Write D·(u_xx + n/x·u_x) as D·(xⁿ·u_x)_x/xⁿ, which is finite on the axis."""
    for first, second in permutations(terms, 2):
        (outer, curvature), (factor, slope) = first, second
        is_pair = _is_along(slope, X) and curvature == Derivative(slope, X)
        if is_pair and factor.has(X) and not outer.has(X, *unknowns):
            power = simplified(X * factor / outer)
            if not power.has(X, Y, T, *unknowns):
                others = [term for term in terms if term is not first and term is not second]
                return [*others, (outer / X**power, Derivative(X**power * slope, X))]
    return terms


def _typed_sign(formula: Expr) -> int:
    """Return the sign of the number in front. A factor such as 1 − p counts as positive."""
    return -1 if formula.as_coeff_Mul()[0].is_negative else 1


def _is_along(node: Expr, axis: Expr) -> bool:
    return isinstance(node, Derivative) and node.args[1] == axis
