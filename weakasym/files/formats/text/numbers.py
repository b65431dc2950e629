"""Numbers as people write them: decimal commas, thousands marks, percentages, Fortran's D."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from weakasym.errors import InputError, shorten
from weakasym.files.data.read_options import cite

# Fortran writes 1.0D-3, and drops the letter from 1.0-100.
_NUMBER = re.compile(
    r"(?P<sign>[+-]?)(?P<digits>[0-9.,](?:[0-9.,'’ ]*[0-9.,])?)"
    r"(?:[eEdD](?P<exponent>[+-]?[0-9]{1,9})|(?P<bare_exponent>[+-][0-9]{3}))?(?P<percent> ?%)?"
)
_PLAIN_DIGITS = {
    ".": re.compile(r"[0-9]+(\.[0-9]*)?|\.[0-9]+"),
    ",": re.compile(r"[0-9]+(,[0-9]*)?|,[0-9]+"),
}
_GROUPED_DIGITS = {
    ".": re.compile(r"[1-9][0-9]{0,2}([,'’ ][0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[1-9][0-9]{0,2}([.'’ ][0-9]{3})+(,[0-9]*)?"),
}
# 1,234 and 1.234 are each a number in both conventions, but not the same one.
_TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MARK_NAMES = {".": "point", ",": "comma"}
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "nat"}
_INFINITE = {"inf", "-inf", "+inf", "infinity"}


@dataclass(frozen=True)
class NumberStyle:
    """A file's decimal mark, and whether the other mark is known to group thousands."""

    decimal: str = "."
    groups_thousands: bool = False


_POINT = NumberStyle()


def is_missing(field: str) -> bool:
    """Tell whether a field is empty, or is a word that stands where a number is lacking."""
    return field.lower() in _MISSING or field.lower() in _INFINITE


def is_number(field: str) -> bool:
    """Tell whether a field is a number in either convention."""
    return bool(_decimal_marks(field))


def _decimal_marks(field: str) -> set[str]:
    """Return the decimal marks with which `field` is a number."""
    match = _NUMBER.fullmatch(field)
    if match is None:
        return set()
    digits = match["digits"]
    return {
        mark
        for mark in _MARK_NAMES
        if _PLAIN_DIGITS[mark].fullmatch(digits) or _GROUPED_DIGITS[mark].fullmatch(digits)
    }


def infer_style(fields: Iterable[str], separator: str) -> tuple[NumberStyle, str | None]:
    """Find the style that a sample of fields shows. Also return a doubt, if one remains."""
    marked = [field for field in fields if "." in field or "," in field]
    for mark, other in (",.", ".,"):
        evidence = [field for field in marked if _decimal_marks(field) == {mark}]
        if evidence:
            return NumberStyle(mark, any(other in field for field in evidence)), None
    unclear = [field for field in marked if _TWO_READINGS.fullmatch(field)]
    # Semicolons come from countries with decimal commas, where a point groups thousands.
    if separator != ";" or not unclear:
        return _POINT, None
    mark, other = ",." if "," in unclear[0] else ".,"
    return NumberStyle(mark), (
        f"the {_MARK_NAMES[mark]} in {unclear[0]} is read as a decimal mark; if it groups "
        f"thousands, give {cite('decimal', other)}"
    )


def parse_number(field: str, style: NumberStyle = _POINT) -> float:
    """Read one field, or say why it is not a finite number. A percentage becomes a fraction."""
    match = _NUMBER.fullmatch(field)
    if match is None:
        raise _not_a_number(field, style)
    digits = match["digits"]
    if not _PLAIN_DIGITS[style.decimal].fullmatch(digits):
        digits = _without_thousands_marks(field, digits, style)
    if match["bare_exponent"] and style.decimal not in digits:
        raise _not_a_number(field, style)
    exponent = int(match["exponent"] or match["bare_exponent"] or 0)
    if match["percent"]:
        exponent -= 2
    value = float(f"{match['sign']}{digits.replace(',', '.')}e{exponent}")
    if not math.isfinite(value):
        raise InputError(f"{shorten(field)} is too large.")
    return value


def _without_thousands_marks(field: str, digits: str, style: NumberStyle) -> str:
    if not _GROUPED_DIGITS[style.decimal].fullmatch(digits):
        raise _not_a_number(field, style)
    if _TWO_READINGS.fullmatch(digits) and not style.groups_thousands:
        mark = "," if style.decimal == "." else "."
        raise InputError(
            f"the {_MARK_NAMES[mark]} in {field} may mark decimals or thousands; give "
            f"{cite('decimal', mark)} or {cite('decimal', style.decimal)}."
        )
    return re.sub(f"[^0-9{style.decimal}]", "", digits)


def _not_a_number(field: str, style: NumberStyle) -> InputError:
    if field.lower() in _MISSING:
        written = f" ({shorten(field)})" if field else ""
        return InputError(f"a value is missing{written}; fill it in, or delete the row.")
    if field.startswith("="):
        return InputError(
            f"the formula {shorten(field)} has no stored result; save the file in a spreadsheet."
        )
    marks = _decimal_marks(field)
    if marks and style.decimal not in marks:
        return InputError(
            f"{shorten(field)} has a decimal {_MARK_NAMES[marks.pop()]}, but the file is read "
            f"with a decimal {_MARK_NAMES[style.decimal]}; use one of them throughout."
        )
    return InputError(f"{shorten(field)} is not a number.")
