"""Split a typed formula into numbers, names and operators."""

import re
from itertools import pairwise
from typing import NamedTuple

from weakasym import limits
from weakasym.errors import InputError, shorten
from weakasym.formulas.parsing.habits import correction, respelled

BRACKETS = {"(": ")", "[": "]", "{": "}"}
_NAME = r"[^\W\d_]\w*"
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<name>{_NAME})"
    r"|(?P<operator><=|>=|==|!=|[-+*/^%()\[\]{},<>&|?:!~])"
    r"|\s+"
)
_KEYWORDS = {"if", "else", "and", "or", "not"}


class Token(NamedTuple):
    """A piece of a formula; `kind` is "number", "name", "operator" or "end"."""

    kind: str
    text: str


def is_name(text: object) -> bool:
    """Tell whether `text` can stand for a value in a formula."""
    return isinstance(text, str) and re.fullmatch(_NAME, text) is not None and text not in _KEYWORDS


def checked_name(name: object, role: str, taken: tuple[str, ...] = ("x", "t", "conv")) -> str:
    """Return the name of a component or a parameter, or say why it cannot be one."""
    if isinstance(name, str) and name in taken:
        cause = f"{', '.join(taken[:-1])} and {taken[-1]} are taken"
    elif isinstance(name, str) and name in _KEYWORDS:
        cause = "it is a word of the formulas"
    elif not is_name(name):
        cause = "a name is a letter, and then any letters, digits and underscores"
    else:
        return str(name)
    raise InputError(f"{shorten(name)} cannot name a {role}; {cause}.")


def unreadable(formula: str, cause: str) -> InputError:
    """Build the error for a formula. Advice on a known habit takes the place of `cause`."""
    cause = correction(formula) or cause
    stop = "" if cause.endswith("?") else "."
    return InputError(f"Cannot read the formula {shorten(formula)}: {cause}{stop}")


def called_names(formula: str) -> set[str]:
    """Return the names that are followed by a bracket."""
    return {
        a.text for a, b in pairwise(tokenize(formula)) if a.kind == "name" and b.text in BRACKETS
    }


def tokenize(formula: str) -> list[Token]:
    """Return the tokens of `formula`, closed by an "end" token."""
    return tokens_of(formula, respelled(checked_length(formula)))


def checked_length(formula: str) -> str:
    """Return a formula, unless it is too long."""
    if len(formula) > limits.FORMULA_LENGTH:
        raise InputError(
            f"The formula has {len(formula):,} characters and the limit is "
            f"{limits.FORMULA_LENGTH:,}; give long data as a table, an array or a file."
        )
    return formula


def tokens_of(formula: str, text: str, pattern: re.Pattern[str] = TOKEN) -> list[Token]:
    """Split the `text` that stands for a formula. The groups of the `pattern` name the kinds."""
    tokens, position = [], 0
    while position < len(text):
        match = pattern.match(text, position)
        if match is None and re.match(r"_[a-z]", text[position:]):
            raise unreadable(formula, "a derivative is along x or t, or on a plane y, in Equations")
        if match is None:
            raise unreadable(
                formula,
                f"{text[position]!r} is not allowed; use numbers, names, + - * / ^ and brackets",
            )
        position = match.end()
        if match.lastgroup:
            kind = "operator" if match[0] in _KEYWORDS else match.lastgroup
            tokens.append(Token(kind, match[0]))
    return [*tokens, Token("end", "")]
