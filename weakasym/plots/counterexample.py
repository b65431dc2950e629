"""The picture of a step that breaks a bound."""

from typing import Any

import numpy as np

from weakasym.bounds.counterexample import Counterexample
from weakasym.plots.style import COLOURS, finish, line, panels

# An overshoot below this share of the gain in variation is round-off, and not the fault.
_NEGLIGIBLE = 1e-6


def counterexample(result: Counterexample, ax: Any) -> Any:
    """Draw the cells before and after the step, and the fault magnified: it is often tiny."""
    whole, *others = panels(ax, 2)
    _draw_cells(whole, result)
    finish(whole, "cell", "u", f"One Euler step, k = {result.k:.4g}, dt/ε = {result.ratio:.4g}")
    low, high = whole.get_ylim()
    if others:
        detail = others[0]
        whole.set_ylim(low, high + (high - low) / 3)
    else:
        whole.set_ylim(low, high + 1.2 * (high - low))
        detail = whole.inset_axes((0.6, 0.6, 0.38, 0.3))
    whole.legend(fontsize="small", frameon=False, loc="upper left")
    if result.overshoot > _NEGLIGIBLE * abs(result.variation_gain):
        _draw_overshoot(detail, result)
    else:
        _draw_variation(detail, result)
    return whole


def _draw_cells(ax: Any, result: Counterexample) -> None:
    edges = np.arange(len(result.before) + 1) - 0.5
    ax.use_sticky_edges = False
    ax.axhspan(result.before.min(), result.before.max(), color="0.93", label="range of the data")
    for index, (name, u) in enumerate((("before", result.before), ("after", result.after))):
        ax.stairs(u, edges, baseline=None, label=name, linewidth=1.8, **line(index))


def _draw_overshoot(ax: Any, result: Counterexample) -> None:
    low, high = result.before.min(), result.before.max()
    cell = int(np.maximum(result.after - high, low - result.after).argmax())
    bound = high if result.after[cell] > high else low
    _draw_cells(ax, result)
    ax.fill_between(
        [cell - 0.5, cell + 0.5], bound, result.after[cell], color=COLOURS[1], alpha=0.3
    )
    ax.set(xlabel="cell", ylabel="u", xlim=(cell - 1.5, cell + 1.5))
    ax.set_ylim(bound - 2 * result.overshoot, bound + 2 * result.overshoot)
    ax.set_xticks([cell])
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set_title(f"Out of range by {result.overshoot:.2g}", fontsize="medium")


def _draw_variation(ax: Any, result: Counterexample) -> None:
    before, after = (np.abs(np.roll(u, -1) - u) for u in (result.before, result.after))
    ax.bar(np.arange(len(before)) + 0.5, after - before, width=0.6, color=COLOURS[1])
    ax.axhline(0, color="0.55", linewidth=1)
    ax.set(xlabel="face", ylabel="growth of the jump")
    ax.set_title(f"The variation grows by {result.variation_gain:.2g}", fontsize="medium")
