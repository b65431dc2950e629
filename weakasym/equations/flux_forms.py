"""The ways to describe a flux. Each reads itself into a `Law`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

from weakasym import limits
from weakasym.equations.data import initial
from weakasym.equations.description import describe
from weakasym.equations.ends.base import End
from weakasym.equations.ends.reading import read_end
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.scalar import ScalarLaw
from weakasym.equations.laws.shared_speed import SharedSpeedLaw
from weakasym.equations.model import Model
from weakasym.equations.plane.flux import PlaneFlux
from weakasym.equations.plane.reader import PlaneReader
from weakasym.equations.reader import Reader, kept
from weakasym.equations.terms.convolution import Averaging
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.formulas.nodes import Expr, variable
from weakasym.formulas.parsing.tokens import checked_name
from weakasym.formulas.symbols import component
from weakasym.formulas.tabulated.interpolants import is_table
from weakasym.printable import printable

_PAPER_WINDOWS = {"forward": (0.0, 0.25), "backward": (-0.25, 0.0)}


class ReadFlux(NamedTuple):
    """A flux as `Problem.flux` keeps it, its law, and each component's flux in the user's names.

    It may bring `sources` and `diffusion` in those names, and another `form` to read the rest.
    Typed equations may have been multiplied by some `multipliers`.
    """

    kept: Any
    law: Law
    formulas: tuple[Expr, ...]
    averaging: Averaging | None = None
    sources: tuple[Expr, ...] = ()
    diffusion: tuple[Expr, ...] = ()
    form: "FluxForm | None" = None
    multipliers: tuple[Expr, ...] = ()


class ReadInitial(NamedTuple):
    """Initial data as `Problem.initial` keeps them, for each component, and any array's length."""

    kept: Any
    profiles: tuple[initial.InitialData, ...]
    cells: int | None


class FluxForm(ABC):
    """A description of a flux. It also reads the initial data and the ends that go with it."""

    def own_definitions(self, parameters: dict[str, float], definitions: Any) -> Mapping[str, Any]:
        """Return the definitions that come with the flux, given the user's names."""
        return {}

    @abstractmethod
    def read(self, reader: Reader) -> ReadFlux:
        """Name the unknowns to the reader, and build the law."""

    def _with_own_terms(self, law: Law, reader: Reader) -> Law:
        """Add the terms of a built-in model to a law that holds the user's."""
        return law

    def read_initial(self, given: Any, reader: Reader, domain: tuple[float, float]) -> ReadInitial:
        """Read the initial data of each component."""
        in_rows = reader.has_components and initial.is_cell_array(given)
        if in_rows and len(given) == len(reader.unknowns):
            given = reader.by_name(given)
        items = reader.by_component(given, "initial data")
        shown, profiles, cells = zip(*(read_profile(i, reader, domain) for i in items), strict=True)
        return ReadInitial(reader.by_name(shown), profiles, next(filter(None, cells[::-1]), None))

    def read_end(self, given: Any, reader: Reader, x: float) -> tuple[Any, End]:
        """Read the end at x, and return it as `Problem.boundary` keeps it too."""
        return read_end(given, reader, x)

    def _completed(self, model: Model, reader: Reader) -> Model:
        """Add the terms that a flux cannot hold to a model that has been read."""
        return model

    def _statement(self, reader: Reader) -> list[tuple[str, str]]:
        """State the law as it was understood, if it is more than u_t + H_x."""
        return []

    def _plane_definitions(
        self, parameters: dict[str, float], definitions: Any
    ) -> Mapping[str, Any]:
        """Return the definitions that come with the flux on a plane."""
        return {}

    def _read_plane(self, reader: PlaneReader) -> PlaneFlux:
        """Name the unknowns to the reader, and give the form of the lines along each axis."""
        name = "A flux alone" if isinstance(self, LocalFlux) else f"A {type(self).__name__}"
        raise InputError(
            f"{name} is for one dimension only. On a plane, type the law with its terms in y, as "
            "in Equations('u_t + (u^2/2)_x + (u^2/2)_y = 0'), or take IdealGas or ShallowWater."
        )

    def _in_general(self) -> "FluxForm":
        """Return the form of a plane's lines that is read as a `BalanceLaw`, whatever it holds."""
        return self


def read_profile(
    given: Any, reader: Reader, domain: tuple[float, float]
) -> tuple[Any, initial.InitialData, int | None]:
    """Read one quantity's initial data. Return them as kept, as data, and any array's length."""
    if isinstance(given, initial.Steps):
        return given, given, None
    if initial.is_cell_array(given) and not is_table(given, domain):
        values = initial.cell_array(given)
        return values, initial.from_cells(values, domain), len(values)
    formula = reader.scope.read(given, "initial data", ["x"], fixed={"t": 0})
    return kept(given, formula), initial.from_formula(reader.bind(formula), domain), None


