"""What gauges recorded, over time."""

from collections.abc import Sequence
from typing import Any

from weakasym.arrays import Array
from weakasym.errors import InputError, unknown_name
from weakasym.plots.overlays import (
    add_curve,
    check_style,
    has_room_for,
    label_curves,
    next_style,
    panels_for,
)
from weakasym.plots.style import line
from weakasym.stepping.gauges import Gauges
from weakasym.stepping.plane.gauges import PointGauges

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
    style, components = check_style(style), _chosen(gauges, component)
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
    return _draw(gauges.t, curves, [f"x = {x:g}" for x in gauges.x], ax, label, style)


def point_series(
    gauges: PointGauges,
    ax: Any = None,
    *,
    quantity: str = "u",
    component: str | None = None,
    label: str | None = None,
    **style: Any,
) -> Any:
    """Draw the state at each gauge of a plane, with a panel for each component."""
    if quantity != "u":
        raise InputError(f"A gauge at a point records only the state, 'u', and not {quantity!r}.")
    values = gauges.u.reshape(len(gauges.t), -1, len(gauges.x))
    curves = {n: values[:, gauges.components.index(n)] for n in _chosen(gauges, component)}
    places = [f"({x:.10g}, {y:.10g})" for x, y in zip(gauges.x, gauges.y, strict=True)]
    return _draw(gauges.t, curves, places, ax, label, check_style(style))


def _chosen(gauges: Gauges | PointGauges, component: str | None) -> tuple[str, ...]:
    if component is not None and component not in gauges.components:
        raise unknown_name("component", component, gauges.components)
    return gauges.components if component is None else (component,)


def _draw(
    t: Array,
    curves: dict[str, Array],
    places: list[str],
    ax: Any,
    label: str | None,
    style: dict[str, Any],
) -> Any:
    """Give each of the `curves`, which are [time, gauge], a panel."""
    axes = panels_for(list(curves), ax)
    for (caption, values), panel in zip(curves.items(), axes, strict=True):
        for place, record in zip(places, values.T, strict=True):
            facts = {"quantity": caption, "place": place}
            add_curve(panel, t, record, facts, label, line(next_style(panel)) | style)
    for panel in dict.fromkeys(axes):
        label_curves(panel, "t", is_first=panel is axes[0])
    return axes[0]
