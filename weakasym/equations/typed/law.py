"""Give sorted equations the simplest law that can hold them.

They are first read as the flux or the `System` that has their fluxes, in their unknowns, and so are
their data and ends. If that is all of them, it is the model. Otherwise the model is changed to the
stored quantities, or else gets a `BalanceLaw`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy

from weakasym.equations.balance.building import with_balance_law
from weakasym.equations.balance.media import with_mean_factors
from weakasym.equations.data.derived import without_dry_land
from weakasym.equations.description import describe
from weakasym.equations.ends.base import End
from weakasym.equations.flux_forms import FluxForm, ReadFlux, ReadInitial
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.scalar import ScalarLaw
from weakasym.equations.model import Model
from weakasym.equations.reader import Reader
from weakasym.equations.storage.change import (
    Named,
    data_samples,
    in_stored_quantities,
    in_stored_symbols,
)
from weakasym.equations.storage.inversion import Inversion
from weakasym.equations.system import System, components_first
from weakasym.equations.terms.sorted import Diffusion, Terms
from weakasym.equations.typed.continuity import continuous_quantities, jumps_along
from weakasym.equations.typed.reading import TypedLaw
from weakasym.equations.typed.sorting import in_order_of
from weakasym.equations.typed.statement import as_written, statement_of
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative, tree_size
from weakasym.formulas.nodes import Expr, variable
from weakasym.formulas.roots import Root
from weakasym.formulas.symbols import T, X, component

_LARGEST_DIFFUSION = 40


@dataclass(frozen=True)
class ReadEquations(FluxForm):
    """Equations that have been sorted, and what was named beside them.

    They may be those of the lines of a plane, and `is_general` if those along the other axis are.
    """

    typed: TypedLaw
    positive: tuple[Any, ...]
    reflect: tuple[str, ...]
    steady: tuple[Any, ...]
    entropy: Any
    is_on_plane: bool = False
    is_general: bool = False

    @cached_property
    def _system(self) -> System:
        fluxes = dict(zip(self.typed.unknowns, self.typed.terms.fluxes, strict=True))
        return System(fluxes, positive=self.positive, reflect=self.reflect, entropy=self.entropy)

    @cached_property
    def _diffusion(self) -> tuple[list[Expr], list[Diffusion]]:
        """The D of each unknown's (D·u_x)_x, and the terms that are not of that form."""
        unknowns = list(map(variable, self.typed.unknowns))
        own, others = [sympy.S.Zero] * len(unknowns), []
        for term in self.typed.terms.diffusion:
            row, coefficient, potential = term
            if potential.has(X, *unknowns[:row], *unknowns[row + 1 :]):
                others.append(term)
            else:
                own[row] += coefficient * derivative(potential, unknowns[row])
        return own, others

    def read(self, reader: Reader) -> ReadFlux:
        fluxes = self._system.fluxes
        if len(fluxes) > 1:
            read = self._system.read(reader)
        else:
            reader.set_unknowns(self.typed.unknowns, has_components=False)
            (flux,) = fluxes.values()
            read = ReadFlux(None, ScalarLaw((reader.normal(reader.canonical(flux)),)), (flux,))
        sources, diffusion = self.typed.terms.sources, tuple(self._diffusion[0])
        return read._replace(
            form=self, sources=sources, diffusion=diffusion, multipliers=self.typed.multipliers
        )

    def read_initial(self, given: Any, reader: Reader, domain: tuple[float, float]) -> ReadInitial:
        if not isinstance(given, Mapping):
            return super().read_initial(given, reader, domain)
        read, steady = self._system.read_initial(given, reader, domain), self._named(reader).steady
        for index, name in enumerate(reader.unknowns):
            u = component(index)
            has_bed = steady and (steady[index] - u).has(X) and not (steady[index] - u).has(u)
            if has_bed and name not in given and u in self._named(reader).positive:
                read = read._replace(profiles=without_dry_land(read.profiles, index, domain))
        return read

    def read_end(self, given: Any, reader: Reader, x: float) -> tuple[Any, End]:
        if len(reader.unknowns) > 1:
            return self._system.read_end(given, reader, x)
        return super().read_end(given, reader, x)

    def _named(self, reader: Reader) -> Named:
        names, state = reader.unknowns, [component(i) for i in range(len(reader.unknowns))]

        def read(given: Any, role: str) -> Expr:
            return reader.canonical(reader.scope.read(given, role, names, ("x", "t")))

        pairs = [(read(given, "positive quantity"), describe(given)) for given in self.positive]
        steady = [read(given, "steady quantity") for given in self.steady]
        if steady and (len(steady) != len(names) or sympy.Tuple(*steady).has(T)):
            raise InputError(
                f"steady must name one quantity for each of {', '.join(names)}, without t; it has "
                f"{describe(self.steady)}."
            )
        order = in_order_of(steady, state, "steady") if steady else []
        return Named(
            components_first(pairs),
            tuple(map(names.index, self.reflect)),
            tuple(steady[i] for i in order),
            tuple(describe(self.steady[i]) for i in order),
            None if self.entropy is None else read(self.entropy, "entropy"),
        )

    def _completed(self, model: Model, reader: Reader) -> Model:
        law, named = model.symbolic_law, self._named(reader)
        own = self.typed.terms._replace(fluxes=(), diffusion=tuple(self._diffusion[1]), sources=())
        terms = own.each(reader.canonical)
        is_general = bool(terms.products or terms.diffusion or sympy.Tuple(*terms.storage).has(X))
        is_general |= _can_vary(named.steady, model) or self.is_general
        is_general |= self.is_on_plane and _varies_in_space(law)
        if terms.storage == law.state and not is_general:
            return model
        shown = [as_written(stored, self.typed, reader) for stored in self.typed.terms.storage]
        inversion = Inversion(terms.storage, shown, data_samples(model, terms.storage), reader)
        if not is_general and not _diffuses_other_than_stored(terms, law.diffusion):
            unknowns = in_stored_symbols(inversion.of_storage())
            if not sympy.Tuple(*unknowns).has(Root) or _may_iterate_everywhere(law):
                return in_stored_quantities(model, terms.storage, unknowns, reader)
            inversion.ends.clear()
        plain = (Diffusion(i, d, law.state[i]) for i, d in enumerate(law.diffusion) if d != 0)
        diffusion = (*terms.diffusion, *plain)
        terms = terms._replace(fluxes=law.fluxes, diffusion=diffusion, sources=law.sources)
        if len(law.state) > 1 and not named.steady:
            named = self._with_continuous_quantities(named, reader)
        if self.is_on_plane and not (terms.products or named.steady):
            self._refuse_open_joints()
            terms = terms._replace(fluxes=_with_face_means(law))
        return with_balance_law(model, terms, named, inversion)

    def _refuse_open_joints(self) -> None:
        unknowns = list(map(variable, self.typed.unknowns))
        if len(unknowns) > 1 and any(jumps_along(f, unknowns) for f in self.typed.terms.fluxes):
            raise InputError(
                "On a plane, a system whose fluxes jump in x or y needs to know what is continuous "
                "there. Name those quantities in steady, or take them as the unknowns and write "
                "the medium as a factor, as in p_t + K*(u_x + v_y) = 0."
            )

    def _with_continuous_quantities(self, named: Named, reader: Reader) -> Named:
        unknowns = list(map(variable, self.typed.unknowns))
        found = continuous_quantities(self.typed.terms, unknowns)
        if found == unknowns:
            return named
        texts = tuple(as_written(quantity, self.typed, reader) for quantity in found)
        return named._replace(steady=tuple(map(reader.canonical, found)), steady_texts=texts)

    def _in_general(self) -> FluxForm:
        return replace(self, is_general=True)

    def _statement(self, reader: Reader) -> list[tuple[str, str]]:
        return [] if self.is_on_plane else statement_of(self.typed, reader)


