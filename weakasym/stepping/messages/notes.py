"""The warnings that a run gives before it starts, and once it has ended."""

from weakasym.arrays import Array
from weakasym.stepping.checkpoint import Checkpoint
from weakasym.stepping.control.entering_waves import idle_condition, later_shortage
from weakasym.stepping.discretization import Discretization
from weakasym.stepping.messages.cautions import cautions
from weakasym.stepping.messages.disputed_jumps import disputed_jump
from weakasym.stepping.messages.hidden_layers import hidden_layer
from weakasym.stepping.messages.jumping_sources import holding_jump
from weakasym.stepping.messages.rounded_openings import rounded_opening
from weakasym.stepping.messages.summary import flow_notes
from weakasym.stepping.options import Options
from weakasym.stepping.oscillation import unresolved_oscillation
from weakasym.stepping.plane.discretization import PlaneDiscretization
from weakasym.warning import warn_user


def warn_before(d: Discretization, horizon: float, stacklevel: int) -> None:
    """Give each warning that applies to a run up to the time `horizon`."""
    lines = d.axes if isinstance(d, PlaneDiscretization) else [d]
    messages: list[str | None] = [m for line in lines for m in cautions(line.model, horizon)]
    messages += map(hidden_layer, lines)
    if isinstance(d, PlaneDiscretization):
        messages += map(rounded_opening, d.axes)
    else:
        messages.append(idle_condition(d))
    for message in dict.fromkeys(filter(None, messages)):
        warn_user(message, stacklevel=stacklevel + 1)


def warn_after(
    d: Discretization, options: Options, state: Checkpoint, times: Array, outputs: Array
) -> None:
    """Give those that depend on its outputs [time, component, cell]."""
    if isinstance(d, PlaneDiscretization):
        notes = [holding_jump(line.model, d.problem.components, times, outputs) for line in d.axes]
    else:
        notes = [
            *flow_notes(d.model, options, state),
            disputed_jump(d.model, d.region, outputs),
            later_shortage(d, times, outputs),
            holding_jump(d.model, d.problem.components, times, outputs),
        ]
    if options.explicit:
        notes.append(unresolved_oscillation(d, options.explicit, state.t, state.steps))
    for note in dict.fromkeys(filter(None, notes)):
        warn_user(note, stacklevel=4)
