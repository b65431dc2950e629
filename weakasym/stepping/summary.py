"""The sentences in which a solution states its problem and its run."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from weakasym.equations.description import describe
from weakasym.equations.ends.reading import both_sides
from weakasym.equations.model import Model
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.quadrature import formula_averages
from weakasym.errors import InputError
from weakasym.formulas.symbols import T
from weakasym.stepping.checkpoint import Checkpoint
from weakasym.stepping.options import Options

# A shortfall below this share of the demand is the error of the sum, or of an ODE solver.
_FIXED_STEP_NOISE, _ADAPTIVE_NOISE = 1e-7, 1e-3


def problem_rows(problem: Problem) -> list[tuple[str, str]]:
    """State the equation, the domain and the ends as they were understood."""
    model, names = model_of(problem), problem.components
    name = f"({', '.join(names)})" if model.law.has_components else names[0]
    terms = [f"(D {name}_x)_x"] if problem.diffusion is not None else []
    if problem.source is not None:
        terms.append("s")
    rows = [
        ("equation", f"{name}_t + H_x = {' + '.join(terms) or 0}"),
        ("H", describe(problem.flux)),
    ]
    optional = {
        "D": problem.diffusion,
        "s": problem.source,
        "floor": problem.floor,
        "at jumps": problem.jump_rule,
        "where": problem.definitions or None,
        "with": problem.parameters or None,
    }
    rows += [(label, describe(value)) for label, value in optional.items() if value is not None]
    low, high = problem.domain
    if model.periodic:
        return [*rows, ("ends", f"periodic: what leaves at x = {high:g} returns at x = {low:g}")]
    left, right = (
        f"inflow {describe(_as_decimal(given))}" if end.state else describe(_as_decimal(given))
        for given, end in zip(both_sides(problem.boundary), model.ends, strict=True)
    )
    return [*rows, ("ends", f"{left} at x = {low:g}; {right} at x = {high:g}")]


def _as_decimal(given: Any) -> Any:
    """Show an inflow of 0.8 as it was typed, and not as the fraction that the problem keeps."""
    if isinstance(given, dict):
        return {name: _as_decimal(value) for name, value in given.items()}
    return float(given) if getattr(given, "is_Rational", False) else given


def _given_flows(model: Model, state: Checkpoint) -> Iterator[tuple[str, float, float]]:
    """Yield each end with a given flow, the total that it asked to enter, and what entered."""
    if model.driver is None or state.t == 0:
        return
    for side, (name, inward) in enumerate((("left", 1), ("right", -1))):
        if flow := model.ends[side].flow:
            edges = np.linspace(0, state.t, 65)
            try:
                mean = formula_averages(model.driver.value(flow), T, edges).mean()
            except InputError:
                # A stored run does not hold the Python function that gave its flow.
                continue
            yield name, float(inward * state.t * mean), float(inward * state.end_totals[side])


def _noise(options: Options) -> float:
    return _FIXED_STEP_NOISE if options.explicit else _ADAPTIVE_NOISE


def unmet_demands(model: Model, options: Options, state: Checkpoint) -> dict[str, float]:
    """Return how much of a given flow could not enter, for each end at which some could not."""
    return {
        name: asked - entered
        for name, asked, entered in _given_flows(model, state)
        if asked > 0 and asked - entered > _noise(options) * asked
    }


def flow_notes(model: Model, options: Options, state: Checkpoint) -> list[str]:
    """Say how much of each demand could not enter, and which supply could not hold back."""
    notes = []
    for name, asked, entered in _given_flows(model, state):
        if asked > 0 and asked - entered > _noise(options) * asked:
            notes.append(
                f"The demand at the {name} end was more than could enter: {abs(entered):.6g} "
                f"entered by t = {state.t:g}, and {asked - entered:.6g} did not."
            )
        elif asked <= 0 and asked - entered > _noise(options) * np.abs(state.end_totals).max():
            notes.append(
                f"More left at the {name} end than its flow allows: {-entered:.6g} by "
                f"t = {state.t:g}, not {abs(asked):.6g}. This flux has no state in which to queue; "
                'use "closed" to hold everything back.'
            )
    return notes
