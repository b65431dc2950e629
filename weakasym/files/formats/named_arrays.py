"""Arrange a file's named arrays as one table, whichever program wrote them."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten
from weakasym.files.data.data_table import ArrayTable, DataTable, listed
from weakasym.files.data.read_options import ReadOptions, cite, index_of
from weakasym.files.data.selection import STATION_NAME

TIME_NAMES = ("t", "time", "times")
Arrays = Mapping[str, np.ndarray]


def is_real(array: np.ndarray) -> bool:
    """Tell whether an array holds booleans, integers or floats."""
    return array.dtype.kind in "biuf"


def _is_text(array: np.ndarray) -> bool:
    return array.ndim == 1 and all(isinstance(entry, str | bytes) for entry in array)


def table_of_arrays(arrays: Arrays, options: ReadOptions) -> DataTable:
    """Make a table of u[time, cell] with its x and t, of equally long vectors, or of a matrix."""
    usable, remarks, dated = {}, [], set()
    for name, array in arrays.items():
        if array.dtype.kind in "mM" and array.size > 1:
            dated |= {name} if array.dtype.kind == "M" else set()
            start = array.flat[0] if array.dtype.kind == "M" else np.timedelta64(0)
            array = (array - start) / np.timedelta64(1, "s")
            remarks.append(f"{name} in seconds")
        is_wanted = name.lower() in (*options.expected_names, "time", "date")
        if array.size > 1 and (is_real(array) or (is_wanted and _is_text(array))):
            usable[name] = array.squeeze()
    # A station's name beside each value shows which rows belong together.
    lengths = {len(array) for name, array in usable.items() if name.lower() in TIME_NAMES}
    for name in filter(STATION_NAME.fullmatch, arrays):
        if _is_text(arrays[name]) and len(arrays[name]) in lengths:
            usable[name] = arrays[name]
    table, used = _snapshots(usable) or _chosen_group(usable, options)
    table.remarks += remarks
    table.dated = dated
    unused = [name for name in arrays if name not in used]
    if unused:
        table.remarks.append(f"not used: {listed(unused)}")
    return table


def table_of_matrix(matrix: np.ndarray) -> DataTable:
    """Make a table of unnamed columns."""
    return ArrayTable(list(matrix.T))


def table_of_profiles(edges: Array, fields: Arrays) -> DataTable:
    """Make a table of values in the cells between `edges`."""
    table = ArrayTable([_centres(edges), *fields.values()], ["x", *fields])
    table.edges = edges
    return table


def table_of_snapshots(t: Array, x: Array, fields: Arrays) -> DataTable:
    """Make a table with a row for each time and cell, from fields[name][time, cell]."""
    cells = next(iter(fields.values())).shape[1]
    has_edges = len(x) == cells + 1
    centres = _centres(x) if has_edges else x
    values = [field.ravel() for field in fields.values()]
    table = ArrayTable([t.repeat(cells), np.tile(centres, len(t)), *values], ["t", "x", *fields])
    table.edges = x.astype(float) if has_edges else None
    return table


def _centres(edges: Array) -> Array:
    return edges[1:] / 2 + edges[:-1] / 2


def _vector_named(arrays: Arrays, names: tuple[str, ...]) -> str | None:
    """Find a vector by name. Lower case comes first, since T may be a temperature."""
    vectors = [name for name, array in arrays.items() if array.ndim == 1 and is_real(array)]
    matches = [name for name in vectors if name in names]
    matches += [name for name in vectors if name.lower() in names]
    return matches[0] if matches else None


def _snapshots(arrays: Arrays) -> tuple[DataTable, list[str]] | None:
    """Make a table of the arrays over t and x, if there are any. Also name the arrays used."""
    t_name, x_name = _vector_named(arrays, TIME_NAMES), _vector_named(arrays, ("x",))
    if t_name is None or x_name is None:
        return None
    t, x = arrays[t_name], arrays[x_name]
    # x holds the centres, or else the edges. The manual's order, time first, takes precedence.
    shapes = [(len(t), len(x)), (len(t), len(x) - 1), (len(x), len(t)), (len(x) - 1, len(t))]
    for rank, shape in enumerate(shapes):
        is_time_first = rank < 2
        used = [n for n, a in arrays.items() if a.ndim in (2, 3) and _ends(a.shape) == shape]
        fields: dict[str, np.ndarray] = {}
        for name in used:
            fields |= _components(name, arrays[name] if is_time_first else arrays[name].T)
        if fields:
            table = table_of_snapshots(t, x, fields)
            if not is_time_first or len(t) == len(x):
                order = "[time, cell]" if is_time_first else "[cell, time]"
                table.remarks.append(f"{listed(used)} read as {order}")
            return table, [t_name, x_name, *used]
    return None


def _ends(shape: tuple[int, ...]) -> tuple[int, int]:
    return shape[0], shape[-1]


def _components(name: str, array: np.ndarray) -> dict[str, np.ndarray]:
    """Split u[time, component, cell] into u:1, u:2 and so on, names that no unknown can have."""
    if array.ndim == 2:
        return {name: array}
    return {f"{name}:{index + 1}": array[:, index] for index in range(array.shape[1])}


def _chosen_group(arrays: Arrays, options: ReadOptions) -> tuple[DataTable, list[str]]:
    """Make a table of one group of arrays. Also name the arrays used."""
    groups = _groups(arrays)
    if not groups:
        raise InputError("it holds no vector or matrix of real numbers.")
    group = _choose(groups, arrays, options)
    if arrays[group[0]].ndim == 2:
        table = table_of_matrix(arrays[group[0]])
        table.remarks.append(f"matrix {shorten(group[0])}")
    elif len(arrays[group[0]]) > len(arrays[group[-1]]):
        table = table_of_profiles(arrays[group[0]], {name: arrays[name] for name in group[1:]})
    else:
        table = ArrayTable([arrays[name] for name in group], group)
    table.block_is_chosen = True
    return table, group


def _groups(arrays: Arrays) -> list[list[str]]:
    """Group the vectors by length, with the edges x before their cells. A matrix stands alone."""
    by_length = defaultdict(list)
    # Arrays come in no telling order, and a table takes its points from the first column.
    for name in sorted(arrays, key=lambda name: name != "t" and name.lower() != "time"):
        if arrays[name].ndim == 1:
            by_length[len(arrays[name])].append(name)
    x_name = _vector_named(arrays, ("x",))
    if x_name is not None:
        length = len(arrays[x_name])
        if by_length[length] == [x_name] and length - 1 in by_length:
            by_length[length - 1] = by_length.pop(length) + by_length[length - 1]
    matrices = [[name] for name, array in arrays.items() if array.ndim == 2]
    return [*by_length.values(), *matrices]


def _choose(groups: list[list[str]], arrays: Arrays, options: ReadOptions) -> list[str]:
    if isinstance(options.block, int):
        return groups[index_of(options.block, len(groups), "block")]
    if options.block is not None:
        matches = [group for group in groups if options.block in group]
    elif len(groups) > 1:
        matches = [g for g in groups if options.expected_names & {name.lower() for name in g}]
    else:
        matches = groups
    if len(matches) == 1:
        return matches[0]
    shapes = [f"{name} ({'×'.join(map(str, array.shape))})" for name, array in arrays.items()]
    raise InputError(
        f"it holds the arrays {listed(shapes)}, whose shapes do not fit together; name one with "
        f"{cite('block', groups[0][-1])}."
    )
