"""Problems as plain data, which is how TOML files and stored runs hold them."""

import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from weakasym.equations.flux_forms import NonlocalFlux, SharedSpeedFlux
from weakasym.equations.initial import steps
from weakasym.equations.problem import FIELDS, Problem
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.files.formats.detection import DATA_SUFFIXES
from weakasym.files.initial_files import initial_with_note
from weakasym.files.paths import as_path, read_text

# Keys that say how to run the problem. Each is a flag of the command line too.
RUN_KEYS = (
    *("time", "cells", "scheme", "limiter", "k", "interface", "alpha", "method", "ratio", "dt"),
    *(
        "rtol",
        "atol",
        "backend",
        "threads",
        "methods",
        "reference",
        "component",
        "range",
        "unknown",
    ),
)


def read_problem(path: Any) -> Problem:
    """Read the problem in a TOML file. Keys that say how to run it are for the command line.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Problem

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("road.toml").write_text('''
    ... flux = "rho*(1 - rho)"
    ... initial = { values = [1, 0], jumps = [0] }
    ... domain = [-1, 1]
    ... ''')
    >>> wa.read_problem("road.toml").components
    ('rho',)
    """
    return build_problem(read_settings(as_path(path)))


def read_settings(path: Path) -> dict[str, Any]:
    """Read a TOML file and check its keys. Paths of data files are made to start at its folder."""
    try:
        settings = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    _check_keys(settings, (*FIELDS, *RUN_KEYS), f"key in {path}:")
    parameters = settings.get("parameters")
    # In TOML, every key below a [table] line belongs to that table.
    for name in {"flux", "initial", "domain", "boundary", "t_end", "time", "cells"}:
        if isinstance(parameters, dict) and name in parameters:
            raise InputError(f"In {path}, {name} stands under [parameters]; move it above that.")
    if "initial" in settings:
        settings["initial"] = _anchored(settings["initial"], path.parent)
    return settings


def _anchored(initial: Any, folder: Path) -> Any:
    if is_data_file(initial):
        return str(folder / as_path(initial))
    if not isinstance(initial, dict):
        return initial
    return {
        key: str(folder / as_path(value)) if key == "file" else _anchored(value, folder)
        for key, value in initial.items()
    }


def is_data_file(given: Any) -> bool:
    """Tell whether initial data name a file, and not a formula."""
    return isinstance(given, str) and given.lower().endswith(DATA_SUFFIXES)


def _check_keys(
    table: Mapping[str, Any], allowed: Collection[str], kind: str, needed: int = 0
) -> None:
    """Refuse keys that are not `allowed`; the first `needed` of those must be there."""
    for key in table:
        if key not in allowed:
            raise unknown_name(kind, key, allowed)
    for key in list(allowed)[:needed]:
        if key not in table:
            raise InputError(f"The {kind} {key!r} is missing.")


def build_problem(settings: Mapping[str, Any]) -> Problem:
    """Build a problem from plain data, or from the objects that `Problem` itself takes."""
    arguments = {name: settings[name] for name in FIELDS if name in settings}
    for name in ("flux", "initial", "domain"):
        if name not in arguments:
            raise InputError(f"The problem has no {name}; give --{name}, or the key {name!r}.")
    flux = arguments["flux"] = build_flux(arguments["flux"])
    initial, system = arguments["initial"], isinstance(flux, SharedSpeedFlux)
    if system and is_data_file(initial):
        initial = dict.fromkeys(flux.components, initial)
    # Data files are checked against the domain, and columns are found by the unknown's name.
    arguments["initial"] = dict.fromkeys(flux.components, 0) if system else 0
    blank = Problem(**arguments)
    if system and isinstance(initial, Mapping):
        initial = {name: _build_initial(item, blank, name) for name, item in initial.items()}
    else:
        initial = _build_initial(initial, blank, blank.components[0])
    return blank.replace(initial=initial)


def build_flux(flux: Any) -> Any:
    """Turn a table into a nonlocal flux or a system."""
    if not isinstance(flux, Mapping):
        return flux
    if flux.keys() & {"speed", "components"}:
        _check_keys(flux, ("speed", "components"), "flux key", needed=2)
        return SharedSpeedFlux(**flux)
    _check_keys(flux, ("formula", "window", "kernel"), "flux key", needed=2)
    return NonlocalFlux(**flux)


def _build_initial(given: Any, blank: Problem, name: str) -> Any:
    if is_data_file(given):
        given = {"file": given}
    if not isinstance(given, Mapping):
        return given
    if "file" not in given:
        _check_keys(given, ("values", "jumps", "file"), "initial key", needed=2)
        return steps(**given)
    _check_keys(given, ("file", "column"), "initial key")
    column = given.get("column", name)
    if not isinstance(column, str):
        raise InputError(f"The initial key 'column' must be a name, not {shorten(column)}.")
    options = {"column": given.get("column")}
    return initial_with_note(
        given["file"], blank.domain, options, unknown=name, components=blank.components
    )[0]
