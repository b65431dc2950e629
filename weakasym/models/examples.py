"""Ready-made problems. Those marked "paper" are from Abreu, Espírito Santo, Lambert and Pérez."""

from collections.abc import Callable
from typing import Any

from weakasym.equations.data.initial import steps
from weakasym.equations.flux_forms import NonlocalFlux, SharedSpeedFlux
from weakasym.equations.problem import Problem
from weakasym.errors import unknown_name
from weakasym.models.applied_examples import APPLIED_EXAMPLES
from weakasym.models.system_examples import SYSTEM_EXAMPLES


def _jump(flux: str, left: float, right: float, t_end: float) -> dict[str, Any]:
    initial = steps([left, right], [0])
    return dict(flux=flux, initial=initial, domain=(-1, 1), boundary="outflow", t_end=t_end)


def _traffic(window: str) -> dict[str, Any]:
    return dict(
        flux=NonlocalFlux("vmax*rho*(1 - rho)*(1 - conv)", window=window),
        parameters={"vmax": 1},
        initial=steps([0, 0.5, 0, 0.75, 0, 0.75, 0, 1], [-2.8, -1.8, -1.2, -0.2, 0.6, 1, 1.5]),
        domain=(-4, 6),
        boundary="outflow",
        t_end=2.5,
    )


# Each has a title and a function that makes its arguments, so unused tables cost nothing.
EXAMPLES: dict[str, tuple[str, Callable[[], dict[str, Any]]]] = {
    "two-shocks": (
        "Burgers: two shocks that merge at t = 1/4 (paper, P1)",
        lambda: dict(
            flux="u^2/2",
            initial=steps([2, 1, 0], [0.25, 0.5]),
            domain=(0, 1),
            boundary="outflow",
            t_end=0.15,
        ),
    ),
    "sonic-rarefaction": (
        "Burgers: a fan through the sonic point (paper, P2)",
        lambda: _jump("u^2/2", -1, 1, 0.5),
    ),
    "sine": (
        "Burgers: a smooth wave that breaks at t = 1/(2π)",
        lambda: dict(flux="u^2/2", initial="1.5 + sin(2*pi*x)", domain=(0, 1), t_end=0.43),
    ),
    "buckley-leverett": (
        "Water displacing oil: a fan attached to a shock",
        lambda: _jump("u^2/(u^2 + (1-u)^2/2)", 1, 0, 0.4),
    ),
    "red-light": (
        "Traffic that runs into a standing queue",
        lambda: _jump("rho*(1 - rho)", 0.4, 1, 1),
    ),
    "traffic-forward": (
        "Nonlocal traffic: drivers look ahead (paper)",
        lambda: _traffic("forward"),
    ),
    "traffic-backward": (
        "Nonlocal traffic: drivers look behind (paper)",
        lambda: _traffic("backward"),
    ),
    "keyfitz-kranzer": (
        "The symmetric Keyfitz–Kranzer system, with r = |u| (paper)",
        lambda: dict(
            flux=SharedSpeedFlux("r^2 - 4*r + 5.5", components=("r", "u1", "u2")),
            initial={
                "r": "1.5 + sin(pi*x)",
                "u1": "(1.5 + sin(pi*x))*sin(pi*x)",
                "u2": "(1.5 + sin(pi*x))*cos(pi*x)",
            },
            domain=(-1, 1),
            t_end=0.5,
        ),
    ),
    **APPLIED_EXAMPLES,
    **SYSTEM_EXAMPLES,
}


def example(name: str) -> Problem:
    """Return a ready-made problem.

    Parameters
    ----------
    name : str
        "two-shocks", "sonic-rarefaction", "sine", "buckley-leverett", "red-light",
        "traffic-forward", "traffic-backward" or "keyfitz-kranzer". In physical units:
        "waterflood", "lane-drop", "flood-routing" or "batch-settling". Systems: "sod",
        "shu-osher", "blast-waves", "dam-break", "bump", "p-system", "aw-rascle-zhang" or
        "polymer-flood".

    Returns
    -------
    Problem

    Examples
    --------
    >>> wa.example("two-shocks").t_end
    0.15
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        raise unknown_name("example", name, EXAMPLES)
    return Problem(**EXAMPLES[name][1]())
