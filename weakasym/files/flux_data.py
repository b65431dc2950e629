"""Each kind of flux as plain data, and back."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from weakasym.equations.flux_forms import NonlocalFlux, SharedSpeedFlux
from weakasym.equations.system import System
from weakasym.errors import InputError, unknown_name
from weakasym.files.data_values import DataReader, check_keys, is_function_data
from weakasym.files.spellings import model_named
from weakasym.models.shallow_water.model import IdealGas, ShallowWater


class _Kind(NamedTuple):
    """A class of flux, with the keys of its table. They are its arguments and attributes too."""

    build: type
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()


_KINDS = {
    "NonlocalFlux": _Kind(NonlocalFlux, ("formula", "window"), ("kernel",)),
    "SharedSpeedFlux": _Kind(SharedSpeedFlux, ("speed", "components")),
    "System": _Kind(System, ("fluxes",), ("positive", "reflect", "entropy")),
    "IdealGas": _Kind(IdealGas, (), ("gamma",)),
    "ShallowWater": _Kind(ShallowWater, (), ("g", "bed", "manning")),
}
# The built-in systems, with the names that their tables give as the model.
_MODELS = {"IdealGas": "ideal-gas", "ShallowWater": "shallow-water"}


def flux_data(flux: Any) -> Any:
    """Return the table of a flux's arguments. A scalar flux needs none, and stays as it is."""
    for name, kind in _KINDS.items():
        if isinstance(flux, kind.build):
            arguments = {key: getattr(flux, key) for key in (*kind.needed, *kind.optional)}
            given = {key: value for key, value in arguments.items() if not _is_absent(value)}
            return {"model": _MODELS[name], **given} if name in _MODELS else given
    return flux


def _is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, tuple) and not value)


def with_flux_options(flux: Any, options: Mapping[str, Any]) -> Any:
    """Add options, such as a window, to a flux's table."""
    if not options:
        return flux
    table = flux_data(flux)
    if table is None:
        return dict(options)
    if not isinstance(table, Mapping) or is_function_data(table):
        table = {"formula": table}
    elif _kind_and_arguments(table)[0] == "System":
        table = _kind_and_arguments(table)[1]
    return {**table, **options}


def build_flux(flux: Any, reader: DataReader | None = None) -> Any:
    """Invert `flux_data`."""
    reader = reader or DataReader()
    if not isinstance(flux, Mapping) or is_function_data(flux):
        return reader.function(flux)
    name, arguments = _kind_and_arguments(flux)
    kind = _KINDS[name]
    for key in arguments:
        owners = [other for other in _KINDS if key in _KINDS[other].optional and other != name]
        if owners:
            raise InputError(
                f"{key} is an option of a flux made with {owners[0]}, which this is not. For a "
                f"parameter of that name, use --parameter {key}=... or the table [parameters]."
            )
    check_keys(arguments, "flux key", kind.needed, kind.optional)
    return kind.build(**{key: reader.function(item) for key, item in arguments.items()})


def _kind_and_arguments(table: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    arguments = dict(table)
    if "model" in table:
        name = model_named(arguments.pop("model"))
        if name is None:
            raise unknown_name("model", table["model"], _MODELS.values())
        return name, arguments
    if table.keys() & {"speed", "components"}:
        return "SharedSpeedFlux", arguments
    if table.keys() & {"formula", "window", "kernel"}:
        return "NonlocalFlux", arguments
    if "fluxes" in table:
        return "System", arguments
    # The fluxes of a system may stand beside its options, under the names of the components.
    options = {key: arguments.pop(key) for key in _KINDS["System"].optional if key in table}
    return "System", {"fluxes": arguments, **options}
