"""Tables and initial data from plain data: written out, or in a file."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from weakasym.equations.data.initial import steps
from weakasym.errors import InputError, unknown_name
from weakasym.files.data.initial_files import INITIAL_OPTIONS, initial_with_note
from weakasym.files.data.raster_files import raster_with_note
from weakasym.files.data.table_files import TABLE_OPTIONS, table_with_note
from weakasym.files.formats.rasters import is_raster
from weakasym.files.paths import as_path
from weakasym.formulas.tabulated.bilinear import BilinearTable, table_with_gaps
from weakasym.formulas.tabulated.making import table
from weakasym.formulas.tabulated.tables import TableFunction

# Options that only a table has. With one of them, a file of initial data is read as a table.
_ONLY_TABLES = {"y", "kind"}


def check_keys(
    given: Mapping[str, Any], kind: str, needed: Collection[str], optional: Collection[str] = ()
) -> None:
    """Refuse unknown keys, and missing ones."""
    for key in given:
        if key not in needed and key not in optional:
            raise unknown_name(kind, key, [*needed, *optional])
    for key in needed:
        if key not in given:
            raise InputError(f"The {kind} {key!r} is missing.")


def is_function_data(given: Any) -> bool:
    """Tell whether plain data are one table, file or set of steps, and not values by name."""
    return isinstance(given, Mapping) and bool(given.keys() & {"file", "x", "jumps", "values"})


def is_by_axis(boundary: Any) -> bool:
    """Tell whether a boundary, if it is that of a plane, gives the sides of each axis."""
    return isinstance(boundary, Mapping) and boundary.keys() == {"x", "y"}


def is_equations_data(flux: Any) -> bool:
    """Tell whether plain data are those of `Equations`."""
    return isinstance(flux, Mapping) and "equations" in flux


def _with_gaps(whole: Any, missing: Any) -> BilinearTable:
    if not isinstance(whole, BilinearTable) or np.shape(missing) != whole.values.shape:
        raise InputError("missing needs a table of two variables, and an entry for each value.")
    return table_with_gaps((whole.first, whole.second), np.where(missing, np.nan, whole.values))


@dataclass
class DataReader:
    """Builds tables and initial data, and keeps `notes` on what it read from files.

    `options` hold for each file that has none of its own, and `used` are those that found one.
    """

    options: Mapping[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)

    def function(self, given: Any) -> Any:
        """Turn the data of a table into the table, also by name. Leave a formula as it is."""
        if not isinstance(given, Mapping):
            return given
        if not is_function_data(given):
            return {name: self.function(item) for name, item in given.items()}
        if "file" in given:
            return self._table_from_file(given)
        if "x" not in given:
            check_keys(given, "key of steps,", ("values", "jumps"))
            return steps(**given)
        given = {"y" if key == "values" else key: item for key, item in given.items()}
        missing = given.pop("missing", None)
        check_keys(given, "key of a table,", ("x", "y"), ("kind",))
        return table(**given) if missing is None else _with_gaps(table(**given), missing)

    def definition(self, name: str, given: Any) -> Any:
        """Build a definition. From a file of many columns it takes its own, against the first."""
        try:
            return self.function(given)
        except InputError:
            is_file = isinstance(given, Mapping) and "file" in given
            if is_file and not {"y", "column"} & {*given, *self.options}:
                with suppress(InputError):
                    return self.function({"x": self.options.get("x", 1), "y": name, **given})
            raise

    def initial_from_file(
        self, given: Mapping[str, Any], domain: Any, name: str, components: Sequence[str]
    ) -> Any:
        """Read the initial data of the quantity `name`."""
        if _ONLY_TABLES & (given.keys() | (self.options.keys() - self.used)):
            return self._table_from_file(given)
        options = self.options_for(given, INITIAL_OPTIONS)
        data, note = initial_with_note(
            given["file"], domain, options, unknown=name, components=components
        )
        self.notes.append(note)
        return data

    def field_from_file(self, given: Mapping[str, Any]) -> BilinearTable:
        """Read initial data on a plane."""
        if is_raster(as_path(given["file"])) or isinstance(given.get("x"), list):
            return cast(BilinearTable, self._table_from_file(given))
        raise InputError(
            f"Cannot read {given['file']} as initial data on a plane; give a raster, or a table "
            'with two columns as its x, such as { file = "u0.csv", x = ["x", "y"] }.'
        )

    def options_for(self, given: Mapping[str, Any], allowed: Collection[str]) -> dict[str, Any]:
        """Return a file's own options, over those of the shared ones that it can take."""
        own = {name: value for name, value in given.items() if name != "file"}
        shared = {n: v for n, v in self.options.items() if n in allowed and n not in own}
        self.used.update(shared)
        return shared | own

    def _table_from_file(self, given: Mapping[str, Any]) -> TableFunction | BilinearTable:
        if is_raster(as_path(given["file"])):
            check_keys(given, "key of a raster,", ("file",))
            raster, note = raster_with_note(given["file"])
            self.notes.append(note)
            return raster
        options = self.options_for(given, TABLE_OPTIONS)
        if "column" in options and "y" not in options:
            options["y"] = options.pop("column")
        result, note = table_with_note(given["file"], options)
        self.notes.append(note)
        return result
