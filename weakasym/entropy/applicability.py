"""Which entropies a model has, and where in x its inequality can be tested."""

from functools import partial

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.entropy.entropies import Entropies
from weakasym.entropy.kruzhkov import Kruzhkov
from weakasym.entropy.nonlocal_context import convolution_of
from weakasym.entropy.plan import Plan
from weakasym.entropy.shared_speed_entropies import SharedSpeedEntropies
from weakasym.entropy.system_entropies import SystemEntropies
from weakasym.entropy.tested_law import (
    divergence_form,
    tested_system,
    transport_formulas,
    typed_terms,
)
from weakasym.equations.balance.media import without_media
from weakasym.equations.jumps.places import find_jumps, has_moving_switch
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.model import Model
from weakasym.equations.region import Region
from weakasym.equations.terms.sorted import Terms
from weakasym.errors import InputError
from weakasym.formulas.calculus import breakpoints, derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, rational
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import T, U, X

# Shares of the time at which the law is sampled. None is round, as the times of a switch are.
_SHARES = np.array([0.13, 0.37, 0.59, 0.81])
_POSITIONS, _STATES = 33, 2000


def check_applies(model: Model) -> None:
    """Refuse a model that has no entropy inequality to test."""
    law = model.law
    is_system, formulas = law.has_components, transport_formulas(law)
    if is_system and law.floors:
        raise not_applicable("it is a system with a floor")
    if is_system and not isinstance(law, SystemLaw) and law.diffusion:
        raise not_applicable("it has a shared speed and diffusion (type it as a System)")
    if is_system and not isinstance(law, SystemLaw) and (model.driver is None or model.averaging):
        raise not_applicable(
            "its speed is not a function of one sum of the components (type it as a System with "
            "an entropy)"
        )
    if any(call.has(X) for formula in formulas for call in formula.atoms(Call)):
        raise not_applicable("its flux is a Python function of x, which may jump")
    if any(map(has_moving_switch, formulas)):
        raise not_applicable("its flux jumps at a place that moves")


def prepare(
    model: Model,
    states: Array,
    domain: tuple[float, float],
    span: tuple[float, float],
    cells: int,
    gap: float,
) -> tuple[Entropies, Plan]:
    """Choose the entropies and the tests, for a sample of the tested variables."""
    times, positions = sample_times(span), sample_positions(model, domain)
    entropies = _entropies(model, states, times, domain)
    box = tuple((float(row.min()), float(row.max())) for row in states)
    region = Region(box, domain, span[1], False)
    plan = Plan(
        domain=domain,
        span=span,
        periodic=model.periodic,
        cells=cells,
        gap=gap,
        speed=entropies.fastest_wave(times, positions),
        blind_spot=entropies.blind_spot(times, positions),
        jumps=_jumps_in_x(model, region),
        switches=switches_in_time(model, span),
    )
    return entropies, plan


def sample_times(span: tuple[float, float]) -> Array:
    """Return the times at which the law is sampled."""
    return span[0] + _SHARES * (span[1] - span[0])


def sample_positions(model: Model, domain: tuple[float, float]) -> Array:
    """Return the places at which the law is sampled."""
    # At an end the storage may vanish and a factor be infinite, as on the axis of a well.
    return (
        _inner_positions(domain) if model.law.carries_states else np.linspace(*domain, _POSITIONS)
    )


def switches_in_time(model: Model, span: tuple[float, float]) -> Array:
    """Return the times at which the law jumps or has a kink."""
    return breakpoints(_all_formulas(typed_terms(model.law)), T, *span)


