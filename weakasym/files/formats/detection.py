"""Tell a data file's format from its first bytes, and read it as a table."""

from pathlib import Path

from weakasym.errors import InputError
from weakasym.files.data.data_table import DataTable
from weakasym.files.data.read_options import ReadOptions, cite
from weakasym.files.data.selection import select_rows
from weakasym.files.formats import clawpack, excel, matlab, netcdf, numpy_files, rasters
from weakasym.files.formats.named_arrays import table_of_arrays
from weakasym.files.formats.text.lines import Lines
from weakasym.files.formats.text.reader import read_lines
from weakasym.files.paths import read_utf8

_READ_SUFFIXES = (
    ".csv", ".tsv", ".txt", ".dat", ".inc", ".npy", ".npz", ".mat", ".nc", ".xlsx", ".xlsm",
)  # fmt: skip
_UNREAD_SUFFIXES = (".xls", ".ods", ".parquet", ".feather", ".pkl", ".rds", ".rdata", ".gz", ".zip")
DATA_SUFFIXES = _READ_SUFFIXES + _UNREAD_SUFFIXES + rasters.RASTER_SUFFIXES
_SIGNATURE_BYTES = 512


def read_data(path: Path, options: ReadOptions) -> DataTable:
    """Read a file, or a folder of Clawpack frames. Errors give the cause, but not the path."""
    table = _read_format(path, options)
    if not table.rows_are_selected:
        select_rows(table, options.where)
    return table


def _read_format(path: Path, options: ReadOptions) -> DataTable:
    if path.is_dir():
        return clawpack.read_folder(path)
    suffix = path.suffix.lower()
    if suffix in _UNREAD_SUFFIXES:
        raise InputError(f"{suffix} files are not read; save it as CSV or .xlsx.")
    if rasters.is_raster(path):
        raise InputError("it is a raster, which is for a plane; use read_raster.")
    with open(path, "rb") as file:
        # Unlike read, peek leaves the bytes in a pipe, which can be opened only once.
        start = file.peek(_SIGNATURE_BYTES)[:_SIGNATURE_BYTES]
        if excel.is_workbook(path, start):
            return excel.read_sheet(path, options)
        if options.sheet is not None:
            raise InputError(f"it is not an Excel workbook; leave out {cite('sheet', ...)}.")
        if numpy_files.is_array(path, start):
            return numpy_files.read_array(path)
        if numpy_files.is_archive(path, start):
            return table_of_arrays(numpy_files.read_archive(path), options)
        if netcdf.is_netcdf(start):
            return netcdf.read_dataset(path, start, options)
        if matlab.is_matlab(path, start):
            return table_of_arrays(matlab.read_binary(path), options)
        if clawpack.is_frame(path, start):
            return clawpack.read_frame(path)
        contents = read_utf8(file)
    if matlab.is_octave_text(contents[:_SIGNATURE_BYTES]):
        return table_of_arrays(matlab.read_octave_text(contents.decode()), options)
    return read_lines(Lines.of(contents), options)
