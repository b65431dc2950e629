"""Another solver's output, read from a file for the entropy check."""

from pathlib import Path

import numpy as np

from weakasym.entropy.foreign import Output, check_output
from weakasym.errors import InputError
from weakasym.files.initial_files import read_numbers
from weakasym.files.runs import read_archive


def read_output(path: Path) -> Output:
    """Read a ``.npz`` with arrays x, t and u[time, cell], or a table with columns t, x and u."""
    if path.suffix.lower() == ".npz":
        arrays = read_archive(path)
        if not arrays.keys() >= {"x", "t", "u"}:
            raise InputError(f"{path} must hold arrays x, t and u, not {', '.join(arrays)}.")
        return check_output(arrays["x"], arrays["t"], arrays["u"])
    table = read_numbers(path)
    names = table.names or []
    if len(set(names) - {"t", "x"}) != 1 or len(set(names)) != 3 or len(names) != 3:
        raise InputError(f"{path} must have a header, and the three columns t, x and u.")
    order = sorted(range(3), key=lambda column: {"t": 0, "x": 1}.get(names[column], 2))
    t, x, values = table.values.T[order]
    (times, row), (places, column) = (np.unique(a, return_inverse=True) for a in (t, x))
    entries = row * len(places) + column
    if not len(times) * len(places) == len(values) == len(np.unique(entries)):
        raise InputError(
            f"{path} must have one row for each t and x, but has {len(values)} rows for "
            f"{len(times)} times and {len(places)} places."
        )
    return check_output(places, times, values[np.argsort(entries)].reshape(len(times), -1))
