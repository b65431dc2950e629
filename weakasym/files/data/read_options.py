"""The options that settle a doubt about a data file."""

import datetime
import numbers
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from weakasym.errors import InputError, shorten, unknown_name

LAYOUT_OPTIONS = ("header", "skip_rows", "separator", "decimal", "block", "sheet", "where")
SPACES = " "
ALL_BLOCKS = "all"
# An entry that the option `where` looks for.
Wanted = str | Decimal

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_DECIMAL_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about a file. None leaves a matter to the reader.

    `expected_names` are column names that the caller will ask for. They tell a header from a
    title, or from a line of units.
    """

    header: bool | None = None
    skip_rows: int = 0
    separator: str | None = None
    decimal: str | None = None
    block: str | int | None = None
    sheet: str | int | None = None
    where: dict[str, Wanted] = field(default_factory=dict)
    expected_names: frozenset[str] = frozenset()


def check_options(given: Mapping[str, Any], allowed: Collection[str]) -> dict[str, Any]:
    """Return the options that have a value, and refuse unknown ones."""
    for name in given:
        if name not in allowed:
            raise unknown_name("option of a data file", name, allowed)
    return {name: value for name, value in given.items() if value is not None}


def read_options(given: Mapping[str, Any], expected_names: Collection[Any]) -> ReadOptions:
    """Check the layout options, which come as Python values or as the text of flags."""
    where = _where(given.get("where", {}))
    # A flag gives a column's number as text, and that must not make a line with it the header.
    names = [n for n in (*expected_names, *where) if isinstance(n, str) and not is_whole_number(n)]
    options = ReadOptions(
        header=_header(given.get("header")),
        skip_rows=_skip_rows(given.get("skip_rows", 0)),
        separator=_separator(given.get("separator")),
        decimal=_decimal(given.get("decimal")),
        block=_number_if_digits(name_or_number(given.get("block"), "block")),
        sheet=name_or_number(given.get("sheet"), "sheet"),
        where=where,
        expected_names=frozenset(map(str.lower, names)),
    )
    if options.separator == ".":
        raise InputError("A point cannot be the separator; did you mean decimal='.'?")
    return options


def name_or_number(value: Any, option: str) -> str | int | None:
    """Check an option that picks a column, a block or a sheet."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if value is None or isinstance(value, str):
        return value
    raise InputError(f"{option} must be a name, or a number from 1, not {shorten(value)}.")


def index_of(number: int, count: int, kind: str) -> int:
    """Turn a number that counts from 1, or back from -1, into an index."""
    if not 1 <= abs(number) <= count:
        raise InputError(f"there is no {kind} {shorten(number)}; they count from 1 to {count}.")
    return number - 1 if number > 0 else count + number


def is_whole_number(text: str) -> bool:
    """Tell whether `text` is a short integer, such as a flag gives."""
    return re.fullmatch(r"-?[0-9]{1,12}", text) is not None


def cite(option: str, value: Any) -> str:
    """Write an option for a message, as a keyword and as a flag."""
    flag = "--" + option.replace("_", "-")
    if isinstance(value, bool):
        return f"{option}={value} ({flag} {'yes' if value else 'no'})"
    if value is ...:
        return f"{option}=... ({flag})"
    return f"{option}={value!r} ({flag} {value})"


def cite_where(name: str, entry: str) -> str:
    """Write the option `where` for a message, as a keyword and as a flag."""
    pair = f"{name}={entry}"
    flag = pair if re.fullmatch(r"[-\w=.]+", pair) else f'"{pair}"'
    return f'where={{"{name}": "{entry}"}} (--where {flag})'


def _where(value: Any) -> dict[str, Wanted]:
    refusal = InputError(
        "where must give one entry for each column that it names, as in "
        f"{cite_where('station', 'A')}, not {shorten(value)}."
    )
    if isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        words = value if isinstance(value, list) else [value]
        if not all(isinstance(word, str) and re.match(r"[^=]+=(?!=)", word) for word in words):
            raise refusal
        pairs = [pair for word in words for pair in _typed_pairs(word)]
    where: dict[str, Wanted] = {}
    for column, entry in pairs:
        name = str(name_or_number(column, "a column of where"))
        if name in where or not isinstance(entry, str | int | float | np.generic | datetime.date):
            raise refusal
        is_number = isinstance(entry, numbers.Real) and not isinstance(entry, bool)
        where[name] = Decimal(str(entry)) if is_number else str(entry).strip()
    return where


def _typed_pairs(word: str) -> list[tuple[str, str]]:
    """Read a flag's ``station=A``, ``station=A,lane=2`` or ``{ station = "A" }``."""
    parts = re.split(r",(?=[^,=]+=)", word.strip("{} "))
    pairs = (part.partition("=") for part in parts)
    return [(name.strip(" \"'"), entry.strip(" \"'")) for name, _, entry in pairs]


def _number_if_digits(value: Any) -> Any:
    return int(value) if isinstance(value, str) and is_whole_number(value) else value


def _header(value: Any) -> bool | None:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str) and value.lower() in _ANSWERS:
        return _ANSWERS[value.lower()]
    raise InputError(
        f"header must be true or false, not {shorten(value)}; to pass over lines, use skip_rows."
    )


def _skip_rows(value: Any) -> int:
    count = _number_if_digits(value)
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or int(count) < 0:
        raise InputError(f"skip_rows must be a number of lines, not {shorten(value)}.")
    return int(count)


def _separator(value: Any) -> str | None:
    if value is None:
        return None
    mark = _SEPARATOR_NAMES.get(value.lower(), value) if isinstance(value, str) else ""
    if len(mark) != 1 or mark.isalnum() or mark in '"+-\r\n':
        raise InputError(
            f"separator must be a mark such as ';', or 'tab' or 'space', not {shorten(value)}."
        )
    return mark


def _decimal(value: Any) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str) or value.lower() not in _DECIMAL_MARKS:
        raise InputError(f"decimal must be '.' or ',', not {shorten(value)}.")
    return _DECIMAL_MARKS[value.lower()]
