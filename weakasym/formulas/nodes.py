"""The nodes that expressions may hold besides sums, products and powers.

SymPy's Piecewise, Min, Max and Abs try to simplify their arguments, which can take minutes.
The nodes here only fold numbers.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import sympy

from weakasym import limits
from weakasym.errors import InputError

Expr: TypeAlias = sympy.Expr

SMOOTH_FUNCTIONS = {
    sympy.sin: "sin",
    sympy.cos: "cos",
    sympy.tan: "tan",
    sympy.exp: "exp",
    sympy.log: "log",
    sympy.sinh: "sinh",
    sympy.cosh: "cosh",
    sympy.tanh: "tanh",
    sympy.asin: "arcsin",
    sympy.acos: "arccos",
    sympy.atan: "arctan",
    sympy.erf: "erf",
}


class _Node(sympy.Function):
    @cached_property
    def is_number(self) -> bool:
        # SymPy would walk the whole tree at each call, and these nodes nest deeply.
        return all(part.is_number for part in self.args)


class Where(_Node):
    """``Where(g, a, b)`` is a where g > 0, and b elsewhere."""

    @classmethod
    def eval(cls, test: Expr, above: Expr, otherwise: Expr) -> Expr | None:
        if above == otherwise:
            return above
        if test.is_number and test.is_comparable:
            return above if test > 0 else otherwise
        if isinstance(test, Where) and test.args[1:] in ((1, 0), (0, 1)):
            branches = (above, otherwise) if test.args[1] == 1 else (otherwise, above)
            return cls(test.args[0], *branches)
        return None

    def _sympystr(self, printer: Any) -> str:
        test, above, otherwise = map(printer._print, self.args)
        return f"({above} if {test} > 0 else {otherwise})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        test, above, otherwise = map(printer._print, self.args)
        cases = rf"{above} & {test} > 0 \\ {otherwise} & \text{{else}}"
        return raised(rf"\left(\begin{{cases}} {cases} \end{{cases}}\right)", exp)


class Upwind(_Node):
    """``Upwind(r, s, rightward, leftward, sonic)`` chooses by the signs of two wave speeds.

    It is `rightward` if neither is negative, else `leftward` if neither is positive, and else
    `sonic`. Neighbouring cells mostly agree, so compiled code works out only the case at hand.
    """


class Grouped(_Node):
    """Brackets that SymPy leaves shut, so that a sum is rounded once for all its uses."""

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[0])})"


class Medium(Grouped):
    """A formula in x that a grid holds as its mean over each cell.

    At a face on which it jumps, it is the mean of the two sides.
    """

    @classmethod
    def eval(cls, a: Expr) -> Expr | None:
        return a if a.is_number or isinstance(a, Medium) else None


class InSeries(Grouped):
    """A formula in x that a face holds as its harmonic mean between the two centres beside it."""


class AtCentre(Grouped):
    """A formula whose mean over a cell of a plane is taken to be its value at the centre."""


class Across(sympy.Function):
    """``Across(x, y)`` is y, the place of a line among the others of a plane.

    It holds x so that it is tabulated with the formulas in x, but has no slope.
    """

    is_number = False

    def _sympystr(self, printer: Any) -> str:
        return "across"


class Partial(_Node):
    """``Partial(f, u)`` is ``diff(f, u)`` as typed. It is worked out once f has no names left."""

    def _sympystr(self, printer: Any) -> str:
        return f"diff({', '.join(map(printer._print, self.args))})"


class _Choice(_Node):
    pick: Callable[..., Expr]

    @classmethod
    def eval(cls, a: Expr, b: Expr) -> Expr | None:
        if a == b or all(value.is_number and value.is_comparable for value in (a, b)):
            return a if a == b else cls.pick(a, b)
        return None

    def _sympystr(self, printer: Any) -> str:
        return f"{self.pick.__name__}({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        arguments = ", ".join(map(printer._print, self.args))
        return raised(rf"\{self.pick.__name__}\left({arguments}\right)", exp)


class Lower(_Choice):
    """The smaller of two values."""

    pick = min


class Upper(_Choice):
    """The larger of two values."""

    pick = max


class Magnitude(_Node):
    """The absolute value."""

    @classmethod
    def eval(cls, a: Expr) -> Expr | None:
        return abs(a) if a.is_number and a.is_comparable else None

    def _sympystr(self, printer: Any) -> str:
        return f"abs({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return raised(rf"\left|{printer._print(self.args[0])}\right|", exp)


class Delta(_Node):
    """Dirac's delta. It stands only in a source as typed; a law holds it as a table on the grid."""

    def _sympystr(self, printer: Any) -> str:
        return f"delta({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return raised(rf"\delta\left({printer._print(self.args[0])}\right)", exp)


