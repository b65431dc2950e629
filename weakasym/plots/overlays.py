"""Curves of several runs on one axes: each gets its own style, and the legend says what differs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import same_color
from matplotlib.lines import Line2D

from weakasym.arrays import Array
from weakasym.errors import InputError, suggestion
from weakasym.plots.style import EXACT, REFERENCE, literal, panels

# The name by which a later plot finds the panel of a quantity.
_PANEL = "panel of {}"
# The facts that a title states if all curves share them. Others appear only where they differ.
_TITLE_FACTS = ("scheme", "cells", "along")


@dataclass(frozen=True)
class _Curve:
    """The `facts` about a curve, by kind, and the user's `label`."""

    facts: Mapping[str, str]
    label: str | None


# What was drawn and written here, for as long as its figure lives.
_CURVES: WeakKeyDictionary[Any, _Curve] = WeakKeyDictionary()
_TITLES: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


def check_style(style: Mapping[str, Any]) -> dict[str, Any]:
    """Check Matplotlib's keywords for a line, and spell out their abbreviations."""
    for name in style:
        if not hasattr(Line2D, f"set_{name}"):
            hint = suggestion(name, ["component", "label", "color", "linestyle", "linewidth"])
            raise InputError(
                f"plot takes t, component, label and Matplotlib's keywords for a line, not {name!r}"
                + (hint or ".")
            )
    return normalize_kwargs(dict(style), Line2D)


def has_room_for(names: list[str], ax: Any) -> bool:
    """Tell whether each quantity would get a panel of its own."""
    return ax is None or len(set(_given_panels(names, ax))) >= len(names)


def panels_for(names: list[str], ax: Any) -> list[Any]:
    """Return the axes for each quantity: new ones, the given ones, or a single one for all."""
    if ax is None:
        axes = panels(None, len(names))
        for name, panel in zip(names, axes, strict=True):
            panel.set_label(_PANEL.format(name))
        return axes
    axes = _given_panels(names, ax)
    if len(axes) < len(names):
        raise InputError(
            f"There are {len(axes)} axes for {', '.join(names)}; give one for each, or choose "
            "with component=."
        )
    return axes[: len(names)]


def _given_panels(names: list[str], ax: Any) -> list[Any]:
    """List the user's axes. The one that an earlier plot returned stands for all its panels."""
    axes = panels(ax)
    if len(axes) > 1:
        return axes
    earlier = {panel.get_label(): panel for panel in axes[0].figure.axes}
    if len(names) == 1 and axes[0] is not axes[0].figure.axes[0]:
        return axes
    return [earlier.get(_PANEL.format(name), axes[0]) for name in names]


def add_initial_data(ax: Any, x: Array, u: Array) -> None:
    """Draw the data in grey, unless an earlier run has drawn the same."""
    earlier = [curve for curve in ax.lines if _is_grey(curve)]
    if not any(np.array_equal(curve.get_ydata(), u) for curve in earlier):
        ax.plot(x, u, label=None if earlier else "t = 0", **REFERENCE)


def _is_grey(curve: Line2D) -> bool:
    return same_color(curve.get_color(), REFERENCE["color"])


def next_style(ax: Any) -> int:
    """Return the number of the first style that is free on these axes."""
    curves = [curve for curve in ax.lines if not _is_grey(curve)]
    return sum(not same_color(curve.get_color(), EXACT["color"]) for curve in curves)


def add_curve(
    ax: Any, x: Array, y: Array, facts: Mapping[str, str], label: str | None, style: dict[str, Any]
) -> None:
    """Draw a curve, for `label_curves` to name."""
    (curve,) = ax.plot(x, y, **style)
    _CURVES[curve] = _Curve(facts, None if label is None else str(label))


def label_curves(ax: Any, xlabel: str, is_first: bool = True) -> None:
    """Name each curve by what tells it from the others, and put what they share in the title.

    Of several panels only the first shows the legend and the title.
    """
    curves = {curve: _CURVES[curve] for curve in ax.lines if curve in _CURVES}
    kinds = dict.fromkeys(kind for curve in curves.values() for kind in curve.facts)
    differing = [kind for kind in kinds if len({c.facts.get(kind) for c in curves.values()}) > 1]
    if "scheme" in differing:
        differing = [kind for kind in differing if kind != "method"]
    for drawn, curve in curves.items():
        drawn.set_label(_label(curve, list(curves.values()), differing))

    facts = [curve.facts for curve in curves.values()]
    shared = [facts[0][kind] for kind in _TITLE_FACTS if kind in kinds and kind not in differing]
    if is_first and ax.get_title() in ("", _TITLES.get(ax)):
        _TITLES[ax] = literal(", ".join(shared))
        ax.set_title(_TITLES[ax], fontsize="medium")
    quantities = dict.fromkeys(fact["quantity"] for fact in facts)
    ax.set(xlabel=xlabel, ylabel=literal(", ".join(quantities)))
    if is_first:
        ax.legend(fontsize="small", framealpha=0.9, edgecolor="none")


def _label(curve: _Curve, all_curves: list[_Curve], differing: list[str]) -> str:
    if curve.label is None:
        # The last fact, a time or a place, is always stated.
        kinds = dict.fromkeys([*differing, list(curve.facts)[-1]])
        return literal(", ".join(curve.facts[kind] for kind in kinds if kind in curve.facts))
    namesakes = [other.facts for other in all_curves if other.label == curve.label]
    details = [
        fact
        for kind, fact in curve.facts.items()
        if any(other.get(kind) != fact for other in namesakes)
    ]
    return ", ".join([curve.label, *map(literal, details)])
