"""Maps of a run on a plane."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from weakasym.errors import InputError, suggestion
from weakasym.plots.gauges import point_series
from weakasym.plots.ground import dry_cells, has_water, shaded_terrain, walls_of
from weakasym.plots.solutions import chosen_quantities, time_indices, title_of
from weakasym.plots.style import literal, panels
from weakasym.stepping.plane.solution import PlaneSolution

# Even the shallowest water is blue, so that it stands out from the land.
_WATER = LinearSegmentedColormap.from_list("water", ["#9BDCF5", "#2F8FD0", "#08255C"])
_MOST_COLUMNS = 3
# A domain that is this much wider than high gets its colour bar below it.
_WIDE = 2.5
_IMAGE_OPTIONS = ("vmin", "vmax", "origin", "aspect")


def maps(
    solution: PlaneSolution,
    ax: Any = None,
    *,
    t: Any = None,
    component: Any = None,
    label: str | None = None,
    **style: Any,
) -> Any:
    """Draw a map of each quantity at each time, and return the first axes.

    The default is the first component at the last time. `style` is for Matplotlib's ``imshow``.
    """
    _check_style(style)
    names = _names(solution, component)
    indices = [len(solution.t) - 1] if t is None else time_indices(solution, t)
    count = len(names) * len(indices)
    axes = _new_panels(solution, count) if ax is None else panels(ax)
    if len(axes) < count:
        raise InputError(f"There are {len(axes)} axes for {count} maps; give one for each.")
    heading = label or (title_of(solution) if count == 1 else None)
    free = iter(axes)
    for name in names:
        frames = _frames(solution, name, indices)
        for index, frame in zip(indices, frames, strict=True):
            image = _draw(
                solution, next(free), name, frame, _colours(solution, name, frames, style)
            )
            _set_title(image.axes, heading, solution.t[index])
    return axes[0]


def map_and_gauges(solution: PlaneSolution, component: str | None) -> Any:
    """Draw the last state, and beside it what any gauges recorded."""
    if (gauges := solution.gauges) is None:
        return maps(solution, component=component)
    ax, beside = panels(None, 2)
    gauged = component if component in gauges.components else gauges.components[0]
    point_series(gauges, beside, component=gauged)
    maps(solution, ax, component=component)
    for x, y, curve in zip(gauges.x, gauges.y, beside.lines, strict=True):
        ax.plot(x, y, "o", color=curve.get_color(), markeredgecolor="white")
    return ax


def film_of_maps(solution: Any, component: Any) -> tuple[Figure, Callable[[int], list[Any]]]:
    """Return a figure with a map of each quantity, and the function that shows a frame."""
    names = _names(solution, component)
    axes = _new_panels(solution, len(names), Figure)
    series = [_frames(solution, name, slice(None)) for name in names]
    images = [
        _draw(solution, ax, name, frames[0], _colours(solution, name, frames, {}))
        for ax, name, frames in zip(axes, names, series, strict=True)
    ]

    def show(index: int) -> list[Any]:
        for image, frames in zip(images, series, strict=True):
            image.set_data(frames[index].T)
            _set_title(image.axes, None, solution.t[index])
        return images

    # Laid out anew for each frame, the map would tremble.
    show(0)
    axes[0].figure.draw_without_rendering()
    axes[0].figure.set_layout_engine("none")
    return axes[0].figure, show


def _check_style(style: dict[str, Any]) -> None:
    for name in style:
        if name not in _IMAGE_OPTIONS and not hasattr(AxesImage, f"set_{name}"):
            raise InputError(
                "A map takes t, component, label, along and the keywords of Matplotlib's imshow, "
                f"not {name!r}" + (suggestion(name, ["component", "along", "cmap"]) or ".")
            )


def _names(solution: PlaneSolution, component: Any) -> list[str]:
    first = solution.problem.components[0]
    return chosen_quantities(solution, first if component is None else component)


def _frames(solution: PlaneSolution, name: str, times: Any) -> np.ma.MaskedArray:
    """Return a quantity as [time, x, y], without walls and dry land."""
    values = solution[name][times]
    is_dry = dry_cells(solution["h"][times]) if has_water(solution) else False
    return np.ma.masked_array(values, ~np.isfinite(values) | is_dry | walls_of(solution))


def _colours(
    solution: PlaneSolution, name: str, frames: np.ma.MaskedArray, style: dict[str, Any]
) -> dict[str, Any]:
    """Return one scale of colours for all the frames, under the user's own `style`."""
    is_depth = has_water(solution) and name == "h"
    colours: dict[str, Any] = {"cmap": _WATER if is_depth else "viridis"}
    if frames.count() and not style.keys() & {"norm", "clim"}:
        colours |= {"vmin": frames.min(), "vmax": frames.max()}
    return colours | style


def _draw(solution: PlaneSolution, ax: Any, name: str, frame: Any, style: dict[str, Any]) -> Any:
    place = {"extent": np.ravel(solution.problem.domain), "origin": "lower", "aspect": "equal"}
    if (terrain := shaded_terrain(solution)) is not None:
        ax.imshow(terrain.swapaxes(0, 1), **place)
    image = ax.imshow(frame.T, **place | style)
    side = "bottom" if _aspect(solution) > _WIDE else "right"
    ax.figure.colorbar(image, ax=ax, label=literal(name), location=side)
    ax.set(xlabel="x", ylabel="y")
    # Eastings and northings are long numbers, and are read whole.
    ax.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    if np.abs(solution.x).max() >= 1e4:
        ax.locator_params(axis="x", nbins=4)
    return image


def _set_title(ax: Any, heading: str | None, t: float) -> None:
    before = "" if heading is None else f"{literal(str(heading))}, "
    ax.set_title(f"{before}t = {t:.4g}", fontsize="medium")


def _aspect(solution: PlaneSolution) -> float:
    width, height = np.ptp(solution.problem.domain, axis=1)
    return float(width / height)


def _new_panels(solution: PlaneSolution, count: int, new_figure: Any = None) -> list[Any]:
    """Open a figure whose panels have the shape of the domain, by default through pyplot."""
    if new_figure is None:
        from matplotlib.pyplot import figure as new_figure
    aspect = _aspect(solution)
    rows = count if aspect > _WIDE else math.ceil(count / _MOST_COLUMNS)
    columns, side = math.ceil(count / rows), 4.2 if count == 1 else 3.0
    if aspect > _WIDE:
        width, height = 7.0, 6.2 / aspect + 1.6
    else:
        width, height = side * min(max(aspect, 0.5), 1.25) + 1.7, side * min(1.25 / aspect, 1) + 0.8
    figure = new_figure(figsize=(width * columns, height * rows), layout="compressed")
    return [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
