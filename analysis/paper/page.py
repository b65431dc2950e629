"""Pieces of the results page."""

import matplotlib.pyplot as plt
from tabulate import tabulate

from weakasym.plots.style import label_log_axis

STYLES = [
    {"color": colour, "linestyle": dashes}
    for colour, dashes in zip(
        ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"),
        ("-", "--", "-.", ":", (0, (5, 1))),
        strict=True,
    )
]
EXACT = {"color": "0.6", "linewidth": 1}
MOST_TICKS = 6


def grid(rows, columns):
    """Return a figure and its axes."""
    size = (min(4.2 * columns, 12.5), 3.3 * rows)
    return plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)


def label_ticks(ax, epsilon):
    """Label a log–log plot of errors, with ticks at the grids' cell sizes."""
    label_log_axis(ax.yaxis)
    ticks = epsilon if len(epsilon) <= MOST_TICKS else epsilon[::2]
    ax.set_xticks(ticks, [f"{size:.2g}" for size in ticks], fontsize="x-small")
    ax.set_xticks([], minor=True)
    ax.grid(color="0.92")


def picture(figure, folder, name, caption):
    """Save a figure, and return the Markdown that shows it."""
    figure.savefig(folder / f"{name}.png", dpi=110)
    plt.close(figure)
    return f"![{caption}]({name}.png)"


def table(header, rows):
    """Return a Markdown table."""
    return tabulate(rows, header, "github", disable_numparse=True)
