"""Print a stencil for Numba: one loop over blocks of `LANES` cells that does every pass.

Each pass works some blocks behind the one before, on results that earlier turns of the loop left in
registers. So no pass waits for another, and only the state goes through memory. ``slope_was[2]`` is
``slope`` as it was two turns ago.
"""

from functools import partial
from itertools import chain, repeat

import sympy

from weakasym.formulas.nodes import Expr
from weakasym.kernels import compiler
from weakasym.kernels.layout import LANES
from weakasym.kernels.passes import Pass, PassPrinter, block, inputs, plus
from weakasym.schemes.fields import Field, reads

HEAD = """# Running this function writes its machine code; see weakasym.kernels.blocks.
from math import inf, nan

from weakasym.kernels import exponentials, lanes, lookup, trigonometry
from weakasym.kernels.blocks import History, Marks, Ring, Row, each_block, if_equal
from weakasym.kernels.lanes import lower, shift, upper, where"""
# Turns between a result and its use, for the first passes; later ones get one. More turns hide more
# latency, but cost registers, and time on small grids.
_SLACK = (2, 2)
# A stencil that would keep more blocks than this gets no extra slack.
_MOST_BLOCKS_WITH_SLACK = 32
# More blocks than this are kept in rings in memory. Without AVX-512 far fewer fit in registers.
_MOST_BLOCKS_IN_REGISTERS = {"avx512": 32, "narrower": 16}


def print_pipeline(
    passes: list[Pass], outputs: dict[Field, Field], marked: list[Field], printer: PassPrinter
) -> tuple[list[str], int]:
    """Return a loop that stores each of `outputs` in its row, and the columns that it overruns.

    The fluxes in `marked` are exchanged at the marked faces.
    """
    cut = _cut_after_divisions(passes)
    blocks = sum(_turns_kept(cut, _lags(cut, _SLACK)).values())
    passes, slack = (passes, ()) if blocks > _MOST_BLOCKS_WITH_SLACK else (cut, _SLACK)
    width = "avx512" if "+avx512f" in compiler.processor()[1] else "narrower"
    is_crowded = blocks > _MOST_BLOCKS_IN_REGISTERS[width]
    lags = _lags(passes, slack)
    last, kept = max(lags.values()), _turns_kept(passes, lags)
    in_ring = {field for field, turns in kept.items() if is_crowded and turns > 1}

    def cell(lag: int, offset: int = 0) -> str:
        return f"j{plus(LANES * (last - lag) + offset)}"

    def earlier(field: Field, turns: int) -> str:
        return f"{field.name}_was[{f'j - {LANES * turns}' if field in in_ring else turns}]"

    def entry(lag: int, field: Field, offset: int) -> str:
        if field not in lags:
            return f"{field.name}_row[{cell(lag, offset)}]"
        turns = lag - lags[field] + (offset < 0)
        if not offset:
            return earlier(field, turns)
        return f"shift({earlier(field, turns)}, {earlier(field, turns - 1)}, {offset % LANES})"

    start = [f"{f.name}_was = {'Ring' if f in in_ring else 'History'}({kept[f]})" for f in kept]
    body = []
    for number, fields in enumerate(passes):
        lag = lags[next(iter(fields))]
        body += printer.lines(fields, partial(entry, lag))
        if fluxes := [flux.name for flux in marked if flux in fields]:
            rows = ", ".join(f"mark_{name}_row" for name in ("cell", "task", *fluxes))
            start.append(f"marks{number} = Marks({rows})")
            names = ", ".join(fluxes)
            body.append(f"[{names}] = marks{number}.exchange({cell(lag)}, {names})")
        body += [f"{field.name}_was[j] = {field.name}" for field in fields if field in in_ring]
    # The state is overwritten last, when this turn has read all that it needs.
    body += [f"{row.name}_row[{cell(lags[f])}] = {f.name}" for f, row in outputs.items()]
    body += [f"{field.name}_was.push({field.name})" for field in kept if field not in in_ring]
    overrun = LANES * (last + 1)
    return start + block(f"for j in each_block({-overrun}, n):", body), overrun


def _turns_kept(passes: list[Pass], lags: dict[Field, int]) -> dict[Field, int]:
    """Return for how many turns later passes need each field."""
    kept: dict[Field, int] = {}
    for fields in passes:
        lag = lags[next(iter(fields))]
        for field, offset in inputs(fields):
            if field in lags:
                kept[field] = max(kept.get(field, 0), lag - lags[field] + (offset < 0))
    return kept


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


def _lags(passes: list[Pass], first_slacks: tuple[int, ...]) -> dict[Field, int]:
    """Return how many blocks each field runs behind the first pass."""
    lags = dict.fromkeys(passes[0], 0)
    for fields, slack in zip(passes[1:], chain(first_slacks, repeat(1)), strict=False):
        ready = [lags[f] + (offset > 0) for f, offset in inputs(fields) if f in lags]
        lags |= dict.fromkeys(fields, max([*lags.values(), *ready]) + slack)
    return lags
