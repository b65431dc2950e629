"""Stop a run that has stored an amount which no state has."""

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.problem import any_model_of
from weakasym.stepping.checkpoint import Breakdown
from weakasym.stepping.discretization import Discretization

# A scheme may overshoot the end of a branch by this share of the amounts.
_OVERSHOOT = 1e-3


def check_recovery(d: Discretization, times: Array, outputs: Array) -> None:
    """Raise a `Breakdown` at the first output whose unknowns do not give its amounts back."""
    if not d.model.law.storage:
        return
    model, sizes = any_model_of(d.problem), np.abs(outputs).max(axis=(0, 2))[:, None]
    amounts = model.stored(model.unknowns(outputs.reshape(-1, *d.initial.shape)))
    gaps = np.abs(amounts.reshape(outputs.shape) - outputs)
    if (lost := np.argwhere(~(gaps <= _OVERSHOOT * sizes))).size:
        index, row, cell = lost[0]
        name, amount = d.problem.components[row], outputs[index, row, cell]
        raise Breakdown(
            float(times[index]),
            float(d.x[cell]),
            f"no value of {name} stores the amount {amount:.6g}",
            "the storage must keep rising or falling over all the states that the run reaches",
        )
