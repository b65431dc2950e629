"""Turn a case into a description. Its data and its ends are taken from one smooth field."""

from dataclasses import replace

import sympy
from sympy import Rational, cos, sin
from sympy.integrals.quadrature import gauss_legendre

from matrix import laws
from matrix.description import Description, delta, where
from matrix.features import ON_A_BED
from matrix.laws import conv, t, x

# 2π, as a fraction: the name pi must stay free for an unknown.
LENGTH = Rational("6.283185307179586")
T_END, STIFF_RATE = Rational(1, 2), 200
GIVEN_ENDS = ("state", "flow", "part", "defined", "relation")


def exact(number):
    return Rational(str(number))


def smooth_field(case):
    """Return a formula in x and t for each unknown, which meets the case's ends."""
    law, formulas = laws.LAWS[case["law"]], []
    for index, (name, (usual, swing)) in enumerate(law.states.items()):
        usual, swing = exact(usual), exact(swing)
        wave = swing * sin(x - t + index)
        if case["left"] == "periodic":
            formulas.append(usual + wave)
            continue
        formula = usual + wave * sin(x / 2) ** 4
        for side, near in (("left", cos(x / 4) ** 4), ("right", sin(x / 4) ** 4)):
            if case[side] == "closed" and (name in law.reflected or not law.reflected):
                formula -= usual * near
            elif case[side] in GIVEN_ENDS and case["end data"] != "constant":
                formula += swing * near * sin(2 * t)
        formulas.append(formula)
    return tuple(formulas)


class _Wording:
    """Writes formulas as a feature's value says, and collects the definitions that this takes."""

    def __init__(self, law):
        self.definitions, self.first = dict(law.definitions), next(iter(law.states))

    def said(self, formula, value, name):
        if value.startswith("table"):
            return 5 * Description.table(formula) - 5
        if value.startswith("definition"):
            self.definitions[sympy.Symbol(name)] = formula
            return sympy.Symbol(name)
        return formula

    def factor(self, value, name):
        """Return a factor near 1, which varies as the value says."""
        if value == "layers":
            # On a grid of 12·n cells, the jumps lie on faces.
            return 1 + (where(x - LENGTH / 3, 1, 0) - where(x - 3 * LENGTH / 4, 1, 0)) / 5
        varying = {"u": self.first, "x": sin(x + 1), "t": sin(3 * t)}.get(value.split()[-1])
        return sympy.S.One if varying is None else 1 + self.said(varying, value, name) / 5


def describe(case, smooth=None):
    law = laws.LAWS[case["law"]]
    unknowns, wording = tuple(law.states), _Wording(law)
    smooth = smooth or smooth_field(case)
    factor = wording.factor(case["flux"], "width")
    # A factor in the state could make a system lose its real waves or its mirror image.
    if case["flux"] == "table of u" and len(unknowns) > 1:
        factor = 1 + (factor - 1) / 8
    fluxes = tuple(factor * flux for flux in law.fluxes)
    floor = exact(law.states[unknowns[0]][0]) * Rational(19, 20)
    description = Description(
        law.form,
        unknowns,
        fluxes,
        _initial(case, law, smooth, wording),
        (),
        (sympy.S.Zero, LENGTH),
        T_END,
        sources=_sources(case, law, wording, floor),
        diffusion=_term(case["diffusion"], wording, "mixing", [Rational(1, 50)] * len(unknowns)),
        floor=floor if case["floor"] == "given" else None,
        parameters=laws.PARAMETERS,
        positive=law.positive,
        reflected=law.reflected,
        window=laws.WINDOW,
        gravity=sympy.S(laws.GRAVITY),
        bed=wording.factor(case["bed"], "ground") - 1,
        manning=(_term(case["friction"], wording, "roughness", [Rational(1, 4)]) or [0])[0],
        definitions=wording.definitions,
    )
    description = _as_equations(case["equations"], description)
    ends = tuple(_end(case, side, description, smooth, wording) for side in ("left", "right"))
    return replace(description, ends=ends)


def _as_equations(kind, description):
    """Give the law the term that is named. Each keeps its mirror image and its real waves."""
    if kind == "no":
        return description
    (first, *others), medium = description.unknowns, 1 + sin(x + 2) / 5
    typed = replace(description, storage=description.unknowns)
    if kind == "storage in x":
        return replace(typed, storage=tuple(medium * u for u in typed.unknowns))
    if kind.endswith("storage"):
        extra = first**2 / 5 if kind == "storage" else sympy.exp(first) / 5 - Rational(1, 5)
        return replace(typed, storage=(first + extra, *others))
    if kind == "potential":
        # A slope in x alone would drive a constant state.
        coupled = (u + first**2 / 10 * int(u not in typed.reflected) for u in others)
        return replace(typed, potentials=(first + first**2 / 5, *coupled))
    if kind == "product":
        # A fluid's pressure, or else half of the last flux.
        row = typed.unknowns.index(typed.reflected[0]) if typed.reflected else len(others)
        part = typed.fluxes[row].subs(laws.v, 0) if typed.reflected else typed.fluxes[row] / 2
        fluxes = tuple(f - part * int(i == row) for i, f in enumerate(typed.fluxes))
        return replace(typed, fluxes=fluxes, products={typed.unknowns[row]: ((medium, part),)})
    return typed


def _term(value, wording, name, sizes):
    factor = wording.factor(value, name)
    return () if value == "none" else tuple(size * factor for size in sizes)


