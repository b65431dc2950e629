"""Read a table of numbers as people save it, and refuse what could be read two ways."""

import csv
import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten

# Fortran writes 1.0D-3, and drops the letter from 1.0-100.
_NUMBER = re.compile(
    r"([+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+))(?:[eEdD]([+-]?[0-9]+)|([+-][0-9]{3}))?"
)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_MISSING = {"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "+inf", "infinity"}
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": None})
_COMMENT = re.compile(r'\s*"?(?:#(?![A-Z/0]+[!?]|N/A)|%|!|//)')
_SPACES, _ONE_COLUMN = " ", "\0"


@dataclass(frozen=True)
class NumberTable:
    """`values[row, column]`, the columns' lower-case `names` if given, and each row's line."""

    names: list[str] | None
    values: Array
    lines: list[int]


class _Line(NamedTuple):
    number: int
    text: str


def _fault(line: int, cause: str) -> InputError:
    return InputError(f"line {line}: {cause}.")


def parse_table(text: str) -> NumberTable:
    """Parse CSV or aligned text. Titles and comments may stand above the numbers."""
    lines = [
        _Line(number, line)
        for number, line in enumerate(text.translate(_LOOKALIKES).split("\n"), start=1)
        if line.strip(' \t,;"')
    ]
    start = next((i for i, line in enumerate(lines) if _is_data(line.text)), None)
    if start is None:
        raise InputError("it has no row of numbers.")
    above = lines[:start]
    body = [
        _Line(number, re.sub(r"\s+#\s.*", "", line))
        for number, line in lines[start:]
        if not _COMMENT.match(line)
    ]
    separator = _separator(above, body)
    rows = [_split(line, separator) for line in body]
    width = max(map(len, rows))
    used = [
        column for column in range(width) if any(row[column : column + 1] > [""] for row in rows)
    ]
    rows = [[row[column] if column < len(row) else "" for column in used] for row in rows]
    names = _names(above, separator, used)
    values = _numbers(rows, body, separator)
    # pandas and R write row numbers first, under an empty name.
    if names and len(names) > 1 and not names[0] and (np.diff(values[:, 0]) == 1).all():
        names, values = names[1:], values[:, 1:]
    return NumberTable(names, values, [line.number for line in body])


def _is_data(text: str) -> bool:
    fields = [
        field for field in re.split(r"""[\s,;|"']+""", re.sub(r"\s+#\s.*", "", text)) if field
    ]
    return bool(fields) and all(_NUMBER.fullmatch(f) or f.lower() in _MISSING for f in fields)


def _split(line: _Line, separator: str) -> list[str]:
    if separator == _SPACES:
        fields = re.findall(r'"[^"]*"|\S+', line.text)
    elif separator == _ONE_COLUMN:
        fields = [line.text]
    else:
        try:
            fields = next(csv.reader([line.text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise _fault(line.number, str(error)) from None
    return [field.strip().strip("\"'").strip() for field in fields]


def _separator(above: list[_Line], body: list[_Line]) -> str:
    texts = [line.text.strip(" ") for line in body[:1000]]
    for mark in ";|":
        if mark in texts[0]:
            return mark
    if re.search(r'(?<![0-9]),|,(?![0-9])|\.|"', "\n".join(t for t in texts if "," in t)):
        return ","
    if "\t" in texts[0].strip() and not any(" " in text for text in texts):
        return "\t"
    if len(texts[0].split()) > 1 or not any("," in text for text in texts):
        return _SPACES
    if any(text.count(",") > 1 for text in texts):
        return ","
    # Rows such as 0,5 are one number with a decimal comma, or two whole numbers.
    if above and not _COMMENT.match(above[-1].text) and len(above[-1].text.split()) == 1:
        return "," if "," in above[-1].text else _ONE_COLUMN
    firsts = [text.partition(",")[0] for text in texts]
    if len(set(firsts)) < len(firsts) or not all("," in text for text in texts):
        return _ONE_COLUMN
    if above and above[-1].text.count(",") == 1:
        return ","
    raise _fault(
        body[0].number,
        f"{shorten(texts[0])} may be one number or two; add a header line, 'u' or 'x,u'",
    )


def _names(above: list[_Line], separator: str, used: list[int]) -> list[str] | None:
    """Find the header among the lines above the numbers; refuse a damaged row that poses as one."""
    headers: list[list[str]] = []
    for line in reversed(above):
        comment = _COMMENT.match(line.text)
        text = line.text[comment.end() :] if comment else line.text
        if separator == _SPACES:
            text = re.sub(r"\s+[(\[][^)\]]*[)\]]", "", text)
        fields = _split(_Line(line.number, text), separator)
        fits = len(fields) > used[-1] and not any(fields[used[-1] + 1 :])
        numeric = [re.match(r"[+-]?[.,]?[0-9]", field) for field in fields]
        if not comment and not headers and line is above[-1]:
            # A title may hold a number, but it does not start with one and fit the columns.
            if fits and (numeric[used[0]] or (any(numeric) and separator != _SPACES)):
                raise _fault(line.number, f"{shorten(line.text.strip())} is not a row of numbers")
            if len(fields) > used[-1] + 1 and all(fields) and fields[0].lower() in ("x", "t"):
                raise _fault(
                    line.number, f"there are {len(fields)} names for {len(used)} column(s)"
                )
        if fits:
            headers.append([re.sub(r"\s*[(\[].*", "", fields[i]).lower() for i in used])
    # A row of units may stand between the names and the numbers.
    named = (header for header in headers if {"x", "u"} & set(header))
    return next(named, headers[0] if headers else None)


def _numbers(rows: list[list[str]], body: list[_Line], separator: str) -> Array:
    values = np.empty((len(rows), len(rows[0])))
    marks: dict[str, tuple[int, str]] = {}
    for i, (row, line) in enumerate(zip(rows, body, strict=True)):
        for j, field in enumerate(row):
            match = _NUMBER.fullmatch(field)
            if match is None:
                cause = f"{shorten(field)} is not a number" if field else "a value is missing"
                raise _fault(line.number, f"in column {j + 1}, {cause}")
            values[i, j] = float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}")
            if not math.isfinite(values[i, j]):
                raise _fault(line.number, f"{shorten(field)} is too large")
            mark = (
                "grouped"
                if _GROUPED.fullmatch(field)
                else ","
                if "," in field
                else "." * ("." in field)
            )
            marks.setdefault(mark, (line.number, field))
    comma = marks.get(",") or marks.get("grouped")
    if comma and "." in marks:
        raise _fault(
            comma[0], f"{comma[1]} has a comma but {marks['.'][1]} a point; use one of them"
        )
    if comma and "," not in marks and separator != ";":
        raise _fault(
            comma[0], f"the comma in {comma[1]} may mark decimals or thousands; use a point"
        )
    return values
