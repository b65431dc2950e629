"""Each form of flux as plain data, and back."""

from collections.abc import Mapping
from typing import Any

import weakasym
from weakasym.equations.problem_fields import FLUX_FORMS, MODEL_NAMES
from weakasym.errors import InputError, unknown_name
from weakasym.files.problems.data_values import (
    DataReader,
    check_keys,
    is_equations_data,
    is_function_data,
)
from weakasym.files.problems.spellings import model_named


def flux_data(flux: Any) -> Any:
    """Return the table of a flux's arguments. A scalar flux needs none, and stays as it is."""
    for name, form in FLUX_FORMS.items():
        if isinstance(flux, getattr(weakasym, name)):
            arguments = {field.name: getattr(flux, field.name) for field in form.fields}
            given = {key: value for key, value in arguments.items() if not _is_absent(value)}
            return {"model": form.model_names[0], **given} if form.model_names else given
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
    if "equations" in options and not is_equations_data(table):
        raise InputError("Equations stand in place of a flux; give one or the other.")
    if not isinstance(table, Mapping) or is_function_data(table):
        table = {"formula": table}
    elif _form_and_arguments(table)[0] == "System":
        table = _form_and_arguments(table)[1]
    return {**table, **options}


def build_flux(flux: Any, reader: DataReader | None = None) -> Any:
    """Invert `flux_data`."""
    reader = reader or DataReader()
    if not isinstance(flux, Mapping) or is_function_data(flux):
        return reader.function(flux)
    name, arguments = _form_and_arguments(flux)
    form = FLUX_FORMS[name]
    for key in arguments:
        owners = [other for other in FLUX_FORMS if key in FLUX_FORMS[other].optional]
        if owners and name not in owners:
            raise InputError(
                f"{key} is an option of a flux made with {' or '.join(owners)}, which this is not. "
                f"For a parameter of that name, use --parameter {key}=... or the table "
                "[parameters]."
            )
    check_keys(arguments, "flux key", form.required, form.optional)
    build = getattr(weakasym, name)
    if name == "Equations":
        return build(arguments.pop("equations"), **arguments)
    return build(**{key: reader.function(item) for key, item in arguments.items()})


def _form_and_arguments(table: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    arguments = dict(table)
    if "model" in table:
        name = model_named(arguments.pop("model"))
        if name is None:
            raise unknown_name("model", table["model"], MODEL_NAMES)
        return name, arguments
    if is_equations_data(table):
        return "Equations", arguments
    system = FLUX_FORMS["System"]
    # These are no marks of a form, since a system's components may have such names.
    unmarked = FLUX_FORMS["Equations"].optional
    for name, form in FLUX_FORMS.items():
        marks = {*form.required, *form.optional}.difference(unmarked)
        if table.keys() & marks and not form.model_names:
            return name, arguments
    # The fluxes of a system may stand beside its options, under the names of the components.
    options = {key: arguments.pop(key) for key in system.optional if key in table}
    return "System", {"fluxes": arguments, **options}
