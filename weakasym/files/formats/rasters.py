"""GeoTIFF and ESRI ASCII grids, through rasterio."""

import re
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
_WEB_MERCATOR = 3857
# The largest number of single precision marks gaps, and programs print it to few digits or many.
_HUGE, _ROUNDING_OF_HUGE = 1e38, 1e-3
_PROJECT = "project it first, as with: rio warp OLD NEW.tif --dst-crs {} --resampling bilinear"


def is_raster(path: Path) -> bool:
    """Tell a raster by its first bytes. A pipe is left unread."""
    return path.is_file() and _driver_of(path) is not None


def _driver_of(path: Path) -> str | None:
    with reading(path) as file:
        start = file.read(_SIGNATURE_BYTES)
    return next((name for name, signature in _DRIVERS.items() if signature.match(start)), None)


def read_pixels(path: Path) -> tuple[Array, Array, Array, str | None]:
    """Return the centres along x and y, the values [x, y] with NaN for gaps, and any doubt.

    Errors give the cause, but not the path.
    """
    if (driver := _driver_of(path)) is None:
        raise InputError("it is neither a GeoTIFF nor an ESRI ASCII grid; convert it to one.")
    rasterio = import_extra("rasterio", extra="raster", purpose="a raster")
    if driver == "AAIGrid":
        _check_ascii_grid(path)
    # GDAL would round the decimals of an ASCII grid to single precision.
    with rasterio.Env(AAIGRID_DATATYPE="Float64"):
        try:
            with rasterio.open(path.absolute(), driver=driver) as raster:
                x, y = _centres(raster)
                limits.check_memory(_BYTES_PER_PIXEL * len(x) * len(y), "it")
                return x, y, _values(raster).T, _doubt_on_lengths(raster.crs)
        except (rasterio.errors.RasterioError, rasterio.errors.RasterioIOError) as error:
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


def _doubt_on_lengths(crs: Any) -> str | None:
    """Say so if x and y are not metres on the ground."""
    if not crs:
        return None
    if crs.linear_units not in ("metre", "meter", "unknown"):
        return (
            f"the unit of x and y is the {crs.linear_units}; give g, Manning's n and all heights "
            "in that unit too"
        )
    if crs.to_epsg() == _WEB_MERCATOR:
        cure = _PROJECT.format("ITS_UTM_ZONE")
        return f"x and y are Web Mercator's, which stretches lengths by 1/cos(latitude); {cure}"
    return None


def _utm_zone(longitudes: Array, latitudes: Array) -> str:
    first = 32601 if latitudes.mean() >= 0 else 32701
    return f"EPSG:{first + int((longitudes.mean() + 180) % 360 // 6)}"


def _values(raster: Any) -> Array:
    if sum(colour.name != "alpha" for colour in raster.colorinterp) != 1:
        raise InputError(f"it has {raster.count} bands; keep one, as with rio stack --bidx 1.")
    stored = raster.read(1, masked=True).astype(float).filled(np.nan)
    if raster.nodata and abs(raster.nodata) > _HUGE:
        stored[np.isclose(stored, raster.nodata, rtol=_ROUNDING_OF_HUGE)] = np.nan
    return np.asarray(stored * raster.scales[0] + raster.offsets[0])


def _check_ascii_grid(path: Path) -> None:
    """Refuse what GDAL would misread: it takes a word for 0, and ignores numbers too many."""
    data = path.read_bytes().rstrip(b"\x1a")
    if not data[:1].isalpha():
        raise InputError("a byte order mark or a space precedes its header; save it without.")
    header: dict[str, float] = {}
    count, marks = 0, set()
    for number, line in enumerate(data.splitlines(), 1):
        key = None if count else _HEADER_LINE.match(line)
        values = _numbers_in(line[key.end() :] if key else line)
        if values is None or (key and len(values) != 1):
            wanted = "a name and one number" if key else "all numbers, with spaces between"
            text = shorten(line.decode(errors="replace"))
            raise InputError(f"line {number} is not {wanted}: {text}.")
        if key:
            header[key[1].decode().lower()] = values[0]
            continue
        count += len(values)
        marks |= {mark for mark in (b".", b",") if mark in line}
        if len(marks) > 1:
            raise InputError(
                f"by line {number} its values have both points and commas; use one decimal mark, "
                "and none for thousands."
            )
    _check_header(header)
    if count != (expected := header["ncols"] * header["nrows"]):
        raise InputError(f"it has {count:,} values, and its header promises {expected:,.0f}.")


def _numbers_in(text: bytes) -> list[float] | None:
    try:
        return [float(word) for word in text.replace(b",", b".").split()]
    except ValueError:
        return None


def _check_header(header: dict[str, float]) -> None:
    """Refuse a header that does not place the grid. GDAL would put it at the origin."""
    sizes = ("dx", "dy") if "dx" in header and "cellsize" not in header else ("cellsize",)
    for name in ("ncols", "nrows", *sizes):
        if not header.get(name, 0) > 0:
            raise InputError(f"its header must give {name}, as a number above 0.")
    if not any(header.keys() >= {f"xll{kind}", f"yll{kind}"} for kind in ("corner", "center")):
        raise InputError(
            "its header must give xllcorner and yllcorner, or xllcenter and yllcenter."
        )
