"""Print a stencil that is too large for the registers: short loops, one strip of cells at a time.

Each pass is a loop of its own, so the processor overlaps its turns. It leaves its results in
buffers that stay in the first-level cache. A pass that reads a right neighbour runs one block
behind the pass that makes it.
"""

from functools import partial

import sympy

from weakasym.formulas.calculus import parts_of
from weakasym.kernels.printing.passes import (
    Pass,
    PassPrinter,
    block,
    exchange,
    inputs,
    plus,
    turns_kept,
)
from weakasym.kernels.printing.sharing import is_costly
from weakasym.kernels.runtime.layout import LANES
from weakasym.schemes.fields import Field, reads

# A loop with more operations than this would spill its registers.
_MOST_OPERATIONS = 50


def print_strips(
    passes: list[Pass], outputs: dict[Field, Field], marked: list[Field], printer: PassPrinter
) -> tuple[list[str], int]:
    """Return loops that store each of `outputs` in its row, and the columns that they overrun.

    The fluxes in `marked` are exchanged at the marked faces.
    """
    *earlier, final = passes
    # A step overwrites the state that all its components read, so it must stay in one piece.
    is_step = any(outputs.get(field, field) != field for field in final)
    passes = [part for fields in earlier for part in _shortened(fields)]
    passes = _without_repeated_step(passes + ([final] if is_step else _shortened(final)))
    lags = _lags(passes)
    last, kept = max(lags.values()), turns_kept(passes, lags)

    def cell(lag: int, offset: int = 0) -> str:
        return f"start + j{plus(LANES * (last - lag) + offset)}"

    def entry(lag: int, field: Field, offset: int) -> str:
        if field not in lags:
            return f"{field.name}_row[{cell(lag, offset)}]"
        return f"{field.name}_was[j{plus(offset - LANES * (lag - lags[field]))}]"

    before = [f"{field.name}_was = Buffer({turns}, {lags[field]})" for field, turns in kept.items()]
    loops = []
    for fields in passes:
        lag = lags[next(iter(fields))]
        body = printer.lines(fields, partial(entry, lag))
        set_up, swap = exchange([flux for flux in marked if flux in fields], cell(lag))
        before += set_up
        body += swap
        body += [f"{field.name}_was[j] = {field.name}" for field in fields if field in kept]
        body += [f"{outputs[f].name}_row[{cell(lag)}] = {f.name}" for f in fields if f in outputs]
        # No pass is needed before the block of ghost cells.
        first = f"(Index({-LANES * (last - lag + 1)}) - start).at_least(0)"
        loops += block(f"for j in each_block({first}, length):", body)
    loops += [f"{field.name}_was.carry_over()" for field, turns in kept.items() if turns]
    overrun = LANES * (last + 1)
    return before + block(f"for start, length in each_strip({-overrun}, n):", loops), overrun


def _shortened(fields: Pass) -> list[Pass]:
    """Cut a pass where it grows long, or where one slow operation would wait for another."""
    parts: list[Pass] = [{}]
    slow: set[Field] = set()
    for field, expression in fields.items():
        waits = any(read in slow for read, _ in reads(expression))
        is_long = _operation_count({**parts[-1], field: expression}) > _MOST_OPERATIONS
        if parts[-1] and (is_long or (waits and is_costly(expression))):
            parts.append({})
            slow, waits = set(), False
        parts[-1][field] = expression
        if waits or is_costly(expression):
            slow.add(field)
    return parts


def _operation_count(fields: Pass) -> int:
    *parts, _ = parts_of(sympy.Tuple(*fields.values()))
    return sum(1 for part in parts if part.args)


def _without_repeated_step(passes: list[Pass]) -> list[Pass]:
    """Join the last two passes, if the first of them works out the new state to check it."""
    if len(passes) < 2:
        return passes
    *earlier, check, step = passes
    defined = {field for fields in passes for field in fields}
    if set(step.values()) <= set(check.values()) and not _looks_back(check, defined):
        return [*earlier, check | step]
    return passes


def _looks_back(fields: Pass, defined: set[Field]) -> bool:
    """Tell whether a pass reads a left neighbour from the workspace, which a step overwrites."""
    return any(offset < 0 and field not in defined for field, offset in inputs(fields))


def _lags(passes: list[Pass]) -> dict[Field, int]:
    """Return how many blocks each field runs behind the first pass."""
    lags: dict[Field, int] = {}
    lag = overwriting = 0
    for fields in passes:
        lag = max([lag, *(lags[f] + (offset > 0) for f, offset in inputs(fields) if f in lags)])
        if fields is passes[-1]:
            lag = max(lag, overwriting)
        elif _looks_back(fields, set(lags)):
            overwriting = lag + 1
        lags |= dict.fromkeys(fields, lag)
    return lags
