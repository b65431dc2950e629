"""The shape of a table's rows, and how far another line resembles them."""

import re
import statistics

from weakasym.files.data.data_table import Content
from weakasym.files.data.dates import MOMENT
from weakasym.files.data.read_options import ReadOptions
from weakasym.files.formats.text.blocks import Block
from weakasym.files.formats.text.fields import SETTING, fields_of, has_expected_name, is_value
from weakasym.files.formats.text.numbers import is_missing, is_number

# A table's layout is judged from this many of its first rows. Every row is checked against it.
SAMPLE_ROWS = 1000
# A number, however damaged, or a spreadsheet's error or formula.
_STARTS_LIKE_NUMBER = re.compile(r"[+-]?[.,]?[0-9]|[#=]")
_UNIT_WORD = (
    r"[kcmµ]?[mgsl]|[kM]?Pa|[LK%°]|(?:°|deg ?)[CF]|ft|mi|cfs|cms|mph|psia?|bars?a?|cP|mD|mol|ppm"
    r"|min|hr?|d|yr|(?i:(?:sec|second|minute|hour|day|year|met(?:er|re)|veh|vehicle|car|lane)s?"
    r"|feet|per|percent|frac|fraction|utc|yyyy|mm|dd|hh|ss)"
)
# Such as m3/s, [kg m-3] or (-). RDB files state each column's width and type instead, as in 14n.
_UNIT = re.compile(
    rf"[(\[]?(?:1/|10\^[0-9] )?(?:(?:{_UNIT_WORD})(?![^\W0-9²³])[-^/*·.: 0-9²³]*)+[)\]]?"
    r"|(?i:(?!n/a)[a-zµ]+/[a-z]+[23²³]?)|[(\[][-1][)\]]|[0-9]+[sdn]"
)


class Shape:
    """The fields of a block's first rows, and what each column holds."""

    def __init__(self, block: Block, separator: str) -> None:
        self.separator = separator
        self.sample = [fields_of(row, separator) for row in block.rows.take(slice(SAMPLE_ROWS))]
        self.contents = [
            _content([row[column] for row in self.sample if column < len(row)])
            for column in range(max(map(len, self.sample)))
        ]
        filled = [c for c, content in enumerate(self.contents) if content is not Content.EMPTY]
        self.width = filled[-1] + 1 if filled else len(self.contents)
        # Beyond the fields that most rows have, only notes stand.
        self.usual_fields = statistics.median_low(map(len, self.sample))
        usual = [c for c in filled if c < self.usual_fields]
        self.usual_width = usual[-1] + 1 if usual else self.width
        self._value_columns = [c for c in usual if self.contents[c] is not Content.TEXT] or [0]

    def entries(self, text: str) -> list[str]:
        """Return what a line has in the columns of values."""
        fields = [] if SETTING.match(text) else fields_of(text, self.separator)
        return [fields[column] if column < len(fields) else "" for column in self._value_columns]

    def share_of_units(self, text: str) -> float:
        """Return the share of known units among a line's entries, or 0 if it holds a value."""
        entries = set(self.entries(text)) - {"", "-", "1", "h"}  # h is more often a depth.
        if not entries or any(map(is_value, set(fields_of(text, self.separator)) - {"1"})):
            return 0
        return sum(_UNIT.fullmatch(entry) is not None for entry in entries) / len(entries)

    def is_units(self, text: str) -> bool:
        """Tell whether a line has units where the rows have values."""
        return self.share_of_units(text) > 0

    def values(self, text: str) -> list[bool]:
        """Tell for each column of values whether a line has a number or a date, as the rows do."""
        return [
            is_number(entry) if self.contents[column] is Content.NUMBERS else is_value(entry)
            for column, entry in zip(self._value_columns, self.entries(text), strict=True)
        ]

    def is_row(self, text: str, options: ReadOptions) -> bool:
        """Tell whether a line is a row, with gaps or flags perhaps, even if no header is above."""
        fields = fields_of(text, self.separator)
        entries, values = self.entries(text), self.values(text)
        if (all(values) and len(values) > 1) or all(map(is_missing, fields)):
            return True
        if any(fields[self.width :]) or self.is_units(text):
            return False
        if values[0] or has_expected_name(fields, options):
            return values[0]
        # A header may have whole numbers, such as years, after its first name.
        has_reading = any(
            v and not entry.isdigit() for v, entry in zip(values, entries, strict=True)
        )
        starts_as_row = len(fields) >= self.usual_width and _STARTS_LIKE_NUMBER.match(entries[0])
        return has_reading or bool(starts_as_row)

    def holds_value(self, text: str) -> bool:
        """Tell whether a line has a value where the rows have one. Under a header, it is a row."""
        has_decimals = self.usual_width == 1 and re.search(r"[.,][0-9]", text) is not None
        return (has_decimals or any(self.values(text))) and not self.is_units(text)


def _content(fields: list[str]) -> Content:
    entries = [field for field in fields if not is_missing(field)]
    if not entries:
        return Content.EMPTY
    numbers = sum(map(is_number, entries))
    dates = sum(MOMENT.match(entry) is not None for entry in entries if numbers < len(entries))
    if numbers or dates:
        return Content.NUMBERS if numbers >= dates else Content.DATES
    return Content.DAMAGED if all(map(_STARTS_LIKE_NUMBER.match, entries)) else Content.TEXT


def last_value_column(contents: list[Content]) -> int:
    """Return the last column of numbers, or else of dates. Only notes may follow it."""
    for kind in (Content.NUMBERS, Content.DATES):
        if kind in contents:
            return max(column for column, content in enumerate(contents) if content is kind)
    return 0
