"""Read a problem on a plane as two problems on a line, one for each axis."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy

from weakasym.equations.flux_forms import FluxForm
from weakasym.equations.grid import Grid
from weakasym.equations.model import Model
from weakasym.equations.plane.data import read_data
from weakasym.equations.plane.flux import PlaneFlux
from weakasym.equations.plane.grid import PlaneGrid
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.plane.points import Points, with_tables_for_deltas
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.plane.sides import read_sides
from weakasym.equations.plane.turning import AXES, turned
from weakasym.equations.terms.multipliers import check_multipliers
from weakasym.errors import InputError, shorten
from weakasym.formulas.nodes import Delta, Expr
from weakasym.formulas.tabulated.bilinear import BilinearTable
from weakasym.warning import warn_user

_SAMPLED_CELLS = 96


class ReadPlane(NamedTuple):
    """The `model`, the arguments as `Problem` keeps them, and the law as it was understood."""

    model: PlaneModel
    kept: dict[str, Any]
    statement: list[tuple[str, str]]


def is_plane(domain: Any) -> bool:
    """Tell whether a domain has a range for each of two axes."""
    if isinstance(domain, Mapping):
        return domain.keys() == set(AXES)
    is_list = isinstance(domain, list | tuple) or np.ndim(domain) > 0
    return (
        is_list
        and len(domain) > 0
        and all(np.iterable(p) and not isinstance(p, str) for p in domain)
    )


def read_plane(
    form: FluxForm, reader: PlaneReader, given: Mapping[str, Any], line: Callable[..., Model]
) -> ReadPlane:
    """Read the arguments of a `Problem`. `line` reads those of one on a line, into its model."""
    domain = _read_domain(given["domain"], reader)
    if given["jump_rule"] is not None:
        raise InputError(
            "jump_rule is for one dimension; on a plane, a face takes the mean medium."
        )
    for item in (given["source"], given["initial"]):
        # Gaps in any raster are walls, which the flux must know of.
        for part in item.values() if isinstance(item, Mapping) else [item]:
            reader.table_or(part)
    flux = form._read_plane(reader)
    if reader.masks and flux.bed is None:
        raise InputError("A raster with cells that have no data needs ShallowWater; fill its gaps.")
    kept = {"flux": flux.kept, "domain": domain}
    kept["source"], sources = _read_term(given["source"], reader, "source")
    kept["diffusion"], diffusion = _read_term(given["diffusion"], reader, "diffusion")
    kept["initial"], data = read_data(given["initial"], reader)
    kept["boundary"], ends = read_sides(given["boundary"], reader, domain)
    for role, table in reader.maps.items():
        _check_cover(role, table, domain)
    points: Points = []
    has_data = sympy.Mul(*reader.masks)
    sources = [
        has_data * with_tables_for_deltas(own + extra, reader, domain, points)
        for own, extra in zip(flux.sources or [0] * len(sources), sources, strict=True)
    ]
    used = set(reader.scope.used)
    values = reader.scope.expanded(reader.unknowns, ("x", "t"))
    values = {name: formula for name, formula in values.items() if not formula.has(Delta)}
    reader.scope.used = used
    if flux.depth is not None:
        data = data.over_bed(flux.depth, _gives(given["initial"], reader.unknowns[flux.depth]))
    sample = data.sample(PlaneGrid(*(Grid(*ends, _SAMPLED_CELLS) for ends in domain)))

    def along(axis: int, is_general: bool) -> Model:
        return line(
            flux.along[axis]._in_general() if is_general else flux.along[axis],
            sample if reader.has_components else sample[0],
            domain[axis],
            boundary=ends[axis],
            parameters={**reader.parameters, "y": sum(domain[1 - axis]) / 2},
            definitions=reader.scope.kept() | {n: turned(f, axis) for n, f in values.items()},
            source=reader.by_name([turned(s, axis) for s in _shares(sources, flux, axis)]),
            diffusion=reader.by_name([turned(d, axis) for d in diffusion]),
            floor=given["floor"],
            value_range=given["value_range"],
        )

    lines = along(0, False), along(1, False)
    if lines[0].law.carries_states != lines[1].law.carries_states:
        lines = along(0, True), along(1, True)
    sides = (end for line in lines for end in line.ends)
    check_multipliers(flux.multipliers, given["source"], given["diffusion"], sides)
    model = PlaneModel(
        _with_transverse(lines),
        reader.parameters,
        {name: lines[0].law.guarded(reader.bind(formula)) for name, formula in values.items()},
        data,
        tuple(points),
        None if flux.bed is None else reader.bind(flux.bed),
        has_data,
    )
    return ReadPlane(model, kept, list(flux.statement))


def _read_domain(given: Any, reader: PlaneReader) -> tuple[tuple[float, float], ...]:
    ranges = [given[name] for name in AXES] if isinstance(given, Mapping) else list(given)
    if len(ranges) != len(AXES):
        raise InputError(f"The domain must have one range or two, not be {shorten(given)}.")
    pairs = zip(ranges, AXES, strict=True)
    return tuple(reader.interval(ends, f"range of {name}") for ends, name in pairs)


def _check_cover(role: str, table: BilinearTable, domain: tuple[tuple[float, float], ...]) -> None:
    """Warn if the domain reaches more than a pixel beyond a table."""
    for name, points, (low, high) in zip(AXES, (table.first, table.second), domain, strict=True):
        if low < 2 * points[0] - points[1] or high > 2 * points[-1] - points[-2]:
            warn_user(
                f"The table for the {role} covers {name} from {points[0]:.10g} to "
                f"{points[-1]:.10g}, and the domain runs from {low:.10g} to {high:.10g}. Beyond "
                "its edge the table is constant; give the domain in the table's coordinates.",
                stacklevel=5,
            )


def _read_term(given: Any, reader: PlaneReader, role: str) -> tuple[Any, list[Expr]]:
    if given is None:
        return None, [sympy.S.Zero] * len(reader.unknowns)
    items = [0 if item is None else item for item in reader.by_component(given, role, True)]
    formulas = [reader.term(item, role) for item in items]
    return reader.by_name(list(map(reader.kept_field, items, formulas))), formulas


def _gives(initial: Any, name: str) -> bool:
    return not isinstance(initial, Mapping) or name in initial


def _shares(sources: list[Expr], flux: PlaneFlux, axis: int) -> list[Expr]:
    """A force acts along its own axis, where a pressure can balance it. All else is shared."""
    own, other = flux.momenta[axis], flux.momenta[1 - axis]

    def share(row: int) -> Expr:
        if (row in own) == (row in other):
            return sympy.S.Half
        return sympy.S.One if row in own else sympy.S.Zero

    return [share(row) * source for row, source in enumerate(sources)]


def _with_transverse(lines: tuple[Model, Model]) -> tuple[Model, Model]:
    """Tell the law along each axis which of its momenta point along the other."""
    found = []
    for axis, model in enumerate(lines):
        if transverse := getattr(lines[1 - axis].symbolic_law, "reflected", ()):
            model = replace(model, symbolic_law=replace(model.symbolic_law, transverse=transverse))
        found.append(model)
    return found[0], found[1]
