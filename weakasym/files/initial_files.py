"""Initial data from CSV, text and ``.npy`` files."""

from pathlib import Path
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array, finite_array
from weakasym.equations.initial import Steps
from weakasym.errors import InputError, unknown_name
from weakasym.files.paths import as_path, read_text, reading
from weakasym.files.tables import NumberTable, parse_table

DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".npy")
_POSITION_NAMES = ("x", "position", "pos")
_VALUE_NAMES = ("u", "u0", "value", "rho", "density")


def read_numbers(path: Path) -> NumberTable:
    """Read a table from a text file or a ``.npy`` file."""
    if path.suffix.lower() != ".npy":
        text = read_text(path)
        try:
            return parse_table(text)
        except InputError as error:
            raise InputError(f"Cannot read {path}: {error}") from None
    with reading(path):
        try:
            array = np.load(path, mmap_mode="r", allow_pickle=False)
            if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or not array.size:
                raise ValueError
        except Exception:
            raise InputError(f"{path} is not a .npy file of real numbers in rows.") from None
    limits.check_storage(array.size)
    values = finite_array(array, f"The data in {path}").reshape(len(array), -1)
    values = values.T if len(values) == 2 < values.shape[1] else values
    return NumberTable(None, values, list(range(1, len(values) + 1)))


def read_initial(path: Any, domain: Any, *, column: str | None = None) -> Any:
    """Read initial data: one column of cell values, or columns of x and values.

    Each value holds up to halfway to the next x. On another grid the data keep their mass.

    Parameters
    ----------
    path : str or Path
        A CSV, text or ``.npy`` file.
    domain : (float, float)
        The problem's domain, which any x column must span.
    column : str, optional
        The name of the column of values, if there are several.

    Returns
    -------
    ndarray or Steps
        Data for ``Problem(initial=...)``.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("u0.csv").write_text("x;u\\n0,25;2,0\\n0,75;1,5\\n")
    >>> wa.read_initial("u0.csv", (0, 1))
    array([2. , 1.5])
    """
    path = as_path(path)
    low, high = (limits.finite_number(end, "domain") for end in limits.pair(domain, "domain"))
    table = read_numbers(path)
    try:
        x, values = _columns(table, column)
        return values if x is None else _on_domain(x, values, table.lines, low, high)
    except InputError as error:
        raise InputError(f"Cannot use {path}: {error}") from None


def _columns(table: NumberTable, wanted: str | None) -> tuple[Array | None, Array]:
    values, names = table.values, table.names or []
    if len(values) == 1 and values.shape[1] > 2 and not names:
        return None, values[0]
    columns = list(range(values.shape[1]))
    if "t" in names and "x" in names:
        if np.ptp(values[:, names.index("t")]):
            raise InputError("it holds several times; keep the rows of one.")
        columns.remove(names.index("t"))
    if len(set(names)) < len(names):
        raise InputError(f"two columns have the same name ({', '.join(names)}).")
    position = next((names.index(name) for name in _POSITION_NAMES if name in names), None)
    others = [column for column in columns if column != position]
    if wanted and wanted.lower() in names:
        chosen = names.index(wanted.lower())
    elif wanted and len(columns) > 2:
        raise unknown_name("column", wanted, names)
    elif len(columns) <= 2 and others:
        chosen = next((c for c in others if names and names[c] in _VALUE_NAMES), others[-1])
    else:
        found = f"the columns {', '.join(names)}" if names else f"{len(columns)} unnamed columns"
        raise InputError(f"it has {found}; give one column of values, or x and values, or a name.")
    if position is None and len(columns) > 2:
        raise InputError("it has several columns, and none is named x.")
    if position is None:
        position = next((column for column in columns if column != chosen), None)
    return None if position is None else values[:, position], values[:, chosen]


def _on_domain(x: Array, values: Array, lines: list[int], low: float, high: float) -> Any:
    if x[-1] < x[0]:
        x, values, lines = x[::-1], values[::-1], lines[::-1]
    for at in np.flatnonzero(np.diff(x) <= 0)[:1]:
        raise InputError(f"line {lines[at + 1]}: x = {x[at + 1]:g} is repeated or out of order.")
    epsilon = (high - low) / len(x)
    if np.abs(x - (low + epsilon * (np.arange(len(x)) + 0.5))).max() < epsilon / 20:
        return values
    gaps = np.diff(x)[[0, -1]] * 1.001 if len(x) > 1 else (0, 0)
    if max(abs(x[0] - low) - gaps[0], abs(x[-1] - high) - gaps[1]) > 0:
        raise InputError(
            f"its x runs from {x[0]:g} to {x[-1]:g}, and the domain from {low:g} to {high:g}; "
            "make them agree."
        )
    return Steps(values, (x[1:] + x[:-1]) / 2)
