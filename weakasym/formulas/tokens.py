"""Split a typed formula into numbers, names and operators."""

import re
from itertools import pairwise
from typing import NamedTuple

from weakasym import limits
from weakasym.errors import InputError, shorten

_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/"}
    | {"≤": "<=", "≥": ">=", "≠": "!=", "½": "(1/2)", "¼": "(1/4)", "¾": "(3/4)"}
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?:(?:np|numpy|math|sp|sympy)\.)?(?P<name>[^\W\d_]\w*)"
    r"|(?P<operator>\*\*|<=|>=|==|!=|[-+*/^%(),<>&|])"
    r"|\s+"
)
_KEYWORDS = {"if", "else", "and", "or", "not"}
_SPELLINGS = {"**": "^"}


class Token(NamedTuple):
    """A piece of a formula; `kind` is "number", "name", "operator" or "end"."""

    kind: str
    text: str


def is_name(text: object) -> bool:
    """Tell whether `text` can stand for a value in a formula."""
    return (
        isinstance(text, str)
        and re.fullmatch(r"[^\W\d_]\w*", text) is not None
        and text not in _KEYWORDS
    )


def called_names(formula: str) -> set[str]:
    """Return the names that are followed by a bracket."""
    return {a.text for a, b in pairwise(tokenize(formula)) if a.kind == "name" and b.text == "("}


def tokenize(formula: str) -> list[Token]:
    """Return the tokens of `formula`, closed by an "end" token."""
    if len(formula) > limits.FORMULA_LENGTH:
        raise InputError(
            f"The formula has {len(formula):,} characters and the limit is "
            f"{limits.FORMULA_LENGTH:,}; give long data as an array or a file."
        )
    text = formula.translate(_LOOKALIKES)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda run: f"^({run[0].translate(_RAISED)})", text)
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None and re.search(r"(?<![<>=!])=(?!=)", text):
            raise InputError(
                f"Cannot read the formula {shorten(formula)}: '=' is not allowed; give an "
                "expression and not an equation, such as u^2/2 for the flux H(u)."
            )
        if match is None:
            raise InputError(
                f"Cannot read the formula {shorten(formula)}: {text[position]!r} is not allowed; "
                "use numbers, names, + - * / ^ and round brackets."
            )
        position = match.end()
        if match.lastgroup:
            word = match[match.lastgroup]
            kind = "operator" if word in _KEYWORDS else match.lastgroup
            tokens.append(Token(kind, _SPELLINGS.get(word, word)))
    return [*tokens, Token("end", "")]