def raised(latex: str, exponent: str | None) -> str:
    """Attach the exponent that SymPy's LaTeX printer may pass."""
    return latex if exponent is None else f"{{{latex}}}^{{{exponent}}}"


def variable(name: str) -> sympy.Symbol:
    """Return the one symbol that stands for `name` in every formula."""
    return sympy.Symbol(name, real=True)


def rational(value: float) -> sympy.Rational:
    """Read a float as the fraction that a person means by it: 0.1 is 1/10, and 1/3 is 1/3."""
    simple = Fraction(float(value)).limit_denominator(10_000)
    return sympy.Rational(simple if float(simple) == value else Fraction(repr(float(value))))


def minmod(a: Expr, b: Expr) -> Expr:
    """Return the median of a, b and 0, with no branch."""
    return Upper(Lower(a, b), Lower(Upper(a, b), 0))


def clip(value: Expr, low: Expr, high: Expr) -> Expr:
    """Return the point of [low, high] nearest to `value`."""
    return Lower(Upper(value, low), high)


def power(base: Expr, exponent: Expr) -> Expr:
    """Raise to a power without letting SymPy build a huge number."""
    if exponent.is_Rational:
        factor, rest = base.as_coeff_Mul(rational=True)
        bits = max(abs(factor.p), factor.q).bit_length()
        if abs(exponent) > limits.EXPONENT or bits * abs(exponent) > 2**16:
            raise InputError(
                f"A power in the formula is too large: exponents are limited to {limits.EXPONENT}."
            )
        if exponent.q > 12 and abs(factor) not in (0, 1):
            scale = sympy.Rational(str(abs(factor).evalf(20) ** exponent.evalf(20)))
            return scale * (sympy.sign(factor) * rest) ** exponent
    result = base**exponent
    # SymPy writes √(u²) as |u|. A search of the whole tree would be slow.
    bases = (factor.as_base_exp()[0] for factor in sympy.Mul.make_args(result))
    has_abs = any(isinstance(part, sympy.Abs) for part in bases)
    return result.replace(sympy.Abs, Magnitude) if has_abs else result


def rebuilt(node: Expr, parts: tuple[Expr, ...]) -> Expr:
    """Return `node` with other arguments."""
    if parts == node.args:
        return node
    return power(*parts) if node.is_Pow else node.func(*parts)


def substitute(expression: Expr, values: Mapping[Any, Any]) -> Expr:
    """Replace symbols, or larger parts, all at once."""
    done = {old: sympy.sympify(new, strict=True) for old, new in values.items()}

    def visit(node: Expr) -> Expr:
        if node not in done:
            done[node] = rebuilt(node, tuple(map(visit, node.args)))
        return done[node]

    return visit(expression)


def rewrite(expression: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """Apply `change` to each distinct part, from the inside out."""
    done: dict[Expr, Expr] = {}

    def visit(node: Expr) -> Expr:
        if node not in done:
            done[node] = change(rebuilt(node, tuple(map(visit, node.args))))
        return done[node]

    return visit(expression)


def is_defined(expression: Expr) -> bool:
    """Tell whether an expression is free of infinities, NaN and complex numbers."""
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I, sympy.AccumBounds):
        return False
    return not (expression.is_number and expression.is_extended_real is False)


class NamedLambda(sympy.Lambda):
    """A function that keeps the names of its arguments; SymPy's own forgets the t of t ↦ t."""

    def __new__(cls, arguments: tuple[sympy.Symbol, ...], body: Expr) -> Expr:
        return sympy.Expr.__new__(cls, sympy.Tuple(*arguments), body)
