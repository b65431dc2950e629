"""The same problem, said differently."""

import random
from dataclasses import replace

import numpy as np
import sympy
from sympy import Rational

from matrix.building import water_forces
from matrix.laws import DIMENSIONS, conv, p, t, v, x

# Names that SymPy, NumPy or the package itself might take for something else.
AWKWARD_NAMES = ("e", "E", "pi", "gamma", "S", "I", "Pi", "u1", "p0", "N", "k", "lambda", "ratio")


def in_units(description, length, time, amount):
    """Measure in new units; a negative `length` is a mirror. Return also how to convert back."""
    d, speed = description, Rational(length) / time

    def unit(name):
        if name in d.definitions and name not in (v, p):
            return 1
        of_amount, of_speed = DIMENSIONS.get(name, (1, 0))
        return amount**of_amount * speed**of_speed

    scaled = [*d.unknowns, *(name for name in (v, p) if name in d.definitions)]
    old = {x: length * x, t: time * t, conv: amount * conv} | {n: unit(n) * n for n in scaled}

    def new(formula):
        return sympy.S(formula).xreplace(old)

    def each(formulas, factor):
        return tuple(factor * new(f) / unit(n) for n, f in zip(d.unknowns, formulas, strict=False))

    def end(given):
        if isinstance(given, str):
            return given
        factor = 1 / speed if given[0] == "flow" else 1
        return given[0], {name: factor * new(f) / unit(name) for name, f in given[1].items()}

    direction = 1 if length > 0 else -1
    converted = replace(
        d,
        fluxes=each(d.fluxes, 1 / speed),
        sources=each(d.sources, time),
        diffusion=tuple(new(f) * time / length**2 for f in d.diffusion),
        initial=each(d.initial, 1),
        storage=each(d.storage, 1),
        potentials=each(d.potentials, 1),
        products={
            name: tuple((new(b), new(w) / speed / unit(name)) for b, w in pairs)
            for name, pairs in d.products.items()
        },
        ends=tuple(map(end, d.ends))[::direction],
        domain=tuple(edge / length for edge in d.domain)[::direction],
        window=tuple(Rational(edge) / length for edge in d.window)[::direction],
        t_end=d.t_end / time,
        floor=None if d.floor is None else d.floor / amount,
        definitions={name: new(f) / unit(name) for name, f in d.definitions.items()},
        gravity=d.gravity * amount / speed**2,
        bed=new(d.bed) / amount,
        manning=new(d.manning) * sympy.sqrt(abs(length) * speed**2 / amount ** Rational(7, 3)),
    )
    units = np.array([[float(unit(name))] for name in d.unknowns])
    return converted, lambda u: units * u[..., ::direction]


def renamed(description, seed):
    """Give awkward names to the unknowns, and then to the definitions and the parameters."""
    d, rng = description, random.Random(seed)
    names = [*rng.sample(AWKWARD_NAMES[:6], 6), *rng.sample(AWKWARD_NAMES[6:], 7)]
    own = [*d.unknowns[::-1], *d.definitions, *d.parameters]
    if d.form in ("gas", "water"):
        own = [name for name in own if name not in (*d.unknowns, v, p)]
        names.remove("E")
    elif len(d.unknowns) > 1:
        # The last unknown of a gas is its energy.
        names.insert(0, names.pop(names.index("e")))
    else:
        # With x or t, a flux in e or pi alone is taken for one that lacks its unknown.
        names.sort(key=lambda name: name in ("e", "pi") and d.written_out(d.fluxes[0]).has(x, t))
    new = dict(zip(own, map(sympy.Symbol, names), strict=False))
    return d.mapped(lambda formula: formula.xreplace(new))


def written_out(description):
    """Leave no definition, table or parameter but those that an end must name."""
    d = description
    ends = tuple(_without_gauge(d, end) for end in d.ends)
    named = {v, p, *(name for end in ends if not isinstance(end, str) for name in end[1])}
    kept = {name: d.written_out(f) for name, f in d.definitions.items() if name in named}
    plain = replace(d, ends=ends, definitions={}, parameters={})
    plain = plain.mapped(lambda formula: formula if formula in named else d.written_out(formula))
    return replace(plain, definitions=kept)


def _without_gauge(description, end):
    """Give a quantity itself, in place of a definition that only shifts it."""
    if isinstance(end, str) or description.form == "water":
        return end
    values = {}
    for name, value in end[1].items():
        formula = description.definitions.get(name, name) if name not in (v, p) else name
        shift, quantity = formula.as_independent(*description.unknowns, v, p, as_Add=True)
        values |= {quantity: value - shift} if quantity.is_Symbol else {name: value}
    return end[0], values


def typed(description):
    """Type a built-in model as a system, with the bed and the friction as sources."""
    d = description
    if d.form == "gas" or (d.bed == 0 and d.manning == 0):
        sources = d.sources
    else:
        (_, q), (_, force) = d.unknowns, water_forces(d)
        given = d.sources or (sympy.S.Zero, sympy.S.Zero)
        sources = (given[0], given[1] + force.subs(q**2, q * sympy.Function("abs")(q)))
    ends = tuple(
        ("values", {d.unknowns[1]: end[1][d.unknowns[0]]}) if end[0] == "flow" else end
        for end in d.ends
    )
    return replace(d, form="system", sources=sources, ends=ends)


def nudged(description):
    """Tilt the data by 1e-13, so that no two cells are equal."""
    return replace(description, initial=tuple(f * (1 + x / 10**13) for f in description.initial))
