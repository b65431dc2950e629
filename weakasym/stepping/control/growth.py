"""Notice when a system grows although nothing in its sources or ends feeds it."""

from collections.abc import Sequence

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.waves.spectrum import jacobian
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import X
from weakasym.stepping.checkpoint import Breakdown, Checkpoint
from weakasym.stepping.discretization import Discretization

# A component has blown up at this many times the size that the data could give it.
_BLOW_UP = 1e3
_SHORT_RUN = 1000


def unexplained_growth(
    law: SystemLaw, d: Discretization, end_states: Sequence[Array], state: Checkpoint
) -> Breakdown | None:
    """Return the breakdown of a run whose mean size has outgrown its data and `end_states`.

    The mean is taken since mass may gather in one place, as in a gas without pressure.
    """
    means = np.abs(state.u).mean(axis=1)
    given = np.abs(np.hstack([d.region.box, *end_states])).max(axis=1)
    # A component that starts at 0 has no size of its own, and finding one would slow a short run.
    is_judged = (given > 0) | (state.steps > _SHORT_RUN) | ((means > 2 * given) & (given > 0)).any()
    if not (is_judged & (means > _BLOW_UP * given)).any() or _is_fed(law, d, state):
        return None
    sizes, speed = _coupled_sizes(law, d, given)
    # An end may add as much again with each crossing of a wave.
    crossings = state.t * speed / (d.epsilon * d.cells)
    index = int(np.argmax(means - _BLOW_UP * (1 + crossings) * sizes))
    if not means[index] > _BLOW_UP * (1 + crossings) * sizes[index] > 0:
        return None
    cell = int(np.argmax(np.abs(state.u[index])))
    cause = (
        f"{law.names[index]} has grown to {state.u[index, cell]:.3g}, and no source or end feeds it"
    )
    cure = "the scheme may be unstable on this law, so try another, or check the law's signs"
    return Breakdown(state.t, float(d.x[cell]), cause, cure)


def _is_fed(law: SystemLaw, d: Discretization, state: Checkpoint) -> bool:
    """Tell whether anything in the problem could make the solution grow."""
    model = d.model
    if (
        model.timed
        or law.products
        or law.carries_states
        or any(end.is_iterated for end in model.ends)
    ):
        return True
    for u in (d.u0, state.u) if law.sources else ():
        sources = law.all_evaluated(law.sources, u, d.x, 0.0)
        only_damps = (sources == 0) | (np.sign(sources) == -np.sign(u))
        if not only_damps.all():
            return True
    # At an outflow end, a flux that varies with x draws in a copy of what it has made.
    for end, cells in zip(model.ends, ([0, 1], [-1, -2]), strict=True):
        if end.copies_inside and X in law.flux_context and d.cells > 1:
            fluxes = law.all_evaluated(law.fluxes, state.u[:, cells[:1]], d.x[cells], 0.0)
            if np.diff(fluxes).any():
                return True
    return False


def _coupled_sizes(law: SystemLaw, d: Discretization, given: Array) -> tuple[Array, float]:
    """Return the size that waves can give each component, whatever its unit, and their speed."""
    speeds = law.evaluated(law.spectrum.fastest, d.u0, d.x, 0.0)
    if not speeds.max() > 0:
        return np.full_like(given, np.inf), 0.0
    slowness = np.divide(1, speeds, out=np.zeros_like(speeds), where=speeds > 0)

    def largest_over_speed(formulas: Sequence[Expr]) -> Array:
        values = law.all_evaluated(tuple(formulas), d.u0, d.x, 0.0)
        return np.nan_to_num(np.abs(values) * slowness).max(axis=1)

    coupling = np.array([largest_over_speed(row) for row in jacobian(law.fluxes, law.state)])
    sizes = np.maximum(given, largest_over_speed(law.fluxes))
    for _ in law.state:
        sizes = np.maximum(sizes, coupling @ sizes)
    return sizes, float(speeds.max())
