"""The laws of the matrix, in plain SymPy. Nothing here comes from the package."""

from dataclasses import dataclass, field

import sympy
from sympy import Rational

x, t, conv = sympy.symbols("x t conv")
u, w, rho, m, energy, h, q, v, p, s, a = sympy.symbols("u w rho m E h q v p s a")
GAMMA, GRAVITY = Rational(7, 5), 2
# The parameter that each typed law has, and the window of the nonlocal one.
PARAMETERS, WINDOW = {a: 1.25}, (0, Rational(1, 2))

# Each quantity's unit, as powers of the unit of the first unknown and of that of a velocity.
# An odd power of the velocity changes sign in a mirror.
DIMENSIONS = {m: (1, 1), q: (1, 1), energy: (1, 2), p: (1, 2), v: (0, 1)}


@dataclass(frozen=True)
class Law:
    """`states` holds each unknown's usual value, and how far the data go from it.

    `parts` lists what to give at the left and the right end, one value for each wave that enters.
    """

    form: str
    fluxes: tuple
    states: dict
    definitions: dict = field(default_factory=dict)
    positive: tuple = ()
    parts: tuple = ((), ())

    @property
    def reflected(self):
        return tuple(name for name in self.states if name in (m, q))


def _scalar(flux, form="scalar"):
    return Law(form, (a * flux,), {u: (0.35, 0.1)})


def _gas(form):
    return Law(
        form,
        (m, m * v + p, (energy + p) * v),
        {rho: (1, 0.15), m: (0.4, 0.1), energy: (2.5, 0.3)},
        {v: m / rho, p: (GAMMA - 1) * (energy - m**2 / (2 * rho))},
        positive=(rho, p),
        parts=((rho, v), (p,)),
    )


def _water(form):
    return Law(
        form,
        (q, q * v + GRAVITY * h**2 / 2),
        {h: (1, 0.15), q: (0.4, 0.1)},
        {v: q / h},
        positive=(h,),
        parts=((q,), (h,)),
    )


LAWS = {
    "concave": _scalar(u * (1 - u)),
    "s-shaped": _scalar(u**2 / (u**2 + (1 - u) ** 2)),
    "wavy": _scalar(u * (1 - u) * (1 + 20 * (u - Rational(1, 2)) ** 2) / 2),
    "nonlocal": _scalar(u * (1 - u) * (1 - conv), "nonlocal"),
    "shared speed": Law(
        "shared speed", (a * u * (1 - u - w), a * w * (1 - u - w)), {u: (0.2, 0.05), w: (0.1, 0.03)}
    ),
    "sound": Law("system", (m, a * rho), {rho: (1, 0.15), m: (0.4, 0.1)}, parts=((m,), (rho,))),
    "adsorption": Law(
        "system", (u / (1 + u + w), 2 * a * w / (1 + u + w)), {u: (0.3, 0.1), w: (0.2, 0.05)}
    ),
    "gas": _gas("gas"),
    "typed gas": _gas("system"),
    "water": _water("water"),
    "typed water": _water("system"),
    "channel": _water("channel"),
    "tracer": Law(
        "system",
        (*_water("system").fluxes, s * v),
        _water("system").states | {s: (0.5, 0.1)},
        {v: q / h},
        positive=(h,),
        parts=((q, s), (h,)),
    ),
}
