"""Print a stencil for NumPy: each pass works on slices of whole rows."""

from weakasym.kernels.passes import Pass, PassPrinter, plus
from weakasym.schemes.stencil import Field

HEAD = """from math import inf, nan

import numpy as np

from weakasym.formulas.evaluation import erf

lower, upper = np.minimum, np.maximum


def where(test, a, b):
    return np.where(test > 0, a, b)


def stencil(w, first, n, t, c, weight):"""


def print_slices(
    passes: list[Pass],
    outputs: dict[Field, Field],
    extents: dict[Field, tuple[int, int]],
    printer: PassPrinter,
) -> list[str]:
    """Return statements that store each of `outputs` in its row."""

    def entry(field: Field, offset: int) -> str:
        return f"{field.name}_row[a{plus(offset)} : b{plus(offset)}]"

    lines = []
    for fields in passes:
        lows, highs = zip(*(extents.get(field, (0, 0)) for field in fields), strict=True)
        lines.append(f"a, b = first{plus(min(lows))}, first + n{plus(max(highs))}")
        lines += printer.lines(fields, entry)
        lines += [f"{entry(outputs[f], 0)} = {f.name}" for f in fields if f in outputs]
    return lines
