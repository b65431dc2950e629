"""Text that a stream can take, whatever its encoding."""

import re
import sys
import unicodedata
from typing import Any

_SPELLINGS = {
    **{"−": "-", "–": "-", "·": "*", "×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "≈": "~"},
    **{"′": "'", "″": "''", "’": "'", "‖": "||", "→": "->", "↦": "->", "∂": "d", "û": "u_hat"},
    **{"∞": "inf", "∫": "integral ", "√": "sqrt", "∩": "&", "⁻": "-", "½": "1/2"},
    **{"ε": "eps", "λ": "lambda", "¹": "^1", "²": "^2", "³": "^3"},
}


def printable(text: str, stream: Any = None) -> str:
    """Spell out in ASCII each character that a stream lacks. The default is the standard output."""
    encoding = getattr(sys.stdout if stream is None else stream, "encoding", None)
    if not isinstance(encoding, str) or _fits(text, encoding):
        return text
    return "".join(letter if _fits(letter, encoding) else _spelled(letter) for letter in text)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except (UnicodeError, LookupError):
        return text.isascii()
    return True


def _spelled(letter: str) -> str:
    if letter in _SPELLINGS:
        return _SPELLINGS[letter]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore")
    return (bare or letter.encode("ascii", "backslashreplace")).decode()
