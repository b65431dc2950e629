"""Turn a typed formula into an expression by recursive descent. Nothing is executed."""

import inspect
from collections.abc import Callable, Collection
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise

import sympy

from weakasym import limits
from weakasym.errors import InputError, shorten, suggestion
from weakasym.formulas.nodes import Expr, Where, power, variable
from weakasym.formulas.parsing.functions import (
    COMPARISONS,
    CONSTANTS,
    FUNCTIONS,
    RARER_FUNCTIONS,
    Function,
    is_condition,
    modulo,
)
from weakasym.formulas.parsing.size import SizeCheck
from weakasym.formulas.parsing.tokens import BRACKETS, Token, tokenize, unreadable

# The smallest float is 5e-324, and written as an exact fraction it takes under 1300 characters.
_LARGEST_EXPONENT = 324
_LONGEST_NUMBER = 1300
_ANY_CASE = {name.lower(): function for name, function in (FUNCTIONS | RARER_FUNCTIONS).items()}
_HINTS = {
    ",": " (write decimals with a point)",
    "|": " (write abs(u), or 'or')",
    "!": " (write 'not' before a condition)",
    "~": " (write 'not' before a condition)",
}


def parse(formula: str, declared: Collection[str] = (), functions: Collection[str] = ()) -> Expr:
    """Read `formula`.

    Names in `declared` are values, even if a built-in function has that name. A call of one of
    `functions` is left as an undefined SymPy function, for the caller to fill in.
    """
    return _parse(formula, frozenset(declared), frozenset(functions))


@lru_cache(maxsize=512)
def _parse(formula: str, declared: frozenset[str], functions: frozenset[str]) -> Expr:
    return Parser(formula, tokenize(formula), declared, functions).whole()


