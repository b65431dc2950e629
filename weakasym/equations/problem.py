"""A problem: the law, its data, the domain and the ends."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from weakasym import limits
from weakasym.equations.arguments import read_boundary, read_floor, read_term, with_own_definitions
from weakasym.equations.description import describe
from weakasym.equations.ends.carried_flow import CarriedFlow, check_inlet
from weakasym.equations.flux_forms import FluxForm, LocalFlux
from weakasym.equations.jumps.rules import read_jump_rule
from weakasym.equations.model import Model
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.plane.reading import is_plane, read_plane
from weakasym.equations.problem_fields import FIELDS
from weakasym.equations.reader import Reader, read_parameters
from weakasym.equations.scalar.rest_flux import with_rest_flux_counted
from weakasym.equations.terms.guards import with_guarded_floors
from weakasym.equations.terms.multipliers import check_multipliers
from weakasym.equations.terms.point_sources import with_tables_for_points
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.formulas.nodes import Delta
from weakasym.formulas.parsing.text import to_latex
from weakasym.formulas.settings import written_out
from weakasym.reports import Report, Table


class Problem(Report):
    """The initial value problem u_t + H(u)_x = (D u_x)_x + s. It cannot be changed; see `replace`.

    Parameters
    ----------
    flux : str, SymPy expression, function, table, Equations, NonlocalFlux, SharedSpeedFlux, System
        H, in the unknown (which may have any name), x, t and parameters. `IdealGas` and
        `ShallowWater` are ready-made systems.
    initial : str, number, function, table, array, `steps`, or dict
        A formula or function of x, or an array of cell averages. For a system, a dict with one
        of these for each component; a `System` also takes defined quantities in their place.
    domain : (float, float), or a pair of those
        The ends of the interval. Two ranges make a rectangle, on which formulas may hold y, and the
        flux must be `Equations`, `IdealGas` or `ShallowWater`.
    boundary : str, number, function, table, Flow, or a (left, right) pair
        "periodic", "outflow", "closed", a `Flow`, or the inflow state as a number or a function
        of t (for a system, a dict of them). A `System` also takes "wall", and part of a state.
        Text such as ``"V = sqrt(H/100)"`` gives an end by equations, with ";" between them.
        On a rectangle, one condition serves all sides, or ``{"x": ..., "y": ...}`` gives two.
    parameters : dict, optional
        Values of the other names in the formulas.
    source : str, SymPy expression, function or dict, optional
        s, in the unknown, x, t and parameters. ``q*delta(x - a)`` is a point source.
    value_range : (float, float), optional
        States that the stability bounds must cover besides those of the data.
    t_end : float, optional
        The default end time.
    definitions : dict, optional
        Named parts of the formulas: text, tables or functions, which may use each other.
    diffusion : str, number, function or dict, optional
        D ≥ 0, in the unknown, x, t and parameters.
    floor : float or dict, optional
        The state below which a sink takes nothing.
    jump_rule : "viscosity" or "demand-supply", optional
        What passes a jump of the flux in x: the limit of vanishing viscosity, which is the
        default, or the lesser of the demand upstream and the supply downstream.

    Examples
    --------
    >>> problem = wa.Problem(
    ...     flux="vmax*rho*(1 - rho)", parameters={"vmax": 2},
    ...     initial="1 if x < 0 else 0", domain=(-1, 1), boundary="outflow",
    ... )
    >>> problem.components
    ('rho',)
    >>> problem.replace(parameters={"vmax": 3}).parameters["vmax"]
    3.0
    """

    flux: Any
    initial: Any
    domain: Any
    boundary: Any
    source: Any
    value_range: tuple[float, float] | None
    t_end: float | None
    diffusion: Any
    floor: Any
    jump_rule: str | None
    components: tuple[str, ...]

    def __init__(
        self,
        flux: Any,
        initial: Any,
        domain: Any,
        *,
        boundary: Any = "periodic",
        parameters: Mapping[str, float] | None = None,
        source: Any = None,
        value_range: Any = None,
        t_end: float | None = None,
        definitions: Mapping[str, Any] | None = None,
        diffusion: Any = None,
        floor: Any = None,
        jump_rule: str | None = None,
    ) -> None:
        form = flux if isinstance(flux, FluxForm) else LocalFlux(flux)
        values = read_parameters(parameters)
        on_plane = is_plane(domain)
        own = (form._plane_definitions if on_plane else form.own_definitions)(values, definitions)
        reader = (PlaneReader if on_plane else Reader)(
            values, with_own_definitions(definitions, own)
        )
        self.value_range = (
            None if value_range is None else reader.interval(value_range, "value_range")
        )
        self.t_end = None if t_end is None else limits.finite_number(t_end, "t_end")
        if self.t_end is not None and self.t_end < 0:
            raise InputError(f"t_end is {self.t_end:g}, but time cannot run backward.")
        self._definitions = {n: v for n, v in reader.scope.kept().items() if n not in own}
        given = {"initial": initial, "domain": domain, "boundary": boundary, "source": source}
        given |= {"diffusion": diffusion, "floor": floor, "jump_rule": jump_rule}
        if isinstance(reader, PlaneReader):
            self._read_plane(form, reader, given)
        else:
            self._read_line(form, reader, **given)

    def _read_plane(self, form: FluxForm, reader: PlaneReader, given: dict[str, Any]) -> None:
        def line(*arguments: Any, **options: Any) -> Model:
            return model_of(Problem(*arguments, **options))

        read = read_plane(form, reader, given | {"value_range": self.value_range}, line)
        self.__dict__.update(read.kept)
        self.components, self._statement, self.jump_rule = reader.unknowns, read.statement, None
        self.floor, self._used_names = read_floor(given["floor"], reader)[0], reader.scope.used
        self._model: Model | PlaneModel = read.model

    def _read_line(
        self,
        form: FluxForm,
        reader: Reader,
        initial: Any,
        domain: Any,
        boundary: Any,
        source: Any,
        diffusion: Any,
        floor: Any,
        jump_rule: str | None,
    ) -> None:
        self.domain = reader.interval(domain, "domain")
        if self.domain[0] == self.domain[1]:
            raise InputError(f"The domain ({self.domain[0]:g}, {self.domain[1]:g}) is empty.")
        read = form.read(reader)
        form, law = read.form or form, read.law
        self.flux, self._flux_formulas, self.components = read.kept, read.formulas, reader.unknowns
        self.source, sources = read_term(source, read.sources, reader, "source")
        sources, points = with_tables_for_points(sources, reader, self.domain)
        self.diffusion, diffusivities = read_term(diffusion, read.diffusion, reader, "diffusion")
        self.floor, floors = read_floor(floor, reader)
        law = replace(
            law,
            sources=tuple(map(reader.canonical, sources)),
            diffusion=tuple(reader.normal(reader.canonical(d)) for d in diffusivities),
            floors=with_guarded_floors(floors, reader.bind_all(sources), self.domain),
        )
        law = form._with_own_terms(law, reader)
        self.jump_rule = read_jump_rule(jump_rule, law)
        self.initial, profiles, cells = form.read_initial(initial, reader, self.domain)
        self.boundary, ends, counts = read_boundary(boundary, form, reader, self.domain, law)
        check_multipliers(read.multipliers, source, diffusion, ends)
        for end, x, inward in zip(ends, self.domain, (1, -1), strict=True):
            if isinstance(end, CarriedFlow):
                check_inlet(law.with_values(reader.values), self.components, x, inward)

        used_so_far = set(reader.scope.used)
        quantities = reader.scope.expanded(reader.unknowns, ("x", "t", "conv"))
        model = Model(
            symbolic_law=law,
            parameters=reader.parameters,
            values=reader.values,
            quantities={
                name: law.guarded(reader.bind(f))
                for name, f in quantities.items()
                if not f.has(Delta)
            },
            domain=self.domain,
            ends=ends,
            profiles=profiles,
            averaging=read.averaging,
            value_range=self.value_range,
            given_cells=cells,
            point_sources=points,
            jump_rule=self.jump_rule,
            equation_counts=counts,
        )
        self._statement = form._statement(reader)
        reader.scope.used = used_so_far
        model = form._completed(model, reader)
        self._used_names = set(reader.scope.used)
        self._model = with_rest_flux_counted(model)

    def __setattr__(self, name: str, value: Any) -> None:
        if "_model" in self.__dict__:
            raise AttributeError(f"A Problem cannot be changed; use problem.replace({name}=...).")
        self.__dict__[name] = value

    @property
    def parameters(self) -> Mapping[str, float]:
        """The parameters' values, read-only."""
        return MappingProxyType(self._model.parameters)

    @property
    def definitions(self) -> Mapping[str, Any]:
        """The definitions, read-only."""
        return MappingProxyType(self._definitions)

    def replace(self, **changes: Any) -> "Problem":
        """Return a copy with some arguments changed.

        `parameters` and `definitions` are merged with the old ones.
        """
        if unknown := changes.keys() - FIELDS.keys():
            raise unknown_name("argument", min(unknown), FIELDS)
        arguments = arguments_of(self) | changes
        arguments["parameters"] = {**self.parameters, **read_parameters(changes.get("parameters"))}
        if isinstance(changes.get("definitions"), Mapping):
            arguments["definitions"] = {**self.definitions, **changes["definitions"]}
        problem = Problem(**arguments)
        check_used(problem, problem.parameters.keys() - self.parameters.keys())
        return problem

    def _blocks(self) -> list[str | Table]:
        rows = self.to_dict().items()
        return [Table((), [*self._statement, *(r for r in rows if r[1] not in ("None", ""))])]

    def to_dict(self) -> dict[str, Any]:
        """Return each argument as text."""
        return {name: describe(value) for name, value in arguments_of(self).items()}

    def _repr_html_(self) -> str | None:
        if self._statement or isinstance(self._model, PlaneModel):
            return super()._repr_html_()
        fluxes = r",\ ".join(to_latex(written_out(flux)) for flux in self._flux_formulas)
        return f"<p>$H = {html.escape(fluxes)}$</p>{super()._repr_html_()}"


