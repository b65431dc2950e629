"""Print a stencil that fits the registers: one loop over blocks of `LANES` cells.

Each pass works some blocks behind the one before, on results that earlier turns of the loop left in
registers. So no pass waits for another, and only the state goes through memory. ``slope_was[2]`` is
``slope`` as it was two turns ago.
"""

from functools import partial
from itertools import chain, repeat

import sympy

from weakasym.formulas.nodes import Expr
from weakasym.kernels.llvm import compiler
from weakasym.kernels.printing.passes import (
    Pass,
    PassPrinter,
    block,
    exchange,
    inputs,
    plus,
    turns_kept,
)
from weakasym.kernels.runtime.layout import LANES
from weakasym.schemes.fields import Field, reads

# Turns between a result and its use, for the first passes; later ones get one. More turns hide more
# latency, but cost registers, and time on small grids.
_SLACK = (2, 2)
# How many blocks may be kept from turn to turn. Without AVX-512 far fewer fit in the registers.
_MOST_BLOCKS = {"avx512": 32, "narrower": 16}


def fits_registers(passes: list[Pass]) -> bool:
    """Tell whether a stencil is small enough for one loop."""
    passes = _cut_after_divisions(passes)
    width = "avx512" if "+avx512f" in compiler.processor()[1] else "narrower"
    return sum(turns_kept(passes, _lags(passes)).values()) <= _MOST_BLOCKS[width]


def print_pipeline(
    passes: list[Pass], outputs: dict[Field, Field], marked: list[Field], printer: PassPrinter
) -> tuple[list[str], int]:
    """Return a loop that stores each of `outputs` in its row, and the columns that it overruns.

    The fluxes in `marked` are exchanged at the marked faces.
    """
    passes = _cut_after_divisions(passes)
    lags = _lags(passes)
    last, kept = max(lags.values()), turns_kept(passes, lags)

    def cell(lag: int, offset: int = 0) -> str:
        return f"j{plus(LANES * (last - lag) + offset)}"

    def entry(lag: int, field: Field, offset: int) -> str:
        if field not in lags:
            return f"{field.name}_row[{cell(lag, offset)}]"
        turns = lag - lags[field] + (offset < 0)
        earlier = f"{field.name}_was[{turns}]"
        if not offset:
            return earlier
        return f"shift({earlier}, {field.name}_was[{turns - 1}], {offset % LANES})"

    start = [f"{field.name}_was = History({turns})" for field, turns in kept.items()]
    body = []
    for fields in passes:
        lag = lags[next(iter(fields))]
        body += printer.lines(fields, partial(entry, lag))
        set_up, swap = exchange([flux for flux in marked if flux in fields], cell(lag))
        start += set_up
        body += swap
    # The state is overwritten last, when this turn has read all that it needs.
    body += [f"{row.name}_row[{cell(lags[f])}] = {f.name}" for f, row in outputs.items()]
    body += [f"{field.name}_was.push({field.name})" for field in kept]
    overrun = LANES * (last + 1)
    return start + block(f"for j in each_block({-overrun}, n):", body), overrun


def _cut_after_divisions(passes: list[Pass]) -> list[Pass]:
    """Start a new pass wherever a definition would wait for a division, which is slow."""
    cut: list[Pass] = []
    for fields in passes:
        cut.append({})
        for field, expression in fields.items():
            if any(_divides(cut[-1][read]) for read, _ in reads(expression) if read in cut[-1]):
                cut.append({})
            cut[-1][field] = expression
    return cut


def _divides(expression: Expr) -> bool:
    return any(p.exp.is_negative and any(reads(p.base)) for p in expression.atoms(sympy.Pow))


def _lags(passes: list[Pass]) -> dict[Field, int]:
    """Return how many blocks each field runs behind the first pass."""
    lags = dict.fromkeys(passes[0], 0)
    for fields, slack in zip(passes[1:], chain(_SLACK, repeat(1)), strict=False):
        ready = [lags[f] + (offset > 0) for f, offset in inputs(fields) if f in lags]
        lags |= dict.fromkeys(fields, max([*lags.values(), *ready]) + slack)
    return lags
