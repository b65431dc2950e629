"""Pictures of comparisons and convergence studies."""

from typing import Any

import numpy as np

from weakasym.plots.style import REFERENCE, finish, line, literal, loglog, panels
from weakasym.studies.comparison import Comparison
from weakasym.studies.convergence_report import NORMS, Convergence, ConvergenceSet
from weakasym.studies.residual import WeakResidual


def comparison(result: Comparison, ax: Any) -> Any:
    """Draw the profiles; with more axes, also their distance from the ODE and the dt study."""
    axes, name = panels(ax, 3), result._problem.components[0]
    reference = np.atleast_2d(result.reference)[0]
    axes[0].plot(result.x, reference, label="ε-ODE", **REFERENCE | {"linewidth": 3.5, "alpha": 0.5})
    for index, (method, run) in enumerate(result.runs.items()):
        u = np.atleast_2d(run.final)[0]
        axes[0].plot(result.x, u, label=literal(method), linewidth=1.2, **line(index))
        for panel in axes[1:2]:
            panel.plot(result.x, u - reference, label=literal(method), **line(index))
    finish(axes[0], "x", name, f"t = {result.t:g}, {len(result.x)} cells")
    for panel in axes[1:2]:
        finish(panel, "x", f"{name} − ε-ODE", "Difference from the ε-ODE")
    for panel in axes[2:]:
        for index, (pair, gaps) in enumerate(result.gaps.items()):
            loglog(panel, result.dt, gaps, f"{pair}: order {result.orders[pair]:.2f}", index)
        finish(panel, "dt", "L1 distance", "dt → 0 at fixed ε")
    return axes[0]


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
