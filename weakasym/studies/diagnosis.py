"""`diagnose`: check a run against the rest of the paper's analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym.arrays import Array, rounded_off
from weakasym.equations.problem import is_on_plane, model_of
from weakasym.errors import InputError, shorten
from weakasym.reports import Report, Table
from weakasym.residuals.ends import check_ends
from weakasym.residuals.equation import check_equation
from weakasym.residuals.plane_terms import terms_along_axes
from weakasym.stepping.solution import Solution, record_of, states_of
from weakasym.studies.checks import CLAIMS, ROUND_OFF_PER_STEP, Check, judged, noise_in, range_claim
from weakasym.studies.plane_checks import plane_checks
from weakasym.studies.replay import Replay, replay

# The variation adds up the errors of many cells.
_CELLS_IN_A_SUM = 10
_HARTEN_TOLERANCE = 1e-6


@dataclass(frozen=True, repr=False, eq=False)
class Diagnosis(Report):
    """The claims that were checked on a run.

    Attributes
    ----------
    checks : dict of Check
        Under "mass", "l1", "variation", "maximum", "harten", "modulus_x", "modulus_t", "equation"
        and "ends", and under "floor" if the problem has one.
    moduli : ndarray
        Rows of a shift h, ∫|u(x + h) − u(x)| at t = 0, and its largest value later. On a plane
        there are none.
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
        # The excess of a claim that holds is within the tolerance.
        rows = [
            (check.claim, words[check.holds], 0 if check.holds else check.excess, check.note)
            for check in self.checks.values()
        ]
        moduli = Table(
            ["shift h", "∫|u(x+h) − u(x)| at t = 0", "largest later"], self.moduli.tolist()
        )
        claims = Table(["claim", "result", "excess", "note"], rows)
        return [self._answer(), claims, *([moduli] if self.moduli.size else [])]

    def _answer(self) -> str:
        applied = [check for check in self.checks.values() if check.holds is not None]
        failed = [name for name, check in self.checks.items() if check.holds is False]
        if failed:
            return (
                f"The run breaks {len(failed)} of the {len(applied)} claims that apply to it: "
                f"{', '.join(failed)}."
            )
        if not applied:
            return "No claim could be judged on this run; the notes say why."
        count = f"{len(applied)} of the {len(self.checks)}"
        return f"The run passes: every claim that applies to it holds ({count})."


