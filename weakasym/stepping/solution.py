"""The result of a run."""

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from weakasym.arrays import Array, rounded_off
from weakasym.equations.balance.media import cell_means, media_in, with_rough_media
from weakasym.equations.data.quadrature import formula_averages
from weakasym.equations.problem import Problem, any_model_of, is_on_plane, model_of
from weakasym.errors import unknown_name
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import CONV, T, X
from weakasym.reports import Report, Table, plain
from weakasym.stepping.checkpoint import Checkpoint
from weakasym.stepping.gauges import Gauges, gauges_from
from weakasym.stepping.messages.summary import flow_notes, problem_rows, unmet_demands
from weakasym.stepping.options import Options

_SETTINGS = ("method", "k", "ratio", "steps", "evaluations", "basis", "follows_state", "backend")
_SHOWN_TIMES = 8
_BASES = {
    "proven": "within the proven bounds",
    "numerical": "k is the sharp value found numerically; not proven",
    "sampled": "from sampled bounds; not proven",
    "tested": "tested; not proven",
    "checked at run time": "not proven; admissible states and the Courant number checked each step",
    "unproven": "outside what is proven",
}


@dataclass(frozen=True, eq=False)
class RunRecord:
    """What the package needs of a run besides the public fields of its `Solution`.

    Attributes
    ----------
    checkpoint
        Where the run got to.
    planned
        The output times that were asked for.
    stored
        The states as [time, component, cell], if they are not the unknowns.
    """

    options: Options
    checkpoint: Checkpoint
    planned: Array
    stored: Array | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Report):
    """Cell averages at the output times.

    ``solution["p"]`` gives the component or definition named p, as [time, cell].

    Attributes
    ----------
    t : ndarray
        The output times, starting with 0.
    u : ndarray
        ``u[time, cell]``, or ``u[time, component, cell]`` for a system. On a plane, the last
        two axes are x and y, and the solution has `y` beside `x`.
    problem : Problem
    k : float or None
        The viscosity at the end of the run; None if the scheme has no single k.
    basis : str
        What the settings rest on: "proven", "numerical", "sampled", "checked at run time",
        "tested" or "unproven".
    follows_state : bool
        Whether k and the step were chosen anew as the state left its range.
    backend : str
        "numpy" or "numba".
    error : ErrorBound or None
        The L1 error of the last output, if `solve_to` made the solution.

    Examples
    --------
    >>> solution = wa.solve(wa.example("two-shocks"), t=[0.1, 0.15], cells=200)
    >>> solution.u.shape, solution.basis
    ((3, 200), 'proven')
    """

    problem: Problem
    t: Array
    u: Array
    k: Any
    basis: str
    follows_state: bool
    backend: str
    _record: RunRecord
    error: Any = None

    def __getitem__(self, name: str) -> Array:
        """Return a component or a definition, as [time, cell]."""
        model, states = model_of(self.problem), unknowns_of(self)
        if name not in self:
            raise unknown_name("quantity", name, self.quantities)
        if name in self.problem.components:
            return states[:, self.problem.components.index(name)]
        point = dict(zip(model.law.state, np.swapaxes(states, 0, 1), strict=True))
        point |= {X: self.x, T: self.t[:, None]}
        formula, grid = model.quantities[name], model.grid(len(self.x))
        profile, rest = formula.as_independent(*model.law.state, T, as_Add=True)
        if model.law.carries_states and rest != 0:
            # In a cell of two media, the unknowns are those of their mean.
            rest = with_rough_media(rest, model.law.state)
            point |= {medium: cell_means(medium, grid) for medium in media_in(rest)}
            formula = profile + rest
        if rest == 0 or not profile.has(X):
            return np.array(evaluate(formula, point))
        # The state holds cell averages, so a bed that is added to the depth is averaged too.
        return evaluate(rest, point) + formula_averages(profile, X, grid.faces)

    def __contains__(self, name: object) -> bool:
        return name in self.quantities

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names that ``solution[name]`` takes, components first and then definitions."""
        defined = any_model_of(self.problem).quantities
        return (*self.problem.components, *(n for n, f in defined.items() if not f.has(CONV)))

    @cached_property
    def gauges(self) -> Gauges | None:
        """What the gauges recorded, or None if the run had none."""
        log, positions = self._record.checkpoint.gauges, self._record.options.gauges
        if log is None:
            return None
        model = model_of(self.problem).on(len(self.x))
        u = model.unknowns(np.swapaxes(log.u, 1, 2), np.array(positions))
        log = replace(log, u=np.swapaxes(u, 1, 2))
        return gauges_from(log, positions, self.problem.components, self.u.ndim > 2)

    @property
    def epsilon(self) -> float:
        """The cell size."""
        return model_of(self.problem).grid(self.u.shape[-1]).epsilon

    @property
    def x(self) -> Array:
        """The cell centres."""
        return model_of(self.problem).grid(self.u.shape[-1]).centres

    @property
    def final(self) -> Array:
        """The state at the last time."""
        return self.u[-1]

    @property
    def steps(self) -> int:
        """The number of time steps taken."""
        return self._record.checkpoint.steps

    @property
    def evaluations(self) -> int:
        """The number of evaluations of the right-hand side."""
        return self._record.checkpoint.evaluations

    @property
    def ratio(self) -> float:
        """The largest dt/ε taken."""
        return self._record.checkpoint.longest_step / self.epsilon

    @property
    def scheme(self) -> Any:
        """The scheme, in a form that `solve` accepts."""
        return self._record.options.scheme

    @property
    def method(self) -> str:
        """The name of the time stepper."""
        return self._record.options.method_name

    @property
    def complete(self) -> bool:
        """Whether the run reached its last output time. If not, see `resume`."""
        return bool(self.t[-1] == self._record.planned[-1])

    def save(self, path: str | PathLike[str]) -> None:
        """Write a ``.npz`` file that `load` reads back, a ``.csv`` table or a ``.nc`` data set."""
        from weakasym.files.stored.runs import save

        save(self, path)

    def to_xarray(self) -> Any:
        """Return an `xarray.Dataset` with a variable for each component; needs the xarray extra."""
        from weakasym.files.exports import to_xarray

        return to_xarray(self)

    def plot_spacetime(
        self, ax: Any = None, *, component: str | None = None, **options: Any
    ) -> Any:
        """Draw one component over x and t, and return the axes. It needs many output times."""
        from weakasym.plots.solutions import spacetime

        return spacetime(self, ax, component, **options)

    def animate(self, *, fps: float = 20, component: Any = None) -> Any:
        """Return an animation, which plays in a notebook; ``.save("run.gif")`` saves it."""
        from weakasym.plots.animation import animate

        return animate(self, fps, component)

    def to_dict(self) -> dict[str, Any]:
        """Return the settings and the arrays as plain data."""
        record = self._record
        arrays = {"components": self.problem.components, "x": self.x, "t": self.t, "u": self.u}
        optional = {
            "gauges": self.gauges,
            "error": self.error,
            "unmet_demand": unmet_demands(
                model_of(self.problem), record.options, record.checkpoint
            ),
        }
        given = {name: value for name, value in optional.items() if value}
        return plain({"problem": self.problem, **settings_of(self), **arrays, **given})

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the profiles on `ax`, or on a new figure, and return the Matplotlib axes.

        `options` are ``t`` (the output times to draw), ``component``, ``label``, and the keywords
        of Matplotlib's ``plot``.
        """
        from weakasym.plots.solutions import profiles

        return profiles(self, ax, **options)

    def _blocks(self) -> list[str | Table]:
        record, cells = self._record, " by ".join(map(str, states_of(self).shape[2:]))
        steps = "1 step" if self.steps == 1 else f"{self.steps} steps"
        answer = f"Solved to t = {self.t[-1]:g} on {cells} cells, in {steps}."
        if not self.complete:
            answer = f"Stopped at t = {self.t[-1]:g}, before t = {record.planned[-1]:g}."
        step = f"dt/ε = {self.ratio:.6g}"
        if record.checkpoint.courant:
            step = f"Courant number {record.checkpoint.courant:.3g}, {step}"
        if self.k is not None:
            step += f", viscosity k = {_numbers(self.k)}"
        following = "; the bounds follow the state" if self.follows_state else ""
        setting = [
            *problem_rows(self.problem),
            ("cell size", f"ε = {_numbers(self.epsilon)}"),
            ("scheme", f"{self.scheme}, {self.method}, on {self.backend}"),
            ("step", step),
            ("stability", _BASES[self.basis] + following),
        ]
        if self.error is not None:
            answer += f" {self.error.headline}"
        gauges = [] if self.gauges is None else [self.gauges.table()]
        return [answer, Table((), setting), self._outputs(), *gauges, *self._notes()]

    def _notes(self) -> list[str]:
        return flow_notes(model_of(self.problem), self._record.options, self._record.checkpoint)

    def _outputs(self) -> Table:
        values, rows = unknowns_of(self), []
        sizes, amounts = (_sizes(u) for u in (values, states_of(self)))
        for index in np.unique(np.linspace(0, len(self.t) - 1, _SHOWN_TIMES).round().astype(int)):
            for row, name in enumerate(self.problem.components):
                u, stored = values[index, row], states_of(self)[index, row]
                low, high = (rounded_off(v, sizes[row]) for v in (u.min(), u.max()))
                mass = rounded_off(stored.mean(), amounts[row]) * u.size * np.prod(self.epsilon)
                rows.append((f"{self.t[index]:.6g}", name, low, high, f"{mass:.8g}"))
        return Table(["t", "", "min", "max", "mass"], rows)


