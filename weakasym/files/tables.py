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
_LOOKALIKES |= {full_width: chr(full_width - 0xFEE0) for full_width in range(0xFF01, 0xFF5F)}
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
    # Blank rows are skipped, but "" is how a writer marks an empty value in a single column.
    lines = [
        _Line(number, line)
        for number, line in enumerate(text.translate(_LOOKALIKES).split("\n"), start=1)
        if line.strip(' \t,;"') or line == '""'
    ]
    start, separator = _first_row(lines)
    above = lines[:start]
    body = [
        _Line(number, re.sub(r"\s+#\s.*", "", line))
        for number, line in lines[start:]
        if not _COMMENT.match(line)
    ]
    labelled, separator = bool(separator), separator or _separator(above, body)
    rows = [_split(line, separator) for line in body]
    # Empty columns are dropped. So are columns of notes, if a header tells them from the rest.
    holds = _NUMBER.fullmatch if labelled else bool
    used = [c for c in range(max(map(len, rows))) if any(holds(r[c]) for r in rows if c < len(r))]
    if labelled:
        header = [name.lower() for name in _split(above[-1], separator)]
        used = sorted({*used, *(c for c, name in enumerate(header) if name in ("x", "u", "rho"))})
    rows = [[row[column] if column < len(row) else "" for column in used] for row in rows]
    names = _names(above, separator, used, labelled)
    values = _numbers(rows, body, separator)
    # pandas and R write row numbers first, under an empty name.
    if names and len(names) > 1 and not names[0] and (np.diff(values[:, 0]) == 1).all():
        names, values = names[1:], values[:, 1:]
    return NumberTable(names, values, [line.number for line in body])


def _first_row(lines: list[_Line]) -> tuple[int, str]:
    """Find the first row of numbers; also its separator, if a header above it shows that."""
    for index, line in enumerate(lines):
        for mark in ";\t," if index and not _COMMENT.match(line.text) else "":
            header = {field.strip(' "').lower() for field in lines[index - 1].text.split(mark)}
            if (
                len(header) > 1
                and header & {"x", "u"}
                and any(map(_NUMBER.fullmatch, _split(line, mark)))
            ):
                return index, mark
        if _is_data(line.text):
            return index, ""
    raise InputError("it has no row of numbers.")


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


def _names(above: list[_Line], separator: str, used: list[int], labelled: bool) -> list[str] | None:
    """Find the header among the lines above the numbers."""
    headers = []
    for line in reversed(above):
        comment = _COMMENT.match(line.text)
        text = line.text[comment.end() :] if comment else line.text
        if separator == _SPACES:
            text = re.sub(r"\s+[(\[][^)\]]*[)\]]", "", text)
        fields = _split(_Line(line.number, text), separator)
        fits = len(fields) > used[-1] and (labelled or not any(fields[used[-1] + 1 :]))
        if line is above[-1] and not comment and not labelled:
            _check_not_a_row(above, fields, fits, used)
        if fits:
            headers.append([re.sub(r"\s*[(\[].*", "", fields[i]).lower() for i in used])
    # A row of units may stand between the names and the numbers.
    named = (header for header in headers if {"x", "u"} & set(header))
    return next(named, headers[0] if headers else None)


def _check_not_a_row(above: list[_Line], fields: list[str], fits: bool, used: list[int]) -> None:
    """Refuse a damaged first row, which would otherwise pass for a title and be lost."""
    line = above[-1]
    numeric = [re.match(r"[+-]?[.,]?[0-9]|#|$", field) for field in fields]
    # A title may hold a number. But it does not start with one, nor stand under the header.
    under_header = len(above) > 1 and re.fullmatch(r"\W*(x\W+)?(u|rho)\W*", above[-2].text.lower())
    starts_like_a_row = fits and numeric[used[0]] and (fields[used[0]] or len(fields) == 1)
    ends_like_a_row = fits and re.search(r"[,;\t]\s*[+-]?[0-9]*[.,][0-9]+\s*$", line.text)
    holds_number = re.search(r"(?<![\w^/-])[0-9]", line.text)
    if starts_like_a_row or ends_like_a_row or (under_header and holds_number):
        raise _fault(line.number, f"{shorten(line.text.strip())} is not a row of numbers")
    if len(fields) > used[-1] + 1 and all(fields) and fields[0].lower() in ("x", "t"):
        raise _fault(line.number, f"there are {len(fields)} names for {len(used)} column(s)")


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
