"""The picture of an entropy check."""

from collections.abc import Callable
from functools import partial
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
    _paint(plane, result, dissipation, production, _shade)
    if production is None and result.verdict != HOLDS:
        test = result.worst[-1]
        plane.plot(test.x, test.t, "x", color=COLOURS[1], clip_on=False, label="worst defect")
    for index, x in enumerate(result.untested):
        plane.axvline(x, linestyle=":", label=None if index else "not tested", **REFERENCE)
    plane.set(xlim=plan.domain, ylim=plan.span)
    finish(plane, "x", "t", f"{title}\ngrey: entropy destroyed; red: entropy made")
    if len(axes) > 1:
        _refinement(axes[1], result)
    return plane


def draw_map(
    result: EntropyReport,
    title: str,
    plan: Plan,
    dissipation: Layer,
    production: Layer | None,
    ax: Any,
) -> Any:
    """Draw the same on a plane, at the time of the worst lasting defect, or else near the end."""
    axes = panels(ax, 2)
    plane, t = axes[0], dissipation.t[-1]
    if production is not None:
        t = production.t[production.values.max(axis=1).argmax()]
    _paint(plane, result, dissipation, production, partial(_shade_map, plan, t))
    if production is None and result.verdict != HOLDS:
        place = result.worst[-1].place.values()
        plane.plot(*place, "x", color=COLOURS[1], clip_on=False, label="worst defect")
    if result.untested.size:
        plane.plot(*result.untested.T, ".", markersize=2, color=COLOURS[0], label="not tested")
    plane.set(xlim=plan.domain[0], ylim=plan.domain[1], aspect="equal")
    finish(plane, "x", "y", f"{title}\nnear t = {t:.3g}; grey: entropy destroyed; red: made")
    if len(axes) > 1:
        _refinement(axes[1], result)
    return plane


def _paint(
    ax: Any,
    result: EntropyReport,
    dissipation: Layer,
    production: Layer | None,
    shade: Callable[..., Any],
) -> None:
    darkest = _PALE * max(dissipation.values.max(), result.sensitivity or 0.0) or 1.0
    shade(ax, dissipation, cmap="Greys", vmin=0, vmax=darkest)
    if production is not None:
        worst = production.values.max()
        mesh = shade(ax, production, cmap="Reds", vmin=-worst / 2, vmax=worst)
        bar = ax.figure.colorbar(mesh, ax=ax, label="lasting defect")
        bar.ax.set_ylim(0, worst)


def _shade_map(plan: Plan, t: float, ax: Any, layer: Layer, **colours: Any) -> Any:
    spacing, first = layer.spacing * np.ptp(plan.domain, axis=1) / plan.length, layer.x.min(axis=0)
    place = np.rint((layer.x - first) / spacing).astype(int)
    values = np.zeros(place.max(axis=0) + 1)
    values[place[:, 0], place[:, 1]] = layer.values[np.abs(layer.t - t).argmin()]
    x, y = (first[a] + spacing[a] * (np.arange(values.shape[a] + 1) - 0.5) for a in (0, 1))
    return ax.pcolormesh(x, y, np.ma.masked_equal(values.T, 0), rasterized=True, **colours)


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
