"""The spellings of MATLAB, R, C, Fortran, Mathematica and LaTeX, rewritten in our own."""

import re
from collections.abc import Callable

_CHARACTERS = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "⁄": "/"}
    | {"≤": "<=", "≥": ">=", "≠": "!=", "∧": " and ", "∨": " or ", "¬": " not "}
    | {"½": "(1/2)", "¼": "(1/4)", "¾": "(3/4)", "⅓": "(1/3)", "⅔": "(2/3)"}
    | {"$": " "}
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


def _double_bar(match: re.Match[str]) -> str:
    """Read || as "or", except in |a||b|, where one bar is still open."""
    is_open = match.string.count("|", 0, match.start()) % 2 == 1
    return match[0] if is_open else " or "


# Each pattern and its replacement, applied in order.
_LATEX = [
    (r"\\left\s*\|\s*", "|"),
    (r"\\(left|right|[bB]igg?[lr]?)\b|\\[,;:! ]|\\q?quad\b", " "),
    (r"\\(?:mathrm|text|operatorname)\s*\{(\w+)\}", r" \1 "),
    (r"\s*_\s*(?:\{\s*\\?(\w+)\s*\}|\\(\w+))", r"_\1\2"),
    (r"\\([dt]?frac)\s*([0-9])\s*([0-9])", r"\\\1{\2}{\3}"),
    (r"\\(cdot|times)(?![a-z])", "*"),
    (r"\\leq?(?![a-z])", "<="),
    (r"\\geq?(?![a-z])", ">="),
    (r"\\neq?(?![a-z])", "!="),
    (r"\\[lr]?vert(?![a-z])\s*", "|"),
    (r"\\([{}])", r"\1"),
]
_OPERATORS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"(?i)\.(and|or|not)\.", lambda match: f" {match[1].lower()} "),
    (r"\.(?=[*/^])", ""),
    (r"\*\*", "^"),
    (r"&&", " and "),
    (r"\|\|", _double_bar),
    (r"~=|<>", "!="),
    (r"%%", "%"),
    (r"(?<![^\W\d])(?:np|numpy|jnp|math|Math|sp|sympy)\.(?=[A-Za-z])|\bstd::", ""),
    (r"[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda match: f"^({match[0].translate(_SUPERSCRIPTS)})"),
    (r"√\s*([0-9.]+|[^\W\d_]\w*\b(?!\())", r" sqrt(\1)"),
    (r"√", " sqrt"),
    (r"(?<![\w.])([0-9]+)([½¼¾⅓⅔])", r"(\1 + \2)"),
    (r"^\s*=|;\s*$", ""),
]
# A pair of bars is an absolute value, unless it holds a condition: then a bar means "or".
_BARS = re.compile(r"\|([^|<>=!&?]+)\|")
_FRACTION = re.compile(r"\\[dt]?frac\s*(?=\{)")

# What to write in place of something that cannot be accepted, since it has no single meaning.
_CORRECTIONS = [
    (r"\frac|\right|\tan|\times|\x08egin", 'Python took a backslash as an escape; write r"..."'),
    (r"^\s*(?:@\s*\([^)]*\)|lambda\b[^:]*:|function\s*\([^)]*\))(.+)", "give the body alone: {0}"),
    (r"^[\w\s,()]*(?:->|=>|↦)(.+)", "give the body alone: {0}"),
    (
        r"^\s*\w+\s*(?:\([\w\s,]*\))?\s*:?=(?!=)([^=]+)$",
        "'=' is not allowed; give an expression and not an equation: {0}",
    ),
    (r"\w_[tx]\b.*=|\)_x\b|∂|\\partial", "give a flux alone, as in u^2/2, or use Equations"),
    (r"(?<![<>=!~])=(?!=)", "'=' is not allowed; compare with ==, <= or >="),
    (r"\\begin|\bPiecewise\b|\bthen\b|^\s*if\b", "write a choice as: 1 if x < 0 else 0"),
    (r"\\sqrt\s*\[", "write a root as a power, such as u^(1/3)"),
    (r"\\frac(?!\s*[{0-9])", "write a fraction as \\frac{{a}}{{b}}, or as a/b"),
    (r"//", "write a // b as floor(a/b)"),
]


def respelled(formula: str) -> str:
    """Rewrite what has one meaning in another language. Names and numbers keep theirs."""
    text = formula
    if "\\" in text or "_{" in text:
        text = _from_latex(text)
    for pattern, replacement in _OPERATORS:
        text = re.sub(pattern, replacement, text)
    text = text.translate(_CHARACTERS)
    if text.count("|") == len(re.findall(r"(?<=\s)\|(?=\s)", text)):
        return text  # As in "a | b | c".
    return _BARS.sub(r" abs(\1) ", text)


def correction(formula: str) -> str:
    """Return the advice for a formula that could not be read, if its fault is a known habit."""
    for pattern, advice in _CORRECTIONS:
        match = re.search(pattern, formula, re.DOTALL)
        if match:
            return advice.format(*(" ".join(part.split()) for part in match.groups()))
    return ""


def _from_latex(text: str) -> str:
    for pattern, replacement in _LATEX:
        text = re.sub(pattern, replacement, text)
    while fraction := _FRACTION.search(text):
        numerator, rest = _group(text[fraction.end() :])
        denominator, rest = _group(rest.lstrip())
        text = f"{text[: fraction.start()]}(({numerator})/({denominator})){rest}"
    # What is left of the commands are names: \sin, \rho, \pi. But \sqrt[3] is not sqrt(3).
    return re.sub(r"\\(?!sqrt\s*\[)(?=[A-Za-z])", " ", text)


def _group(text: str) -> tuple[str, str]:
    """Return the inside of a leading {...}, or nothing if there is none, and the rest."""
    depth = 0
    for position, character in enumerate(text):
        if character == "{":
            depth += 1
        elif depth == 0:
            break
        elif character == "}":
            depth -= 1
            if depth == 0:
                return text[1:position], text[position + 1 :]
    return "", text
