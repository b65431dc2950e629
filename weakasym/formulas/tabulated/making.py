"""`table`, for one variable or two."""

from typing import Any

from weakasym.errors import InputError
from weakasym.formulas.tabulated import tables
from weakasym.formulas.tabulated.bilinear import bilinear_table


def table(x: Any, y: Any, kind: str = "linear") -> Any:
    """Make a function from a table of data. It is constant beyond the table's ends.

    It can stand for a flux, initial data or an inflow, or be named in ``definitions`` and called
    in any formula.

    Parameters
    ----------
    x : sequence of float, or of dates, or a pair (xs, ys)
        Increasing points: states, positions or times. Dates and durations become seconds from
        the first row. A pair gives a bilinear function of two variables.
    y : sequence of float
        The values at those points. For a pair, ``y[i, j]`` is at ``xs[i]``, ``ys[j]``.
    kind : {"linear", "pchip", "steps"}
        Straight lines; a smooth cubic that never overshoots the data; or ``y[i]`` from ``x[i]``
        up to ``x[i+1]``.

    Returns
    -------
    function
        Call it on a number or an array.

    Examples
    --------
    >>> flow = wa.table([0, 30, 120], [0, 1800, 0])
    >>> flow(15), flow(200)
    (900.0, 0.0)
    >>> wa.table(["2024-05-01 06:00", "2024-05-01 06:15"], [3, 5], kind="steps")([899, 900])
    array([3., 5.])
    >>> area = wa.table(([0, 1000], [0, 2]), [[0, 20], [0, 40]])
    >>> area(500, 1)
    15.0
    """
    if not _is_pair_of_axes(x):
        return tables.table(x, y, kind)
    if kind != "linear":
        raise InputError(f"A table of two variables is bilinear, and cannot be of kind {kind!r}.")
    return bilinear_table(x, y)


def _is_pair_of_axes(x: Any) -> bool:
    if not isinstance(x, tuple | list) or len(x) != 2:
        return False
    return all(hasattr(a, "__len__") and not isinstance(a, str) and len(a) > 1 for a in x)
