"""The result of a run."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.problem import Problem, model_of
from weakasym.reports import Report, Table, plain
from weakasym.stepping.marching import Checkpoint
from weakasym.stepping.options import Options

_BASES = {
    "proven": "within the proven bounds",
    "numerical": "k is the sharp value found numerically; not proven",
    "sampled": "from sampled bounds; not proven",
    "tested": "tested; not proven",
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
    states
        The outputs as [time, component, cell], for scalar laws too.
    """

    options: Options
    checkpoint: Checkpoint
    planned: Array
    states: Array


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Report):
    """Cell averages at the output times.

    Attributes
    ----------
    t : ndarray
        The output times, starting with 0.
    u : ndarray
        ``u[time, cell]``, or ``u[time, component, cell]`` for a system.
    problem : Problem
    k : float or None
        The viscosity at the end of the run; None if the scheme has no single k.
    basis : str
        What the settings rest on: "proven", "numerical", "sampled", "tested" or "unproven".
    follows_state : bool
        Whether k and the step were chosen anew as the state left its range.
    backend : str
        "numpy" or "numba".

    Examples
    --------
    >>> solution = wa.solve(wa.example("two-shocks"), t=[0.1, 0.15], cells=200)
    >>> solution.u.shape, solution.basis
    ((3, 200), 'proven')
    """

    problem: Problem
    t: Array
    u: Array
    k: float | None
    basis: str
    follows_state: bool
    backend: str
    _record: RunRecord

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
        """Write a ``.npz`` file that `load` reads back, or a ``.csv`` table."""
        from weakasym.files.runs import save

        save(self, path)

    def to_xarray(self) -> Any:
        """Return an `xarray.Dataset` with a variable for each component; needs the xarray extra."""
        from weakasym.files.exports import to_xarray

        return to_xarray(self)

    def plot_spacetime(self, ax: Any = None, *, component: str | None = None) -> Any:
        """Draw one component over x and t, and return the axes. It needs many output times."""
        from weakasym.plots.solutions import spacetime

        return spacetime(self, ax, component)

    def animate(self, *, fps: float = 20) -> Any:
        """Return an animation, which plays in a notebook; ``.save("run.gif")`` saves it."""
        from weakasym.plots.animation import animate

        return animate(self, fps)

    def _summary(self) -> dict[str, Any]:
        names = (
            "method",
            "k",
            "ratio",
            "steps",
            "evaluations",
            "basis",
            "follows_state",
            "backend",
        )
        head = {"scheme": str(self.scheme), "cells": self.u.shape[-1], "complete": self.complete}
        return head | {name: getattr(self, name) for name in names}

    def to_dict(self) -> dict[str, Any]:
        """Return the settings and the arrays as plain data."""
        arrays = {"components": self.problem.components, "x": self.x, "t": self.t, "u": self.u}
        return plain({"problem": self.problem, **self._summary(), **arrays})

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        from weakasym.plots.solutions import profiles

        return profiles(self, ax)

    def _blocks(self) -> list[str | Table]:
        k = "" if self.k is None else f"k = {self.k:.6g}, "
        following = "; they follow the state" if self.follows_state else ""
        stopped = "" if self.complete else f"\nStopped before t = {self._record.planned[-1]:g}."
        shown = np.unique(np.linspace(0, len(self.t) - 1, 8).round().astype(int))
        rows = [
            (f"{self.t[i]:.6g}", name, u.min(), u.max(), f"{u.sum() * self.epsilon:.8g}")
            for i in shown
            for name, u in zip(self.problem.components, self._record.states[i], strict=True)
        ]
        return [
            f"{self.scheme}, {self.method}: {self.u.shape[-1]} cells, {self.steps} steps, "
            f"on {self.backend}\n{k}dt/ε = {self.ratio:.6g} ({_BASES[self.basis]}{following})"
            + stopped,
            Table(["t", "", "min", "max", "mass"], rows),
        ]


def record_of(solution: Solution) -> RunRecord:
    """Return the internal record of a run."""
    return solution._record
