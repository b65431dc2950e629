"""Print a stencil as a Python function, on array slices for NumPy or cell by cell for Numba."""

from dataclasses import dataclass

import sympy

from weakasym.equations.symbols import T
from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.opaque import Opaque
from weakasym.kernels.layout import BLOCK, LEAD
from weakasym.kernels.printer import Printer
from weakasym.schemes.stencil import BEND, EPSILON, FACE_CONV, RATIO, Field, Stencil, Table, reads

_HEADS = {
    "numpy": """import numpy as np

from weakasym.formulas.evaluation import erf

lower, upper = np.minimum, np.maximum


def stencil(w, first, n, t, c):""",
    "numba": """# Compiled with numba.njit and numba.cfunc; w and c are pointers.
from math import erf

import numpy as np


def lower(a, b):
    return a if a < b else b


def upper(a, b):
    return a if a > b else b


def stencil(w, width, first, n, t, c):""",
}


@dataclass(frozen=True)
class Source:
    """A stencil's text, and the rows and constants that it reads.

    If it is `exactly_rounded`, both dialects give the same bits.
    """

    text: str
    rows: dict[Field, int]
    constants: tuple[sympy.Symbol, ...]
    tables: tuple[Table, ...]
    halo: int
    opaques: tuple[Opaque, ...]
    exactly_rounded: bool
    operations: int


def print_source(stencil: Stencil, dialect: str) -> Source:
    """Print a stencil for "numpy" or "numba"."""
    extents = stencil.extents()
    definitions = {field: e for field, e in stencil.definitions.items() if field in extents}
    loops = _group(definitions)
    kept = [Field(f"kept_{u.name}") for u in stencil.state]
    tables = {table: field for table, field in stencil.tables.items() if field in extents}
    stored = [*stencil.state, *stencil.fluxes, *kept, *stencil.sources, *tables.values()]
    for loop in loops:
        stored += [field for e in loop.values() for field, _ in reads(e) if field not in loop]
    rows = {field: row for row, field in enumerate(dict.fromkeys(stored))}

    symbols = {s for e in definitions.values() for s in e.free_symbols if "[" not in s.name} - {T}
    constants = tuple(dict.fromkeys([EPSILON, RATIO, *sorted(symbols, key=str)]))
    lines = [f"{s.name} = c[{i}]" for i, s in enumerate(constants) if s in symbols]
    start = "{} * width + first" if dialect == "numba" else "w[{}]"
    lines += [f"{f.name}_row = {start.format(row)}" for f, row in rows.items() if f not in kept]
    opaques: list[Opaque] = []
    exactly_rounded, operations = FACE_CONV not in rows, 0
    for loop in loops:
        low, high = min(extents[f][0] for f in loop), max(extents[f][1] for f in loop)
        for head, version in _versions(loop).items():
            printer = _print_loop(version, rows, dialect == "numba", opaques)
            if dialect == "numba":
                stop = f"(n + {LEAD + high + BLOCK - 1}) // {BLOCK} * {BLOCK} - {LEAD}"
                body = _block(f"for j in range(-{LEAD}, {stop}):", printer.lines)
            else:
                body = [f"a, b = first{_plus(low)}, first + n{_plus(high)}", *printer.lines]
            lines += _block(head, body) if head else body
            exactly_rounded &= printer.exactly_rounded
        operations += len(printer.uses)
    text = "\n    ".join([_HEADS[dialect], *lines]) + "\n"
    halo = max(max(-low, high) for low, high in extents.values())
    return Source(
        text, rows, constants, tuple(tables), halo, tuple(opaques), exactly_rounded, operations
    )


def _group(definitions: dict[Field, Expr]) -> list[dict[Field, Expr]]:
    """Put definitions in one loop, until one reads a neighbour's value from that loop."""
    loops: list[dict[Field, Expr]] = [{}]
    for field, expression in definitions.items():
        if any(offset and read in loops[-1] for read, offset in reads(expression)):
            loops.append({})
        loops[-1][field] = expression
    return loops


def _versions(loop: dict[Field, Expr]) -> dict[str, dict[Field, Expr]]:
    """Move the test of the flux's shape out of the loop, so that no shape pays for another."""
    convex, concave, other = (
        {field: substitute(e, {BEND: bend}) for field, e in loop.items()} for bend in (1, -1, 0)
    )
    if convex == concave:
        return {"": loop} if convex == other else {f"if {BEND} == 0:": other, "else:": convex}
    return {f"if {BEND} == 0:": other, f"elif {BEND} < 0:": concave, "else:": convex}


def _block(head: str, body: list[str]) -> list[str]:
    return [head, *(f"    {line}" for line in body)]


def _print_loop(
    loop: dict[Field, Expr], rows: dict[Field, int], scalar: bool, opaques: list[Opaque]
) -> Printer:
    def entry(field: Field, offset: int) -> str:
        if scalar:
            return f"w[{field.name}_row + j{_plus(offset)}]"
        return f"{field.name}_row[a{_plus(offset)} : b{_plus(offset)}]"

    def symbol(node: sympy.Symbol) -> str:
        for field, offset in reads(node):
            return field.name if field in loop else entry(field, offset)
        return str(node.name)

    printer = Printer(loop.values(), symbol, scalar, opaques)
    for field, expression in loop.items():
        code = printer.code(expression)
        printer.lines.append(f"{field.name} = {code}")
    printer.lines += [f"{entry(field, 0)} = {field.name}" for field in loop if field in rows]
    return printer


def _plus(offset: int) -> str:
    return f" {'+' if offset > 0 else '-'} {abs(offset)}" if offset else ""
