"""netCDF files, through xarray."""

from pathlib import Path
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.errors import InputError, shorten
from weakasym.files.data.data_table import DataTable, as_texts, listed
from weakasym.files.data.read_options import ReadOptions, Wanted, cite_where
from weakasym.files.data.selection import STATION_NAME, matching_rows
from weakasym.files.formats import cf_conventions
from weakasym.files.formats.named_arrays import TIME_NAMES, table_of_arrays
from weakasym.files.paths import import_extra

# SciPy reads these, so they need no netCDF4.
_CLASSIC = (b"CDF\x01", b"CDF\x02")
_SIGNATURES = (*_CLASSIC, b"CDF\x05", b"\x89HDF")


def is_netcdf(start: bytes) -> bool:
    """Tell whether a file is classic netCDF, or the HDF5 in which netCDF-4 is stored."""
    return start.startswith(_SIGNATURES)


def read_dataset(path: Path, start: bytes, options: ReadOptions) -> DataTable:
    """Read the variables and coordinates, at the stations that ``where`` selects."""
    dataset, remarks, dated = _as_long_table(_load(path, start)), [], set()
    for name, wanted in options.where.items():
        dataset = _select(dataset, name, wanted)
        remarks.append(f"{name} = {wanted}")
    if options.block is None and "x" not in dataset.variables:
        _refuse_several_stations(dataset, options)
    times = [name for name in dataset.variables if _is_time(name, dataset.variables[name])]
    # The axis comes first. The order of the variables differs between versions of xarray.
    times.sort(key=lambda name: (name not in dataset.dims, name.lower() not in TIME_NAMES, name))
    arrays = _arrays(dataset)
    for name in times:
        attributes = dataset.variables[name].attrs
        if arrays[name].dtype.kind in "iuf" and arrays[name].size > 1:
            seconds = cf_conventions.in_seconds(name, arrays[name], attributes)
            if seconds is not None:
                arrays[name] = seconds
                dated |= {name} if cf_conventions.counts_from_date(attributes) else set()
                remarks.append(f"{name} in seconds, from {shorten(attributes['units'])}")
            elif "units" in attributes:
                remarks.append(f"{name} in {shorten(attributes['units'])}, as it is stored")
    for name in options.where:
        del arrays[name]
    table = table_of_arrays(arrays, options)
    table.remarks += remarks
    table.dated |= dated
    table.rows_are_selected = True
    axes = [name for name in (*times, *dataset.dims) if name in table.names]
    table.axis = table.names.index(axes[0]) if axes else None
    return table


def _load(path: Path, start: bytes) -> Any:
    xarray = import_extra("xarray", extra="xarray", purpose="a netCDF file")
    undecoded = {"mask_and_scale": False, "decode_times": False, "decode_timedelta": False}
    try:
        with xarray.open_dataset(path, **undecoded) as dataset:
            limits.check_memory(dataset.nbytes, "it")
            return dataset.load()
    except InputError:
        raise
    except Exception as error:  # Each of xarray's engines has its own errors.
        if not start.startswith(_CLASSIC):
            import_extra("netCDF4", extra="xarray", purpose="a netCDF-4 file")
        cause = str(error).partition("\n")[0]
        raise InputError(f"it is damaged, or is not a netCDF file ({cause}).") from None


def _as_long_table(dataset: Any) -> Any:
    """Give each entry of CF's ragged arrays the label of its station, as in a long table."""
    for name, variable in dict(dataset.variables).items():
        samples, stations = (variable.attrs.get(f"{k}_dimension") for k in ("sample", "instance"))
        if variable.ndim != 1 or not {samples, stations} & set(dataset.dims):
            continue
        try:
            if samples in dataset.dims:  # It counts each station's entries.
                stations, indices = variable.dims[0], np.arange(variable.size).repeat(variable.data)
            else:  # It gives each entry's station.
                samples, indices = variable.dims[0], variable.data
            if (indices < 0).any():
                raise IndexError
            # A station's place and height would pass for series.
            labels = {
                label: (samples, other.values[indices], other.attrs)
                for label, other in dataset.variables.items()
                if other.dims == (stations,) and label != name and other.dtype.kind != "f"
            }
            dataset = dataset.drop_vars(name).drop_dims(stations, errors="ignore").assign(labels)
        except (IndexError, TypeError, ValueError):
            raise InputError(f"{name} does not give a station to each entry.") from None
    return dataset


def _is_time(name: str, variable: Any) -> bool:
    is_named = name.lower() in TIME_NAMES and name != "T"  # T may be a temperature.
    return variable.ndim == 1 and (is_named or cf_conventions.is_time(variable.attrs))


def _values(variable: Any) -> np.ndarray:
    stored = variable.values
    return cf_conventions.unpacked(stored, variable.attrs) if stored.dtype.kind in "iuf" else stored


def _select(dataset: Any, name: str, wanted: Wanted) -> Any:
    """Keep the places along a dimension at which the variable `name` has the wanted entry."""
    labels = [label for label, variable in dataset.variables.items() if variable.ndim <= 1]
    if name not in labels:
        raise InputError(f"where cannot select by {shorten(name)}, but by {listed(labels)}.")
    variable = dataset.variables[name]
    found = matching_rows(as_texts(_values(variable).ravel()), wanted, f"variable {shorten(name)}")
    return dataset.isel({axis: found if len(found) > 1 else found[0] for axis in variable.dims})


def _refuse_several_stations(dataset: Any, options: ReadOptions) -> None:
    """Refuse series over time and station, which would pass for a matrix of columns."""
    asked = [name for name in dataset.data_vars if name.lower() in options.expected_names]
    bounds = _bounds(dataset)
    candidates = (dataset[name] for name in asked or dataset.data_vars if name not in bounds)
    series = [one for one in candidates if one.ndim == 2]
    times = {v.dims[0] for name, v in dataset.variables.items() if _is_time(name, v)}
    across = {axis for one in series for axis in one.dims if dataset.sizes[axis] > 1} - times
    is_over_time = any(times & set(one.dims) for one in series)
    labels = [n for n, v in dataset.variables.items() if v.ndim == 1 and v.dims[0] in across]
    named = [name for name in labels if _names_stations(name, dataset.variables[name])]
    if named or (labels and is_over_time):
        name = min(named or labels, key=lambda name: (dataset[name].dtype.kind == "f", name))
        entries = as_texts(_values(dataset.variables[name]))
        raise InputError(
            f"it holds the series of several stations ({listed(entries)}); read one with "
            f"{cite_where(name, entries[0])}."
        )


def _names_stations(name: str, variable: Any) -> bool:
    return variable.attrs.get("cf_role") == "timeseries_id" or bool(STATION_NAME.fullmatch(name))


def _bounds(dataset: Any) -> list[Any]:
    return [variable.attrs.get("bounds") for variable in dataset.variables.values()]


def _arrays(dataset: Any) -> dict[str, np.ndarray]:
    """Return the values, with time as the first axis and space as the last."""
    time = [name for name in dataset.dims if name.lower() in TIME_NAMES]
    space = [name for name in dataset.dims if name.lower() == "x"]
    dataset = dataset.transpose(*time, ..., *space)
    bounds = _bounds(dataset)
    arrays = {}
    # Coordinates first, since a table takes its points from the first column.
    for name in (*dataset.coords, *dataset.data_vars):
        variable = dataset.variables[name]
        # Such as a series at gauges, whose shape may match that of the cells by chance.
        is_off_grid = bool(space) and variable.ndim > 1 and space[0] not in variable.dims
        arrays[name] = np.array(None) if is_off_grid or name in bounds else _values(variable)
    return arrays
