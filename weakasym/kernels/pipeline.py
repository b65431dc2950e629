"""Print a stencil for Numba: one loop over blocks of `LANES` cells that does every pass.

Each pass works some blocks behind the one before, on results that earlier turns of the loop left in
registers. So no pass waits for another, and only the state goes through memory. ``slope_2`` is
``slope`` as it was two turns ago.
"""

from functools import partial
from itertools import chain, pairwise, repeat

import sympy

from weakasym.formulas.nodes import Expr
from weakasym.kernels.layout import LANES, ORDINARY
from weakasym.kernels.passes import Pass, PassPrinter, block, inputs, plus
from weakasym.schemes.stencil import Field, reads

HEAD = """# Compiled with numba.cfunc; w, c, inputs and face are pointers.
from math import inf, nan

from weakasym.kernels import lanes
from weakasym.kernels.lanes import load, lower, shift, spread, store, upper, where"""
# Turns between a result and its use, for the first passes; later ones get one. More turns hide more
# latency, but cost registers, and time on small grids.
_SLACK = (2, 2)


def print_pipeline(
    passes: list[Pass], outputs: dict[Field, Field], marked: list[Field], printer: PassPrinter
) -> tuple[list[str], int]:
    """Return a loop that stores each of `outputs` in its row, and the columns that it overruns.

    The fluxes in `marked` are exchanged at the marked faces.
    """
    passes = _cut_after_divisions(passes)
    lags = _lags(passes)
    last = max(lags.values())
    oldest: dict[Field, int] = {}

    def column(field: Field, lag: int, offset: int = 0) -> str:
        return f"w, {field.name}_row + j{plus(LANES * (last - lag) + offset)}"

    def entry(lag: int, field: Field, offset: int) -> str:
        if field not in lags:
            return f"load({column(field, lag, offset)})"
        age = lag - lags[field] + (offset < 0)
        oldest[field] = max(oldest.get(field, 0), age)
        if not offset:
            return f"{field.name}_{age}"
        return f"shift({field.name}_{age}, {field.name}_{age - 1}, {offset % LANES})"

    start, body = [], []
    for fields in passes:
        lag = lags[next(iter(fields))]
        body += printer.lines(fields, partial(entry, lag))
        if fluxes := [flux for flux in marked if flux in fields]:
            start += _first_mark(fluxes[0])
            body += _exchange(fluxes, LANES * (last - lag))
    # The state is overwritten last, when this turn has read all that it needs.
    body += [f"store({column(row, lags[f])}, spread({f.name}))" for f, row in outputs.items()]
    for field, most in oldest.items():
        names = [f"{field.name}_{age}" for age in range(most, 0, -1)]
        start.append(" = ".join([*names, "spread(0.0)"]))
        body += [f"{a} = {b}" for a, b in pairwise([*names, f"spread({field.name})"])]
    overrun = LANES * (last + 1)
    return start + block(f"for j in range({-overrun}, n, {LANES}):", body), overrun


def _first_mark(flux: Field) -> list[str]:
    return [f"{flux.name}_slot = 0", f"{flux.name}_cell = int(w[mark_cell_row])"]


def _exchange(fluxes: list[Field], ahead: int) -> list[str]:
    """Print code that puts special fluxes in, and reads all out, at the block's marked faces.

    Few blocks have any, so the others pay one comparison.
    """
    slot, cell = f"{fluxes[0].name}_slot", f"{fluxes[0].name}_cell"
    lane, body = f"{cell} - j{plus(-ahead)}", []
    for flux in (field.name for field in fluxes):
        mark = f"w[mark_{flux}_row + {slot}]"
        special = f"{flux} = lanes.with_lane({flux}, {lane}, {mark})"
        body += block(f"if w[mark_task_row + {slot}] != {ORDINARY}:", [special])
        body.append(f"{mark} = lanes.lane({flux}, {lane})")
    body += [f"{slot} += 1", f"{cell} = int(w[mark_cell_row + {slot}])"]
    spreads = [f"{flux.name} = spread({flux.name})" for flux in fluxes]
    return spreads + block(f"while {lane} < {LANES}:", body)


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
