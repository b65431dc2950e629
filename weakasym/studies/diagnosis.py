"""`diagnose`: check a run against the rest of the paper's analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.problem import model_of
from weakasym.errors import InputError, shorten
from weakasym.reports import Report, Table
from weakasym.stepping.solution import Solution, record_of
from weakasym.studies.replay import Replay, replay

_ROUND_OFF = 1e-10


@dataclass(frozen=True)
class Check:
    """One claim. `excess` is by how much it fails; `holds` is None if it does not apply."""

    claim: str
    holds: bool | None
    excess: float | None
    note: str = ""


@dataclass(frozen=True, repr=False, eq=False)
class Diagnosis(Report):
    """The claims that were checked on a run.

    Attributes
    ----------
    checks : dict of Check
        Under "mass", "l1", "variation", "maximum", "harten", "modulus_x" and "modulus_t".
    moduli : ndarray
        Rows of a shift h, ∫|u(x + h) − u(x)| at t = 0, and its largest value later.
    """

    checks: dict[str, Check]
    moduli: Array

    @property
    def passed(self) -> bool:
        """Whether no claim that applies has failed."""
        return all(check.holds is not False for check in self.checks.values())

    def to_dict(self) -> dict[str, Any]:
        """Return the checks as plain data."""
        return super().to_dict() | {"passed": self.passed}

    def _blocks(self) -> list[str | Table]:
        words = {True: "holds", False: "FAILS", None: "does not apply"}
        rows = [(c.claim, words[c.holds], c.excess, c.note) for c in self.checks.values()]
        return [
            Table(["claim", "", "excess", ""], rows),
            Table(["shift h", "∫|u(x+h) − u(x)| at t = 0", "largest later"], self.moduli.tolist()),
        ]


def diagnose(solution: Solution) -> Diagnosis:
    """Check mass, the L1 bound, the variation, the range, Harten's lemma and equicontinuity.

    The stored outputs are checked. The run is also stepped again, to find the flow through the
    ends and what happens between outputs.

    Parameters
    ----------
    solution : Solution

    Returns
    -------
    Diagnosis

    Examples
    --------
    >>> wa.diagnose(wa.solve(wa.example("two-shocks"), cells=100)).passed
    True
    """
    if not isinstance(solution, Solution):
        raise InputError(f"diagnose takes a Solution, not {shorten(solution)}.")
    run, u, epsilon = replay(solution), record_of(solution).states, solution.epsilon
    length, size = epsilon * u.shape[-1], float(np.abs(u).max())
    # An adaptive solver keeps the bounds only to its own tolerance.
    noise = size * (
        _ROUND_OFF
        if record_of(solution).options.explicit
        else 100 * (record_of(solution).options.rtol or 1e-6)
    )

    mass, l1 = u.sum(axis=-1) * epsilon, np.abs(u).sum(axis=-1) * epsilon
    drift = np.abs(mass - mass[0] - run.gained).max()
    checks = {
        "mass": _check(
            "mass = initial + inflow + sources", drift, noise * length + run.uncertainty
        ),
        "l1": _check(
            "‖u‖₁ ≤ ‖u₀‖₁ + |inflow| + |sources|",
            (l1 - l1[0] - run.moved).max(),
            noise * length + run.uncertainty,
        ),
    }
    if model_of(solution.problem).symbolic_law.rest_flux != 0:
        checks["l1"] = Check(
            checks["l1"].claim, None, None, "H(0) varies in x, and acts as a source"
        )
    scalar = u[:, run.component]
    moduli = _moduli(scalar, epsilon, model_of(solution.problem).periodic)
    return Diagnosis(checks | _scalar_checks(solution, run, scalar, moduli, noise), moduli)


def _check(claim: str, excess: Any, tolerance: float, note: str = "") -> Check:
    return Check(claim, bool(excess <= tolerance), max(float(excess), 0.0), note)


def _scalar_checks(
    solution: Solution, run: Replay, u: Array, moduli: Array, noise: float
) -> dict[str, Check]:
    """Check the claims that belong to u_t + H(u)_x = 0."""
    epsilon = solution.epsilon
    variation = run.variation(u)
    rise = max(np.diff(variation).max(initial=0), run.variation_rise)
    low, high = run.data_range
    escape = max(u.max() - high, low - u.min(), run.seen[1] - high, low - run.seen[0])
    drifts = np.abs(np.diff(u, axis=0)).sum(axis=-1) * epsilon
    in_time = (drifts - run.speed * variation[0] * np.diff(solution.t)).max(initial=0)
    slack = 10 * noise
    least, most = run.harten or (0.0, 0.0)
    checks = {
        "variation": _check("TV_ε never rises", epsilon * rise, epsilon * slack),
        "maximum": _check("u stays in the data's range", escape, noise),
        "harten": _check(
            "Harten: C, D ≥ 0 and λ(C + D) ≤ 1",
            max(-least, most - 1),
            1e-6,
            f"least λC or λD {least:.3g}, largest λ(C + D) {most:.3g}",
        ),
        "modulus_x": _check(
            "∫|u(x+h) − u(x)| ≤ h·TV(u₀)",
            (moduli[:, 2] - moduli[:, 0] * variation[0]).max(),
            slack * moduli[-1, 0],
        ),
        "modulus_t": _check(
            "∫|u(t+τ) − u(t)| ≤ N·τ·TV(u₀)", in_time, slack * epsilon, f"N = {run.speed:.4g}"
        ),
    }
    reasons = (
        dict.fromkeys(checks, "the state may leave its range") if solution.follows_state else {}
    )
    if run.varying_inflow:
        reasons |= dict.fromkeys(("variation", "modulus_x", "modulus_t"), "the inflow varies")
    if run.harten is None:
        reasons.setdefault("harten", "the flux is not written in that form")
    return checks | {
        name: Check(checks[name].claim, None, None, why) for name, why in reasons.items()
    }


def _moduli(u: Array, epsilon: float, periodic: bool) -> Array:
    rows = []
    for shift in 4 ** np.arange(max(int(np.log2(u.shape[-1]) / 2), 1)):
        gaps = np.roll(u, -shift, axis=-1) - u
        modulus = np.abs(gaps if periodic else gaps[:, :-shift]).sum(axis=-1) * epsilon
        rows.append((shift * epsilon, modulus[0], modulus[min(1, len(u) - 1) :].max()))
    return np.array(rows)
