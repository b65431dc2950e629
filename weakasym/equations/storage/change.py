"""Change the unknowns of a model to what is stored, where a flux of that can express the law.

Mass is then exact, and every scheme, end, bound and certificate serves it as it serves any law.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.data.derived import composed, derived
from weakasym.equations.data.initial import InitialData, Steps
from weakasym.equations.ends.base import End
from weakasym.equations.ends.signals import signal_range
from weakasym.equations.laws.base import Law, with_values
from weakasym.equations.laws.scalar import ScalarLaw
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.model import Model
from weakasym.equations.reader import Reader
from weakasym.equations.storage.branches import ENDLESS, span_around
from weakasym.errors import InputError
from weakasym.formulas.algebra.inversion import given_value
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.calculus import centres_of_features, derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.holders import with_formulas
from weakasym.formulas.nodes import Expr, Where, rational, substitute
from weakasym.formulas.roots import Root
from weakasym.formulas.symbols import T, U, X, component
from weakasym.ranges.shape import piece_samples
from weakasym.tolerances import STATE_ROUND_OFF

_SAMPLES, _SAMPLES_FOR_A_RANGE = 257, 4097
# A state that enters is bounded if it has about the same range up to both of these times.
_HORIZONS = (1e9, 1e6)


class Named(NamedTuple):
    """What the user named beside the equations, in the unknowns' symbols and as text."""

    positive: Mapping[Expr, str]
    reflected: tuple[int, ...]
    steady: tuple[Expr, ...]
    steady_texts: tuple[str, ...]
    entropy: Expr | None


def data_samples(model: Model, storage: Sequence[Expr]) -> dict[sympy.Symbol, Array]:
    """Sample the unknowns and x, in the initial data and at the ends where they are given."""
    cuts = [profile.cuts(*model.domain)[:_SAMPLES] for profile in model.profiles]
    edges = np.unique(np.concatenate([np.linspace(*model.domain, _SAMPLES), *cuts]))
    x = (edges[1:] + edges[:-1]) / 2
    columns = [np.array([*(profile.at(x) for profile in model.profiles), x])]
    for end, place in zip(model.ends, x[[0, -1]], strict=True):
        if end.state:
            columns.append(np.array([*map(_first_range, end.state), (place, place)]))
    *u, x = np.hstack(columns)[:, np.isfinite(np.hstack(columns)).all(axis=0)]
    if not len(x):
        raise InputError("The initial data are NaN or infinite; give a value on the whole domain.")
    if len(u) == 1 and not storage[0].has(X):
        finer = _values_of(model.profiles[0], model.domain)
        states = np.concatenate([u[0], finer, model.value_range or ()])
        u = [np.linspace(states.min(), states.max(), len(x))]
    return {**{component(index): values for index, values in enumerate(u)}, X: x}


def _values_of(data: InitialData, domain: tuple[float, float]) -> Array:
    """Sample the values of data finely: on every piece, and at the centre of each spike."""
    if isinstance(data, Steps):
        return data.at(np.append(domain[0], data.cuts(*domain)))
    edges = piece_samples(data.expression, X, *domain, _SAMPLES_FOR_A_RANGE)
    # Single points hold no mass, so a formula's stray value at one must not count.
    beside = STATE_ROUND_OFF * max(map(abs, domain))
    x = np.append((edges[1:] + edges[:-1]) / 2, centres_of_features(data.expression, X) + beside)
    values = data.at(x[(domain[0] + 2 * beside < x) & (x < domain[1])])
    return values[np.isfinite(values)]


def _first_range(formula: Expr) -> tuple[float, float]:
    """Return the range of a state that enters, if it is bounded, and else its first value."""
    first = signal_range(formula, 0.0, "inflow")
    if formula.has(T):
        with suppress(InputError):
            ranges = [evaluate(formula, {T: np.geomspace(1e-6, last, 999)}) for last in _HORIZONS]
            if np.isfinite(ranges).all() and np.ptp(ranges[0]) <= 2 * np.ptp(ranges[1]):
                return min(first[0], ranges[0].min()), max(first[1], ranges[0].max())
    return first


def in_stored_symbols(unknowns: Sequence[Expr]) -> tuple[Expr, ...]:
    """Write an inverse in the components, in place of the given values."""
    symbols = {given_value(index): component(index) for index in range(len(unknowns))}
    return tuple(substitute(u, symbols) for u in unknowns)


def stored_positive(
    law: Law,
    positive: Mapping[Expr, str],
    values: tuple[Any, ...],
    places: Array,
    stored: Callable[[Expr], Expr],
) -> dict[Expr, str]:
    """Write positive quantities in the state.

    An amount stands for one if, at all the `places`, it vanishes with it and has its sign.
    """
    found = {}
    for quantity, name in positive.items():
        is_amount = False
        if quantity in law.state:
            amount = with_values(law.storage[law.state.index(quantity)], values)
            if amount.free_symbols <= {quantity, X}:
                empty, filled = evaluate(amount, {quantity: [[0.0], [1.0]], X: places})
                is_amount = not empty.any() and (filled >= 0).all()
        found[quantity if is_amount else stored(quantity)] = name
    return found


