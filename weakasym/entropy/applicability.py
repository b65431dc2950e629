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
from weakasym.equations.jumps.places import find_jumps, has_moving_switch
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.model import Model
from weakasym.equations.region import Region
from weakasym.errors import InputError
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.nodes import rational
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import T, X

# Shares of the time at which the law is sampled. None is round, as the times of a switch are.
_SHARES = np.array([0.13, 0.37, 0.59, 0.81])
_POSITIONS, _STATES = 33, 2000


def check_applies(model: Model) -> None:
    """Refuse a model that has no entropy inequality to test."""
    law = model.law
    if law.scalar_flux is None and (law.diffusion or law.floors):
        raise _not_applicable("it is a system with diffusion or a floor")
    if isinstance(law, SystemLaw):
        if law.entropy is None:
            raise _no_entropy(law)
    elif law.scalar_flux is None and (model.driver is None or model.averaging):
        raise _not_applicable(
            "its speed is not a function of one sum of the components (type it as a System with "
            "an entropy)"
        )
    if any(call.has(X) for flux in law.fluxes for call in flux.atoms(Call)):
        raise _not_applicable("its flux is a Python function of x, which may jump")
    if any(map(has_moving_switch, law.fluxes)):
        raise _not_applicable("its flux jumps at a place that moves")


def prepare(
    model: Model,
    states: Array,
    domain: tuple[float, float],
    span: tuple[float, float],
    cells: int,
    gap: float,
) -> tuple[Entropies, Plan]:
    """Choose the entropies and the tests, for a sample of the states as [component, state]."""
    law = model.law
    times = span[0] + _SHARES * (span[1] - span[0])
    positions = np.linspace(*domain, _POSITIONS)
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
        switches=breakpoints(sympy.Tuple(*law.fluxes, *law.sources, *law.diffusion), T, *span),
    )
    return entropies, plan


def _entropies(model: Model, states: Array, times: Array, domain: tuple[float, float]) -> Entropies:
    law = model.law
    if isinstance(law, SystemLaw):
        every = max(states.shape[1] // _STATES, 1)
        sample = np.hstack([states[:, ::every], extremes(states)])
        positions = domain[0] + np.ptp(domain) * (np.arange(_POSITIONS) + 0.5) / _POSITIONS
        places = np.array([np.resize(values, sample.shape[1]) for values in (positions, times)])
        return SystemEntropies.of(law, sample, places)
    kinks = breakpoints(sympy.Tuple(*law.fluxes, *law.sources), X, *domain)
    if law.scalar_flux is None:
        assert model.driver is not None
        weights = np.array(model.driver.weights, dtype=float)
        terms = weights[:, None] * states
        totals = float(terms.min(axis=1).sum()), float(terms.max(axis=1).sum())
        scalar = Kruzhkov(model.driver.flux, None, None, None, totals, kinks)
        return SharedSpeedEntropies(law, scalar, weights, np.abs(states).max(axis=1))
    floor = law.floor(0)
    return Kruzhkov(
        flux=law.fluxes[0],
        source=law.sources[0] if law.sources else None,
        diffusion=law.diffusion[0] if law.diffusion else None,
        floor=None if floor is None else float(floor),
        states=(float(states.min()), float(states.max())),
        kinks=kinks,
        convolution=partial(convolution_of, model) if model.averaging else None,
    )


def extremes(u: Array) -> Array:
    """Return the states at which a component is least or greatest, as [component, state]."""
    return u[:, np.concatenate([u.argmin(axis=1), u.argmax(axis=1)])]


def _jumps_in_x(model: Model, region: Region) -> Array:
    """Return where the flux or the bed jumps. The seam of a periodic domain may be such a place."""
    law = model.law
    if model.driver:
        fluxes = [model.driver.flux]
    else:
        state = [rational(float(low + _SHARES[2] * (high - low))) for low, high in region.box]
        fluxes = [law.at(flux, state) for flux in law.fluxes]
    varying = (*fluxes, *law.levels)
    jumps = (jump for formula in varying for jump in find_jumps(formula, region, model.periodic))
    return np.unique([jump.x for jump in jumps])


def _no_entropy(law: SystemLaw) -> InputError:
    message = "The system has no entropy to test; give one: System(..., entropy=...)."
    if law.fields is not None and not law.fields.regular:
        message += (
            " But two of its families may merge, as in a polymer flood. Across states where they "
            "do, F′ lacks an eigenvector, and no strictly convex entropy exists."
        )
    return InputError(message)


def _not_applicable(reason: str) -> InputError:
    return InputError(f"The entropy inequality does not apply to this model: {reason}.")
