"""Pictures of comparisons and convergence studies."""

from typing import Any

import numpy as np

from weakasym.plots.style import REFERENCE, finish, line, literal, loglog, panels
from weakasym.studies.comparison_report import Comparison
from weakasym.studies.convergence_report import NORMS, Convergence, ConvergenceSet
from weakasym.studies.residual import WeakResidual
from weakasym.tolerances import SHOWN_AS_ZERO


def comparison(result: Comparison, name: str, ax: Any) -> Any:
    """Draw the first component; with more axes, also its distance from the ODE and the dt study."""
    axes = panels(ax, 3)
    reference = np.atleast_2d(result.reference)[0]
    finals = {literal(method): np.atleast_2d(run.final)[0] for method, run in result.runs.items()}
    axes[0].plot(result.x, reference, label="ε-ODE", **REFERENCE | {"linewidth": 3.5, "alpha": 0.5})
    for index, (method, u) in enumerate(finals.items()):
        axes[0].plot(result.x, u, label=method, linewidth=1.2, **line(index))
    finish(axes[0], "x", name, f"t = {result.t:g}, {len(result.x)} cells")
    if len(axes) > 1:
        # The methods differ in their order, so only a logarithmic axis shows them all.
        least = SHOWN_AS_ZERO * (np.abs(reference).max() or 1.0)
        for index, (method, u) in enumerate(finals.items()):
            gap = np.maximum(np.abs(u - reference), least)
            axes[1].semilogy(result.x, gap, label=method, **line(index))
        finish(axes[1], "x", f"|{name} − ε-ODE|", "Difference from the ε-ODE")
    if len(axes) > 2:
        step_study(result, axes[2])
    return axes[0]


def step_study(result: Comparison, ax: Any) -> None:
    """Draw the distances between the methods as dt → 0."""
    for index, (pair, gaps) in enumerate(result.gaps.items()):
        loglog(ax, result.dt, gaps, f"{pair}: order {result.orders[pair]:.2f}", index)
    finish(ax, "dt", "L1 distance", "dt → 0 at fixed ε")


def convergence(result: Convergence | ConvergenceSet, ax: Any) -> Any:
    """Draw the L1 errors; with a second axes, also W1."""
    studies = result.studies if isinstance(result, ConvergenceSet) else (result,)
    axes = panels(ax, 2 if any(np.isfinite(study.w1_order) for study in studies) else 1)
    for panel, norm in zip(axes, ("l1", "w1"), strict=False):
        for study in studies:
            label = literal(f"{study.scheme}: order {study.fits[norm].order:.2f}")
            loglog(panel, study.epsilon, getattr(study, norm), label, len(panel.lines))
        finish(panel, "ε", f"{NORMS[norm]} error", f"t = {study.t:g}, against {study.reference}")
        panel.legend(
            fontsize="small", frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.2)
        )
    return axes[0]


def residual(result: WeakResidual, ax: Any) -> Any:
    """Draw the weak asymptotic residual against ε."""
    ax = panels(ax)[0]
    loglog(ax, result.epsilon, result.residuals, f"rate {result.rate:.2f}", 0)
    return finish(ax, "ε", "weak asymptotic residual")
