"""Pictures of comparisons, convergence studies and entropy checks."""

from typing import Any

import numpy as np
from matplotlib.ticker import NullFormatter

from weakasym.plots.style import REFERENCE, finish, line, literal, panels
from weakasym.verify.comparison import Comparison
from weakasym.verify.convergence_report import NORMS, Convergence, ConvergenceSet
from weakasym.verify.entropy_report import EntropyReport
from weakasym.verify.residual import WeakResidual


def _loglog(ax: Any, x: Any, y: Any, label: str | None, index: int) -> None:
    """Draw the positive values. Axes with none stay linear, and show the zeros."""
    positive = np.asarray(y) > 0
    ax.set_xscale("log")
    ax.plot(
        x, np.where(positive, y, np.nan) if positive.any() else y, label=label, **line(index, True)
    )
    if positive.any():
        ax.set_yscale("log")
    ticks = np.asarray(x)[:: -(-len(x) // 5)]
    ax.set_xticks(ticks, [f"{tick:.2g}" for tick in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(color="0.92")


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
            _loglog(panel, result.dt, gaps, f"{pair}: order {result.orders[pair]:.2f}", index)
        finish(panel, "dt", "L1 distance", "dt → 0 at fixed ε")
    return axes[0]


def convergence(result: Convergence | ConvergenceSet, ax: Any) -> Any:
    """Draw the L1 errors; with a second axes, also W1."""
    studies = result.studies if isinstance(result, ConvergenceSet) else (result,)
    axes = panels(ax, 2 if any(np.isfinite(study.w1_order) for study in studies) else 1)
    for panel, norm in zip(axes, ("l1", "w1"), strict=False):
        for study in studies:
            label = literal(f"{study.scheme}: order {study.fits[norm].order:.2f}")
            _loglog(panel, study.epsilon, getattr(study, norm), label, len(panel.lines))
        finish(panel, "ε", f"{NORMS[norm]} error", f"t = {study.t:g}, against {study.reference}")
        panel.legend(
            fontsize="small", frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.2)
        )
    return axes[0]


def entropy(result: EntropyReport, ax: Any) -> Any:
    """Draw where entropy is produced; with a second axes, also the defect under refinement."""
    axes, picture = panels(ax, 2), result._production
    # Any one grid shows O(ε) of production beside a true shock. The limit does not, and on the
    # finest grid's colour scale a pass looks empty.
    values = picture.values if result._lasting is None else result._lasting
    colours = {"cmap": "magma_r", "vmin": 0, "vmax": max(picture.values.max(), 1e-12)}
    mesh = axes[0].pcolormesh(picture.x, picture.t, values, rasterized=True, **colours)
    axes[0].figure.colorbar(mesh, ax=axes[0], label="entropy production, worst A")
    axes[0].set_ylim(picture.t[0], picture.t[-1])
    title = f"{result.cells[-1]} cells" if result._lasting is None else "Extrapolated to ε = 0"
    finish(axes[0], "x", "t", title)
    for panel in axes[1:]:
        _loglog(panel, result.cells, result.defects, None, 0)
        panel.set_xticks(result.cells, list(map(str, result.cells)))
        if result.defects.min() > 0:
            ideal = result.defects[0] * result.cells[0] / result.cells
            panel.plot(result.cells, ideal, label="first order", **REFERENCE)
        finish(panel, "cells", "worst defect", f"Kruzhkov's inequality: {result.verdict}")
    return axes[0]


def residual(result: WeakResidual, ax: Any) -> Any:
    """Draw the weak asymptotic residual against ε."""
    ax = panels(ax)[0]
    _loglog(ax, result.epsilon, result.residuals, f"rate {result.rate:.2f}", 0)
    return finish(ax, "ε", "weak asymptotic residual")
