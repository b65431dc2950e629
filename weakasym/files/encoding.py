"""Turn a problem and a scheme into plain data for a stored run, and back."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.flux_forms import NonlocalFlux, SharedSpeedFlux
from weakasym.equations.initial import Steps, steps
from weakasym.equations.problem import FIELDS, Problem, model_of
from weakasym.errors import InputError
from weakasym.files.problem_files import build_flux
from weakasym.formulas.opaque import Call
from weakasym.formulas.parser import parse
from weakasym.formulas.reading import names_in
from weakasym.formulas.text import to_text
from weakasym.schemes.base import Scheme
from weakasym.schemes.no_flow.limiters import Limiter
from weakasym.schemes.no_flow.scheme import NoFlow
from weakasym.schemes.registry import find_scheme

_NOT_STORED = {"python_function": True}


def _not_stored(*arguments: Any) -> Any:
    raise InputError(
        "The run used a Python function, which a file cannot hold; to go on, use "
        "load(path, problem=...) with the original problem."
    )


def encode_problem(problem: Problem, u0: Array, arrays: dict[str, Array]) -> dict[str, Any]:
    """Describe a problem in JSON's types. Arrays are added to `arrays`, and referred to by name."""

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays[name := f"data{len(arrays)}"] = value
            return {"stored_array": name}
        if isinstance(value, Steps | NonlocalFlux | SharedSpeedFlux):
            value = vars(value)
        if isinstance(value, Mapping):
            return {key: encode(item) for key, item in value.items() if item is not None}
        if isinstance(value, tuple):
            return list(map(encode, value))
        return _formula(value) if isinstance(value, sympy.Basic) else value

    encoded = encode({name: getattr(problem, name) for name in FIELDS})
    # Initial data that cannot be stored are still known on the run's own grid.
    items = (
        encoded["initial"].values()
        if model_of(problem).symbolic_law.has_components
        else [encoded["initial"]]
    )
    pairs = zip(items, u0, strict=True)
    rows = [encode(u) if item == _NOT_STORED else item for item, u in pairs]
    by_name = dict(zip(problem.components, rows, strict=True))
    encoded["initial"] = by_name if model_of(problem).law.has_components else rows[0]
    return encoded


def _formula(expression: sympy.Expr) -> Any:
    if expression.has(Call):
        return _NOT_STORED
    try:
        text = to_text(expression)
        same = names_in(parse(text, names_in(expression))) == names_in(expression)
    except InputError:
        return _NOT_STORED
    return text if same else _NOT_STORED


def decode_problem(encoded: Mapping[str, Any], arrays: Mapping[str, Array]) -> Problem:
    """Invert `encode_problem`."""

    def decode(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(decode, value))
        if not isinstance(value, dict):
            return value
        if value == _NOT_STORED:
            return _not_stored
        if list(value) == ["stored_array"]:
            return arrays[value["stored_array"]]
        return {key: decode(item) for key, item in value.items()}

    settings = decode(encoded)
    flux, initial = build_flux(settings["flux"]), settings["initial"]
    if isinstance(flux, SharedSpeedFlux):
        initial = {name: _initial(item) for name, item in initial.items()}
    else:
        initial = _initial(initial)
    return Problem(**settings | {"flux": flux, "initial": initial})


def _initial(item: Any) -> Any:
    return steps(**item) if isinstance(item, dict) else item


def encode_scheme(scheme: Scheme) -> dict[str, Any]:
    """Describe a scheme in JSON's types."""
    if isinstance(scheme, NoFlow) and isinstance(scheme.limiter, Limiter):
        limiter = {"name": scheme.limiter.name, "formula": scheme.limiter.formula}
        return {"scheme": scheme.name, **vars(scheme), "limiter": limiter}
    return {"scheme": scheme.name, **asdict(scheme)}


def decode_scheme(settings: Mapping[str, Any]) -> Scheme:
    """Build a scheme from the keys scheme, limiter, k, interface and alpha."""
    scheme = find_scheme(settings.get("scheme", "no-flow"))
    options = {n: settings[n] for n in ("limiter", "k", "interface", "alpha") if n in settings}
    if options and not isinstance(scheme, NoFlow):
        raise InputError(f"{min(options)} is an option of the no-flow scheme, not of {scheme}.")
    if isinstance(limiter := options.get("limiter"), Mapping):
        if limiter.keys() != {"name", "formula"}:
            raise InputError("A limiter's table must have the keys name and formula.")
        options["limiter"] = Limiter(**limiter)
    return NoFlow(**options) if options else scheme