def stored_floors(model: Model, storage: Sequence[Expr], reader: Reader) -> tuple[Expr | None, ...]:
    """Return the amount that is stored at each unknown's floor."""
    floors, found = model.symbolic_law.floors, []
    for index, floor in enumerate(floors):
        if floor is not None:
            slope = with_values(derivative(storage[index], component(index)), reader.values)
            slopes = evaluate(slope, data_samples(model, storage))
            if (slopes < 0).any() and not (slopes > 0).any():
                raise InputError(
                    f"{reader.unknowns[index]} has a floor, or a source that stops at one, so what "
                    "is stored must rise with it. Change the signs, as in (-1/rho)_t for (1/rho)_t."
                )
            floor = substitute(storage[index], {component(index): floor})
            if floor.has(*map(component, range(len(floors)))):
                raise InputError(
                    f"What is stored at the floor of {reader.unknowns[index]} depends on another "
                    "unknown; take the distance from the floor as the unknown."
                )
            if not floor.has(X):
                floor = rational(float(evaluate(with_values(floor, reader.values), {})))
        found.append(floor)
    return tuple(found)


def in_stored_quantities(
    model: Model, storage: tuple[Expr, ...], unknowns: tuple[Expr, ...], reader: Reader
) -> Model:
    """Return the model whose components are the `storage`, given that one's inverse."""
    old = model.symbolic_law
    meanings = dict(zip(old.state, unknowns, strict=True))

    def stored(formula: Expr) -> Expr:
        formula = substitute(formula, meanings)
        return formula if formula.has(Root) or old.scalar_flux is not None else simplified(formula)

    # D·u_x is D/G′ times G_x.
    pairs = zip(old.diffusion, storage, old.state, strict=False)
    law = replace(old, diffusion=tuple(d / derivative(g, u) for d, g, u in pairs))
    law = with_formulas(law, stored)
    law = replace(law, storage=storage, unknowns=unknowns)
    law = replace(law, floors=stored_floors(model, storage, reader))
    if isinstance(old, SystemLaw):
        named = dict(zip(old.positive, old.positive_names, strict=True))
        positive = stored_positive(law, named, reader.values, model.grid(_SAMPLES).centres, stored)
        law = replace(law, positive=tuple(positive), positive_names=tuple(positive.values()))
    elif not unknowns[0].has(Root):
        law = replace(law, fluxes=tuple(map(reader.normal, law.fluxes)))
    if isinstance(law, ScalarLaw) and any(end.closed or end.flow for end in model.ends):
        # With a storage, neither u = 0 nor w = 0 need be an empty state, so all the flux is flow.
        law = replace(law, counts_rest_flux=True)

    given = {u: given_value(index) for index, u in enumerate(old.state)}
    amounts = [substitute(with_values(g, reader.values), given) for g in storage]
    value_range = model.value_range if len(storage) == 1 else None
    if value_range:
        low, high = sorted(evaluate(amounts[0], {given[U]: value_range}).tolist())
        value_range = low, high
    entering = amounts
    if len(storage) == 1 and any(end.state and end.state[0].has(T) for end in model.ends):
        entering = [_only_on_branch(amounts[0], data_samples(model, storage)[U])]
    left, right = (_stored_end(end, entering, stored) for end in model.ends)
    return replace(
        model,
        symbolic_law=law,
        values=reader.values,
        ends=(left, right),
        profiles=tuple(derived(amount, model.profiles, model.domain) for amount in amounts),
        value_range=value_range,
    )


def _only_on_branch(amount: Expr, states: Array) -> Expr:
    """Leave an amount undefined beyond the branch, where it would be read as another state's.

    An inflow that grows may get there at any time, and the last time is not known yet.
    """
    state = given_value(0)
    span, guards = span_around(amount, state, {state: states}), []
    for end, outward in ((span.low, -1), (span.high, 1)):
        last = end + outward * STATE_ROUND_OFF * span.size
        if abs(end) < ENDLESS / 2 * span.size and np.isfinite(evaluate(amount, {state: last})):
            excess = outward * (state - rational(last))
            guards.append(Where(excess, sympy.sqrt(-excess), 0))
    return sympy.Add(amount, *guards)


def _stored_end(end: End, amounts: Sequence[Expr], stored: Callable[[Expr], Expr]) -> End:
    if end.state:
        given = {given_value(index): value for index, value in enumerate(end.state)}
        return replace(end, formulas=tuple(composed(amount, given) for amount in amounts))
    return replace(with_formulas(end, stored), formulas=end.formulas)
