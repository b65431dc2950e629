"""What one line of a text table is: a row, a comment, a title or nothing. And its fields."""

import csv
import re
from typing import NamedTuple

from weakasym.errors import InputError
from weakasym.files.data.data_table import without_unit
from weakasym.files.data.dates import MOMENT
from weakasym.files.data.read_options import SPACES, ReadOptions
from weakasym.files.formats.text.numbers import is_missing, is_number

# The separator of a single column: no line holds it.
ONE_COLUMN = "\n"
# A spreadsheet's errors, such as #DIV/0!, #N/A and ####, are not comments. Nor is "--" for a gap.
_COMMENT_MARK = re.compile(
    r'\s*"?(?:#(?![A-Z/0]+[!?]|N/A|###+"?[,;\t]"?[-+.]?[0-9])|%|!|//|--(?![,;.0-9]))'
)
_TRAILING_COMMENT = re.compile(r"\s(?:#|--)\s.*")
# The same marks inside a note, or as a gap between tabs, with more values to follow.
_MARK_IN_FIELD = re.compile(r'(?:[^\W\d] (?:#|--) .*[,;\t]|\t--\t+)"?[-+.]?[0-9]')
# Such as "t = 0.5".
SETTING = re.compile(r"\s*[^\W\d]\w* += ")


class Line(NamedTuple):
    """A line of text, and its number in the file, counted from 1."""

    number: int
    text: str


def is_blank(text: str) -> bool:
    """Tell whether a line holds separators or a rule at most. In one column, "" is a gap."""
    return not text.strip(' \t\f,;"=_') and text != '""'


def is_comment(text: str) -> bool:
    """Tell whether a line starts with one of #, %, !, // and --."""
    return _COMMENT_MARK.match(text) is not None


def without_comment_mark(text: str) -> str:
    """Return what a line says, whether or not it is a comment."""
    mark = _COMMENT_MARK.match(text)
    return text[mark.end() :].lstrip("#%") if mark else text


def without_trailing_comment(text: str) -> str:
    """Cut a comment that follows the values of a row."""
    return text if _MARK_IN_FIELD.search(text) else _TRAILING_COMMENT.sub("", text)


def without_punctuation(text: str) -> str:
    """Remove the commas and semicolons between the words of a note."""
    return re.sub(r"(?<=[^\W\d])[,;](?= [^\W\d])", "", text)


def is_value(field: str) -> bool:
    """Tell whether a field is a number, a date or a time of day."""
    return is_number(field) or MOMENT.fullmatch(field) is not None


def words_of(text: str, options: ReadOptions) -> list[str]:
    """Split a line at every mark that could be a separator."""
    marks = re.escape(",;|\"'" + (options.separator or ""))
    return re.findall(rf"[^\s{marks}]+", without_trailing_comment(text))


def holds_only_values(text: str, options: ReadOptions) -> bool:
    """Tell whether a line is surely a row: numbers or gaps, perhaps with dates, and no words."""
    words = words_of(MOMENT.sub(" ", text).rstrip("/ \t"), options)
    return bool(words) and all(is_number(word) or is_missing(word) for word in words)


def split_fields(text: str, separator: str) -> list[str]:
    """Split a line at its separator, outside quotes. The fields keep their padding."""
    if '"' not in text:
        return text.split(None if separator == SPACES else separator)
    if separator == SPACES:
        return re.findall(r'"[^"]*"|\S+', text)
    if separator == ONE_COLUMN:
        return [text]
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"a line cannot be split: {error}.") from None


def unpadded(field: str) -> str:
    """Remove the spaces and quotes around a field."""
    return field.strip().strip("\"'").strip()


def fields_of(text: str, separator: str) -> list[str]:
    """Return a line's fields, without spaces and quotes around them."""
    return [unpadded(field) for field in split_fields(text, separator)]


def has_expected_name(fields: list[str], options: ReadOptions) -> bool:
    """Tell whether one of `fields` names a column that the caller will ask for."""
    return any(without_unit(field).lower() in options.expected_names for field in fields)
