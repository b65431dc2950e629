"""Read an equation with derivatives, in any of their usual spellings.

Fractions such as du/dx are first rewritten with a prefix, as in ∂_x(u). That leaves three forms
for the parser: a prefix, a suffix after a bracket, and a suffix within a name.
"""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import sympy

from weakasym.errors import InputError, shorten
from weakasym.formulas.nodes import Expr, Partial, raised, rewrite, variable
from weakasym.formulas.parsing.functions import FUNCTIONS
from weakasym.formulas.parsing.habits import respelled
from weakasym.formulas.parsing.parser import Parser
from weakasym.formulas.parsing.tokens import (
    BRACKETS,
    TOKEN,
    Token,
    checked_length,
    tokens_of,
)

_SUBSCRIPTS = str.maketrans({"ₜ": "_t", "ₓ": "_x"})
_ORDER = r"(?:\s*\^\s*[({]?\s*([1-9])\s*[)}]?)?"
_EQUALS = re.compile(r"(?<![<>=!~])==?(?!=)")
# What a parser reads as the numerator of du/dx, d(…)/dx and d/dx, and of their LaTeX.
# The first groups of each hold the order.
_NUMERATOR = re.compile(r"(?<![\w∂])[∂d](?:\^\(?([1-9])\)?|([2-9]))?\s*(?P<name>[^\W\d_]\w*)?\s*$")
_LATEX_NUMERATOR = re.compile(rf"\s*[∂d]{_ORDER}(?P<operand>.*)", re.DOTALL)


class Derivative(sympy.Function):
    """``Derivative(a, x)`` is the derivative of a along a solution, as an equation holds it."""

    is_number = False

    def _sympystr(self, printer: Any) -> str:
        inner, axis = self.args
        if isinstance(inner, Derivative):
            return f"{printer._print(inner)}{axis}"
        text = printer._print(inner)
        return f"{text}_{axis}" if inner.is_Symbol else f"({text})_{axis}"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        inner, axis = map(printer._print, self.args)
        operand = inner if self.args[0].is_Symbol else rf"\left({inner}\right)"
        latex = rf"\partial_{axis} {operand}"
        return latex if exp is None else raised(rf"\left({latex}\right)", exp)


def is_equation(text: str) -> bool:
    """Tell whether text holds an equals sign that is no part of a comparison."""
    return re.search(r"(?<![<>=!~])=(?!=)", text) is not None


def separate_equations(text: str) -> list[str]:
    """Split text at semicolons, and at the ends of lines unless the equation goes on."""
    equations: list[str] = []
    for part in re.split(r"(?<!\\);|\\\\", text):
        lines = [""]
        for line in part.splitlines():
            if is_equation(line) and is_equation(lines[-1]):
                lines.append("")
            lines[-1] += f" {line}"
        equations += [" ".join(line.split()).rstrip(",.") for line in lines if line.strip()]
    return equations


def sides_of(equation: str) -> tuple[str, str]:
    """Split an equation at its equals sign. Beside a lone one, == is a comparison."""
    text = re.sub(r"&\s*=", "=", checked_length(equation))
    signs = list(_EQUALS.finditer(text))
    signs = [sign for sign in signs if sign[0] == "="] or signs
    if len(signs) != 1:
        count = "no equals sign; write '= 0' if that is meant" if not signs else "several '='"
        raise InputError(f"The equation {equation!r} has {count}.")
    return text[: signs[0].start()], text[signs[0].end() :]


class Names(NamedTuple):
    """What the names in an equation stand for. Each `defined` value has the names that it uses."""

    constants: frozenset[str]
    defined: tuple[tuple[str, frozenset[str]], ...]
    functions: frozenset[str]
    unknowns: frozenset[str]
    axes: str = "xt"

    @classmethod
    def of(
        cls,
        constants: Collection[str],
        defined: Mapping[str, Collection[str]],
        functions: Collection[str],
        unknowns: Collection[str],
        axes: str = "xt",
    ) -> "Names":
        """Freeze the collections."""
        pairs = tuple((name, frozenset(used)) for name, used in defined.items())
        constants = frozenset(constants).difference(axes)
        return cls(constants, pairs, frozenset(functions), frozenset(unknowns), axes)

    @property
    def values(self) -> frozenset[str]:
        """All the names that are no functions."""
        return self.constants | self.unknowns | dict(self.defined).keys()


@lru_cache(maxsize=256)
def parse_equation(equation: str, names: Names) -> tuple[Expr, Expr]:
    """Return both sides, with `Derivative` nodes along the axes. Calls are left open."""
    axes = names.axes
    pattern = re.compile(
        rf"(?P<prefix>∂_[{axes}]+)|(?P<suffix>_[{axes}]+(?!\w))|{TOKEN.pattern}",
    )
    sides = []
    for side in sides_of(equation):
        text = _with_prefixes(side, axes, names.values)
        tokens = tokens_of(side.strip(), text, pattern)
        parser = _EquationParser(side.strip(), tokens, names.values, names.functions)
        parser.axes, parser.names = axes, names
        sides.append(rewrite(parser.whole(), lambda node: _along_solution(node, axes)))
    return sides[0], sides[1]


def _along_solution(node: Expr, axes: str) -> Expr:
    """In an equation, diff(…, x) is the same as (…)_x."""
    is_along_axis = isinstance(node, Partial) and str(node.args[1]) in tuple(axes)
    return Derivative(*node.args) if is_along_axis else node


