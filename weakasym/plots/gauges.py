"""What gauges recorded, over time."""

from collections.abc import Sequence
from typing import Any

from weakasym.errors import unknown_name
from weakasym.plots.overlays import (
    add_curve,
    check_style,
    has_room_for,
    label_curves,
    next_style,
    panels_for,
)
from weakasym.plots.style import line, panels
from weakasym.stepping.gauges import Gauges

_CAPTIONS = {"u": "{}", "flow": "flow of {}", "passed": "{} passed"}


def series(
    gauges: Gauges,
    ax: Any = None,
    *,
    quantity: str | Sequence[str] | None = None,
    component: str | None = None,
    label: str | None = None,
    **style: Any,
) -> Any:
    """Draw a curve for each gauge, and return the first axes.

    `quantity` is "u", "flow" or "passed". By default one component gets a panel for each of the
    three, or its state on a single `ax`; and a system gets the state of each component.
    """
    style = check_style(style)
    if component is not None and component not in gauges.components:
        raise unknown_name("component", component, gauges.components)
    components = gauges.components if component is None else (component,)
    if quantity is None:
        everything = [caption.format(components[0]) for caption in _CAPTIONS.values()]
        fits = len(components) == 1 and has_room_for(everything, ax)
        quantity = list(_CAPTIONS) if fits else "u"
    curves = {}
    kinds = quantity if isinstance(quantity, list | tuple) else [quantity]
    for kind in kinds:
        if kind not in _CAPTIONS:
            raise unknown_name("quantity", kind, _CAPTIONS)
        values = getattr(gauges, kind).reshape(len(gauges.t), -1, len(gauges.x))
        for name in components:
            curves[_CAPTIONS[kind].format(name)] = values[:, gauges.components.index(name)]

    axes = panels_for(list(curves), ax)
    for (caption, values), panel in zip(curves.items(), axes, strict=True):
        for x, record in zip(gauges.x, values.T, strict=True):
            facts = {"quantity": caption, "x": f"x = {x:g}"}
            add_curve(panel, gauges.t, record, facts, label, line(next_style(panel)) | style)
    for panel in dict.fromkeys(axes):
        label_curves(panel, "t", is_first=panel is axes[0])
    return axes[0]


def point_series(gauges: Any, ax: Any = None, **options: Any) -> Any:
    """Draw the first component at each gauge of a plane, over time."""
    (ax,) = panels(ax, 1)
    values = gauges.u.reshape(len(gauges.t), len(gauges.components), -1)[:, 0]
    for x, y, series_at in zip(gauges.x, gauges.y, values.T, strict=True):
        ax.plot(gauges.t, series_at, label=f"({x:g}, {y:g})", **options)
    return ax