def arguments_of(problem: Problem) -> dict[str, Any]:
    """Return the arguments that make the same problem again."""
    return {name: getattr(problem, name) for name in FIELDS}


def model_of(problem: Problem) -> Model:
    """Return what the solver holds of a problem on a line. What calls this has no other form."""
    if isinstance(problem._model, PlaneModel):
        raise InputError("This is for one dimension only, and the problem is on a plane.")
    return problem._model


def any_model_of(problem: Problem) -> Model | PlaneModel:
    """Return what the solver holds of a problem, on a line or on a plane."""
    return problem._model


def plane_model_of(problem: Problem) -> PlaneModel:
    """Return what the solver holds of a problem that is known to be on a plane."""
    assert isinstance(problem._model, PlaneModel)
    return problem._model


def is_on_plane(problem: Problem) -> bool:
    """Tell whether a problem has two dimensions."""
    return isinstance(problem._model, PlaneModel)


def line_model_of(problem: Problem, feature: str) -> Model:
    """Return the model for a `feature` that has no form on a plane, or refuse that by name."""
    if isinstance(problem._model, PlaneModel):
        raise InputError(f"{feature} is for one dimension only, and the problem is on a plane.")
    return problem._model


def statement_of(problem: Problem) -> list[tuple[str, str]]:
    """Return the rows that state typed equations as they were understood; none for a flux."""
    return problem._statement


def check_problem(given: Any) -> Problem:
    """Refuse anything but a `Problem`."""
    if not isinstance(given, Problem):
        raise InputError(f"Expected a Problem or wa.example(name), not {shorten(given)}.")
    return given


def check_used(problem: Problem, names: Iterable[str]) -> None:
    """Refuse a parameter that no formula uses, since it is likely a misspelling."""
    if unused := set(names) - problem._used_names:
        used = problem.parameters.keys() & problem._used_names
        raise unknown_name("parameter", min(unused), sorted(used))
