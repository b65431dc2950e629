"""A problem in plain SymPy, which can be reworded, and then typed into the package as text."""

from dataclasses import dataclass, field, fields, replace

import numpy as np
import sympy

import weakasym as wa

from matrix.laws import GAMMA

# A table holds 1 + y/5, so that it can be written out.
TABLE_ROWS = np.array([-40, -0.3, 0.33, 0.9, 40])
# A manufactured source may be too long for text.
_LONGEST_TEXT = 2000
delta, where = sympy.Function("delta"), sympy.Function("where")


def tabulated(y):
    return 1 + y / 5


@dataclass(frozen=True)
class Description:
    """Each end is a name, or a pair of "values" or "flow" and a dict of formulas in t."""

    form: str
    unknowns: tuple
    fluxes: tuple
    initial: tuple
    ends: tuple
    domain: tuple
    t_end: object
    sources: tuple = ()
    diffusion: tuple = ()
    floor: object = None
    definitions: dict = field(default_factory=dict)
    parameters: dict = field(default_factory=dict)
    table: object = sympy.Function("curve")
    positive: tuple = ()
    reflected: tuple = ()
    window: tuple = ()
    gravity: object = 0
    bed: object = 0
    manning: object = 0
    # With a storage for each unknown, the law is typed as equations.
    storage: tuple = ()
    # Each product is a pair of B and W; each potential is the V of its unknown's diffusion.
    products: dict = field(default_factory=dict)
    potentials: tuple = ()

    def mapped(self, change):
        """Apply a change to every formula and every name."""

        def visit(item):
            if isinstance(item, dict):
                return {visit(key): visit(value) for key, value in item.items()}
            if isinstance(item, tuple):
                return tuple(map(visit, item))
            return change(item) if isinstance(item, sympy.Basic) else item

        return replace(self, **{f.name: visit(getattr(self, f.name)) for f in fields(self)})

    def written_out(self, formula):
        """Put the definitions, the table and the parameters into a formula."""
        formula = sympy.S(formula)
        while formula.free_symbols & self.definitions.keys():
            formula = formula.xreplace(self.definitions)
        exact = {name: sympy.Rational(value) for name, value in self.parameters.items()}
        return formula.replace(self.table, tabulated).xreplace(exact)

    def problem(self):
        return wa.Problem(**self.arguments({"x": 1}))

    def arguments(self, axes):
        """Return those of a `Problem`. `axes` gives each axis's share of the transport."""
        built_in = ("v", "vx", "vy", "p") if self.form in ("gas", "water") else ()
        definitions = {
            str(n): str(f) for n, f in self.definitions.items() if str(n) not in built_in
        }
        definitions[str(self.table)] = wa.table(TABLE_ROWS, tabulated(TABLE_ROWS))
        has_sources, has_diffusion = (
            self.sources and not self._types_sources,
            self.diffusion and not self.storage,
        )
        return {
            "flux": self._equations(axes) if self.storage else self._flux(),
            "initial": self._by_name(self.initial),
            "domain": tuple(map(float, self.domain)),
            "boundary": tuple(map(self._end, self.ends)),
            "parameters": {str(name): value for name, value in self.parameters.items()},
            "definitions": definitions,
            "source": self._by_name(self.sources) if has_sources else None,
            "diffusion": self._by_name(self.diffusion) if has_diffusion else None,
            "floor": None if self.floor is None else {str(self.unknowns[0]): float(self.floor)},
            "t_end": float(self.t_end),
        }

    @property
    def _types_sources(self):
        return bool(self.storage) and len(str(self.sources)) < _LONGEST_TEXT

    def _equations(self, axes):
        rows, steady = [], None
        for i, name in enumerate(self.unknowns):
            flux, products = self.fluxes[i], list(self.products.get(name, ()))
            right = [self.sources[i]] if self.sources and self._types_sources else []
            if self.form == "channel" and i == 1:
                h, g = self.unknowns[0], self.gravity
                flux -= g * h**2 / 2
                products.append((g * h, h + self.bed))
                right.append(f"-({g * self.manning**2})*{name}*abs({name})/{h}^(7/3)")
                steady = [str(h + self.bed), str(name)]
            left = [f"({self.storage[i]})_t"]
            for axis, share in axes.items():
                left += [f"({share * flux})_{axis}"] * (flux != 0)
                left += [f"({share * b})*({w})_{axis}" for b, w in products]
                if self.diffusion:
                    potential = (self.potentials or self.unknowns)[i]
                    right.append(f"(({share * self.diffusion[i]})*({potential})_{axis})_{axis}")
            rows.append(f"{' + '.join(left)} = {' + '.join(f'({term})' for term in right) or 0}")
        return wa.Equations(
            *rows,
            unknowns=list(map(str, self.unknowns)),
            positive=list(map(str, self.positive)),
            reflect=list(map(str, self.reflected)),
            steady=steady,
        )

    def _flux(self):
        names = list(map(str, self.unknowns))
        if self.form == "scalar":
            return str(self.fluxes[0])
        if self.form == "nonlocal":
            return wa.NonlocalFlux(str(self.fluxes[0]), window=self.window, kernel="1")
        if self.form == "shared speed":
            return wa.SharedSpeedFlux(str(self.fluxes[0] / self.unknowns[0]), components=names)
        if self.form == "gas":
            return wa.IdealGas(float(GAMMA))
        if self.form == "water":
            bed, manning = str(self.bed), str(self.manning)
            return wa.ShallowWater(float(self.gravity), bed=bed, manning=manning)
        return wa.System(
            dict(zip(names, map(str, self.fluxes), strict=True)),
            positive=list(map(str, self.positive)),
            reflect=list(map(str, self.reflected)),
        )

    def _by_name(self, formulas):
        return self._typed(dict(zip(self.unknowns, formulas, strict=True)))

    def _typed(self, formulas):
        typed = {str(n): f if len(str(f)) > _LONGEST_TEXT else str(f) for n, f in formulas.items()}
        return typed if len(self.unknowns) > 1 else typed[str(self.unknowns[0])]

    def _end(self, end):
        if isinstance(end, str):
            return end
        kind, formulas = end
        if kind == "flow" and self.form == "water":
            return wa.Flow(str(formulas[self.unknowns[0]]))
        return wa.Flow(self._typed(formulas)) if kind == "flow" else self._typed(formulas)
