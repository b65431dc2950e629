"""A case of the matrix on a plane: along either axis, and along both."""

from dataclasses import replace

import sympy
from sympy import Rational

import weakasym as wa

from matrix.laws import m, q, v, x

y = sympy.Symbol("y")
# The other axis is periodic, and its cells are wider, so that they leave the step as it is.
ACROSS = 0.0, 1e9


def along(description, axis):
    """Return the problem whose every line along an axis is that of the description."""
    d, name, other = description, "xy"[axis], "yx"[axis]
    if d.form in ("gas", "water"):
        # The components of a built-in model get the axis's letter.
        names = {symbol: sympy.Symbol(f"{symbol}{name}") for symbol in (m, q, v)}
        d = d.mapped(lambda formula: formula.xreplace(names))
    elif not d.storage:
        d = replace(d, storage=d.unknowns)
    d = d.mapped(lambda formula: formula.xreplace({x: y})) if axis else d
    given = d.arguments({name: 1})
    if d.form in ("gas", "water"):
        given["initial"][f"{'m' if d.form == 'gas' else 'q'}{other}"] = 0
    ranges = {name: given["domain"], other: ACROSS}
    sides = {name: given["boundary"], other: "periodic"}
    return wa.Problem(**given | {"domain": (ranges["x"], ranges["y"]), "boundary": sides})


def on_diagonal(description):
    """Return the problem on a periodic square whose solution is that of a line, at x + y.

    Each axis has its share of the flux and of the diffusion.
    """
    d = replace(description, storage=description.storage or description.unknowns)
    d = d.mapped(lambda formula: formula.xreplace({x: x + y}))
    given = d.arguments({"x": Rational(1, 3), "y": Rational(2, 3)})
    return wa.Problem(**given | {"domain": (given["domain"],) * 2, "boundary": "periodic"})
