"""Stop a run that has stored an amount which no state has."""

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.model import Model
from weakasym.stepping.checkpoint import Breakdown

# A scheme may overshoot the end of a branch by this share of the amounts.
_OVERSHOOT = 1e-3


def check_recovery(model: Model, names: tuple[str, ...], times: Array, outputs: Array) -> None:
    """Raise a `Breakdown` at the first output whose unknowns do not give its amounts back."""
    if not model.law.storage:
        return
    sizes = np.abs(outputs).max(axis=(0, 2))[:, None]
    gaps = np.abs(model.stored(model.unknowns(outputs)) - outputs)
    if (lost := np.argwhere(~(gaps <= _OVERSHOOT * sizes))).size:
        index, row, cell = lost[0]
        raise Breakdown(
            float(times[index]),
            float(model.grid(outputs.shape[-1]).centres[cell]),
            f"no value of {names[row]} stores the amount {outputs[index, row, cell]:.6g}",
            "the storage must keep rising or falling over all the states that the run reaches",
        )
