"""netCDF files, through xarray."""

from pathlib import Path

import numpy as np

from weakasym import limits
from weakasym.errors import InputError
from weakasym.files.extras import import_extra
from weakasym.files.formats.named_arrays import TIME_NAMES

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_netcdf(start: bytes) -> bool:
    """Tell whether a file is classic netCDF, or the HDF5 in which netCDF-4 is stored."""
    return start.startswith(_SIGNATURES)


def read_variables(path: Path) -> dict[str, np.ndarray]:
    """Read the variables and coordinates, with time as the first axis and space as the last."""
    xarray = import_extra("xarray", extra="xarray", purpose="a netCDF file")
    try:
        with xarray.open_dataset(path) as dataset:
            limits.check_memory(dataset.nbytes, "it")
            dataset.load()
    except InputError:
        raise
    except Exception as error:  # Each of xarray's engines has its own errors.
        raise InputError(
            f"xarray cannot open it ({str(error).splitlines()[0]}); netCDF-4 files need "
            "weakasym's 'xarray' extra."
        ) from None
    time = [name for name in dataset.dims if str(name).lower() in TIME_NAMES]
    space = [name for name in dataset.dims if str(name).lower() == "x"]
    dataset = dataset.transpose(*time, ..., *space)
    variables = {}
    # Coordinates first, since a table takes its points from the first column.
    for name in (*dataset.coords, *dataset.data_vars):
        variable = dataset.variables[name]
        # Such as a series at gauges, whose shape may match that of the cells by chance.
        is_off_grid = bool(space) and variable.ndim > 1 and space[0] not in variable.dims
        variables[str(name)] = np.array(None) if is_off_grid else variable.values
    return variables