def _sources(case, law, wording, floor):
    sinks = [-exact(usual) / 4 for usual, _ in law.states.values()]
    if case["source"] == "point":
        sources = tuple(sink * delta(x - 2) for sink in sinks)
    elif case["source"] == "stiff":
        # The last unknown relaxes to its usual value, far faster than a step.
        last, (usual, _) = list(law.states.items())[-1]
        sources = (*[sympy.S.Zero] * (len(sinks) - 1), STIFF_RATE * (exact(usual) - last))
    elif case["source"] == "drag":
        drag = -laws.v * sympy.Function("abs")(laws.v)
        sources = tuple(drag if name in law.reflected else sympy.S.Zero for name in law.states)
    else:
        sources = _term(case["source"], wording, "rate", sinks)
    if sources and case["floor"] == "guard":
        return (where(wording.first - floor, sources[0], 0), *sources[1:])
    return sources


def _initial(case, law, smooth, wording):
    states = [tuple(map(exact, pair)) for pair in law.states.values()]
    if case["data"] == "constant":
        return tuple(usual for usual, _ in states)
    if case["data"] == "jump":
        inside = where(x - 2, 1, 0) - where(x - 4, 1, 0)
        return tuple(usual - swing + 5 * swing * inside for usual, swing in states)
    starts = (formula.subs(t, 0) for formula in smooth)
    return tuple(wording.said(f, case["data"], f"start{i}") for i, f in enumerate(starts))


def along(description, formula, smooth):
    """Return a formula's values on the smooth field, as a formula in x and t."""
    values = dict(zip(description.unknowns, smooth, strict=True))
    formula = description.written_out(formula)
    if formula.has(conv):
        values[conv] = _window_mean(smooth[0], *description.window)
    return formula.xreplace(values)


def _window_mean(formula, low, high):
    """Use Gauss's rule, which is good to 1e-12 for these fields."""
    nodes, weights = gauss_legendre(5, 17)
    points = (x + low + (high - low) * (1 + Rational(str(node))) / 2 for node in nodes)
    terms = zip(points, weights, strict=True)
    return sum(Rational(str(weight)) / 2 * formula.subs(x, point) for point, weight in terms)


def total_fluxes(description, smooth):
    """Return each flux on the smooth field, with the diffusion."""
    diffusion = description.diffusion or [0] * len(smooth)
    potentials = (
        along(description, v, smooth) for v in description.potentials or description.unknowns
    )
    return [
        along(description, flux, smooth) - along(description, d, smooth) * potential.diff(x)
        for flux, d, potential in zip(description.fluxes, diffusion, potentials, strict=True)
    ]


def _end(case, side, description, smooth, wording):
    kind, law = case[side], laws.LAWS[case["law"]]
    if kind not in GIVEN_ENDS:
        return kind
    place = 0 if side == "left" else 2 * sympy.pi

    def at_end(formula):
        value = formula.subs(x, place).subs(sympy.pi, LENGTH / 2)
        value = value.replace(where, lambda test, *sides: sides[bool(test <= 0)])
        return value if value.has(t) else exact(float(value))

    def said(value, name):
        return wording.said(value, case["end data"], f"{side}_{name}")

    if kind == "flow":
        flows = zip(description.unknowns, total_fluxes(description, smooth), strict=True)
        return "flow", {name: said(at_end(flow), name) for name, flow in flows}
    *others, last = description.unknowns if kind == "state" else law.parts[side == "right"]
    partner = next((name for name in description.unknowns if name != last), last)
    quantity = last + partner**2 / 10 if kind == "relation" else last
    values = {name: said(at_end(along(description, name, smooth)), name) for name in others}
    value = said(at_end(along(description, quantity, smooth)), last)
    if kind in ("state", "part"):
        return "values", values | {last: value}
    # All that changes with t is hidden in the definition.
    gauge = sympy.Symbol(f"{side}_gauge")
    wording.definitions[gauge] = quantity - value + 1
    return "values", values | {gauge: sympy.S.One}


def manufactured(case):
    """Return a description whose exact solution is the smooth field, and that field."""
    smooth = smooth_field(case)
    source = "u" if case["source"] in ("point", "stiff") else case["source"]
    case = case | {term: "x" for term in ("flux", "diffusion") if case[term] == "layers"}
    data = case["data"] if case["data"].endswith(" x") else "smooth"
    floor = "none" if case["floor"] == "none" else "given"
    description = describe(case | {"data": data, "source": source, "floor": floor}, smooth)
    sources = description.sources or [0] * len(smooth)
    forces = water_forces(description) if case["law"] in ON_A_BED else [0] * len(smooth)
    for row, name in enumerate(description.unknowns):
        for factor, level in description.products.get(name, ()):
            forces[row] -= factor * along(description, level, smooth).diff(x)
    stored = (along(description, g, smooth) for g in description.storage or description.unknowns)
    terms = zip(stored, total_fluxes(description, smooth), sources, forces, strict=True)
    sources = tuple(
        source + formula.diff(t) + flux.diff(x) - along(description, source + force, smooth)
        for formula, flux, source, force in terms
    )
    floor = None if description.floor is None else -Rational(1, 10)
    return replace(description, sources=sources, floor=floor), smooth


def water_forces(description):
    """Return what the bed and the friction add to the depth and to the discharge, for q > 0."""
    (h, q), g = description.unknowns, description.gravity
    slope = description.written_out(description.bed).diff(x)
    return [0, -g * h * slope - g * description.manning**2 * q**2 / h ** Rational(7, 3)]
