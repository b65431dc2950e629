"""Sources that oscillate, as the Coriolis force does: how fast, and how well the steps follow."""

import math
from typing import Any

import numpy as np

from weakasym.equations.laws.system import SystemLaw
from weakasym.schemes.methods import Method
from weakasym.stepping.discretization import Discretization
from weakasym.stepping.plane.discretization import PlaneDiscretization

_SAMPLES = 64
# A share of the amplitude that is worth a warning.
_NOTICEABLE = 0.1


def fastest_oscillation(d: Discretization) -> complex:
    """Return the eigenvalue of the sources that turns fastest, in samples of the initial data."""
    size = len(d.u0)
    laws: list[Any] = [d.model.law]
    if size == 1 or not isinstance(laws[0], SystemLaw) or not d.has_forcing:
        return 0j
    if isinstance(d, PlaneDiscretization):
        # Each axis holds a share of the sources, and a rotation shows only in their sum.
        laws = d.states.laws
    cells = np.unique(np.linspace(0, d.cells - 1, _SAMPLES).astype(int))
    total = np.zeros((size * size, len(cells)))
    for law in (law for law in laws if law.sources):
        rows = (law.symbolic or law).source_rates.jacobian
        total += law.all_evaluated(sum(rows, ()), d.u0[:, cells], d.x[cells], 0.0)
    matrices = total.T[np.isfinite(total).all(axis=0)].reshape(-1, size, size)
    if not matrices.any():
        return 0j
    rates = np.linalg.eigvals(matrices).ravel()
    return complex(rates[rates.imag.argmax()])


def unresolved_oscillation(d: Discretization, method: Method, t: float, steps: int) -> str | None:
    """Describe an oscillation that so many steps up to the time `t` put noticeably off."""
    rate = fastest_oscillation(d)
    # A decay that is faster than the turn leaves nothing to resolve.
    if not steps or rate.imag <= abs(rate.real):
        return None
    dt = t / steps
    with np.errstate(all="ignore"):
        computed, true = np.complex128(method.amplification(rate * dt)) ** steps, np.exp(rate * t)
        if abs(computed - true) <= _NOTICEABLE * max(1, abs(true)):
            return None
    return (
        f"The sources oscillate with a period of {2 * math.pi / rate.imag:.3g}, and steps of "
        f"{dt:.3g} are too long to follow that up to t = {t:g}: its size or its phase may be far "
        "off. Give a smaller dt, with method='ssprk3' or 'ssprk104'."
    )
