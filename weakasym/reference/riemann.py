"""`riemann_waves`: the waves into which a jump breaks up."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.equations.problem import Problem, model_of
from weakasym.errors import InputError
from weakasym.reference.base import Wave
from weakasym.reference.solvers import find_solver
from weakasym.reports import Report, Table
from weakasym.tolerances import SPEED_ROUND_OFF

_USUAL_DIGITS, _ALL_DIGITS = 7, 17


@dataclass(frozen=True, repr=False)
class RiemannWaves(Report):
    """The `waves` of a Riemann problem, from left to right."""

    waves: tuple[Wave, ...]

    def _blocks(self) -> list[str | Table]:
        if not self.waves:
            return ["The two states are equal, so there are no waves."]
        fastest = max(abs(self.waves[0].left_speed), abs(self.waves[-1].right_speed))
        rows = [_row(wave, SPEED_ROUND_OFF * fastest) for wave in self.waves]
        return [Table(["wave", "from", "to", "speed", "up to"], rows)]


def _row(wave: Wave, standing: float) -> tuple[str, ...]:
    """Write a wave with enough digits to tell its two states apart."""
    digits = _USUAL_DIGITS
    while digits < _ALL_DIGITS and _text(wave.left, digits) == _text(wave.right, digits):
        digits += 1
    slow, fast = (0 if abs(s) < standing else s for s in (wave.left_speed, wave.right_speed))
    cells = [_text(value, digits) for value in (wave.left, wave.right, slow)]
    return wave.kind, *cells, _text(fast, digits) if wave.kind == "fan" else ""


def _text(state: Any, digits: int) -> str:
    if isinstance(state, Mapping):
        return ", ".join(f"{name} = {_text(value, digits)}" for name, value in state.items())
    return f"{state + 0.0:.{digits}g}"


def riemann_waves(
    flux: Any,
    left: Any,
    right: Any,
    *,
    parameters: Mapping[str, float] | None = None,
    definitions: Mapping[str, Any] | None = None,
) -> RiemannWaves:
    """List the waves into which a jump breaks up.

    Parameters
    ----------
    flux : str, SymPy expression, function, table, Equations, IdealGas or ShallowWater
        A scalar flux must depend on the unknown alone.
    left, right : float, or dict for a system
        The two states.
    parameters, definitions : dict, optional
        As for `Problem`.

    Returns
    -------
    RiemannWaves
        Each of its `waves` has a `kind`, `left`, `right`, `left_speed` and `right_speed`.

    Examples
    --------
    >>> wa.riemann_waves("u^3", 1, -1)
    wave    from    to    speed    up to
    ------  ------  ----  -------  -------
    shock   1       -0.5  0.75
    fan     -0.5    -1    0.75     3
    """
    given: dict[str, Any] = {"parameters": parameters, "definitions": definitions}
    before, after = (
        model_of(Problem(flux, _numbers(state, name), (0, 1), **given))
        for state, name in ((left, "left"), (right, "right"))
    )
    # A storage is inverted on the branch that holds the data, so one model must have both states.
    states = np.hstack([model.unknowns(model.averages(1)) for model in (before, after)])
    both = model_of(Problem(flux, states if len(states) > 1 else states[0], (0, 1), **given))
    solver = find_solver(both)
    if solver is None:
        raise InputError(
            "Waves are listed for a scalar flux of the unknown alone, an ideal gas, and shallow "
            "water on a flat bed."
        )
    return RiemannWaves(solver.waves(both, *both.averages(2).T))


def _numbers(state: Any, name: str) -> Any:
    if isinstance(state, Mapping):
        return {
            key: limits.finite_number(value, f"{name}[{key!r}]") for key, value in state.items()
        }
    return limits.finite_number(state, name)