class Parser:
    """One method for each level of precedence, loosest first."""

    def __init__(
        self, formula: str, tokens: list[Token], declared: frozenset[str], functions: frozenset[str]
    ) -> None:
        self.formula = formula
        self.declared = declared
        self.functions = functions
        self.tokens = tokens
        self.position = 0
        self.depth = 0
        self.checked = SizeCheck(self.error).checked
        # In rho(1 - rho), the second rho shows that the first is no function.
        self.uncalled = {a.text for a, b in pairwise(self.tokens) if b.text not in BRACKETS}

    def whole(self) -> Expr:
        try:
            expression = self.conditional()
        except ArithmeticError:
            raise self.error("a number in it is too large or too small") from None
        except RecursionError:
            raise self.error("it is nested too deeply") from None
        if self.next.kind != "end":
            raise self.unexpected()
        return expression

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def accept(self, *operators: str) -> str:
        """Pass the next token and return it, if it is one of `operators`."""
        kind, text = self.next
        if kind != "operator" or text not in operators:
            return ""
        self.position += 1
        return text

    def expect(self, operator: str) -> None:
        if not self.accept(operator):
            raise self.error(f"{operator!r} is missing")

    def error(self, cause: str) -> InputError:
        return unreadable(self.formula, cause)

    def unexpected(self) -> InputError:
        if self.next.kind == "end":
            return self.error("it ends too early" if self.position else "it is empty")
        return self.error(f"{self.next.text!r} is out of place{_HINTS.get(self.next.text, '')}")

    def nested(self, rule: Callable[[], Expr]) -> Expr:
        self.depth += 1
        if self.depth > limits.FORMULA_DEPTH:
            raise self.error(f"it is nested more than {limits.FORMULA_DEPTH} levels deep")
        value = rule()
        self.depth -= 1
        return value

    def conditional(self) -> Expr:
        first = self.disjunction()
        if self.accept("if"):
            value, test = first, self.disjunction()
            self.expect("else")
        elif self.accept("?"):
            test, value = first, self.nested(self.conditional)
            self.expect(":")
        else:
            return first
        return self.checked(Where(test, value, self.nested(self.conditional)))

    def disjunction(self) -> Expr:
        options = [self.conjunction()]
        while self.accept("or", "|"):
            options.append(self.conjunction())
        if len(options) == 1:
            return options[0]
        return self.checked(Where(sympy.Add(*map(_as_condition, options)), 1, 0))

    def conjunction(self) -> Expr:
        factors = [self.comparison()]
        while self.accept("and", "&"):
            factors.append(self.comparison())
        if len(factors) == 1:
            return factors[0]
        return self.checked(sympy.Mul(*map(_as_condition, factors)))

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
        value, after_division = self.signed(), False
        while True:
            if self.next.kind in ("name", "prefix") or self.next.text in BRACKETS:
                if after_division:
                    raise self.error("a/b c is ambiguous; write a/b*c or a/(b*c)")
                value *= self.signed()
            elif self.accept("*"):
                value, after_division = value * self.signed(), False
            elif self.accept("/"):
                value, after_division = value / self.signed(), True
            elif self.accept("%"):
                value, after_division = modulo(value, self.signed()), False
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
        if bracket := self.accept(*BRACKETS):
            value = self.nested(self.conditional)
            self.expect(BRACKETS[bracket])
            return value
        kind, text = self.next
        is_called = kind != "end" and self.tokens[self.position + 1].text in BRACKETS
        # Languages differ on what !a < b means, but agree on !(a < b).
        if is_called and self.accept("!", "~"):
            return Where(self.atom(), 0, 1)
        if is_called and self.accept("if"):
            return self.call("if", FUNCTIONS["where"])
        if kind not in ("number", "name"):
            raise self.unexpected()
        self.position += 1
        return self.checked(self.number(text) if kind == "number" else self.name(text, is_called))

    def number(self, text: str) -> Expr:
        exponent = text.lower().partition("e")[2]
        if len(text) > _LONGEST_NUMBER or abs(int(exponent or 0)) > _LARGEST_EXPONENT:
            raise self.error(f"the number {shorten(text)} is too large or too small")
        return sympy.Rational(*Decimal(text).as_integer_ratio())

    def name(self, text: str, is_called: bool) -> Expr:
        if is_called and text in self.functions:
            return sympy.Function(text)(*self.arguments(text))
        if text in self.declared:
            return self.variable(text)
        if text.lower() in ("inf", "infinity", "oo", "nan"):
            raise self.error(f"{text} is not a finite number")
        if text in FUNCTIONS:
            return self.call(text, FUNCTIONS[text])
        if text in CONSTANTS:
            return CONSTANTS[text]
        is_letter = len(text) == 1 and text not in RARER_FUNCTIONS
        if not is_called or is_letter or text in self.uncalled:
            return self.variable(text)
        if text.lower() in _ANY_CASE:
            return self.call(text, _ANY_CASE[text.lower()])
        cure = suggestion(text, [*_ANY_CASE, *self.functions])
        cure = cure or f"; give it in definitions, or for a product write {text}*(...)"
        raise self.error(f"{text!r} is not a known function{cure}")

    def variable(self, name: str) -> Expr:
        following = [token.text for token in self.tokens[self.position : self.position + 3]]
        if following[::2] == ["[", "]"]:
            raise self.error(f"{name} cannot take an index; give each value a name of its own")
        return variable(name)

    def call(self, name: str, function: Function) -> Expr:
        arguments = self.arguments(name)
        try:
            inspect.signature(function).bind(*arguments)
        except TypeError:
            raise self.error(f"{name} does not take {len(arguments)} argument(s)") from None
        return function(*arguments)

    def arguments(self, name: str) -> list[Expr]:
        if self.next.text == "^":
            raise self.error(f"write a power of {name} as {name}(x)^2")
        bracket = self.accept(*BRACKETS)
        if not bracket:
            raise self.error(f"{name} is a function; write {name}(...)")
        arguments = [self.nested(self.conditional)]
        while self.accept(","):
            arguments.append(self.nested(self.conditional))
        self.expect(BRACKETS[bracket])
        if len(arguments) > limits.FORMULA_DEPTH:
            raise self.error(f"{name} has more than {limits.FORMULA_DEPTH} arguments")
        return arguments


def _as_condition(value: Expr) -> Expr:
    """Return 1 where `value` is positive, and 0 elsewhere."""
    return value if is_condition(value) else Where(value, 1, 0)
