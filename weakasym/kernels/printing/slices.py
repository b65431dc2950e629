"""Print a stencil for NumPy: each pass works on slices of whole rows."""

import numpy as np

from weakasym.arrays import Array
from weakasym.kernels.printing.passes import Pass, PassPrinter, plus
from weakasym.kernels.runtime.layout import NO_MORE_MARKS, ORDINARY
from weakasym.schemes.fields import Field

HEAD = """from math import inf, nan

import numpy as np

from weakasym.formulas.evaluation import erf, upwind
from weakasym.formulas.roots import iterate
from weakasym.kernels.maths import table_data
from weakasym.kernels.printing.slices import exchange

lower, upper = np.minimum, np.maximum


def where(test, a, b):
    return np.where(test > 0, a, b)"""


def print_slices(
    passes: list[Pass],
    outputs: dict[Field, Field],
    extents: dict[Field, tuple[int, int]],
    marked: list[Field],
    printer: PassPrinter,
) -> list[str]:
    """Return statements that store each of `outputs` in its row.

    The fluxes in `marked` are exchanged at the marked faces.
    """

    def entry(field: Field, offset: int) -> str:
        return f"{field.name}_row[a{plus(offset)} : b{plus(offset)}]"

    lines = []
    for fields in passes:
        lows, highs = zip(*(extents.get(field, (0, 0)) for field in fields), strict=True)
        lines.append(f"a, b = first{plus(min(lows))}, first + n{plus(max(highs))}")
        lines += printer.lines(fields, entry)
        for flux in (field.name for field in marked if field in fields):
            marks = f"mark_cell_row, mark_task_row, mark_{flux}_row"
            lines.append(f"{flux} = exchange({flux}, a - first, b - first, {marks})")
        lines += [f"{entry(outputs[f], 0)} = {f.name}" for f in fields if f in outputs]
    return lines


def exchange(flux: Array, start: int, stop: int, cells: Array, tasks: Array, marks: Array) -> Array:
    """Put the special fluxes in, and read all out, at the marked faces right of these cells."""
    values, slot = np.full((stop - start, *cells.shape[1:]), flux), 0
    while (cell := cells[slot].flat[0]) < NO_MORE_MARKS:
        index = int(cell) - start
        if tasks[slot].flat[0] != ORDINARY:
            values[index] = marks[slot]
        marks[slot] = values[index]
        slot += 1
    return values
