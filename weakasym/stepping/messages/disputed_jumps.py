"""Warn where a run's result depends on the rule for a jump of the flux in x."""

from functools import lru_cache

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.first_region import data_region, jumps_of
from weakasym.equations.jumps.places import Jump, probes
from weakasym.equations.jumps.rules import DEMAND_SUPPLY, JUMP_FLUXES, VISCOSITY
from weakasym.equations.model import Model
from weakasym.equations.region import Region
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, substitute, variable
from weakasym.formulas.symbols import CONV, T, U, X
from weakasym.schemes.special_faces import critical_state, position
from weakasym.stepping.marked_faces import critical_at

_LEFT_STATE, _RIGHT_STATE = variable("left_state"), variable("right_state")
_STATES = 17
# The rules agree if their fluxes are this close, as a share of the largest.
_CLOSE = 1e-3
# Of many jumps, as in a periodic medium, the first few stand for all.
_MOST_JUMPS = 16


def disputed_jump(model: Model, region: Region, outputs: Array) -> str | None:
    """Describe a jump at which the two rules differ, for states that the run has beside it."""
    if model.jump_rule or X not in model.law.flux_context or model.driver is None:
        return None
    jumps = _disputed(model, region)
    if not jumps:
        return None
    weights = np.array(model.driver.weights, dtype=float)
    totals, grid = weights @ outputs, model.grid(outputs.shape[-1])
    given = weights @ np.array(data_region(model, outputs[0], region.horizon).box)
    for jump in jumps:
        face = grid.nearest_face(jump.x)
        left, right = totals[:, :face], totals[:, face:]
        if grid.periodic or not (left.size and right.size):
            left = right = totals
        # What is given at an end may have come and gone between two outputs.
        sides = [
            np.append(side, given) if end.state else side
            for side, end in zip((left, right), model.ends, strict=True)
        ]
        a, b = (np.linspace(side.min(), side.max(), _STATES) for side in sides)
        if fluxes := _largest_dispute(model, region, jump, a, b):
            return (
                f"At the jump in the flux at x = {jump.x:g}, {fluxes[0]:.6g} passes by the rule of "
                f"vanishing viscosity, which this run uses, where the lesser of demand and supply "
                f"is {fluxes[1]:.6g}. For traffic, give jump_rule={DEMAND_SUPPLY!r}; to keep this "
                f"result without a warning, give jump_rule={VISCOSITY!r}."
            )
    return None


@lru_cache(maxsize=32)
def _disputed(model: Model, region: Region) -> tuple[Jump, ...]:
    """Return the jumps between two humps at which the rules differ for any admissible states."""
    disputed = []
    for jump in jumps_of(model, region)[:_MOST_JUMPS]:
        critical = np.array(critical_at(model, region, [jump.points], VISCOSITY))
        states = np.union1d(critical, np.linspace(critical[0], critical[-1], _STATES))
        if _is_hump(model, region, jump, states) and _largest_dispute(
            model, region, jump, states, states
        ):
            disputed.append(jump)
    return tuple(disputed)


def _is_hump(model: Model, region: Region, jump: Jump, states: Array) -> bool:
    """Tell whether the flux runs one way, and falls toward the last state on some side.

    Only then do demand and supply mean anything.
    """
    assert model.driver is not None
    flux, sides = model.driver.flux, np.array([jump.points[0], jump.points[-1]])
    point = probes(flux, region) | {U: states, CONV: states, X: sides[:, None, None]}
    values = evaluate(flux, point)
    noise = _CLOSE * np.abs(values).max()
    is_one_way = (values >= -noise).all() or (values <= noise).all()
    is_empty, is_jammed = np.abs(values[..., 0]) <= noise, np.abs(values[..., -1]) <= noise
    return bool(is_one_way and is_empty.all() and is_jammed.any())


def _largest_dispute(
    model: Model, region: Region, jump: Jump, a: Array, b: Array
) -> tuple[float, float] | None:
    """Return both rules' fluxes for the states on the two sides at which they differ most."""
    assert model.driver is not None
    flux, values = model.driver.flux, []
    point = {
        _LEFT_STATE: a[:, None, None],
        _RIGHT_STATE: b[:, None],
        T: probes(flux, region)[T].ravel(),
        CONV: a[:, None, None],
        position(0): jump.points[0],
        position(1): jump.points[-1],
    }
    for rule in (VISCOSITY, DEMAND_SUPPLY):
        critical = critical_at(model, region, [jump.points], rule)
        constants = {critical_state(index): state for index, state in enumerate(critical)}
        values.append(evaluate(_formula(flux, rule, len(critical)), point | constants).ravel())
    gaps = np.nan_to_num(np.abs(values[0] - values[1]))
    worst = int(gaps.argmax())
    if gaps[worst] <= _CLOSE * np.nanmax(np.abs(values)):
        return None
    return abs(float(values[0][worst])), abs(float(values[1][worst]))


@lru_cache(maxsize=32)
def _formula(flux: Expr, rule: str, count: int) -> Expr:
    left, right = (substitute(flux, {X: position(side)}) for side in (0, 1))
    critical = list(map(critical_state, range(count)))
    return JUMP_FLUXES[rule](left, right, _LEFT_STATE, _RIGHT_STATE, critical)
