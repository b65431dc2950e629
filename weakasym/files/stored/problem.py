"""The problem of a stored run: JSON that refers to arrays by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.problem import Problem
from weakasym.equations.problem_fields import FIELDS
from weakasym.errors import InputError
from weakasym.files.problems.data_values import DataReader
from weakasym.files.problems.encoding import PYTHON_FUNCTION, encode_problem
from weakasym.files.problems.problem_data import build_problem, with_objects
from weakasym.formulas.parsing.stored import from_stored, to_stored
from weakasym.formulas.tabulated.tables import TableFunction


class MissingFunction(InputError):
    """A Python function that a file could not hold is needed."""


def store_problem(problem: Problem, u0: Array, arrays: dict[str, Array]) -> dict[str, Any]:
    """Describe a problem, and add its arrays to `arrays`. `u0` has the unknowns at t = 0."""

    def store(value: Any) -> Any:
        if isinstance(value, str):
            return value
        if isinstance(value, np.ndarray):
            name = f"data{len(arrays)}"
            arrays[name] = value
            return {"stored_array": name}
        if isinstance(value, TableFunction):
            pieces = {"knots": store(value.knots), "coefficients": store(value.coefficients)}
            return {"stored_table": pieces | {"kind": value.kind, "is_dated": value.is_dated}}
        try:
            text, tables = to_stored(value)
        except InputError:
            return PYTHON_FUNCTION
        stored_tables = {name: store(table) for name, table in tables.items()}
        return {"stored_formula": {"text": text, "tables": stored_tables}}

    stored = encode_problem(problem, store)
    initial = stored["initial"]
    # Initial data that cannot be stored are still known on the run's own grid.
    if initial == PYTHON_FUNCTION:
        stored["initial"] = store(u0[0])
    elif isinstance(initial, dict) and PYTHON_FUNCTION in initial.values():
        stored["initial"] = dict(zip(problem.components, map(store, u0), strict=True))
    return {name: value for name, value in stored.items() if value is not None}


def restore_problem(
    stored: Mapping[str, Any], arrays: Mapping[str, Array], original: Problem | None
) -> Problem:
    """Invert `store_problem`. The `original` supplies the definitions that could not be stored."""

    def restore(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(restore, value))
        if not isinstance(value, dict):
            return value
        if value == PYTHON_FUNCTION:
            return _missing_function
        if isinstance(value.get("file"), str):
            raise ValueError("its problem names another file")
        table = {key: restore(item) for key, item in value.items()}
        if table.keys() == {"stored_array"}:
            return arrays[table["stored_array"]]
        if table.keys() == {"stored_table"}:
            return TableFunction.from_dict(table["stored_table"])
        if table.keys() == {"stored_formula"}:
            return from_stored(**table["stored_formula"])
        return table

    unknown = sorted(stored.keys() - FIELDS.keys())
    if unknown:
        raise ValueError(f"its problem has the unknown key {unknown[0]!r}")
    settings = restore(stored)
    # Equations may need their functions already to be read, as for a storage.
    for name, given in original.definitions.items() if original else ():
        if settings.get("definitions", {}).get(name) is _missing_function:
            settings["definitions"][name] = given
    return build_problem(with_objects(settings, DataReader()))


def _missing_function(*arguments: Any) -> Any:
    raise MissingFunction(
        "The run used a Python function, which a file cannot hold; to go on, use "
        "load(path, problem=...) with the original problem."
    )
