"""The sentences in which a solution states its problem and its run."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.equations.data.quadrature import formula_averages
from weakasym.equations.description import describe
from weakasym.equations.ends.reading import both_sides
from weakasym.equations.model import Model
from weakasym.equations.problem import Problem, model_of, statement_of
from weakasym.errors import InputError
from weakasym.formulas.symbols import T
from weakasym.stepping.checkpoint import Checkpoint
from weakasym.stepping.options import Options
from weakasym.tolerances import STATE_ROUND_OFF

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
    rows = list(statement_of(problem)) or rows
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
        f"inflow {describe(_as_decimal(given))}"
        if end.state and not count
        else describe(_as_decimal(given))
        for given, end, count in zip(
            both_sides(problem.boundary), model.ends, model.equation_counts, strict=True
        )
    )
    return [*rows, ("ends", f"{left} at x = {low:g}; {right} at x = {high:g}")]


def _as_decimal(given: Any) -> Any:
    """Show an inflow of 0.8 as it was typed, and not as the fraction that the problem keeps."""
    if isinstance(given, dict):
        return {name: _as_decimal(value) for name, value in given.items()}
    return float(given) if getattr(given, "is_Rational", False) else given


class _Shortfall(NamedTuple):
    """An end through which less entered than its flow asked for. What leaves counts as negative."""

    end: str
    asked: float
    entered: float
    reverses: bool


def _shortfalls(model: Model, options: Options, state: Checkpoint) -> Iterator[_Shortfall]:
    if state.t == 0:
        return
    noise = _FIXED_STEP_NOISE if options.explicit else _ADAPTIVE_NOISE
    for side, (name, inward) in enumerate((("left", 1), ("right", -1))):
        if flow := model.ends[side].flow:
            edges = np.linspace(0, state.t, 65)
            try:
                means = formula_averages(
                    sympy.Add(*map(sympy.Mul, model.flow_weights, flow)), T, edges
                )
            except InputError:
                # A stored run does not hold the Python function that gave its flow.
                continue
            asked, entered = inward * state.t * means.mean(), inward * state.end_totals[side]
            gross = state.t * np.abs(means).mean()
            size = gross if asked > 0 else max(gross, np.abs(state.end_totals).max())
            if asked - entered > noise * size + _round_off(model, state):
                reverses = bool(min(means.max(), -means.min()) * state.t > noise * gross)
                yield _Shortfall(name, float(asked), float(entered), reverses)


def _round_off(model: Model, state: Checkpoint) -> float:
    """Return the mass that may pass an end since a jam's flux is 0 only to round-off."""
    largest = np.abs(np.array(model.flow_weights, dtype=float)) @ np.abs(state.u).max(axis=1)
    cells = state.u.shape[1]
    return float(STATE_ROUND_OFF * largest * np.ptp(model.domain) * max(state.steps / cells, 1))


def unmet_demands(model: Model, options: Options, state: Checkpoint) -> dict[str, float]:
    """Return how much of a given flow could not enter, for each end at which some could not."""
    return {
        end: asked - max(entered, 0)
        for end, asked, entered, reverses in _shortfalls(model, options, state)
        if asked > 0 and not (reverses and entered < 0)
    }


def flow_notes(model: Model, options: Options, state: Checkpoint) -> list[str]:
    """Say how much of each demand could not enter, and which supply could not hold back."""
    shortfalls = _shortfalls(model, options, state)
    return [_note(shortfall, state.t, _round_off(model, state)) for shortfall in shortfalls]


def _note(shortfall: _Shortfall, t: float, noise: float) -> str:
    end, asked, entered, reverses = shortfall
    if reverses:
        return (
            f"The demand at the {end} end, whose flow changes direction, was not met: on balance "
            f"{abs(entered):.6g} {'left' if entered < 0 else 'entered'} by t = {t:g}, and the "
            f"domain holds {asked - entered:.6g} less than that flow would give."
        )
    if asked <= 0:
        return (
            f"More left at the {end} end than its flow allows: {-entered:.6g} by t = {t:g}, not "
            f'{abs(asked):.6g}. This flux has no state in which to queue; use "closed" to hold '
            "everything back."
        )
    if entered < -noise:
        return (
            f"The demand at the {end} end could not enter against the stream: {asked:.6g} was to "
            f"enter by t = {t:g}, and {-entered:.6g} left instead. A flow is positive toward +x."
        )
    entered = entered if entered > noise else 0.0
    return (
        f"The demand at the {end} end was more than could enter: {entered:.6g} entered by "
        f"t = {t:g}, and {asked - entered:.6g} did not."
    )
