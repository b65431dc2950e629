"""Turn a typed formula into an expression by recursive descent. Nothing is executed."""

import inspect
from collections.abc import Callable, Collection
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise

import sympy

from weakasym import limits
from weakasym.errors import InputError, shorten, suggestion
from weakasym.formulas.functions import COMPARISONS, CONSTANTS, FUNCTIONS, modulo
from weakasym.formulas.nodes import Expr, Upper, Where, power, variable
from weakasym.formulas.size import SizeCheck
from weakasym.formulas.tokens import Token, tokenize


def parse(formula: str, declared: Collection[str] = (), functions: Collection[str] = ()) -> Expr:
    """Read `formula`.

    Names in `declared` are values, even if a built-in function has that name. A call of one of
    `functions` is left as an undefined SymPy function, for the caller to fill in.
    """
    return _parse(formula, frozenset(declared), frozenset(functions))


@lru_cache(maxsize=512)
def _parse(formula: str, declared: frozenset[str], functions: frozenset[str]) -> Expr:
    parser = _Parser(formula, declared, functions)
    try:
        expression = parser.conditional()
    except ArithmeticError:
        raise parser.error("a number in it is too large or too small") from None
    except RecursionError:
        raise parser.error("it is nested too deeply") from None
    if parser.next.kind != "end":
        raise parser.unexpected()
    return expression


class _Parser:
    """One method for each level of precedence, loosest first."""

    def __init__(self, formula: str, declared: frozenset[str], functions: frozenset[str]) -> None:
        self.formula = formula
        self.declared = declared
        self.functions = functions
        self.tokens = tokenize(formula)
        self.position = 0
        self.depth = 0
        self.checked = SizeCheck(self.error).checked
        self.bare_names = {a.text for a, b in pairwise(self.tokens) if b.text != "("}

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def accept(self, *operators: str) -> str:
        kind, text = self.next
        if kind != "operator" or text not in operators:
            return ""
        self.position += 1
        return text

    def expect(self, operator: str) -> None:
        if not self.accept(operator):
            raise self.error(f"{operator!r} is missing")

    def error(self, cause: str) -> InputError:
        stop = "" if cause.endswith("?") else "."
        return InputError(f"Cannot read the formula {shorten(self.formula)}: {cause}{stop}")

    def unexpected(self) -> InputError:
        if self.next.kind == "end":
            return self.error("it ends too early" if self.position else "it is empty")
        hints = {",": " (write decimals with a point)", "|": " (write abs(u), or 'or')"}
        return self.error(f"{self.next.text!r} is out of place{hints.get(self.next.text, '')}")

    def nested(self, rule: Callable[[], Expr]) -> Expr:
        self.depth += 1
        if self.depth > limits.FORMULA_DEPTH:
            raise self.error(f"it is nested more than {limits.FORMULA_DEPTH} levels deep")
        value = rule()
        self.depth -= 1
        return value

    def conditional(self) -> Expr:
        value = self.condition()
        if not self.accept("if"):
            return value
        test = self.condition()
        self.expect("else")
        return self.checked(Where(test, value, self.nested(self.conditional)))

    def condition(self) -> Expr:
        either, both = sympy.S.Zero, self.comparison()
        if self.next.text not in ("and", "&", "or", "|"):
            return both
        both = Where(both, 1, 0)
        while operator := self.accept("and", "&", "or", "|"):
            term = Where(self.comparison(), 1, 0)
            either, both = (either, both * term) if operator in "and&" else (either + both, term)
        return self.checked(Upper(Where(either, 1, 0), both) if either != 0 else both)

    def comparison(self) -> Expr:
        if self.accept("not"):
            return Where(self.nested(self.comparison), 0, 1)
        left, tests = self.sum(), []
        while operator := self.accept(*COMPARISONS):
            right = self.sum()
            tests.append(COMPARISONS[operator](left, right))
            left = right
        return self.checked(sympy.Mul(*tests)) if tests else left

    def sum(self) -> Expr:
        terms = [self.product()]
        while operator := self.accept("+", "-"):
            terms.append(self.product() if operator == "+" else -self.product())
        return self.checked(sympy.Add(*terms))

    def product(self) -> Expr:
        value, operator = self.signed(), ""
        while True:
            if self.next.kind == "name" or self.next.text == "(":
                if operator == "/":
                    raise self.error("a/b c is ambiguous; write a/b*c or a/(b*c)")
                value *= self.signed()
            elif operator := self.accept("*", "/", "%"):
                factor = self.signed()
                if operator == "%":
                    value = modulo(value, factor)
                else:
                    value = value * factor if operator == "*" else value / factor
            else:
                return value
            self.checked(value)

    def signed(self) -> Expr:
        if operator := self.accept("+", "-"):
            value = self.nested(self.signed)
            return value if operator == "+" else -value
        base = self.atom()
        return self.checked(power(base, self.nested(self.signed))) if self.accept("^") else base

    def atom(self) -> Expr:
        if self.accept("("):
            value = self.nested(self.conditional)
            self.expect(")")
            return value
        kind, text = self.next
        if kind not in ("number", "name"):
            raise self.unexpected()
        self.position += 1
        return self.checked(self.number(text) if kind == "number" else self.name(text))

    def number(self, text: str) -> Expr:
        exponent = text.lower().partition("e")[2]
        if len(text) > 1300 or abs(int(exponent or 0)) > 324:
            raise self.error(f"the number {shorten(text)} is too large or too small")
        return sympy.Rational(*Decimal(text).as_integer_ratio())

    def name(self, text: str) -> Expr:
        if text in self.functions and self.next.text == "(":
            return sympy.Function(text)(*self.arguments(text))
        if text in self.declared:
            return variable(text)
        if text.lower() in ("inf", "infinity", "oo", "nan"):
            raise self.error(f"{text} is not a finite number")
        if text in FUNCTIONS:
            return self.call(text)
        if text in CONSTANTS:
            return CONSTANTS[text]
        if self.next.text == "(" and len(text) > 1 and text not in self.bare_names:
            cure = (
                suggestion(text, [*FUNCTIONS, *self.functions])
                or f"; for a product write {text}*(...)"
            )
            raise self.error(f"{text!r} is not a known function{cure}")
        return variable(text)

    def arguments(self, name: str) -> list[Expr]:
        if not self.accept("("):
            raise self.error(f"{name} is a function; write {name}(...)")
        arguments = [self.nested(self.conditional)]
        while self.accept(","):
            arguments.append(self.nested(self.conditional))
        self.expect(")")
        if len(arguments) > limits.FORMULA_DEPTH:
            raise self.error(f"{name} has more than {limits.FORMULA_DEPTH} arguments")
        return arguments

    def call(self, name: str) -> Expr:
        arguments = self.arguments(name)
        try:
            inspect.signature(FUNCTIONS[name]).bind(*arguments)
        except TypeError:
            raise self.error(f"{name} does not take {len(arguments)} argument(s)") from None
        return FUNCTIONS[name](*arguments)
