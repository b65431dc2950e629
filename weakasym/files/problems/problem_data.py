"""Build a problem from plain data, as problem files, flags and stored runs give it."""

from collections.abc import Mapping
from typing import Any

from weakasym.equations.ends.flow import Flow
from weakasym.equations.flux_forms import FluxForm, LocalFlux
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.plane.reading import is_plane
from weakasym.equations.plane.turning import AXES
from weakasym.equations.problem import Problem
from weakasym.equations.problem_fields import FIELDS, REQUIRED, Kind, names_of
from weakasym.equations.reader import Reader, read_parameters
from weakasym.equations.typed.form import Equations
from weakasym.equations.typed.reading import read_law
from weakasym.errors import InputError
from weakasym.files.problems.data_values import DataReader, is_function_data
from weakasym.files.problems.flux_data import build_flux
from weakasym.files.problems.setting_names import STATE_WORDS
from weakasym.formulas.parsing.definitions import Scope
from weakasym.warning import quietly


def build_problem(settings: Mapping[str, Any]) -> Problem:
    """Build a problem from settings that `with_objects` has returned."""
    _require(settings, *REQUIRED)
    return Problem(**{name: settings[name] for name in FIELDS if name in settings})


def with_objects(settings: Mapping[str, Any], reader: DataReader) -> dict[str, Any]:
    """Replace the plain data among the settings by the objects that `Problem` takes."""
    built = dict(settings)
    if "flux" in built:
        built["flux"] = build_flux(built["flux"], reader)
    if isinstance(built.get("definitions"), Mapping):
        built["definitions"] = {n: reader.definition(n, d) for n, d in built["definitions"].items()}
    for name in names_of(Kind.TERM, Kind.FUNCTION):
        if name in built:
            built[name] = reader.function(built[name])
    if "boundary" in built:
        built["boundary"] = _boundary(built["boundary"], built, reader)
    if "initial" in built:
        built["initial"] = _initial(built["initial"], built, reader)
    return built


def _require(settings: Mapping[str, Any], *names: str) -> None:
    if "flux" in names and "flux" not in settings:
        raise InputError(
            "The problem has no flux; give --flux or --equation, or the key 'flux' or 'equations'."
        )
    for name in names:
        if name not in settings:
            raise InputError(f"The problem has no {name}; give --{name}, or the key {name!r}.")


def components_of(settings: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the names of the unknowns, before the rest of the problem is known."""
    _require(settings, "flux")
    flux, definitions = settings["flux"], settings.get("definitions")
    on_plane = is_plane(settings.get("domain"))
    if hasattr(flux, "components") and not on_plane:
        return tuple(flux.components)
    parameters = read_parameters(settings.get("parameters"))
    if on_plane:
        return _components_on_plane(flux, parameters, definitions)
    scope = Scope(parameters, definitions)
    with quietly():  # The problem will give them.
        if isinstance(flux, Equations):
            own = flux.own_definitions(parameters, definitions)
            scope = Scope(parameters, {**own, **scope.kept()})
            return read_law(flux.equations, flux.unknowns, scope).unknowns
        return (scope.read_flux(getattr(flux, "formula", flux), ("x", "t", "conv"))[0],)


def _components_on_plane(flux: Any, parameters: Any, definitions: Any) -> tuple[str, ...]:
    form = flux if isinstance(flux, FluxForm) else LocalFlux(flux)
    with quietly():
        own = form._plane_definitions(parameters, definitions)
        reader = PlaneReader(parameters, {**own, **(definitions or {})})
        form._read_plane(reader)
    return reader.unknowns


def _boundary(given: Any, settings: Mapping[str, Any], reader: DataReader) -> Any:
    def ends(pair: Any) -> Any:
        if isinstance(pair, list | tuple):
            return [_end(end, settings, reader) for end in pair]
        return _end(pair, settings, reader)

    # With one axis left out, the problem names the mistake.
    if is_plane(settings.get("domain")) and isinstance(given, Mapping) and given.keys() <= {*AXES}:
        return {axis: ends(pair) for axis, pair in given.items()}
    return ends(given)


def _end(given: Any, settings: Mapping[str, Any], reader: DataReader) -> Any:
    if isinstance(given, Mapping) and len(given) == 1:
        ((key, value),) = given.items()
        if key.lower() in ("flow", *STATE_WORDS) and key not in components_of(settings):
            value = reader.function(value)
            return Flow(value) if key.lower() == "flow" else value
    return reader.function(given)


def _initial(given: Any, settings: Mapping[str, Any], reader: DataReader) -> Any:
    def build(item: Any, name: str, names: tuple[str, ...]) -> Any:
        if not isinstance(item, Mapping) or "file" not in item:
            return reader.function(item)
        if is_plane(settings.get("domain")):
            return reader.field_from_file(item)
        return reader.initial_from_file(item, _domain(settings), name, names)

    if not isinstance(given, Mapping):
        return given
    if not is_function_data(given):
        return {name: build(item, name, tuple(given)) for name, item in given.items()}
    if "file" not in given:
        return reader.function(given)
    names = components_of(settings)
    if len(names) > 1 and is_plane(settings.get("domain")):
        raise InputError(f"On a plane, give initial data for each of {', '.join(names)} by name.")
    return {name: build(given, name, names) for name in names}


def _domain(settings: Mapping[str, Any]) -> tuple[float, float]:
    """Return the ends of the domain, which may be formulas in the parameters."""
    _require(settings, "domain")
    formulas = Reader(read_parameters(settings.get("parameters")), settings.get("definitions"))
    return formulas.interval(settings["domain"], "domain")
