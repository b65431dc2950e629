"""Values on a map, from a raster or an xarray `DataArray`, as a table of x and y."""

import sys
from typing import Any

import numpy as np

from weakasym.arrays import Array, finite_array
from weakasym.errors import InputError
from weakasym.formulas.tabulated.bilinear import BilinearTable, table_with_gaps

_AXIS_NAMES = ("x", "easting"), ("y", "northing")
_ANGLE_NAMES = ("lon", "long", "longitude", "lat", "latitude")
_COARSEST_DEGREES = 0.05
_PROJECT = (
    "project it to metres first, as with rioxarray's "
    "array.rio.reproject(array.rio.estimate_utm_crs())"
)


def raster_table(x: Array, y: Array, values: Array) -> BilinearTable:
    """Make a table of values [x, y], with NaN for gaps. Either axis may decrease."""
    along_x, along_y = (slice(None, None, -1 if axis[0] > axis[-1] else 1) for axis in (x, y))
    return table_with_gaps((x[along_x], y[along_y]), values[along_x, along_y])


def seem_to_be_degrees(x: Array, y: Array) -> bool:
    """Tell whether coordinates without units are those of a small patch of the globe.

    A model in a laboratory has such small pixels too, but it lies beside its origin.
    """
    fits_globe = x.min() >= -180 and x.max() <= 360 and np.abs(y).max() <= 90
    size, distance = max(np.ptp(x), np.ptp(y)), np.hypot(np.abs(x).min(), np.abs(y).min())
    return bool(fits_globe and np.ptp(x) <= _COARSEST_DEGREES * (len(x) - 1) and distance > size)


def as_bilinear(given: Any) -> BilinearTable | None:
    """Return a table of two variables, or a `DataArray` as one; and None for anything else."""
    # Whoever has a DataArray has imported xarray.
    is_data_array = isinstance(given, getattr(sys.modules.get("xarray"), "DataArray", ()))
    if is_data_array and given.ndim > 1:
        return _from_data_array(given.squeeze())
    return given if isinstance(given, BilinearTable) else None


def _from_data_array(array: Any) -> BilinearTable:
    if any(_is_angle(array[name]) for name in array.dims) or _system_of(array).startswith("GEOG"):
        raise InputError(f"The DataArray's coordinates are in degrees; {_PROJECT}.")
    names = [_dimension(array, axis) for axis in _AXIS_NAMES]
    x, y = (finite_array(array[name].values, f"The coordinate {name}") for name in names)
    has_units = _system_of(array) or "units" in array[names[0]].attrs
    if not has_units and seem_to_be_degrees(x, y):
        raise InputError(
            f"The DataArray's coordinates, near ({x[0]:g}, {y[0]:g}), seem to be in degrees; "
            f"{_PROJECT}. If they are lengths, set array.{names[0]}.attrs['units'] = 'm'."
        )
    # These attributes are still there if the array was opened without mask_and_scale.
    values, attributes = array.transpose(*names).values.astype(float), array.attrs
    for name in attributes.keys() & {"_FillValue", "missing_value"}:
        values[np.isin(values, np.asarray(attributes[name], dtype=array.dtype))] = np.nan
    values = values * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    return raster_table(x, y, values)


def _is_angle(coordinate: Any) -> bool:
    units = str(coordinate.attrs.get("units", ""))
    return str(coordinate.name).lower() in _ANGLE_NAMES or units.lower().startswith("degree")


def _system_of(array: Any) -> str:
    """Return the coordinate reference system as well-known text, or "" if there is none."""
    return next(
        (str(c.attrs["crs_wkt"]) for c in array.coords.values() if "crs_wkt" in c.attrs), ""
    )


def _dimension(array: Any, names: tuple[str, ...]) -> Any:
    """Find the dimension along one axis, by its name or by the attribute of the CF conventions."""
    for name in array.dims if array.ndim == 2 else ():
        if str(name).lower() in names or array[name].attrs.get("axis") == names[0].upper():
            if name not in array.coords:
                raise InputError(
                    f"The DataArray has no coordinates along {name}; give the pixels' centres "
                    "with assign_coords."
                )
            return name
    raise InputError(
        f"The DataArray has the dimensions {array.dims}, and needs just x and y; choose with "
        "isel, or use rename."
    )
