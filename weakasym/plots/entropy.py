"""The picture of an entropy check."""

from typing import Any

from weakasym.entropy.report import EntropyReport
from weakasym.plots.style import REFERENCE, finish, loglog, panels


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
        loglog(panel, result.cells, result.defects, None, 0)
        panel.set_xticks(result.cells, list(map(str, result.cells)))
        if result.defects.min() > 0:
            ideal = result.defects[0] * result.cells[0] / result.cells
            panel.plot(result.cells, ideal, label="first order", **REFERENCE)
        finish(panel, "cells", "worst defect", f"Kruzhkov's inequality: {result.verdict}")
    return axes[0]
