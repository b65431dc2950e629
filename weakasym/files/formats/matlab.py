"""MATLAB's and Octave's binary ``.mat`` files, through SciPy."""

from pathlib import Path

import numpy as np

from weakasym.errors import InputError


def is_matlab(path: Path, start: bytes) -> bool:
    """Tell whether a file is a binary ``.mat`` file. Version 4 has no signature."""
    is_binary = b"\0" in start
    return is_binary and (start.startswith(b"MATLAB") or path.suffix.lower() == ".mat")


def read_variables(path: Path) -> dict[str, np.ndarray]:
    """Read the variables. The fields of a struct count as variables too."""
    from scipy.io import loadmat

    try:
        contents = loadmat(path, simplify_cells=True)
    except Exception as error:  # SciPy has many errors for a file that it cannot read.
        raise InputError(
            f"it is damaged, or not a .mat file of version 4 to 7 ({error}); write it with "
            "'save -v7'."
        ) from None
    variables = {}
    for name, value in contents.items():
        if name.startswith("__"):
            continue
        fields = value if isinstance(value, dict) else {name: value}
        for field, array in fields.items():
            is_taken = field != name and (field in contents or field in variables)
            key = f"{name}.{field}" if is_taken else field
            variables[key] = array if isinstance(array, np.ndarray) else np.array(None)
    return variables
