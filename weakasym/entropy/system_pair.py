"""The entropy pair that a system is tested with: the user's, or else one that is found."""

from contextlib import suppress
from functools import partial

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.entropy.likely_entropies import carried_rows, likely_entropies
from weakasym.equations.balance.quasilinear import transport_matrix
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.terms.sorted import Terms
from weakasym.equations.waves.entropy_pair import EntropyPair, verified_pair
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import component

# A cell with less than this share of the largest state or density is empty.
EMPTY = 1e-12


def system_pair(law: SystemLaw, terms: Terms, states: Array, places: Array) -> EntropyPair:
    """Verify an entropy on states [component, sample], each with its x and t in `places`."""
    without_fluxes = terms._replace(fluxes=(sympy.S.Zero,) * len(law.state))
    verified = partial(
        verified_pair,
        fluxes=terms.fluxes,
        state=law.state,
        positive=tuple(map(law.numerical, law.positive)),
        places=places,
        storage=terms.storage,
        products=transport_matrix(without_fluxes),
        carried=carried_rows(terms, law.state),
    )
    if law.entropy is not None:
        return verified(law.entropy, u=np.maximum(states, least_states(law.entropy, states)))
    for eta in likely_entropies(terms, law.state):
        with suppress(InputError):
            pair = verified(eta, u=np.maximum(states, least_states(eta, states)))
            if is_curved(law, pair, states, places):
                return pair
    raise no_entropy(law)


def is_curved(law: SystemLaw, pair: EntropyPair, states: Array, places: Array) -> bool:
    """What is conserved passes for an entropy, but tells no shock from its reverse."""
    return bool(np.any([law.evaluated(bend, states, *places) > 0 for bend in pair.bends]))


def least_states(eta: Expr, states: Array) -> Array:
    """Return a column with a trace of each unknown whose logarithm is in η, and else −∞.

    c·log(c) tends to 0, but is NaN at 0 and at the round-off below it.
    """
    in_logarithm = [[eta.has(sympy.log(component(row)))] for row in range(len(states))]
    sizes = states.max(axis=1, keepdims=True)
    return np.where(in_logarithm, EMPTY * np.where(sizes > 0, sizes, 1), -np.inf)


def no_entropy(law: SystemLaw) -> InputError:
    """Refuse a system whose entropy was neither given nor found."""
    message = (
        "The system has no entropy to test, and none was found; give one, as entropy=... in the "
        "System or the Equations."
    )
    if law.fields is not None and not law.fields.regular:
        message += (
            " But two of its families may merge, as in a polymer flood. Across states where they "
            "do, F′ lacks an eigenvector, and no strictly convex entropy exists."
        )
    return InputError(message)
