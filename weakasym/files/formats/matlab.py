"""MATLAB's and Octave's variables: binary ``.mat`` files, and the text of Octave's ``save``."""

import math
import re
from pathlib import Path

import numpy as np

from weakasym import limits
from weakasym.errors import InputError

_VARIABLE = re.compile(r"^# name: (.*)\n# type: (?:global )?(.*)\n", re.MULTILINE)
_NOT_NUMBERS = np.array(None)
# Octave includes the limit of a range if rounding alone puts the last step beyond it.
_RANGE_ROUNDING = 1e-9


def is_matlab(path: Path, start: bytes) -> bool:
    """Tell whether a file is a binary ``.mat`` file. Version 4 has no signature."""
    is_binary = b"\0" in start
    return is_binary and (start.startswith(b"MATLAB") or path.suffix.lower() == ".mat")


def read_binary(path: Path) -> dict[str, np.ndarray]:
    """Read a ``.mat`` file through SciPy. The fields of a struct count as variables too."""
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
            variables[key] = array if isinstance(array, np.ndarray) else _NOT_NUMBERS
    return variables


def is_octave_text(start: bytes) -> bool:
    """Tell whether a file holds Octave's named variables."""
    return re.search(rb"# name: \w+\s+# type: ", start) is not None


def read_octave_text(text: str) -> dict[str, np.ndarray]:
    """Read the real vectors and matrices. Other variables are listed, but hold no numbers."""
    _, *parts = _VARIABLE.split("\n".join(map(str.rstrip, text.split("\n"))))
    variables = {}
    for name, kind, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        if name in variables and name != "<cell-element>":
            raise InputError(f"it holds two variables named {name}; save only one of them.")
        try:
            variables[name] = _value(kind, body)
        except (ValueError, OverflowError, ZeroDivisionError) as error:
            raise InputError(f"its variable {name} is damaged ({error}).") from None
    return variables


def _value(kind: str, body: str) -> np.ndarray:
    sizes = dict(re.findall(r"^# (rows|columns|ndims): (\d+)$", body, re.MULTILINE))
    lines = [line for line in body.split("\n") if line.strip() and not line.startswith("#")]
    if kind in ("range", "double_range"):
        base, limit, increment = _numbers(lines).ravel().tolist()[:3]
        count = math.floor((limit - base) / increment + _RANGE_ROUNDING) + 1
        limits.check_memory(count * np.dtype(float).itemsize, "the range")
        return base + increment * np.arange(count)
    if not re.fullmatch(r"((float|bool|u?int\d+) )?matrix", kind) or not lines:
        return _NOT_NUMBERS
    if "ndims" in sizes:
        # The first line gives the shape, and the entries follow column by column.
        shape = [int(size) for size in lines[0].split()]
        return _numbers(lines[1:]).reshape(shape, order="F") if all(shape) else _NOT_NUMBERS
    return _numbers(lines).reshape(int(sizes.get("rows", 0)), int(sizes.get("columns", 0)))


def _numbers(lines: list[str]) -> np.ndarray:
    if not lines:
        raise ValueError("it has no entries")
    return np.loadtxt([line.replace("NA", "NaN") for line in lines], comments=None, ndmin=2)
