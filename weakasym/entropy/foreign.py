"""The weak form of Kruzhkov's inequality, on any solver's output."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from weakasym.arrays import Array, finite_array
from weakasym.entropy.report import EntropyReport, build_report
from weakasym.entropy.weak_form import Measurement, WeakForm, check_applies
from weakasym.equations.flux_forms import SharedSpeedFlux
from weakasym.equations.laws.base import Law
from weakasym.equations.problem import Problem, model_of
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import T, U, X

_FEWEST_SNAPSHOTS, _FEWEST_CELLS = 5, 8


class Output(NamedTuple):
    """Cell edges, times, and u[time, cell]."""

    edges: Array
    t: Array
    u: Array


def entropy_defect(
    flux: Any,
    x: Any,
    t: Any,
    u: Any,
    *,
    periodic: bool = False,
    parameters: Mapping[str, float] | None = None,
    source: Any = None,
) -> float:
    """Return the worst weak-form defect of any solver's output.

    One grid gives no verdict. The defect of an entropy solution tends to 0 as the grid and the
    snapshots are refined, and that of a wrong solution levels off.

    Parameters
    ----------
    flux : str, SymPy expression or function
    x : array
        The cell centres, or the cell edges.
    t : array
        The times of the snapshots.
    u : array
        ``u[time, cell]``.
    periodic : bool
        Whether to test across the ends too. Otherwise flow through them is ignored.
    parameters, source
        As for `Problem`.

    Returns
    -------
    float

    Raises
    ------
    InputError
        If the snapshots are too sparse to judge.

    Examples
    --------
    >>> import numpy as np
    >>> x, t = np.linspace(-0.995, 0.995, 200), np.linspace(0, 1, 101)
    >>> frozen_jump = np.tile(np.sign(x), (len(t), 1))
    >>> round(wa.entropy_defect("u^2/2", x, t, frozen_jump), 6)
    1.0
    """
    law = read_law(flux, parameters, source)
    return _measure(law, [check_output(x, t, u)], periodic)[0].worst.value


def read_law(flux: Any, parameters: Mapping[str, float] | None, source: Any) -> Law:
    """Read a flux that comes without a problem."""
    initial = dict.fromkeys(flux.components, 0) if isinstance(flux, SharedSpeedFlux) else 0
    return model_of(Problem(flux, initial, (0, 1), parameters=parameters, source=source)).law


def judge_outputs(law: Law, outputs: Sequence[Output], periodic: bool) -> EntropyReport:
    """Report on one problem's outputs, from one or more grids."""
    extents = np.array([(*o.edges[[0, -1]], *o.t[[0, -1]]) for o in outputs])
    if (np.ptp(extents, axis=0) > 0.02 * np.repeat(np.diff(extents[0])[::2], 2)).any():
        raise InputError("The outputs must cover the same domain and times to be compared.")
    ordered = sorted(outputs, key=lambda output: len(output.edges))
    return build_report("stored output", _measure(law, ordered, periodic))


def check_output(x: Any, t: Any, u: Any) -> Output:
    """Check the arrays against one another."""
    x, t, u = finite_array(x, "x"), finite_array(t, "t"), finite_array(u, "u")
    if x.ndim != 1 or t.ndim != 1 or u.shape not in ((len(t), len(x)), (len(t), len(x) - 1)):
        raise InputError(
            f"u must be u[time, cell], but its shape is {u.shape} for t of shape {t.shape} and x "
            f"of shape {x.shape}."
        )
    if (np.diff(x) <= 0).any() or (np.diff(t) <= 0).any():
        raise InputError("x and t must both increase.")
    if u.shape[1] < _FEWEST_CELLS:
        raise InputError(f"{u.shape[1]} cells are too few to judge; it takes {_FEWEST_CELLS}.")
    if len(x) == u.shape[1]:
        padded = np.concatenate([[2 * x[0] - x[1]], x, [2 * x[-1] - x[-2]]])
        x = (padded[1:] + padded[:-1]) / 2
    return Output(x, t, u)


def _measure(law: Law, outputs: Sequence[Output], periodic: bool) -> list[Measurement]:
    states = float(outputs[-1].u.min()), float(outputs[-1].u.max())
    measurements = []
    for edges, t, u in outputs:
        check_applies(law, (edges[0], edges[-1]), states, t[-1])
        everywhere = {U: np.linspace(*states, 257)[:, None], X: edges[:: len(edges) // 8], T: t[0]}
        fastest = np.nan_to_num(np.abs(evaluate(law.wave_speeds[0], everywhere))).max()
        # A wave that can cross a whole bump between two snapshots may do anything unseen.
        crossing = fastest * np.diff(t).max() > np.ptp(edges) / 4
        if len(t) < _FEWEST_SNAPSHOTS or crossing or np.diff(t).max() > 0.26 * np.ptp(t):
            raise _too_sparse(t, edges, fastest)
        every, half = (WeakForm(law, edges, periodic, (t[0], t[-1]), states) for _ in range(2))
        for index, (time, snapshot) in enumerate(zip(t, u, strict=True)):
            for form in (every, half) if index % 2 == 0 or index == len(t) - 1 else (every,):
                form.add(float(time), snapshot)
        result = every.result()
        uncertainty = np.abs(result.tests - half.result().tests).max() / 3
        # A shock's place within its cell adds a jitter that more snapshots would not remove.
        if uncertainty > max(result.worst.value / 4, result.scale * (0.01 + 2 / len(edges))):
            raise _too_sparse(t, edges, fastest)
        measurements.append(result)
    return measurements


def _too_sparse(t: Array, edges: Array, fastest: float) -> InputError:
    needed = max(int(min(100 * fastest * np.ptp(t) / np.ptp(edges), 1e9)), 2 * len(t), 50)
    return InputError(
        f"The snapshots are too sparse to judge: with {len(t)}, the gaps in time would decide the "
        f"defect; store about {needed}, evenly spaced."
    )
