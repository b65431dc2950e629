"""A run as a film."""

import os
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation, writers
from matplotlib.figure import Figure

from weakasym import limits
from weakasym.errors import InputError
from weakasym.plots.maps import film_of_maps
from weakasym.plots.solutions import check_frames, chosen_quantities
from weakasym.plots.style import line, literal
from weakasym.stepping.plane.solution import PlaneSolution
from weakasym.stepping.solution import Solution
from weakasym.storage import atomic_draft

# The formats that need no other program.
_WRITERS = {".gif": "pillow", ".webp": "pillow", ".apng": "pillow", ".html": "html"}
# A GIF holds a frame's duration in 16 bits of 1/100 s, and Matplotlib in whole milliseconds.
_SLOWEST_FPS, _FASTEST_FPS = 0.01, 1000


class Animation(FuncAnimation):
    """An animation that plays in a notebook, and saves as a GIF with no other program."""

    def _repr_html_(self) -> str:
        return self.to_jshtml()

    def save(self, filename: Any, writer: Any = None, *arguments: Any, **options: Any) -> None:
        """Save as Matplotlib does, with Pillow for a GIF. Only a whole film replaces a file."""
        writer = writer or check_writer(filename)
        path = Path(filename)
        # The writers tell the format by the suffix. A web page names a folder after its file.
        is_page = path.suffix.lower() in (".html", ".htm")
        try:
            with nullcontext(path) if is_page else atomic_draft(path, path.suffix) as draft:
                super().save(str(draft), writer, *arguments, **options)
        except OSError as error:
            raise InputError(f"Cannot write {filename}: {error.strerror or error}.") from None


def check_writer(filename: Any) -> str | None:
    """Return the writer for a file; None is Matplotlib's default. Refuse if it is missing."""
    writer = _WRITERS.get(os.path.splitext(filename)[1].lower())
    if writer is None and not writers.is_available("ffmpeg"):
        raise InputError(
            f"Cannot write {filename}: a film needs the program ffmpeg, which was not found; "
            "install it, or save a .gif."
        )
    return writer


def animate(solution: Solution, fps: float, component: Any = None) -> Animation:
    """Make one frame of each output time."""
    fps = limits.positive_number(fps, "fps")
    if not _SLOWEST_FPS <= fps <= _FASTEST_FPS:
        raise InputError(f"fps must lie between {_SLOWEST_FPS} and {_FASTEST_FPS}, not {fps:g}.")
    check_frames(solution)
    film = film_of_maps if isinstance(solution, PlaneSolution) else _film_of_profiles
    figure, show = film(solution, component)
    return Animation(figure, show, frames=len(solution.t), interval=1000 / fps)


def _film_of_profiles(solution: Any, component: Any) -> tuple[Figure, Callable[[int], list[Any]]]:
    """Return a figure with a panel for each quantity, and the function that shows a frame."""
    names = chosen_quantities(solution, component or solution.problem.components)
    series = [solution[name] for name in names]
    figure = Figure(figsize=(6.4, 1.8 + 1.8 * len(names)), layout="constrained")
    axes = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    curves = []
    for name, values, ax in zip(names, series, axes, strict=True):
        curves += ax.plot(solution.x, values[0], **line(0))
        margin = np.ptp(values) / 20 or 1
        ax.set(ylim=(values.min() - margin, values.max() + margin), ylabel=literal(name))
    axes[-1].set_xlabel("x")

    def show(frame: int) -> list[Any]:
        for curve, values in zip(curves, series, strict=True):
            curve.set_ydata(values[frame])
        axes[0].set_title(f"t = {solution.t[frame]:.4g}", fontsize="medium")
        return curves

    return figure, show
