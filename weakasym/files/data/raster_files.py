"""A function of x and y from a raster, such as the terrain."""

from typing import Any

import numpy as np

from weakasym.errors import InputError
from weakasym.files.formats.rasters import read_pixels
from weakasym.files.paths import as_path, reading
from weakasym.formulas.tabulated.bilinear import BilinearTable
from weakasym.formulas.tabulated.rasters import raster_table
from weakasym.warning import warn_user

_PLACEHOLDERS = (-9999, -99999, -32767, -32768)
# The fill values of netCDF and of single precision lie beyond this.
_LARGEST_READING = 1e36


def read_raster(path: Any) -> BilinearTable:
    """Read a GeoTIFF or an ESRI ASCII grid as a function of x and y. It needs the raster extra.

    x runs east and y north, in the file's own units, which must be lengths. The file's scale and
    offset are applied. For `ShallowWater`, cells without data are walls.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    function
        A `table` that is bilinear between the pixels' centres, and constant beyond them. It can be
        a bed, Manning's n, a source, initial data or a definition.

    Examples
    --------
    >>> from pathlib import Path
    >>> header = "ncols 2\\nnrows 2\\nxllcorner 0\\nyllcorner 0\\ncellsize 10\\n"
    >>> _ = Path("hill.asc").write_text(header + "7 8\\n1 2\\n")
    >>> terrain = wa.read_raster("hill.asc")
    >>> terrain(5, 15), terrain(10, 5)
    (7.0, 1.5)
    """
    return raster_with_note(path)[0]


def raster_with_note(path: Any) -> tuple[BilinearTable, str]:
    """Return the table in a raster, and a line on what was read."""
    path = as_path(path)
    with reading(path):
        try:
            x, y, values, doubt = read_pixels(path)
            table = raster_table(x, y, values)
        except InputError as error:
            raise InputError(f"Cannot read {path}: {error}") from None
    is_marked = np.isin(values, _PLACEHOLDERS) | (np.abs(values) > _LARGEST_READING)
    for value in np.unique(values[is_marked]):
        warn_user(
            f"In {path}, {value:g} is read as a value; if it marks pixels without data, declare it "
            "as the file's no-data value.",
            stacklevel=3,
        )
    if doubt:
        warn_user(f"In {path}, {doubt}.", stacklevel=3)
    spans = (_span(axis) for axis in (table.first, table.second))
    gaps = "" if table.missing is None else f"; {table.missing.sum():,} have no data"
    return table, f"{path}: {len(x):,} by {len(y):,} pixels on {' by '.join(spans)}{gaps}"


def _span(centres: np.ndarray) -> str:
    half = (centres[1] - centres[0]) / 2
    return f"[{centres[0] - half:.10g}, {centres[-1] + half:.10g}]"
