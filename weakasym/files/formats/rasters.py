"""GeoTIFF and ESRI ASCII grids, through rasterio."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.errors import InputError, shorten
from weakasym.files.paths import import_extra, reading
from weakasym.formulas.tabulated.rasters import seem_to_be_degrees

RASTER_SUFFIXES = (".tif", ".tiff", ".asc")
# Other drivers of GDAL may follow a file's references to other files, or to servers.
_DRIVERS = {
    "GTiff": re.compile(rb"II[*+]\0|MM\0[*+]"),
    "AAIGrid": re.compile(rb"(\xef\xbb\xbf)?\s*(ncols|nrows|[xy]llc\w+|cellsize)\s+[-+.\d]", re.I),
}
_SIGNATURE_BYTES = 64
_BYTES_PER_PIXEL = 48
_HEADER_LINE = re.compile(rb"\s*(ncols|nrows|[xy]llc\w+|cellsize|d[xy]|nodata_value)\s", re.I)
_PROJECT = "project it first, as with: rio warp OLD NEW.tif --dst-crs {} --resampling bilinear"


def is_raster(path: Path) -> bool:
    """Tell a raster by its first bytes. A pipe is left unread."""
    return path.is_file() and _driver_of(path) is not None


def _driver_of(path: Path) -> str | None:
    with reading(path) as file:
        start = file.read(_SIGNATURE_BYTES)
    return next((name for name, signature in _DRIVERS.items() if signature.match(start)), None)


def read_pixels(path: Path) -> tuple[Array, Array, Array, str | None]:
    """Return the centres along x and y, the values [x, y] with NaN for gaps, and the unit.

    Errors give the cause, but not the path.
    """
    if (driver := _driver_of(path)) is None:
        raise InputError("it is neither a GeoTIFF nor an ESRI ASCII grid; convert it to one.")
    rasterio = import_extra("rasterio", extra="raster", purpose="a raster")
    # GDAL would round the decimals of an ASCII grid to single precision.
    with rasterio.Env(AAIGRID_DATATYPE="Float64"), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        try:
            with rasterio.open(path.absolute(), driver=driver) as raster:
                x, y = _centres(raster)
                limits.check_memory(_BYTES_PER_PIXEL * len(x) * len(y), "it")
                if driver == "AAIGrid":
                    _check_numbers(path, len(x) * len(y))
                return x, y, _values(raster).T, raster.crs.linear_units if raster.crs else None
        except rasterio.errors.RasterioError as error:
            raise InputError(f"it is damaged ({error.__cause__ or error}).") from None


def _centres(raster: Any) -> tuple[Array, Array]:
    """GDAL's transform is that of the pixels' corners, also where the file gives centres."""
    transform = raster.transform
    if transform.is_identity and raster.driver == "GTiff":
        raise InputError("it has no coordinates; give it some with rio edit-info --transform.")
    if min(raster.shape) < 2:
        raise InputError(f"it has {raster.width} by {raster.height} pixels, and needs 2 by 2.")
    x = transform.c + transform.a * (np.arange(raster.width) + 0.5)
    y = transform.f + transform.e * (np.arange(raster.height) + 0.5)
    if raster.crs and raster.crs.is_geographic:
        raise InputError(f"its coordinates are in degrees; {_PROJECT.format(_utm_zone(x, y))}")
    if transform.b or transform.d:
        cure = _PROJECT.format(raster.crs.to_string() if raster.crs else "CRS")
        raise InputError(f"its grid is rotated; to turn north up, {cure}")
    if not raster.crs and seem_to_be_degrees(x, y):
        raise InputError(
            f"its coordinates, near ({x[0]:g}, {y[0]:g}), seem to be in degrees. If they are "
            "lengths, move its corner to (0, 0). If not, "
            + _PROJECT.format(f"{_utm_zone(x, y)} --src-crs EPSG:4326")
        )
    return x, y


def _utm_zone(longitudes: Array, latitudes: Array) -> str:
    first = 32601 if latitudes.mean() >= 0 else 32701
    return f"EPSG:{first + int((longitudes.mean() + 180) % 360 // 6)}"


def _values(raster: Any) -> Array:
    if sum(colour.name != "alpha" for colour in raster.colorinterp) != 1:
        raise InputError(f"it has {raster.count} bands; keep one, as with rio stack --bidx 1.")
    stored = raster.read(1, masked=True).astype(float).filled(np.nan)
    return np.asarray(stored * raster.scales[0] + raster.offsets[0])


def _check_numbers(path: Path, expected: int) -> None:
    """Refuse what GDAL passes over: it reads a word as 0, and ignores numbers that are too many."""
    count = 0
    for number, line in enumerate(path.read_bytes().lstrip(b"\xef\xbb\xbf").splitlines(), 1):
        words = line.replace(b",", b".").rstrip(b"\x1a").split()
        is_header = not count and _HEADER_LINE.match(line)
        try:
            values = [float(word) for word in (words[1:] if is_header else words)]
        except ValueError:
            text = shorten(line.decode(errors="replace"))
            raise InputError(
                f"line {number} is not all numbers, with spaces between: {text}."
            ) from None
        count += 0 if is_header else len(values)
    if count != expected:
        raise InputError(f"it has {count:,} values, and its header promises {expected:,}.")
