"""What can be said of a system before a run: its waves, when it is hyperbolic, k and the step."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, cast

import numpy as np

from weakasym import limits
from weakasym.bounds.writer import writer_of_problem
from weakasym.equations.balance.ends import StateEnd
from weakasym.equations.first_region import data_region
from weakasym.equations.flux_forms import FluxForm
from weakasym.equations.laws.admissibility import find_any_fault
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.problem import Problem, model_of
from weakasym.errors import InputError, shorten
from weakasym.reports import Report, Table

_STATES_PER_RANGE = 3
# A k below this share of the fastest wave speed is shown as 0.
_NEGLIGIBLE_K = 1e-12
GUARANTEE = (
    "With dt/ε ≤ 1/(2α), a no-flow step is a convex combination of each cell and the averages "
    "over the Riemann fans at its faces. If α bounds those fans, the step keeps every convex set "
    "that holds them, and every entropy inequality. The α here comes from the eigenvalues at the "
    "data, and a shock can be faster. So nothing is proven for a run: solve follows the fastest "
    "wave, and checks at every step that the state is admissible and hyperbolic. It takes a "
    "shorter step for diffusion and for sources, which this report leaves out."
)
NOT_PROVEN = (
    "Nothing is proven for this law, whose speeds are the eigenvalues of G′⁻¹(F′ + B·W′) for the "
    "storage G, the flux F and the products B·W_x. solve follows the fastest wave, and checks the "
    "state at every step. It takes a shorter step for diffusion, for sources, and where the "
    "storage changes much within a cell."
)


@dataclass(frozen=True, repr=False)
class SystemBounds(Report):
    """The waves of a system, and the no-flow scheme's k and step on some data.

    Attributes
    ----------
    wave_speeds
        For each group of eigenvalues, its formula and what is known of its waves.
    hyperbolic_if
        The conditions for real eigenvalues.
    alpha, k, ratio
        The largest wave speed in the data; the largest (α − |φ|)/2, with φ the no-flow speed of
        the first component; and dt/ε = 1/(2α).
    """

    wave_speeds: tuple[tuple[str, str], ...]
    hyperbolic_if: tuple[str, ...]
    alpha: float
    k: float
    ratio: float
    entropy: str | None
    kind: str = "checked at run time"
    _caveat: str = GUARANTEE

    def _blocks(self) -> list[str | Table]:
        return [
            f"The fastest wave in the data has the speed α = {self.alpha:.6g}. So the no-flow "
            f"scheme has k ≤ {self.k:.6g}, and starts with dt/ε ≤ {self.ratio:.6g}.",
            Table(["wave speeds", "waves"], self.wave_speeds),
            hyperbolicity(self.hyperbolic_if),
            "At each face k = (α − |φ|)/2, where φ is the no-flow speed of the first component. "
            "That makes the no-flow flux Rusanov's.",
            *([self.entropy] if self.entropy else []),
            self._caveat,
        ]


def hyperbolicity(conditions: tuple[str, ...]) -> str:
    """Say where a system is hyperbolic."""
    if conditions:
        return f"The system is hyperbolic where {' and '.join(conditions)}."
    return "The eigenvalues are real at every state: the system is hyperbolic."


def system_bounds(problem: Problem, cells: int | None = None) -> SystemBounds:
    """Report on a problem's system, at its initial data and the states given at its ends."""
    model = model_of(problem)
    cells = model.cell_count(cells)
    model = model.on(cells)
    law = cast(SystemLaw, model.law)
    u, x = model.averages(cells), model.grid(cells).centres
    region = data_region(model, u, 0.0)
    for end, position in zip(model.ends, model.domain, strict=True):
        if end.state or isinstance(end, StateEnd):
            state = end.values_at(np.zeros(1))
            if law.carries_states:
                state = law.all_evaluated(law.storage, state, position, 0.0)
            u, x = np.hstack([u, state]), np.append(x, position)
    if fault := find_any_fault(law, region, u, x, 0.0):
        raise InputError(f"In the data, {fault.cause}; {fault.cure}.")
    speeds = law.fastest_among(u, x, 0.0)
    no_flow_speeds = np.nan_to_num(
        law.evaluated(law.fluxes[0] / law.state[0], u, x, 0.0), posinf=0, neginf=0
    )
    alpha, writer = float(speeds.max()), writer_of_problem(problem)
    k = float((speeds - np.abs(no_flow_speeds)).max()) / 2
    shows_entropy = law.entropy is not None and not (law.flux_context or law.storage)
    return SystemBounds(
        writer.wave_speeds(),
        writer.hyperbolic_if(),
        alpha,
        k if k > _NEGLIGIBLE_K * alpha else 0.0,
        1 / (2 * alpha) if alpha else np.inf,
        writer.entropy(law, u) if shows_entropy else None,
        _caveat=NOT_PROVEN if law.storage else GUARANTEE,
    )


def bounds_on_ranges(flux: FluxForm, ranges: Any, **arguments: Any) -> SystemBounds:
    """Report on a system at sample states, given a value or a range for each quantity."""
    if not isinstance(ranges, Mapping):
        raise InputError(
            "The range of a system maps each quantity to a value or to (low, high), as in "
            f"{{'h': (1, 2), 'v': 0}}, and is not {shorten(ranges)}."
        )
    axes = []
    for name, given in ranges.items():
        ends = limits.pair(given, name) if isinstance(given, list | tuple) else (given, given)
        low, high = (limits.finite_number(end, f"The range of {name}") for end in ends)
        axes.append(np.unique(np.linspace(low, high, _STATES_PER_RANGE)))
    limits.cell_count(int(np.prod([len(axis) for axis in axes])))
    states = dict(zip(ranges, np.transpose(list(product(*axes))), strict=True))
    return system_bounds(Problem(flux, states, (0, 1), **arguments))
