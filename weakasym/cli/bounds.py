"""The `bounds` command: the derivation, and then the numerical checks on it."""

from argparse import Namespace
from typing import Any

import weakasym as wa
from weakasym.bounds.report import StabilityBounds, shown
from weakasym.cli.output import Outcome
from weakasym.cli.request import Request
from weakasym.equations.problem import model_of
from weakasym.errors import InputError
from weakasym.files.encoding import decode_scheme
from weakasym.files.flux_data import build_flux
from weakasym.formulas.nodes import substitute, variable
from weakasym.formulas.reading import read_formula
from weakasym.formulas.symbols import U
from weakasym.formulas.text import to_text
from weakasym.ranges.extent import numeric
from weakasym.stepping.discretization import Discretization


def bounds(request: Request, arguments: Namespace) -> Outcome:
    """Derive the bounds. Only a counterexample to the user's own pair counts as a failure."""
    scheme = decode_scheme(request.options("limiter", "interface", "alpha"))
    options = {name: getattr(scheme, name) for name in ("limiter", "interface", "alpha")}
    flux, states = _flux_and_range(request)
    options |= request.options("unknown") | {"parameters": request.settings.get("parameters")}
    result = wa.stability_bounds(flux, states, **options)
    outcome = Outcome(result)
    is_numeric = result._ranges.is_numeric
    if is_numeric and result.constants.stays_between:
        outcome.extras["sharp_k"] = result.sharp_k()
        outcome.notes.append(f"Sharp k (numerical, not proven): {result.sharp_k():.6g}")
    if is_numeric:
        _search(outcome, "counterexample", "the paper's pair", {})
    if request.options("k", "ratio"):
        _check_own_pair(outcome, result, request.one("k"), request.one("ratio"))
    return outcome


def _flux_and_range(request: Request) -> tuple[Any, Any]:
    settings = request.settings
    flux, states = build_flux(settings.get("flux")), settings.get("range")
    if flux is None:
        raise InputError("Give a flux with --flux, or name an example or a file.")
    if "initial" not in settings:
        if not (states := states or settings.get("value_range")):
            raise InputError("Give the range of the states, such as --range 0 1 or --range 0 M.")
        return flux, states
    problem = request.problem()
    core = model_of(problem).law.core
    if core is None:
        raise InputError(
            "No bounds are proven for this model, whose speed depends on more than one unknown; "
            "solve samples its k and step."
        )
    u0 = model_of(problem).averages(model_of(problem).cell_count(request.one("cells")))
    region = Discretization(
        problem, wa.NoFlow(), u0, request.one("time") or problem.t_end or 10
    ).region
    return substitute(core[1], {U: variable(problem.components[core[0]])}), states or region.box[
        core[0]
    ]


def _search(outcome: Outcome, key: str, subject: str, pair: dict[str, float]) -> bool:
    found = outcome.extras[key] = outcome.result.counterexample(**pair)
    if found:
        outcome.notes += [f"Counterexample to {subject}:", found]
        outcome.picture = found
    else:
        outcome.notes.append(f"A search found no counterexample to {subject}; that is no proof.")
    return found is None


def _check_own_pair(outcome: Outcome, result: StabilityBounds, k: Any, ratio: Any) -> None:
    named = {None: result.k, "proven": result.k, "paper": result.paper.k}
    k = result.sharp_k() if k == "sharp" else named.get(k, k) if isinstance(k, str | None) else k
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
    if result._ranges.is_numeric and value.is_number:
        pair = {"k": float(numeric(value)), "ratio": ratio or min(float(numeric(step)), 1e300)}
        outcome.passed = _search(outcome, "own_counterexample", "your pair", pair)
