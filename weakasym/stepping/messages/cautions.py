"""Warn of parts of a problem that a run cannot treat as their owner may expect."""

from functools import lru_cache

import numpy as np
import sympy

from weakasym.equations.jumps.places import has_moving_switch
from weakasym.equations.model import Model
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import T, X
from weakasym.formulas.tabulated.tables import Lookup, TableAtom


def cautions(model: Model, horizon: float) -> list[str]:
    """Return each warning that applies to a run up to the time `horizon`."""
    found = _untreated_jump(model), _state_at_point(model), _ended_record(model, horizon)
    return list(filter(None, found))


def _untreated_jump(model: Model) -> str | None:
    law = model.law
    if X not in law.flux_context:
        return None
    if any(map(has_moving_switch, law.fluxes)):
        return (
            "The flux switches at a place that moves with t. Only fixed jumps get an exact flux, "
            "so more than a moving bottleneck's capacity may pass it; compare two grids."
        )
    is_scalar_like = model.driver is not None or law.no_flow_speed is None
    if not is_scalar_like and breakpoints(sympy.Tuple(*law.fluxes), X, *model.domain).size:
        return (
            "The speed switches in x, and depends on more than one sum of the components. Such a "
            "jump has no exact flux here, so more than its capacity may pass; compare two grids."
        )
    return None


def _state_at_point(model: Model) -> str | None:
    points = [point for point in model.point_sources if point.depends_on_state]
    if not points or model.law.diffusion:
        return None
    return (
        f"The point source at x = {points[0].position:g} depends on the state, which jumps there. "
        "The law does not say which side's state is meant, so the result depends on the scheme; "
        "give the source a width of several cells."
    )


def _ended_record(model: Model, horizon: float) -> str | None:
    for node in (node for formula in model.timed for node in _lookups(formula)):
        atom, _, argument = node.args
        if argument.free_symbols != {T} or _has_died_out(atom, model):
            continue
        knots = atom.table.knots
        # The last row of a table of steps holds for a while, as the others do.
        end = knots[-1] + (np.diff(knots).max(initial=0) if atom.table.kind == "steps" else 0)
        if evaluate(argument, {T: horizon}) > end + 1e-9 * (knots[-1] - knots[0]):
            return (
                f"The run goes on to t = {horizon:g}, past the end of a record at {knots[-1]:g}; "
                "a table holds its last value from there on."
            )
    return None


@lru_cache(maxsize=256)
def _lookups(formula: Expr) -> frozenset[Lookup]:
    return frozenset(formula.atoms(Lookup))


def _has_died_out(atom: TableAtom, model: Model) -> bool:
    """Tell a demand or a shower that ends at 0 from a tide that is cut off there, or a signal."""
    values = atom.table.values
    keeps_sign = values.min() >= 0 or values.max() <= 0
    return bool(values[-1] == 0 and keeps_sign) and not any(f.has(atom) for f in model.law.fluxes)
