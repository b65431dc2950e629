"""Turn a model that was read in its unknowns into one with a `BalanceLaw`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from weakasym.equations.balance.data import stored_data
from weakasym.equations.balance.ends import carrying_end
from weakasym.equations.balance.faces import without_factors
from weakasym.equations.balance.forces import split_source, unconserved_rows
from weakasym.equations.balance.law import BalanceLaw
from weakasym.equations.balance.media import with_mean_media, with_rough_media, without_media
from weakasym.equations.ends.flow import GivenFlow
from weakasym.equations.first_region import first_region
from weakasym.equations.laws.base import with_values
from weakasym.equations.model import DEFAULT_CELLS, Model
from weakasym.equations.reader import Reader
from weakasym.equations.scalar.critical_states import critical_states, padded
from weakasym.equations.storage.branches import ENDLESS, size_of
from weakasym.equations.storage.change import (
    Named,
    in_stored_symbols,
    stored_floors,
    stored_positive,
)
from weakasym.equations.storage.inversion import Inversion
from weakasym.equations.terms.sorted import Terms
from weakasym.equations.waves.spectrum import TINY
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Grouped, Magnitude, Upper, Where, rational, substitute
from weakasym.formulas.settings import as_setting
from weakasym.formulas.symbols import T, U, X, component, parameter
from weakasym.formulas.tabulated.bilinear import is_row_finder

_PLACES, _STATES = 9, 257


def with_balance_law(model: Model, terms: Terms, named: Named, inversion: Inversion) -> Model:
    """Build the law from all its `terms`, and what else the user `named`."""
    reader, state = inversion.reader, model.symbolic_law.state
    # The row of a table of two variables must not be averaged, any more than an unknown.
    exact = *state, *(parameter(i) for i, value in enumerate(reader.values) if is_row_finder(value))
    marked = terms._replace(sources=()).each(lambda formula: with_rough_media(formula, exact))
    storage = tuple(with_mean_media(formula, exact) for formula in marked.storage)
    terms = marked._replace(storage=storage, sources=terms.sources)
    invariants = tuple(with_mean_media(with_rough_media(s, exact), exact) for s in named.steady)
    inversion = replace(inversion, functions=storage)
    unknowns = in_stored_symbols(inversion.of_storage())
    law = BalanceLaw(
        terms.fluxes,
        storage=storage,
        unknowns=unknowns,
        names=reader.unknowns,
        reflected=named.reflected,
        terms=terms,
        nonnegative=tuple(named.positive),
        invariants=invariants,
        from_invariants=_from_invariants(invariants, named, inversion),
        **(_of_one_unknown(model, terms, reader) if len(state) == 1 else {}),
    )
    positive = stored_positive(
        law, named.positive, reader.values, inversion.samples[X], law.stored_form
    )
    for index, end, outward in inversion.ends:
        stored = substitute(storage[index], {state[index]: end})
        room = outward * (
            substitute(stored, dict(zip(state, unknowns, strict=True))) - state[index]
        )
        positive.setdefault(room, f"room in the storage {inversion.shown[index]}")
    law = replace(
        law,
        fluxes=tuple(map(law.stored_form, terms.fluxes)),
        sources=_stored_sources(law),
        diffusion=_diffusivities(law),
        floors=stored_floors(model, storage, reader),
        positive=tuple(positive),
        positive_names=tuple(positive.values()),
        entropy=named.entropy,
    )
    if model.jump_rule:
        raise InputError(
            "jump_rule needs a law with a flux alone, or with a storage that holds no x. Here a "
            "face takes the mean medium; leave it out."
        )
    if any(isinstance(end, GivenFlow) for end in model.ends) and terms.products:
        raise InputError("A Flow needs a flux, and this law has a product; give the state there.")
    return replace(
        model,
        symbolic_law=law,
        values=reader.values,
        ends=(carrying_end(model.ends[0]), carrying_end(model.ends[1])),
        profiles=stored_data(law.with_values(reader.values), model.profiles, model.domain),
        value_range=None,
    )


def _from_invariants(
    invariants: tuple[Expr, ...], named: Named, inversion: Inversion
) -> tuple[Expr, ...]:
    if not invariants:
        return ()
    steady = Inversion(invariants, named.steady_texts, inversion.samples, inversion.reader)
    return steady.near_state([component(i) in named.positive for i in range(len(invariants))])


def _stored_sources(law: BalanceLaw) -> tuple[Expr, ...]:
    sources = list(law.terms.sources)
    for row in unconserved_rows(law.terms, law.invariants) if sources else ():
        # The brackets keep a cell from averaging this force, which a half cell must know exactly.
        if (body := split_source(law.terms, row)[0]) != 0:
            sources[row] += Grouped(body) - body
    return tuple(map(law.stored_form, sources))


def _diffusivities(law: BalanceLaw) -> tuple[Expr, ...]:
    """Return how fast each equation diffuses its own unknown."""
    if not law.terms.diffusion:
        return ()
    totals = [sympy.S.Zero] * len(law.state)
    for row, coefficient, potential in law.terms.diffusion:
        capacity = derivative(law.terms.storage[row], law.state[row])
        slope = coefficient * derivative(potential, law.state[row])
        # The capacity may be 0, or infinite.
        sign = Where(capacity, 1, Where(-capacity, -1, 0))
        totals[row] += slope * sign / Upper(Magnitude(capacity), TINY)
    return tuple(map(law.stored_form, totals))


def _of_one_unknown(model: Model, terms: Terms, reader: Reader) -> dict[str, Any]:
    """Find the `critical` states and the `fastest_state`, as for a law with this flux alone."""
    flux = with_values(without_media(terms.fluxes[0]), reader.values)
    if terms.products or not flux.has(U):
        return {}
    # A factor may vanish at t = 0, or on the one line of a plane that is sampled here.
    flux = without_factors(flux)
    data = model.averages(model.given_cells or DEFAULT_CELLS)
    region = first_region(model, data, 0.0, np.empty(0))
    places = model.grid(_PLACES).centres
    sides = tuple((x, x) for x in (places if flux.has(X) else places[:1]).tolist())
    critical = critical_states(flux, region.box[0], sides, region)
    states = np.linspace(*region.box[0], _STATES)
    speed = Magnitude(derivative(flux, U) / derivative(without_media(terms.storage[0]), U))
    point = {U: states, X: places[:, None], T: 0.0}
    speeds = np.nan_to_num(evaluate(with_values(speed, reader.values), point), posinf=0).max(axis=0)
    limit = ENDLESS * size_of(states)

    def constants(role: str, values: Sequence[float]) -> tuple[Expr, ...]:
        numbers = (rational(float(np.clip(value, -limit, limit))) for value in values)
        return tuple(reader.canonical(as_setting(f"{role} {i}", n)) for i, n in enumerate(numbers))

    return {
        "critical": constants("critical", padded(critical)),
        "fastest_state": constants("fastest", [states[np.argmax(speeds)]]),
    }
