"""NumPy's ``.npy`` and ``.npz`` files. Pickled objects are never loaded."""

import zipfile
from pathlib import Path

import numpy as np

from weakasym import limits
from weakasym.errors import InputError
from weakasym.files.data.data_table import ArrayTable, DataTable
from weakasym.files.formats.named_arrays import is_real, table_of_matrix


def is_array(path: Path, start: bytes) -> bool:
    """Tell whether a file is a ``.npy`` file."""
    return start.startswith(b"\x93NUMPY") or path.suffix.lower() == ".npy"


def is_archive(path: Path, start: bytes) -> bool:
    """Tell whether a file is a ``.npz`` file, which is a ZIP archive."""
    return start.startswith(b"PK\x03\x04") or path.suffix.lower() == ".npz"


def read_array(path: Path) -> DataTable:
    """Read a vector, a matrix, or a vector of records with named fields."""
    refusal = InputError("it is not a .npy file of real numbers in rows.")
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception:  # NumPy has many errors for a damaged header.
        raise refusal from None
    if not isinstance(array, np.ndarray) or not array.size:
        raise refusal
    limits.check_memory(array.nbytes, "it")
    if array.dtype.names and array.ndim == 1:
        names = list(array.dtype.names)
        if all(is_real(array[name]) and array[name].ndim == 1 for name in names):
            return ArrayTable([array[name] for name in names], names)
    if not is_real(array) or array.ndim not in (1, 2):
        raise refusal
    return table_of_matrix(array.reshape(len(array), -1))


def read_archive(path: Path) -> dict[str, np.ndarray]:
    """Read every array of a ``.npz`` file."""
    try:
        with zipfile.ZipFile(path) as archive:
            limits.check_memory(sum(member.file_size for member in archive.infolist()), "it")
        with np.load(path, allow_pickle=False) as contents:
            return {name: np.asarray(contents[name]) for name in contents}
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have their own errors.
        raise InputError(f"it is damaged, or is not a .npz file of numbers ({error}).") from None
