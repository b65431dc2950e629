"""A system's entropy and balances on a plane. One η must be an entropy along both axes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.entropy.applicability import system_sample
from weakasym.entropy.entropies import Densities
from weakasym.entropy.likely_entropies import likely_entropies
from weakasym.entropy.plane.entropies import PlaneEntropies
from weakasym.entropy.system_entropies import SystemEntropies
from weakasym.entropy.system_pair import is_curved, no_entropy
from weakasym.entropy.tested_law import divergence_form, tested_system
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.plane.turning import COORDINATES, turned_back
from weakasym.equations.waves.entropy_pair import EntropyPair
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Across, Expr, rational, substitute
from weakasym.formulas.symbols import T, X


@dataclass(frozen=True, eq=False)
class _PairOnLines(EntropyPair):
    across: dict[Expr, Array]

    def _point(self, u: Array, x: Any, t: Any) -> dict[sympy.Symbol, Any]:
        return super()._point(u, x, t) | self.across

    def drift(self, u: Array, x: Any, t: Any) -> Array:
        """Each axis has half of η_t."""
        in_t = evaluate(derivative(self.eta, T), self._point(u, x, t))
        return super().drift(u, x, t) - self._unless_empty(in_t, u) / 2


@dataclass(frozen=True, eq=False)
class _OnLines(SystemEntropies):
    """Takes states [component, line, cell], with the lines' places in `across`.

    Both axes must test the same functions, so those of the `leader` serve.
    """

    leader: SystemEntropies
    across: dict[Expr, Array]

    @cached_property
    def _placed_law(self) -> SystemLaw:
        return self.law.placed(lambda x: {X: x, **self.across})

    @cached_property
    def _placed_pair(self) -> EntropyPair:
        return _PairOnLines(**_fields_of(self.pair), across=self.across)

    def __post_init__(self) -> None:
        for name in ("_rows", "_tangent", "_units"):
            self.__dict__[name] = getattr(self.leader, name)

    def _tamed(self, t: float, x: Array, u: Array) -> Array:
        return super()._tamed(t, np.tile(x, u.shape[1]), u.reshape(len(u), -1)).reshape(u.shape)


@dataclass(frozen=True, eq=False)
class PlaneSystemEntropies(PlaneEntropies):
    """Its `lines` are `SystemEntropies`. `nodes` stand for the coordinate across each."""

    nodes: tuple[Expr, ...]

    @classmethod
    def of(
        cls, model: PlaneModel, states: Array, times: Array, stretches: Array
    ) -> "PlaneSystemEntropies":
        """Verify the given entropy along both axes, or find one."""
        nodes = tuple(Across(X, rational(line.parameters["y"])) for line in model.lines)
        along_x, along_y = _verified(model, states, times, nodes)
        return cls((along_x, along_y), stretches, nodes)

    @cached_property
    def _leader(self) -> SystemEntropies:
        """The lines along x, for which no equation is conserved that has a product along y."""
        along_x, along_y = self.lines
        products = along_x.terms.products + along_y.terms.products
        return replace(along_x, terms=along_x.terms._replace(products=products))

    @property
    def description(self) -> str:
        return f"{self._leader.description}\nη was verified along each axis."

    @property
    def linear(self) -> Sequence[int]:
        return self._leader.linear

    @property
    def labels(self) -> list[float | str]:
        return self._leader.labels

    def _on_lines(self, axis: int, x: Any) -> _OnLines:
        across = {self.nodes[axis]: x[1 - axis][:, None]}
        return _OnLines(**_fields_of(self.lines[axis]), leader=self._leader, across=across)

    def densities(self, t: float, x: Any, u: Array) -> Densities:
        along_x = self._on_lines(0, x).densities(t, x[0], u.swapaxes(1, 2))
        along_y = self._on_lines(1, x).densities(t, x[1], u)
        row = (u[0].size, -1)
        flux = self.stretches[0] * along_x.flux.swapaxes(0, 1), self.stretches[1] * along_y.flux
        sources = [] if along_x.source is None else [along_x.source.swapaxes(0, 1)]
        sources += [] if along_y.source is None else [along_y.source]
        source = np.sum(sources, axis=0).reshape(row) if sources else None
        return Densities(along_y.entropy.reshape(row), np.reshape(flux, (2, *row)), source)

    def conserved(self, t: float, x: Any, u: Array) -> tuple[Array, Array]:
        along_x = self._on_lines(0, x).conserved(t, x[0], u.swapaxes(1, 2))[1].swapaxes(1, 2)
        stored, along_y = self._on_lines(1, x).conserved(t, x[1], u)
        fluxes = self.stretches[0] * along_x, self.stretches[1] * along_y
        return stored.reshape(len(u), -1), np.reshape(fluxes, (2 * len(u), -1))

    def sampled_lines(self, axis: int, across: Array) -> list[SystemEntropies]:
        line, node = self.lines[axis], self.nodes[axis]
        laws = (line.law.placed(lambda x, y=y: {X: x, node: y}) for y in across)
        return [replace(line, law=law) for law in laws]


def _verified(
    model: PlaneModel, states: Array, times: Array, nodes: Sequence[Expr]
) -> list[SystemEntropies]:
    laws = [tested_system(line.law) for line in model.lines]
    terms = [divergence_form(line.law) for line in model.lines]
    samples = [system_sample(states, times, line.domain) for line in model.lines]
    if laws[0].entropy is not None:
        return [SystemEntropies.of(laws[a], terms[a], *samples[a]) for a in (0, 1)]

    def from_other_axis(formula: Expr, axis: int) -> Expr:
        places = {COORDINATES[axis]: X, COORDINATES[1 - axis]: nodes[axis]}
        return substitute(turned_back(formula, 1 - axis), places)

    along_y = terms[1].each(lambda formula: from_other_axis(formula, 0))
    for eta in likely_entropies(terms[0], laws[0].state, along_y):
        with suppress(InputError):
            found = [
                SystemEntropies.of(replace(laws[a], entropy=own), terms[a], *samples[a])
                for a, own in enumerate((eta, from_other_axis(eta, 1)))
            ]
            if is_curved(laws[0], found[0].pair, found[0].states, found[0].places):
                return [replace(line, law=law) for line, law in zip(found, laws, strict=True)]
    raise no_entropy(laws[0])


def _fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}
