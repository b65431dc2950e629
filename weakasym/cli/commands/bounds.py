"""The `bounds` command: the derivation, and then the numerical checks on it."""

from argparse import Namespace
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

import weakasym as wa
from weakasym.bounds.display import shown
from weakasym.bounds.plane.problem import HORIZON
from weakasym.bounds.plane.report import PlaneReport
from weakasym.bounds.report import StabilityBounds
from weakasym.bounds.stability_bounds import of_plane_problem
from weakasym.bounds.system_report import system_bounds
from weakasym.cli.output import Outcome
from weakasym.cli.request import Request
from weakasym.equations.flux_forms import FluxForm
from weakasym.equations.problem import is_on_plane, model_of
from weakasym.equations.typed.form import Equations
from weakasym.equations.typed.reading import PLANE, defined_name
from weakasym.errors import InputError
from weakasym.files.problems.encoding import decode_scheme
from weakasym.formulas.nodes import substitute, variable
from weakasym.formulas.parsing.reading import read_formula
from weakasym.formulas.parsing.text import to_text
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import numeric
from weakasym.schemes.no_flow.scheme import NoFlow
from weakasym.stepping.discretization import Discretization

_SCHEME_OPTIONS = ("limiter", "interface", "alpha", "origin")


def bounds(request: Request, arguments: Namespace) -> Outcome:
    """Derive the bounds. Only a counterexample to the user's own pair counts as a failure."""
    scheme = cast(NoFlow, decode_scheme(request.options(*_SCHEME_OPTIONS)))
    if "initial" in request.settings and is_on_plane(request.problem()):
        states, cells = request.settings.get("range"), request.one("cells")
        found = of_plane_problem(request.problem(), states, scheme, cells, request.one("time"))
        return _on_plane(request, found)
    if "initial" in request.settings and model_of(request.problem()).law.no_flow_speed is None:
        return Outcome(system_bounds(request.problem(), request.one("cells")))
    options = {name: getattr(scheme, name) for name in _SCHEME_OPTIONS}
    question = _of_problem(request) if "initial" in request.settings else _of_flux(request)
    result = wa.stability_bounds(**question, **options)
    if isinstance(result, PlaneReport):
        return _on_plane(request, result)
    outcome = Outcome(result)
    if not isinstance(result, StabilityBounds):
        return outcome
    if result.is_numeric and result.constants.stays_between:
        outcome.extras["sharp_k"] = result.sharp_k()
        outcome.notes.append(f"Sharp k (numerical, not proven): {result.sharp_k():.6g}")
    if _can_search(result):
        _search(outcome, "counterexample", "the paper's pair", {})
    if request.options("k", "ratio"):
        _check_own_pair(outcome, result, request.one("k"), request.one("ratio"))
    return outcome


def _on_plane(request: Request, result: PlaneReport) -> Outcome:
    own = [name for name, value in request.options("k", "ratio").items() if value != "proven"]
    if own:
        raise InputError(
            f"The check of your own --{own[0]} is for one dimension only; give it the flux "
            "along one axis, with --flux and --range."
        )
    return Outcome(result)


def _of_flux(request: Request) -> dict[str, Any]:
    """Return the arguments of `stability_bounds` for a flux and a range."""
    settings = request.settings
    if "flux" not in settings:
        raise InputError("Give a flux with --flux or --equation, or name an example or a file.")
    states = settings.get("range") or settings.get("value_range")
    if isinstance(settings["flux"], FluxForm) and not _is_one_equation(settings["flux"]):
        # One pair of numbers cannot be the range of several components.
        states = states if isinstance(states, Mapping) else None
    elif not states and not isinstance(settings["flux"], Equations):
        raise InputError("Give the range of the states, such as --range 0 1 or --range 0 M.")
    names = ("flux", "diffusion", "definitions", "parameters", "unknown")
    return {name: settings.get(name) for name in names} | {"value_range": states}


def _is_one_equation(flux: FluxForm) -> bool:
    return (
        isinstance(flux, Equations) and sum(not defined_name(e, PLANE) for e in flux.equations) == 1
    )


def _of_problem(request: Request) -> dict[str, Any]:
    """Return them for a whole problem, by default on the range that a run would start with."""
    problem = request.problem()
    model = model_of(problem)
    core = model.law.core
    if core is None:
        raise InputError(
            "No bounds are proven for this model, whose speed depends on more than one unknown; "
            "solve samples its k and step."
        )
    states = request.settings.get("range")
    if not states:
        u0 = model.averages(model.cell_count(request.one("cells")))
        horizon = request.one("time") or problem.t_end or HORIZON
        states = Discretization(problem, wa.NoFlow(), u0, horizon).region.box[core.component]
        if model.law.storage:
            # The inverse of the storage is good to round-off, which must not show in the report.
            states = sorted(float(f"{u:.13g}") for u in model.unknowns(np.array([states]))[0])
    if model.law.storage:
        names = ("flux", "diffusion", "definitions", "parameters")
        return {name: getattr(problem, name) for name in names} | {"value_range": states}
    unknown = variable(problem.components[core.component])
    renamed = {model.law.state[core.component]: unknown}
    return {
        "flux": substitute(core.flux, {U: unknown}),
        "value_range": states,
        "diffusion": substitute(model.law.diffusion[core.component], renamed)
        if model.law.diffusion
        else None,
        "unknown": unknown.name,
        "parameters": request.settings.get("parameters"),
    }


def _can_search(result: StabilityBounds) -> bool:
    """Tell whether a search makes sense; with diffusion it would depend on the cell size."""
    return result.is_numeric and not result.ratio.has(result.epsilon)


def _search(outcome: Outcome, key: str, subject: str, pair: dict[str, float]) -> bool:
    found = outcome.extras[key] = outcome.result.counterexample(**pair)
    if found:
        outcome.notes += [f"Counterexample to {subject}:", found]
        outcome.picture = found
    else:
        outcome.notes.append(f"A search found no counterexample to {subject}; that is no proof.")
    return found is None


def _check_own_pair(outcome: Outcome, result: StabilityBounds, k: Any, ratio: Any) -> None:
    if k is None or k == "proven":
        k = result.k
    elif k == "paper":
        k = result.paper.k
    elif k == "sharp":
        k = result.sharp_k()
    value = read_formula(k, "k", [], ())
    step = result.ratio
    try:
        step = result.ratio_for(k)
        outcome.extras["ratio_for_k"] = to_text(step)
        outcome.notes.append(
            f"For k = {shown(value)}, if that is at least {shown(result.k)}: dt/ε ≤ {shown(step)}."
        )
    except InputError as error:
        outcome.extras["ratio_for_k"] = None
        outcome.notes.append(str(error))
    if _can_search(result) and value.is_number:
        pair = {"k": float(numeric(value)), "ratio": ratio or min(float(numeric(step)), 1e300)}
        outcome.passed = _search(outcome, "own_counterexample", "your pair", pair)