def diagnose(solution: Solution) -> Diagnosis:
    """Check a run against its equation and its ends, and against the claims of the analysis.

    Those are mass, the L1 bound, the variation, the range, Harten's lemma and equicontinuity. The
    stored outputs are checked. For the claims the run is also stepped again, to find the flow
    through the ends and what happens between outputs. On a plane only the outputs are judged,
    and nothing is claimed of the variation.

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
    axes = terms_along_axes(solution)
    if is_on_plane(solution.problem):
        checks, moduli = plane_checks(solution, axes), np.empty((0, 3))
    else:
        checks, moduli = _line_checks(solution)
    checks["equation"] = Check("the equation holds, weakly", *check_equation(axes))
    checks["ends"] = Check("each end's condition is met", *check_ends(axes))
    return Diagnosis(checks, moduli)


def _line_checks(solution: Solution) -> tuple[dict[str, Check], Array]:
    run, u = replay(solution), states_of(solution)
    noise, component = noise_in(solution, u), run.claims.component
    moduli = _moduli(u[:, component], solution.epsilon, run.claims.periodic)
    checks = _balances(solution, run, noise) | _scalar_checks(
        solution, run, moduli, noise[component]
    )
    for name, why in run.claims.waived.items():
        checks[name] = Check(checks[name].claim, None, None, why)
    return checks, moduli


def _balances(solution: Solution, run: Replay, noise: Array) -> dict[str, Check]:
    """Check the claims that are made of every component."""
    u, epsilon = states_of(solution), solution.epsilon
    mass, l1 = u.sum(axis=-1) * epsilon, np.abs(u).sum(axis=-1) * epsilon
    drift = np.abs(mass - mass[0] - run.through_ends - run.from_sources)
    tolerance = noise * epsilon * u.shape[-1] + run.uncertainty
    tolerance += ROUND_OFF_PER_STEP * (solution.steps + 1) * run.moved[-1]
    index = run.claims.component
    terms = (mass[-1], mass[0], run.through_ends[-1], run.from_sources[-1])
    shown = [term[index] if abs(term[index]) > tolerance[index] else 0 for term in terms]
    budget = "{:.6g} = {:.6g} + {:.6g} + {:.6g}".format(*shown).replace("+ -", "− ")
    if len(solution.problem.components) > 1:
        budget = f"{solution.problem.components[index]}: {budget}"
    checks = {
        "mass": judged(CLAIMS["mass"], drift, tolerance, budget),
        "l1": judged(CLAIMS["l1"], l1 - l1[0] - run.moved, tolerance),
    }
    for name, check in checks.items():
        if run.was_extended and not check.holds:
            why = "the run's steps cannot be repeated, as after resume; solve it in one go"
            checks[name] = Check(check.claim, None, None, why)
    law = model_of(solution.problem).on(len(solution.x)).law
    if solution.problem.floor is not None:
        floors = np.array([law.floor_at(index, solution.x) for index in range(len(law.state))])
        below = np.maximum(floors.min(axis=1) - run.least, (floors - u).max(axis=(0, 2)))
        checks["floor"] = judged(CLAIMS["floor"], below, noise)
    return checks


def _scalar_checks(
    solution: Solution, run: Replay, moduli: Array, noise: float
) -> dict[str, Check]:
    """Check the claims that belong to a scalar law."""
    claims, epsilon, record = run.claims, solution.epsilon, record_of(solution)
    u, slack = states_of(solution)[:, claims.component], _CELLS_IN_A_SUM * noise
    variation = claims.variation(u)
    rise = np.diff(variation).max(initial=run.variation_rise)
    in_x = moduli[:, 2] - moduli[:, 0] * variation[0]
    in_t = np.abs(np.diff(u, axis=0)).sum(axis=-1) * epsilon
    in_t -= claims.speed * variation[0] * np.diff(solution.t)
    harten = -run.least_coefficient
    if not record.options.is_implicit:
        harten = max(harten, run.greatest_sum - 1)
    return {
        "variation": judged(CLAIMS["variation"], epsilon * rise, epsilon * slack),
        "maximum": _maximum(solution, run, noise),
        "harten": judged(
            CLAIMS["harten"],
            harten,
            _HARTEN_TOLERANCE,
            f"least λC or λD {run.least_coefficient:.3g}, largest λ(C + D) {run.greatest_sum:.3g}",
        ),
        "modulus_x": judged(CLAIMS["modulus_x"], in_x, slack * moduli[-1, 0]),
        "modulus_t": judged(CLAIMS["modulus_t"], in_t, slack * epsilon, f"N = {claims.speed:.4g}"),
    }


def _maximum(solution: Solution, run: Replay, noise: float) -> Check:
    """Judge the range of what is stored, and state it in the unknown."""
    index, bounds = run.claims.component, np.array(run.claims.bounds)
    u, name = states_of(solution)[:, index], solution.problem.components[index]
    seen = np.array([min(u.min(), run.least[index]), max(u.max(), run.greatest[index])])
    holds = bool(max(bounds[0] - seen[0], seen[1] - bounds[1]) <= noise)
    model = model_of(solution.problem)
    if model.law.storage and len(model.law.state) > 1:
        name = f"what is stored of {name}"
    elif model.law.storage:
        is_known = np.isfinite(bounds)
        states = np.array([np.where(is_known, bounds, seen), seen])[:, None]
        inner, seen = model.unknowns(states, solution.x[:1])[:, 0]
        # An unknown may fall as its amount rises.
        sign = -1 if inner[0] > inner[1] else 1
        bounds, seen = np.sort(np.where(is_known, inner, sign * bounds)), np.sort(seen)
    excess = float(max(bounds[0] - seen[0], seen[1] - bounds[1], 0.0))
    low, high = (rounded_off(bound, np.abs(seen).max()) for bound in bounds)
    return Check(range_claim(name), holds, excess, f"that is [{low:.6g}, {high:.6g}]")


def _moduli(u: Array, epsilon: float, periodic: bool) -> Array:
    """Return rows of a shift, the modulus at the start, and its largest value later."""
    rows = []
    for shift in 4 ** np.arange(max(int(np.log2(u.shape[-1]) / 2), 1)):
        gaps = np.roll(u, -shift, axis=-1) - u
        modulus = np.abs(gaps if periodic else gaps[:, :-shift]).sum(axis=-1) * epsilon
        later = modulus[1:] if len(u) > 1 else modulus
        rows.append((shift * epsilon, modulus[0], later.max()))
    return np.array(rows)