def _with_prefixes(side: str, axes: str, declared: Collection[str]) -> str:
    """Respell a side of an equation, with each operator and fraction as a prefix such as ∂_xx."""
    text = re.sub(r"\\partial(?![a-z])\s*", "∂", side.translate(_SUBSCRIPTS))
    text = respelled(re.sub(r"\\(?:mathrm|text|operatorname)\s*\{d\}|\{\\rm\s+d\}", " d", text))
    below = rf"\s*[∂d]\s*([{axes}])(?:([2-9])|{_ORDER})(?!\w)"

    def prefix(order_above: str | None, denominator: re.Match[str]) -> str:
        axis, order = denominator[1], int(denominator[2] or denominator[3] or 1)
        if int(order_above or 1) != order:
            raise InputError(
                f"In {shorten(side.strip())}, a derivative has one order above and another below; "
                f"write du/d{axis} or d^2u/d{axis}^2."
            )
        return f" ∂_{axis * order} "

    # LaTeX's fractions have become ((numerator)/(denominator)).
    position = 0
    while found := re.compile(rf"\)/\({below}\s*\)\)").search(text, position):
        start, position = _opening(text, found.start()), found.end()
        if top := _LATEX_NUMERATOR.fullmatch(text[start + 1 : found.start()]):
            operand = f"({top['operand']})" if top["operand"].strip() else ""
            text = text[: start - 1] + prefix(top[1], found) + operand + text[position:]
            position = 0
    position = 0
    while found := re.compile(f"/{below}").search(text, position):
        head, operand, position = text[: found.start()].rstrip(), "", found.end()
        if head.endswith(tuple(BRACKETS.values())) and not _NUMERATOR.search(head):
            start = _opening(head, len(head) - 1)
            head, operand = head[:start], head[start:]
        top = _NUMERATOR.search(head)
        if top and f"d{found[1]}" not in declared:
            operand = f"({top['name']}{operand})" if top["name"] else operand
            text = head[: top.start()] + prefix(top[1] or top[2], found) + operand + text[position:]
            position = 0
    # An operator in brackets, as in (d/dx)(…), and the spellings ∂x, ∂_x^2 and dx(…).
    text = re.sub(rf"∂\s*_?([{axes}]+){_ORDER}", lambda m: f"∂_{m[1] * int(m[2] or 1)} ", text)
    text = re.sub(rf"\(\s*(∂_[{axes}]+)\s*\)", r" \1 ", text)
    for axis in axes:
        if f"d{axis}" not in declared:
            text = re.sub(rf"(?<!\w)d{axis}\s*(?=\()", f" ∂_{axis} ", text)
    if re.search(rf"∂(?!_[{axes}])|∇", text):
        raise InputError(
            f"In {shorten(side.strip())}, each derivative must be along {' or '.join(axes)}."
        )
    return text


def _opening(text: str, closing: int) -> int:
    """Return the place of the bracket that is closed at a place, or 0 if there is none."""
    depth = 0
    for place in range(closing, -1, -1):
        depth += (text[place] in BRACKETS.values()) - (text[place] in BRACKETS)
        if depth == 0:
            return place
    return 0


class _EquationParser(Parser):
    axes: str
    names: Names

    def error(self, cause: str) -> InputError:
        stop = "" if cause.endswith("?") else "."
        return InputError(f"Cannot read {shorten(self.formula)}: {cause}{stop}")

    def derivative(self, operand: Expr, letters: str) -> Expr:
        if operand == 0:
            return operand
        if operand.is_number:
            raise self.error(f"_{letters} follows a number; put brackets around the whole term")
        return reduce(Derivative, map(variable, letters), operand)

    def atom(self) -> Expr:
        if self.next.kind == "prefix":
            return self.prefixed()
        value = super().atom()
        while self.next.kind == "suffix":
            value = self.derivative(value, self.next.text[1:])
            self.position += 1
        return value

    def prefixed(self) -> Expr:
        operator, self.position = self.next.text, self.position + 1
        if self.next.text in BRACKETS:
            return self.derivative(self.nested(self.atom), operator[2:])
        operand = self.nested(self.signed)
        if self.next.kind == "name" or self.next.text in BRACKETS:
            raise self.error(f"it is not clear how far {operator} reaches; write {operator}(...)")
        return self.derivative(operand, operator[2:])

    def name(self, text: str, is_called: bool) -> Expr:
        found = re.fullmatch(rf"(.+?)((?:_[{self.axes}]+)+)", text)
        if found and text not in self.functions:
            return self.subscripted(text, found[1], found[2].replace("_", ""))
        if is_called and text not in self.functions and self.skips_arguments(text):
            return variable(text)
        return super().name(text, is_called)

    def subscripted(self, text: str, base: str, letters: str) -> Expr:
        """Read a name such as k_x, which may be a derivative or a name of its own."""
        if text in self.declared:
            return variable(text)
        if base in self.names.constants:
            raise self.error(
                f"is {text} a parameter, or the derivative of the constant {base}? Give {text} a "
                "value, or leave the term out"
            )
        return self.derivative(variable(base), letters)

    def skips_arguments(self, name: str) -> bool:
        """Pass the brackets in f(u) for a definition f, and in u(x, t): they only remind."""
        following: list[Token] = []
        for token in self.tokens[self.position + 1 :]:
            if token.kind != "name" and token.text != ",":
                break
            following.append(token)
        names = [token.text for token in following[::2]]
        is_list = all(token.text == "," for token in following[1::2]) and len(following) % 2 == 1
        if not is_list or self.tokens[self.position + len(following) + 1].text != ")":
            return False
        is_of_place = set(names) <= set(self.axes)
        if name in self.names.constants and is_of_place:
            raise self.error(f"{name} is a constant; write {name} alone, or {name}*(...)")
        used = dict(self.names.defined).get(name)
        is_definition = used is not None and set(names) <= used.union(self.axes)
        if not (is_definition or (is_of_place and len(names) > 1 and name not in FUNCTIONS)):
            return False
        self.position += len(following) + 2
        return True
