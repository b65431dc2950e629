"""Print a stencil as a Python function, for NumPy or for Numba."""

from dataclasses import dataclass

import sympy

from weakasym.formulas.opaque import Opaque
from weakasym.formulas.symbols import T
from weakasym.kernels import pipeline, slices
from weakasym.kernels.passes import PassPrinter, block, inputs, split
from weakasym.schemes.stencil import FACE_CONV, RATIO, WEIGHT, Field, Stencil, Table


@dataclass(frozen=True)
class Source:
    """A stencil's text, and the rows and constants that it reads.

    It needs `halo` ghosts at each end, and `overrun` more columns of scratch space. If it is
    `exactly_rounded`, both dialects give the same bits.
    """

    text: str
    rows: dict[Field, int]
    constants: tuple[sympy.Symbol, ...]
    tables: tuple[Table, ...]
    halo: int
    overrun: int
    opaques: tuple[Opaque, ...]
    exactly_rounded: bool
    operations: int


def print_source(stencil: Stencil, dialect: str, steps: bool) -> Source:
    """Print a stencil for "numpy" or "numba".

    If it `steps`, it takes an Euler step in place. Otherwise it stores the fluxes and sources.
    """
    extents, passes = stencil.extents(), split(stencil)
    outputs = {field: field for field in (*stencil.fluxes, *stencil.sources)}
    if steps:
        outputs = {Field(f"next_{u.name}"): u for u in stencil.state}
        passes.append(dict(zip(outputs, stencil.euler_step(), strict=True)))
    definitions = {field: e for fields in passes for field, e in fields.items()}
    read = [field for fields in passes for field, _ in inputs(fields)]
    if dialect == "numba":
        head, start, printer = pipeline.HEAD, "{} * width + first", PassPrinter("lanes")
        body, overrun = pipeline.print_pipeline(passes, outputs, printer)
    else:
        head, start, printer = slices.HEAD, "w[{}]", PassPrinter("np")
        outputs |= {field: field for field in read if field in definitions}
        body, overrun = slices.print_slices(passes, outputs, extents, printer), 0

    tables = {table: field for table, field in stencil.tables.items() if field in extents}
    given = [field for field in read if field not in definitions]
    kept = [Field(f"kept_{u.name}") for u in stencil.state]
    stored = dict.fromkeys([*stencil.state, *kept, *tables.values(), *given, *outputs.values()])
    rows = {field: row for row, field in enumerate(stored)}
    symbols = {s for e in definitions.values() for s in e.free_symbols if "[" not in s.name}
    constants = tuple(dict.fromkeys([RATIO, *sorted(symbols - {T, WEIGHT}, key=str)]))
    lines = [f"{s.name} = c[{i}]" for i, s in enumerate(constants) if s in symbols]
    lines += [f"{f.name}_row = {start.format(row)}" for f, row in rows.items() if f not in kept]
    return Source(
        "\n".join(block(head, lines + body)) + "\n",
        rows,
        constants,
        tuple(tables),
        max(max(-low, high) for low, high in extents.values()),
        overrun,
        tuple(printer.opaques),
        printer.exactly_rounded and FACE_CONV not in rows,
        printer.operations,
    )