def system_sample(states: Array, times: Array, domain: tuple[float, float]) -> tuple[Array, Array]:
    """Thin out a system's states, and give each an x and a t."""
    every = max(states.shape[1] // _STATES, 1)
    sample = np.hstack([states[:, ::every], extremes(states)])
    places = [np.resize(values, sample.shape[1]) for values in (_inner_positions(domain), times)]
    return sample, np.array(places)


def _inner_positions(domain: tuple[float, float]) -> Array:
    return domain[0] + np.ptp(domain) * (np.arange(_POSITIONS) + 0.5) / _POSITIONS


def _all_formulas(terms: Terms) -> sympy.Tuple:
    others = (formula for term in (*terms.products, *terms.diffusion) for formula in term[1:])
    return sympy.Tuple(*terms.storage, *terms.fluxes, *terms.sources, *others)


def _entropies(model: Model, states: Array, times: Array, domain: tuple[float, float]) -> Entropies:
    law = model.law
    if not law.has_components:
        return of_scalar(model, (float(states.min()), float(states.max())), domain)
    if isinstance(law, SystemLaw):
        sample = system_sample(states, times, domain)
        return SystemEntropies.of(tested_system(law), divergence_form(law), *sample)
    assert model.driver is not None
    kinks = breakpoints(sympy.Tuple(*law.fluxes, *law.sources), X, *domain)
    weights = np.array(model.driver.weights, dtype=float)
    terms = weights[:, None] * states
    totals = float(terms.min(axis=1).sum()), float(terms.max(axis=1).sum())
    scalar = Kruzhkov(model.driver.flux, None, None, None, totals, kinks)
    return SharedSpeedEntropies(law, scalar, weights, np.abs(states).max(axis=1))


def of_scalar(model: Model, states: tuple[float, float], domain: tuple[float, float]) -> Kruzhkov:
    """Return the entropies of a law with one unknown, on a range of its states."""
    law = model.law
    terms = divergence_form(law, sum(states) / 2)
    (storage,), (flux,), (source,) = terms.storage, terms.fluxes, terms.sources
    flux -= sympy.Add(*(d * derivative(v, X) for _, d, v in terms.diffusion))
    diffusion = sympy.Add(*(d * derivative(v, U) for _, d, v in terms.diffusion))
    stored = evaluate(storage, {U: np.array(states), X: _inner_positions(domain)[:, None]})
    sign = -1 if np.diff(stored).sum() < 0 else 1
    floor, unknown = law.floor(0), without_media(law.unknowns[0]) if law.unknowns else U
    if law.carries_states and floor is not None:
        # The floor is a stored amount, and is the same at every x.
        floor = evaluate(unknown, {U: float(floor), X: sum(domain) / 2})
    return Kruzhkov(
        flux=sign * flux,
        source=None if source == 0 else sign * source,
        diffusion=None if diffusion == 0 else sign * diffusion,
        floor=None if floor is None else float(floor),
        states=states,
        kinks=breakpoints(sympy.Tuple(flux, source), X, *domain),
        convolution=partial(convolution_of, model) if model.averaging else None,
        storage=sign * storage,
        unknown=U if law.carries_states else unknown,
    )


def extremes(u: Array) -> Array:
    """Return the states at which a component is least or greatest, as [component, state]."""
    return u[:, np.concatenate([u.argmin(axis=1), u.argmax(axis=1)])]


def _jumps_in_x(model: Model, region: Region) -> Array:
    """Return where the law jumps. The seam of a periodic domain may be such a place."""
    points = [] if model.driver else [point.position for point in model.point_sources]
    varying = may_jump(model, region)
    jumps = (jump for formula in varying for jump in find_jumps(formula, region, model.periodic))
    return np.unique([*points, *(jump.x for jump in jumps)])


def may_jump(model: Model, region: Region) -> list[Expr]:
    """List the formulas whose jumps in x are the law's."""
    law = model.law
    if model.driver:
        formulas = [model.driver.flux]
    else:
        state = [rational(float(low + _SHARES[2] * (high - low))) for low, high in region.box]
        formulas = [law.at(formula, state) for formula in transport_formulas(law)]
    return [*formulas, *law.levels, *map(without_media, law.media)]


def not_applicable(reason: str) -> InputError:
    """Refuse a model."""
    return InputError(f"The entropy inequality does not apply to this model: {reason}.")
