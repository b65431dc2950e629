"""The look that all pictures share."""

import math
from typing import Any

import numpy as np
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, NullFormatter

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and markers repeat
# the distinction for print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
MARKERS = "os^Dv<>"
REFERENCE: dict[str, Any] = {"color": "0.55", "linewidth": 1.0}
EXACT: dict[str, Any] = {"color": "0.1", "linewidth": 0.8}
_MOST_TICKS = 5
_MOST_COLUMNS = 3
# Which multiples of the powers of ten to label, on an axis that spans less than so many decades.
_LABELLED_MULTIPLES = {1.2: (1, 2, 3, 5), 2.0: (1, 2, 5), 3.0: (1, 3), math.inf: (1,)}


def line(index: int, markers: bool = False) -> dict[str, Any]:
    """Return the style of the curve with that number."""
    style: dict[str, Any] = {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
    }
    if markers:
        style |= {"marker": MARKERS[index % len(MARKERS)], "markersize": 4.5}
    return style


def panels(ax: Any, count: int = 1) -> list[Any]:
    """Return the given axes, or `count` new ones, in rows."""
    if ax is not None:
        return list(np.ravel(ax))
    import matplotlib.pyplot as plt

    rows = math.ceil(count / _MOST_COLUMNS)
    columns = math.ceil(count / rows)
    size = (6.4, 4) if count == 1 else (4.4 * columns, 0.6 + 3.2 * rows)
    figure = plt.figure(figsize=size, layout="constrained")
    return [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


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
    if positive.any():
        ax.plot(x, np.where(positive, y, np.nan), label=label, **line(index, markers=True))
        ax.set_yscale("log")
        label_log_axis(ax.yaxis)
    else:
        ax.plot(x, y, label=label, **line(index, markers=True))
    ticks = np.asarray(x)[:: math.ceil(len(x) / _MOST_TICKS)]
    ax.set_xticks(ticks, [f"{tick:.0f}" if tick >= 100 else f"{tick:.2g}" for tick in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(color="0.92")


def label_log_axis(axis: Any) -> None:
    """Label enough ticks to read a slope from. Matplotlib may label only one, a power of ten."""
    axis.set_major_locator(_DenseLogLocator())
    axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(math.inf, math.inf)))
    axis.set_minor_formatter(NullFormatter())


class _DenseLogLocator(LogLocator):
    def tick_values(self, vmin: float, vmax: float) -> Any:
        decades = abs(math.log10(vmax / vmin))
        multiples = next(m for most, m in _LABELLED_MULTIPLES.items() if decades < most)
        return LogLocator(subs=multiples, numticks=8).tick_values(vmin, vmax)
