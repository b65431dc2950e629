"""Warn of a source that jumps so as to hold the state at the jump, as dry friction does."""

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.model import Model
from weakasym.formulas.calculus import BRANCHING, jumps
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.symbols import CONV, T, X
from weakasym.formulas.tabulated.tables import Lookup

# As a share of the states: how far beyond them a jump counts, and how near it both sides are read.
_MARGIN, _BESIDE = 1e-3, 1e-9


def holding_jump(model: Model, names: tuple[str, ...], times: Array, outputs: Array) -> str | None:
    """Describe a state of the run at which some source falls as its own component rises."""
    law, centres = model.law, model.grid(outputs.shape[-1]).centres
    for row, source in enumerate(law.sources):
        u, values = law.state[row], outputs[:, row]
        if not any(node.has(u) for node in source.atoms(*BRANCHING, Lookup)):
            continue
        size = float(np.abs(values).max()) or 1.0
        low, high = values.min() - _MARGIN * size, values.max() + _MARGIN * size
        if (floor := law.floor(row)) is not None:
            low = max(low, float(floor) + _BESIDE * size)
        for index in {0, len(times) - 1}:
            fullest = int(np.abs(outputs[index, 0]).argmax())
            for cell in {fullest, *np.linspace(0, len(centres) - 1, 3).astype(int).tolist()}:
                point = dict(zip(law.state, outputs[index, :, cell], strict=True))
                point |= {X: centres[cell], T: times[index], CONV: point[law.state[0]]}
                others = {s: rational(float(v)) for s, v in point.items() if s != u}
                if _falls(substitute(law.guarded(source), others), u, low, high):
                    return (
                        f"The source of {names[row]} jumps with the state, as dry friction does. "
                        "The schemes cannot hold a state at such a jump, so what should rest there "
                        "creeps or chatters, by an amount that depends on the grid; compare two "
                        "grids before you trust the result."
                    )
    return None


def _falls(source: Expr, u: Expr, low: float, high: float) -> bool:
    places = jumps(source, u, low, high)
    below, above = (evaluate(source, {u: places + s * _BESIDE * (high - low)}) for s in (-1, 1))
    return bool((above < below).any())
