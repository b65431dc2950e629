"""The claims of `diagnose` on a plane. Only the stored outputs are judged."""

from collections.abc import Sequence

import numpy as np

from weakasym.arrays import rounded_off
from weakasym.reference.cells import extent
from weakasym.residuals.mass import inner_balance, is_kept
from weakasym.residuals.terms import Terms
from weakasym.stepping.marching import March
from weakasym.stepping.solution import Solution, record_of, states_of, unknowns_of
from weakasym.studies.checks import CLAIMS, Check, judged, noise_in, range_claim
from weakasym.studies.plane_claims import PlaneClaims, plane_claims_for


def plane_checks(solution: Solution, axes: Sequence[Terms]) -> dict[str, Check]:
    """Check the mass, the range and any floor, and say why the other claims do not apply."""
    record, u = record_of(solution), states_of(solution)
    march = March(solution.problem, record.options, np.array(u[0]), record.planned[-1], "numpy")
    claims = plane_claims_for(march)
    checks = {"mass": _mass(solution, axes), "maximum": _maximum(solution, claims)}
    if solution.problem.floor is not None:
        frames = np.swapaxes(axes[0].frames, 0, 1)
        below = [(axes[0].floor(index) - rows).max() for index, rows in enumerate(frames)]
        checks["floor"] = judged(CLAIMS["floor"], below, noise_in(solution, u), "at the outputs")
    for name, why in claims.waived.items():
        claim = checks[name].claim if name in checks else CLAIMS[name]
        checks[name] = Check(claim, None, None, why)
    return checks


def _maximum(solution: Solution, claims: PlaneClaims) -> Check:
    unknowns, index, (low, high) = unknowns_of(solution), claims.component, claims.bounds
    return judged(
        range_claim(solution.problem.components[index]),
        max(unknowns[:, index].max() - high, low - unknowns[:, index].min()),
        noise_in(solution, unknowns)[index],
        f"that is [{low:.6g}, {high:.6g}], at the outputs",
    )


def _mass(solution: Solution, axes: Sequence[Terms]) -> Check:
    """Judge a mass to round-off if nothing can change it, and otherwise by an estimate."""
    u, names = states_of(solution), solution.problem.components
    area = extent(solution.problem.domain)
    masses, tolerances = u.mean(axis=(2, 3)) * area, noise_in(solution, u) * area
    kept = [index for index in range(len(names)) if is_kept(axes, index)]
    others = [index for index in range(len(names)) if index not in kept]
    excesses, notes = [], []
    for index in kept:
        drift = np.abs(masses[:, index] - masses[0, index]).max()
        excesses.append(drift if drift > tolerances[index] else 0.0)
        shown = rounded_off(masses[0, index], np.abs(u[0, index]).mean() * area)
        verb = "does not stay" if excesses[-1] else "stays"
        notes.append(f"{names[index]} {verb} at {shown:.6g}")
    if others:
        residuals, allowances = (rows[:, others] for rows in inner_balance(axes))
        listed, intervals = ", ".join(names[index] for index in others), len(solution.t) - 1
        if np.isfinite(allowances).any():
            excesses.append(np.nanmax(np.abs(residuals) - allowances, initial=0.0))
            sizes = ", ".join(f"{size:.1e}" for size in np.nansum(allowances, axis=0))
            weighed = len(residuals)
            part = f", in {weighed} of {intervals} intervals" if weighed < intervals else ""
            notes.append(f"{listed}: within the sides, to an estimated {sizes}{part}")
        else:
            notes.append(f"{listed}: the outputs are too sparse, or the cells too few, to tell")
    if not excesses:
        return Check(CLAIMS["mass"], None, None, "; ".join(notes))
    return judged(CLAIMS["mass"], np.array(excesses), 0.0, "; ".join(notes))