def _scalar_law(given: Any, reader: Reader, named: Sequence[str]) -> tuple[Expr, ScalarLaw]:
    name, formula = reader.scope.read_flux(given, named)
    reader.set_unknowns([name], has_components=False)
    return formula, ScalarLaw((reader.normal(reader.canonical(formula)),))


@dataclass(frozen=True)
class LocalFlux(FluxForm):
    """A scalar flux H(u, x, t), which is what a plain formula stands for."""

    formula: Any

    def read(self, reader: Reader) -> ReadFlux:
        formula, law = _scalar_law(self.formula, reader, ("x", "t"))
        return ReadFlux(kept(self.formula, formula), law, (formula,))


@dataclass(frozen=True)
class NonlocalFlux(FluxForm):
    """A flux H(u, conv), where conv(x) = ∫ u(x + s) η(s) ds.

    Parameters
    ----------
    formula : str, SymPy expression or function
        The flux, in the unknown and ``conv`` (and x, t and parameters).
    window : (float, float), "forward" or "backward"
        The offsets s that the kernel covers. The names stand for the paper's horizons,
        (0, 1/4) and (−1/4, 0).
    kernel : str, SymPy expression or function, optional
        η as a formula in s. It is scaled to integrate to 1 over the window. The default is the
        paper's, ((s − a)(b − s))^(5/2) on the window (a, b).

    Examples
    --------
    >>> flux = wa.NonlocalFlux("u*(1 - conv)", window=(0, 0.1), kernel="1")
    >>> wa.solve(wa.Problem(flux=flux, initial=0.8, domain=(0, 1)), t=1, cells=4).final
    array([0.8, 0.8, 0.8, 0.8])
    """

    formula: Any
    _: KW_ONLY
    window: Any
    kernel: Any = None

    def __post_init__(self) -> None:
        if isinstance(self.window, str) and self.window not in _PAPER_WINDOWS:
            raise unknown_name("window", self.window, _PAPER_WINDOWS)
        given = _PAPER_WINDOWS[self.window] if isinstance(self.window, str) else self.window
        low, high = (limits.finite_number(end, "window") for end in limits.pair(given, "window"))
        if low >= high:
            raise InputError(f"The window must run from low to high, not ({low:g}, {high:g}).")
        object.__setattr__(self, "window", (low, high))

    def read(self, reader: Reader) -> ReadFlux:
        kernel = None if self.kernel is None else reader.scope.read(self.kernel, "kernel", ["s"])
        # The kernel is bound first, since the unknown may be called s too.
        averaging = Averaging(self.window, None if kernel is None else reader.bind(kernel))
        formula, law = _scalar_law(self.formula, reader, ("x", "t", "conv"))
        shown = replace(self, formula=kept(self.formula, formula), kernel=kept(self.kernel, kernel))
        return ReadFlux(shown, law, (formula,), averaging)

    def __str__(self) -> str:
        return f"{describe(self.formula)}, conv over {describe(self.window)}"


@dataclass(frozen=True)
class SharedSpeedFlux(FluxForm):
    """The fluxes of a system u_t + (u φ)_x = 0, whose components all move with one speed φ.

    Parameters
    ----------
    speed : str, SymPy expression or function
        φ, in the components (and x, t and parameters). A function takes them in order.
    components : sequence of str
        The names of the components.

    Examples
    --------
    >>> flux = wa.SharedSpeedFlux("1 - cars - vans", components=["cars", "vans"])
    >>> initial = {"cars": "0.3 + 0.1*sin(2*pi*x)", "vans": 0.2}
    >>> wa.solve(wa.Problem(flux=flux, initial=initial, domain=(0, 1)), t=0.1, cells=50).u.shape
    (2, 2, 50)
    """

    speed: Any
    _: KW_ONLY
    components: Sequence[str]

    def __post_init__(self) -> None:
        names = tuple(self.components) if isinstance(self.components, list | tuple) else ()
        for name in names:
            checked_name(name, "component", taken=("x", "t"))
        if not names or len(set(names)) < len(names):
            raise InputError(
                f"components must be a list of distinct names, not {shorten(self.components)}."
            )
        object.__setattr__(self, "components", names)

    def read(self, reader: Reader) -> ReadFlux:
        reader.set_unknowns(self.components, has_components=True)
        formula = reader.scope.read(self.speed, "speed", self.components, ("x", "t"))
        speed = reader.normal(reader.canonical(formula))
        fluxes = tuple(component(index) * speed for index in range(len(self.components)))
        formulas = tuple(variable(name) * formula for name in self.components)
        shown = replace(self, speed=kept(self.speed, formula))
        return ReadFlux(shown, SharedSpeedLaw(fluxes, speed=speed), formulas)

    def __str__(self) -> str:
        return printable(f"({', '.join(self.components)})·φ, φ = {describe(self.speed)}")