def _can_vary(steady: tuple[Expr, ...], model: Model) -> bool:
    """Tell whether steady quantities can be constant at a state that is not."""
    law = model.symbolic_law
    return sympy.Tuple(*steady).has(X) or bool(steady and law.sources and X in law.flux_context)


def _may_iterate_everywhere(law: Law) -> bool:
    """Tell whether a law stays small enough with an iteration in place of each unknown.

    A diffusion is taken at several states of each face, which is too much for Richards' equation.
    """
    return len(law.state) == 1 and sum(map(tree_size, law.diffusion)) <= _LARGEST_DIFFUSION


def _varies_in_space(law: Law) -> bool:
    """Tell whether the bounds on a step differ from line to line, so that a stencil finds them."""
    rates = (derivative(source, u) for source in law.sources for u in law.state)
    return sympy.Tuple(*law.fluxes, *law.diffusion, *rates).has(X)


def _with_face_means(law: Law) -> tuple[Expr, ...]:
    """Have each face take the mean of what the fluxes hold of x and y, such as a velocity."""
    return tuple(with_mean_factors(flux, law.state) for flux in law.fluxes)


def _diffuses_other_than_stored(terms: Terms, diffusion: tuple[Expr, ...]) -> bool:
    state = list(map(component, range(len(terms.storage))))
    rows = (row for row, coefficient in enumerate(diffusion) if coefficient != 0)
    return any(terms.storage[row].has(*state[:row], *state[row + 1 :]) for row in rows)
