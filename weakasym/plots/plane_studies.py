"""Pictures of comparisons, errors and sweeps on a plane."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize

from weakasym.arrays import Array
from weakasym.plots.reference import interval_title
from weakasym.plots.solutions import finished_runs
from weakasym.plots.studies import step_study
from weakasym.plots.style import finish, literal, panels
from weakasym.reference.error_report import ErrorBound
from weakasym.stepping.solution import unknowns_of
from weakasym.studies.comparison_report import Comparison
from weakasym.studies.sweep import Sweep
from weakasym.tolerances import SHOWN_AS_ZERO

_MOST_RUNS = 9
# A map that is longer than this many times its width is stretched.
_LONGEST_MAP = 8


def comparison(result: Comparison, name: str, ax: Any) -> Any:
    """Map each method's distance from the ODE in the first component, and draw the dt study."""
    reference, domain = _first(result.reference), result._problem.domain
    least = SHOWN_AS_ZERO * (np.abs(reference).max() or 1.0)
    gaps = {
        method: np.maximum(np.abs(_first(run.final) - reference), least)
        for method, run in result.runs.items()
        if not run.failure
    }
    axes = panels(ax, len(gaps) + 2)
    # The methods differ in their order, so only a logarithmic scale shows them all.
    norm = LogNorm(least, max([10 * least, *(gap.max() for gap in gaps.values())]))
    maps: list[tuple[Any, ...]]
    maps = [(gap, f"|{name} − ε-ODE|", method, norm, "magma") for method, gap in gaps.items()]
    maps.append((reference, name, f"ε-ODE at t = {result.t:g}", None, "viridis"))
    for panel, drawn in zip(axes, maps, strict=False):
        _map(panel, domain, *drawn)
    if len(axes) > len(maps):
        step_study(result, axes[len(maps)])
    return axes[0]


def error_map(error: ErrorBound, ax: Any) -> Any:
    """Map each component less its reference. The integral of its size is the L1 error."""
    axes = panels(ax, len(error.components))
    for panel, name, gap in zip(axes, error.components, error.u - error.reference, strict=False):
        largest = np.abs(gap).max() or 1.0
        label, norm = f"{name} − reference at t = {error.t:.4g}", Normalize(-largest, largest)
        title = interval_title(error) if panel is axes[0] else ""
        _map(panel, error.domain, gap, label, title, norm, "RdBu_r")
    return axes[0] if len(axes) == 1 else axes


def sweep(result: Sweep, ax: Any) -> Any:
    """Map the first component at the last time on one scale, for runs spread over the sweep."""
    runs = finished_runs(result)
    axes = panels(ax, min(len(runs), _MOST_RUNS))[: len(runs)]
    shown = [runs[round(index)] for index in np.linspace(0, len(runs) - 1, len(axes))]
    finals = [unknowns_of(solution)[-1, 0] for _, solution in shown]
    norm = Normalize(min(u.min() for u in finals), max(u.max() for u in finals))
    for panel, (title, solution), u in zip(axes, shown, finals, strict=True):
        label = f"{solution.problem.components[0]} at t = {solution.t[-1]:.4g}"
        _map(panel, solution.problem.domain, u, label, title, norm, "viridis")
    return axes[0]


def _first(u: Array) -> Array:
    return u if u.ndim == 2 else u[0]


def _map(ax: Any, domain: Any, u: Array, label: str, title: str, norm: Any, colours: str) -> None:
    width, height = np.ptp(domain, axis=1)
    aspect = "equal" if 1 / _LONGEST_MAP <= width / height <= _LONGEST_MAP else "auto"
    image = ax.imshow(
        u.T, origin="lower", extent=np.ravel(domain), aspect=aspect, norm=norm, cmap=colours
    )
    ax.figure.colorbar(image, ax=ax, label=literal(label))
    finish(ax, "x", "y", title)
