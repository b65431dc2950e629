"""Split a stencil into passes over the grid, and print the statements of one."""

from collections.abc import Callable

import sympy

from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.python.opaque import Opaque
from weakasym.kernels.printing.printer import Printer
from weakasym.schemes.fields import Entry, Field, reads
from weakasym.schemes.stencil import Stencil

# Definitions that can be worked out cell by cell, once the earlier passes are done.
Pass = dict[Field, Expr]


def split(stencil: Stencil) -> list[Pass]:
    """Put definitions in one pass, until one reads a flux or a neighbour from that pass."""
    passes: list[Pass] = [{}]
    for field, expression in _folded(stencil).items():
        waits = [read for read, offset in reads(expression) if offset or read in stencil.fluxes]
        if any(read in passes[-1] for read in waits):
            passes.append({})
        passes[-1][field] = expression
    return passes


def _folded(stencil: Stencil) -> dict[Field, Expr]:
    """Return the definitions in use. A constant multiple of a field takes in its definition.

    That saves a product, if nothing else reads the field.
    """
    used = stencil.extents()
    definitions = {field: e for field, e in stencil.definitions.items() if field in used}
    inner = definitions.keys() - {*stencil.fluxes, stencil.wave_speed}
    entries = [read for expression in definitions.values() for read, _ in reads(expression)]
    for field, expression in list(definitions.items()):
        for read, _ in reads(expression):
            multiple = expression.as_coeff_Add()[1].as_coeff_Mul()[1] == read(0)
            if multiple and read in inner and entries.count(read) == 1:
                definitions[field] = substitute(expression, {read(0): definitions.pop(read)})
    return definitions


def inputs(fields: Pass) -> list[tuple[Field, int]]:
    """List the entries that a pass reads and does not define."""
    entries = (entry for expression in fields.values() for entry in reads(expression))
    return [entry for entry in dict.fromkeys(entries) if entry[0] not in fields]


def turns_kept(passes: list[Pass], lags: dict[Field, int]) -> dict[Field, int]:
    """Return for how many turns later passes need each field."""
    kept: dict[Field, int] = {}
    for fields in passes:
        lag = lags[next(iter(fields))]
        for field, offset in inputs(fields):
            if field in lags:
                kept[field] = max(kept.get(field, 0), lag - lags[field] + (offset < 0))
    return kept


def exchange(fluxes: list[Field], cell: str) -> tuple[list[str], list[str]]:
    """Print the exchange of a block's fluxes at the marked faces: before the loop, and in it."""
    if not fluxes:
        return [], []
    names = [flux.name for flux in fluxes]
    rows = ", ".join(f"mark_{name}_row" for name in ("cell", "task", *names))
    marks, values = f"{names[0]}_marks", ", ".join(names)
    return [f"{marks} = Marks({rows})"], [f"[{values}] = {marks}.exchange({cell}, {values})"]


class PassPrinter:
    """Prints the passes of one stencil, and notes what they need."""

    def __init__(self, library: str) -> None:
        self.library = library
        self.opaques: list[Opaque] = []
        self.exponents: dict[Expr, sympy.Symbol] = {}
        self.exactly_rounded, self.operations, self.cost = True, 0, 0

    def lines(self, fields: Pass, entry: Callable[[Field, int], str]) -> list[str]:
        """Print a pass, given the code for each `entry` that it reads."""

        def symbol(node: sympy.Symbol) -> str:
            if not isinstance(node, Entry):
                return str(node.name)
            return node.field.name if node.field in fields else entry(node.field, node.offset)

        printer = Printer(fields.values(), symbol, self.library, self.opaques, self.exponents)
        for field, expression in fields.items():
            code = printer.code(expression)
            printer.lines.append(f"{field.name} = {code}")
        self.exactly_rounded &= printer.exactly_rounded
        self.operations += len(printer.uses)
        self.cost += len(printer.uses) + printer.extra_cost
        return printer.lines


def block(head: str, body: list[str]) -> list[str]:
    """Indent `body` under `head`."""
    return [head, *(f"    {line}" for line in body)]


def plus(offset: int) -> str:
    """Print an offset as the end of a sum."""
    return f" {'+' if offset > 0 else '-'} {abs(offset)}" if offset else ""
