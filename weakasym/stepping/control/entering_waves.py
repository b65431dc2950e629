"""Compare an end's equations with the waves which enter there."""

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.waves.spectrum import jacobian
from weakasym.stepping.control.system_data import states_at_ends
from weakasym.stepping.discretization import Discretization

# A wave this much slower than the fastest counts as standing. It may have an equation or not.
_STANDING = 1e-3
_MOST_OUTPUTS = 8


def miscount(
    d: Discretization, u: Array, t: float, allows_more: bool = False, name: str = "x"
) -> str | None:
    """Describe an end whose equations fit neither the last cell's state nor that beyond it."""
    law, counts = d.model.law, dict(zip(d.model.domain, d.model.equation_counts, strict=True))
    if not isinstance(law, SystemLaw) or len(law.state) == 1 or not any(counts.values()):
        return None
    for states, x in states_at_ends(law, d, u, t):
        needs = [
            _needed(law, state, x, t, 1 if x == d.model.domain[0] else -1) for state in states.T
        ]
        count, known = counts[x], [need for need in needs if need is not None]
        # Diffusion lets an end hold what the waves carry out.
        may_exceed = allows_more or bool(law.diffusion)
        fits = any(least <= count and (count <= most or may_exceed) for least, most in known)
        if count and needs[0] is not None and not fits:
            least, most = needs[0]
            needed = least if least == most else f"{least} or {most}"
            return (
                f"The end at {name} = {x:g} has {count} equation{'s' * (count > 1)}, but at "
                f"t = {t:.6g} it needs {needed}: one for each wave that enters there"
            )
    return None


def later_shortage(d: Discretization, times: Array, outputs: Array) -> str | None:
    """Describe an end at which more waves came to enter than it has equations."""
    for index in np.unique(np.linspace(0, len(times) - 1, _MOST_OUTPUTS).astype(int))[1:]:
        if found := miscount(d, outputs[index], float(times[index]), allows_more=True):
            return f"{found}. What they leave open was taken from the last cell; add an equation."
    return None


def idle_condition(d: Discretization) -> str | None:
    """Describe a condition at an end that none of the waves which enter there can change."""
    law = d.model.law
    if not isinstance(law, SystemLaw) or len(law.state) == 1 or law.diffusion:
        return None
    sides = zip(d.model.ends, d.model.domain, (1, -1), d.u0.T[[0, -1]], strict=True)
    for end, x, inward, u in sides:
        if not (held := end.held(law)) or end.flow or (matrix := _matrix(law, u, x, 0.0)) is None:
            continue
        speeds, vectors = np.linalg.eig(matrix)
        may_enter = inward * speeds.real >= -_STANDING * np.abs(speeds).max()
        slopes = law.all_evaluated(sum(jacobian(held, law.state), ()), u, x, 0.0)
        for row in np.abs(slopes).reshape(len(held), -1):
            if may_enter.any() and row.any() and not (row @ np.abs(vectors[:, may_enter])).any():
                return (
                    f"A condition at x = {x:g} is on what the waves carry out of the domain there, "
                    "so it has no effect, and what they carry in is left open. Does it belong at "
                    "the other end?"
                )
    return None


def _matrix(law: SystemLaw, u: Array, x: float, t: float) -> Array | None:
    entries = law.all_evaluated(tuple(entry for row in law.matrix for entry in row), u, x, t)
    return entries.reshape(len(u), len(u)) if np.isfinite(entries).all() else None


def _needed(law: SystemLaw, u: Array, x: float, t: float, inward: int) -> tuple[int, int] | None:
    """Count the waves that enter, without and with those that stand."""
    if (matrix := _matrix(law, u, x, t)) is None:
        return None
    speeds = inward * np.linalg.eigvals(matrix).real
    standing = _STANDING * np.abs(speeds).max()
    return int((speeds > standing).sum()), int((speeds >= -standing).sum())
