"""Which entropies a model has, and where in x its inequality can be tested."""

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.entropy.entropies import Entropies
from weakasym.entropy.kruzhkov import Kruzhkov
from weakasym.entropy.plan import Plan
from weakasym.entropy.system_entropies import SystemEntropies
from weakasym.equations.jumps.places import find_jumps, has_moving_switch
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.model import Model
from weakasym.equations.region import Region
from weakasym.errors import InputError
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import CONV, T, X

# Shares of the time at which the law is sampled. None is round, as the times of a switch are.
_SHARES = np.array([0.13, 0.37, 0.59, 0.81])
_POSITIONS, _STATES = 33, 2000


def check_applies(model: Model) -> None:
    """Refuse a model that has no entropy inequality to test."""
    law = model.law
    if isinstance(law, SystemLaw):
        if law.diffusion or law.floors:
            raise _not_applicable("it is a system with diffusion or a floor")
        if law.entropy is None:
            raise InputError(
                "The system has no entropy to test; give one: System(..., entropy=...)."
            )
    elif law.scalar_flux is None:
        raise _not_applicable(
            "its components share one speed (check the scalar law of the component that sets it, "
            "or type it as a System with an entropy)"
        )
    if CONV in law.flux_context:
        raise _not_applicable("its flux is nonlocal")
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
    entropies = _entropies(law, states, domain)
    times = span[0] + _SHARES * (span[1] - span[0])
    positions = np.linspace(*domain, _POSITIONS)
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


def _entropies(law: Law, states: Array, domain: tuple[float, float]) -> Entropies:
    if isinstance(law, SystemLaw):
        every = max(states.shape[1] // _STATES, 1)
        return SystemEntropies.of(law, np.hstack([states[:, ::every], extremes(states)]))
    floor = law.floor(0)
    return Kruzhkov(
        flux=law.fluxes[0],
        source=law.sources[0] if law.sources else None,
        diffusion=law.diffusion[0] if law.diffusion else None,
        floor=None if floor is None else float(floor),
        states=(float(states.min()), float(states.max())),
        kinks=breakpoints(sympy.Tuple(*law.fluxes, *law.sources), X, *domain),
    )


def extremes(u: Array) -> Array:
    """Return the states at which a component is least or greatest, as [component, state]."""
    return u[:, np.concatenate([u.argmin(axis=1), u.argmax(axis=1)])]


def _jumps_in_x(model: Model, region: Region) -> Array:
    """Return where the flux or the bed jumps. The seam of a periodic domain may be such a place."""
    law = model.law
    varying = (*([model.driver.flux] if model.driver else []), *law.levels)
    jumps = (jump for formula in varying for jump in find_jumps(formula, region, model.periodic))
    return np.unique([jump.x for jump in jumps])


def _not_applicable(reason: str) -> InputError:
    return InputError(f"The entropy inequality does not apply to this model: {reason}.")