def _numbers(value: Any) -> str:
    return " and ".join(f"{number:.6g}" for number in np.atleast_1d(value))


def _sizes(u: Array) -> Array:
    others = (0, *range(2, u.ndim))
    return np.maximum(u.max(axis=others), -u.min(axis=others))


def cells_of(solution: Solution) -> Any:
    """Return the number of cells, or on a plane the pair."""
    return solution.u.shape[-2:] if is_on_plane(solution.problem) else solution.u.shape[-1]


def settings_of(solution: Solution) -> dict[str, Any]:
    """Return how a solution was computed, as plain data."""
    cells, complete = cells_of(solution), solution.complete
    head = {"scheme": str(solution.scheme), "cells": cells, "complete": complete}
    return head | {name: getattr(solution, name) for name in _SETTINGS}


def record_of(solution: Solution) -> RunRecord:
    """Return the internal record of a run."""
    return solution._record


def unknowns_of(solution: Solution) -> Array:
    """Return the outputs as [time, component, cell], or [..., x, y], for scalar laws too."""
    has_components = any_model_of(solution.problem).symbolic_law.has_components
    return solution.u if has_components else solution.u[:, None]


def states_of(solution: Solution) -> Array:
    """Return what is stored at the output times, as [time, component, cell]."""
    stored = solution._record.stored
    return unknowns_of(solution) if stored is None else stored
