"""Parse a long text table with pandas, whose parser is several times as fast as NumPy's."""

import io
import re
from typing import Any

import numpy as np

from weakasym.files.data.data_table import Content
from weakasym.files.data.read_options import SPACES
from weakasym.files.formats.text.fields import ONE_COLUMN
from weakasym.files.formats.text.lines import Lines
from weakasym.files.formats.text.shape import last_value_column

# Reading this many rows field by field takes about a third as long as importing pandas.
FEWEST_ROWS_FOR_PANDAS = 20_000
# Earlier versions round the last digit wrongly, unless they are asked not to.
_FIRST_EXACT_PANDAS = (3, 1)


def parse_columns(
    rows: Lines, separator: str, decimal: str, contents: list[Content]
) -> dict[int, np.ndarray]:
    """Return each column as floats or as text. Return none if a row does not fit the others."""
    import pandas

    data = rows.joined()
    has_words = Content.TEXT in contents or Content.DATES in contents
    if "D" in rows[0] and not has_words:
        data = data.replace(b"D", b"E")  # Fortran's exponent.
    options: dict[str, Any] = {}
    if tuple(map(int, re.findall(r"\d+", pandas.__version__)[:2])) < _FIRST_EXACT_PANDAS:
        options["float_precision"] = "round_trip"
    kinds = {
        column: float if content is Content.NUMBERS else object
        for column, content in enumerate(contents)
        if content is not Content.ROW_LABELS
    }
    try:
        frame = pandas.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if separator in (SPACES, ONE_COLUMN) else separator,
            decimal=decimal,
            header=None,
            dtype=kinds,
            na_filter=False,
            skipinitialspace=True,
            engine="c",
            **options,
        )
    except ValueError:
        return {}
    # An open quote joins rows, and so changes their number.
    if len(frame) != len(rows) or not last_value_column(contents) < frame.shape[1] <= len(contents):
        return {}
    return {column: frame[column].to_numpy() for column in range(frame.shape[1])}
