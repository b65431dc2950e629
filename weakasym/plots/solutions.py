"""Pictures of states: profiles, space–time pictures and animations."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.animation import FuncAnimation

from weakasym.bounds.counterexample import Counterexample
from weakasym.errors import InputError, unknown_name
from weakasym.plots.style import REFERENCE, finish, line, literal, panels
from weakasym.stepping.solution import Solution, record_of
from weakasym.studies.family import EpsilonFamily
from weakasym.studies.sweep import Sweep

_MOST_CURVES = 6


def _title(solution: Solution) -> str:
    return f"{solution.scheme}, {len(solution.x)} cells"


def profiles(solution: Solution, ax: Any) -> Any:
    """Draw a few output times, or for a system each component at the last."""
    ax, names = panels(ax)[0], solution.problem.components
    if len(names) > 1:
        for index, (name, u) in enumerate(zip(names, solution.final, strict=True)):
            ax.plot(solution.x, u, label=literal(name), **line(index))
        return finish(ax, "x", f"state at t = {solution.t[-1]:.4g}", _title(solution))
    shown = np.unique(np.linspace(0, len(solution.t) - 1, _MOST_CURVES).round().astype(int))
    for order, index in enumerate(shown):
        style = line(len(shown) - 1 - order) if index else REFERENCE
        ax.plot(
            solution.x,
            record_of(solution).states[index, 0],
            label=f"t = {solution.t[index]:.4g}",
            **style,
        )
    return finish(ax, "x", names[0], _title(solution))


def spacetime(solution: Solution, ax: Any, component: str | None) -> Any:
    """Draw one component in colour over x and t."""
    names = solution.problem.components
    if component is not None and component not in names:
        raise unknown_name("component", component, names)
    _need_frames(solution)
    ax, name = panels(ax)[0], component or names[0]
    values = record_of(solution).states[:, names.index(name)]
    mesh = ax.pcolormesh(solution.x, solution.t, values, cmap="viridis", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=literal(name))
    ax.set_ylim(0, solution.t[-1])
    return finish(ax, "x", "t", _title(solution))


def _need_frames(solution: Solution) -> None:
    if len(solution.t) < 3:
        raise InputError(
            "This picture needs many output times; solve with t=np.linspace(0, end, 50)."
        )


class Animation(FuncAnimation):
    """An animation that plays in a notebook, and saves as a GIF with no other program."""

    def _repr_html_(self) -> str:
        return self.to_jshtml()

    def save(self, filename: Any, writer: Any = None, *arguments: Any, **options: Any) -> None:
        """Save as Matplotlib does, with Pillow for a GIF."""
        is_gif = str(filename).lower().endswith(".gif")
        super().save(filename, writer or ("pillow" if is_gif else None), *arguments, **options)


def animate(solution: Solution, fps: float) -> Animation:
    """Make one frame of each output time."""
    from matplotlib.figure import Figure

    _need_frames(solution)
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    ax = figure.subplots()
    names, states = solution.problem.components, record_of(solution).states
    curves = [ax.plot(solution.x, u, **line(i))[0] for i, u in enumerate(states[0])]
    if len(names) > 1:
        ax.legend(curves, map(literal, names), loc="upper right")
    margin = np.ptp(states) / 20 or 1
    ax.set_ylim(states.min() - margin, states.max() + margin)
    finish(ax, "x", ", ".join(names))

    def show(frame: int) -> list[Any]:
        for curve, u in zip(curves, states[frame], strict=True):
            curve.set_ydata(u)
        ax.set_title(f"t = {solution.t[frame]:.3f}", fontsize="medium")
        return curves

    return Animation(figure, show, frames=len(solution.t), interval=1000 / fps)


def sweep(result: Sweep, ax: Any) -> Any:
    """Draw the first component at the last time, for each run."""
    ax = panels(ax)[0]
    runs = [(p, s) for p, s in zip(result.points, result.solutions, strict=True) if s is not None]
    for index, (point, solution) in enumerate(runs):
        named = index % -(-len(runs) // _MOST_CURVES) == 0
        label = ", ".join(f"{name} = {value:g}" for name, value in point.items()) if named else None
        colour = colormaps["viridis"](0.9 * index / max(len(runs) - 1, 1))
        ax.plot(solution.x, record_of(solution).states[-1, 0], label=label, color=colour)
    return finish(ax, "x", f"{solution.problem.components[0]} at t = {solution.t[-1]:.4g}")


def family(result: EpsilonFamily, ax: Any) -> Any:
    """Draw u(x, t, ε) as points, since it jumps wherever the initial data do, every ε."""
    ax, names = panels(ax)[0], result._problem.components
    for index, (name, u) in enumerate(zip(names, np.atleast_2d(result.u), strict=True)):
        ax.plot(result.x, u, ".", markersize=3, color=line(index)["color"], label=literal(name))
    return finish(ax, "x", f"u(x, t = {result.t:g}, ε = {result.epsilon:g})")


def counterexample(result: Counterexample, ax: Any) -> Any:
    """Draw the cells before and after the step."""
    ax, edges = panels(ax)[0], np.arange(len(result.before) + 1) - 0.5
    ax.axhspan(result.before.min(), result.before.max(), color="0.93", label="range of the data")
    for index, (name, u) in enumerate((("before", result.before), ("after", result.after))):
        ax.stairs(u, edges, baseline=None, label=name, linewidth=1.8, **line(index))
    ax.use_sticky_edges = False
    title = (
        f"One Euler step, k = {result.k:.4g}, dt/ε = {result.ratio:.4g}: "
        f"variation {result.variation_gain:+.2g}"
    )
    finish(ax, "cell", "u", title).margins(y=0.2)
    ax.legend(fontsize="small", frameon=False, loc="upper center", ncols=3)
    return ax
