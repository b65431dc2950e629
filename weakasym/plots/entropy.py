"""The picture of an entropy check."""

from typing import Any

import numpy as np

from weakasym.entropy.picture import Layer
from weakasym.entropy.plan import Plan
from weakasym.entropy.report import EntropyReport
from weakasym.entropy.verdict import HOLDS
from weakasym.plots.style import COLOURS, REFERENCE, finish, loglog, panels

# Grey stays pale, so that red stands out on it.
_PALE = 2.5


def draw(
    result: EntropyReport,
    title: str,
    plan: Plan,
    dissipation: Layer,
    production: Layer | None,
    ax: Any,
) -> Any:
    """Draw the shocks in grey, and in red only the defects that count against the inequality.

    A second axes shows the worst defect under refinement.
    """
    axes = panels(ax, 2)
    plane = axes[0]
    darkest = _PALE * max(dissipation.values.max(), result.sensitivity or 0.0) or 1.0
    _shade(plane, dissipation, cmap="Greys", vmin=0, vmax=darkest)
    if production is not None:
        worst = production.values.max()
        mesh = _shade(plane, production, cmap="Reds", vmin=-worst / 2, vmax=worst)
        bar = plane.figure.colorbar(mesh, ax=plane, label="lasting defect")
        bar.ax.set_ylim(0, worst)
    elif result.verdict != HOLDS:
        test = result.worst[-1]
        plane.plot(test.x, test.t, "x", color=COLOURS[1], clip_on=False, label="worst defect")
    for index, x in enumerate(result.untested):
        plane.axvline(x, linestyle=":", label=None if index else "not tested", **REFERENCE)
    plane.set(xlim=plan.domain, ylim=plan.span)
    finish(plane, "x", "t", f"{title}\ngrey: entropy destroyed; red: entropy made")
    if len(axes) > 1:
        _refinement(axes[1], result)
    return plane


def _shade(ax: Any, layer: Layer, **colours: Any) -> Any:
    """Fill a box around each test that has a value. Gaps between the tests stay empty."""
    place = np.rint((layer.x - layer.x[0]) / layer.spacing).astype(int)
    values = np.zeros((len(layer.t), place[-1] + 1))
    values[:, place] = layer.values
    x = layer.x[0] + layer.spacing * (np.arange(place[-1] + 2) - 0.5)
    t = np.concatenate([layer.span[:1], (layer.t[1:] + layer.t[:-1]) / 2, layer.span[1:]])
    return ax.pcolormesh(x, t, np.ma.masked_equal(values, 0), rasterized=True, **colours)


def _refinement(ax: Any, result: EntropyReport) -> None:
    loglog(ax, result.cells, result.defects, "worst defect", 0)
    ax.set_xticks(result.cells, list(map(str, result.cells)))
    if result.defects.min() > 0 and len(result.cells) > 1:
        ideal = result.defects[0] * result.cells[0] / result.cells
        ax.plot(result.cells, ideal, label="first order", **REFERENCE)
    finish(ax, "cells", "defect", "Under refinement")
