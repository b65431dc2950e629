"""The look that all pictures share."""

from typing import Any

import numpy as np
from matplotlib.ticker import NullFormatter

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and markers repeat
# the distinction for print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
MARKERS = "os^Dv<>"
REFERENCE = {"color": "0.55", "linewidth": 1.0}


def line(index: int, markers: bool = False) -> dict[str, Any]:
    """Return the style of the curve with that number."""
    marker = {"marker": MARKERS[index % len(MARKERS)], "markersize": 4.5} if markers else {}
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        **marker,
    }


def panels(ax: Any, count: int = 1) -> list[Any]:
    """Return the given axes, or `count` new ones side by side."""
    if ax is not None:
        return list(ax) if hasattr(ax, "__len__") else [ax]
    import matplotlib.pyplot as plt

    size = (6.4, 4) if count == 1 else (4.4 * count, 3.8)
    return list(plt.subplots(1, count, figsize=size, layout="constrained", squeeze=False)[1][0])


def literal(text: str) -> str:
    """Keep a user's text from being read as mathematics."""
    return text.replace("$", r"\$")


def finish(ax: Any, xlabel: str, ylabel: str, title: str = "") -> Any:
    """Label the axes, and add a legend if any curve has a name."""
    ax.set(xlabel=xlabel, ylabel=literal(ylabel))
    ax.set_title(literal(title), fontsize="medium")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.9, edgecolor="none")
    return ax


def loglog(ax: Any, x: Any, y: Any, label: str | None, index: int) -> None:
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
