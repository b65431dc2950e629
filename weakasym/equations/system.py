"""`System`: a hyperbolic system, typed as formulas."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import sympy

from weakasym.equations.data.derived import derived
from weakasym.equations.description import describe
from weakasym.equations.ends.base import End
from weakasym.equations.ends.carried_flow import read_carried_flow
from weakasym.equations.ends.flow import Flow
from weakasym.equations.ends.given_state import GivenState, PartlyGivenState
from weakasym.equations.ends.reading import read_end
from weakasym.equations.ends.relation import Relation, is_relation
from weakasym.equations.ends.wall import Wall
from weakasym.equations.flux_forms import FluxForm, ReadFlux, ReadInitial, read_profile
from weakasym.equations.laws.base import with_values
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.reader import Reader, kept
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.formulas.algebra.inversion import given_value, solved
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, rational, substitute, variable
from weakasym.formulas.parsing.tokens import checked_name, is_name
from weakasym.formulas.symbols import T, X, component

# The algebra and the kernels grow like the cube of the number of components.
_MOST_COMPONENTS = 32
_CONTEXT = ("x", "t")


@dataclass(frozen=True)
class System(FluxForm):
    """The fluxes of a system u_t + F(u)_x = 0. Its waves are derived from them.

    Parameters
    ----------
    fluxes : dict
        Each component's name, and its flux: a formula in the components, x, t, parameters and
        definitions. A Python function takes the components in order.
    positive : sequence of str, optional
        Quantities that the schemes must keep from going negative, such as a density and a
        pressure. Each should be concave in the components where the earlier ones are positive.
        A component that is listed may be 0, even if the fluxes divide by it.
    reflect : sequence of str, optional
        The components that change sign in a mirror, such as a momentum. A "wall" needs them.
    entropy : str, optional
        A convex entropy, for `verify_entropy`.

    Examples
    --------
    >>> sound = wa.System({"p": "4*v", "v": "p"}, reflect=["v"])
    >>> problem = wa.Problem(sound, {"p": "sin(2*pi*x)", "v": 0}, (0, 1))
    >>> float(wa.solve(problem, t=0.25, cells=200, scheme="muscl")["p"][-1, 50].round(2))
    -1.0
    """

    fluxes: Mapping[str, Any]
    _: KW_ONLY
    positive: Sequence[Any] = ()
    reflect: Sequence[str] = ()
    entropy: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.fluxes, Mapping) or not 0 < len(self.fluxes) <= _MOST_COMPONENTS:
            raise InputError(
                f"A System takes a dict from 1 to {_MOST_COMPONENTS} components to their fluxes, "
                f"as in {{'h': 'q', 'q': 'q^2/h + h^2/2'}}, not {shorten(self.fluxes)}."
            )
        object.__setattr__(self, "fluxes", {_name(key): f for key, f in self.fluxes.items()})
        object.__setattr__(self, "positive", listed(self.positive, "positive"))
        object.__setattr__(self, "reflect", tuple(map(_name, listed(self.reflect, "reflect"))))
        if unknown := set(self.reflect) - set(self.fluxes):
            raise unknown_name("component in reflect,", min(unknown), self.fluxes)

    def __hash__(self) -> int:
        return hash(self.components)

    @property
    def components(self) -> tuple[str, ...]:
        """The names of the components."""
        return tuple(self.fluxes)

    def read(self, reader: Reader) -> ReadFlux:
        return ReadFlux(*self._read(reader))

    def _read(self, reader: Reader) -> tuple["System", SystemLaw, tuple[Expr, ...]]:
        names = self.components
        reader.set_unknowns(names, has_components=True)
        fluxes = [
            reader.scope.read(f, f"flux of {n}", names, _CONTEXT) for n, f in self.fluxes.items()
        ]
        positive = [
            reader.scope.read(g, "positive quantity", names, _CONTEXT) for g in self.positive
        ]
        entropy = None
        if self.entropy is not None:
            entropy = reader.scope.read(self.entropy, "entropy", names, _CONTEXT)
        shown = replace(
            self,
            fluxes={
                n: kept(given, f) for (n, given), f in zip(self.fluxes.items(), fluxes, strict=True)
            },
            positive=tuple(map(kept, self.positive, positive)),
            entropy=kept(self.entropy, entropy),
        )
        pairs = zip(map(reader.canonical, positive), map(describe, shown.positive), strict=True)
        ordered = components_first(pairs)
        law = SystemLaw(
            tuple(map(reader.canonical, fluxes)),
            names=names,
            positive=tuple(ordered),
            positive_names=tuple(ordered.values()),
            reflected=tuple(map(names.index, self.reflect)),
            entropy=None if entropy is None else reader.canonical(entropy),
        )
        return shown, law, tuple(fluxes)

    def read_initial(self, given: Any, reader: Reader, domain: tuple[float, float]) -> ReadInitial:
        if not isinstance(given, Mapping):
            return super().read_initial(given, reader, domain)
        solutions = components_from(given, reader, "initial data", whole=True)
        read = [read_profile(item, reader, domain) for item in given.values()]
        shown, data, cells = zip(*read, strict=True)
        formulas = [substitute(solutions[u], {T: 0}) for u in map(component, range(len(given)))]
        profiles = tuple(derived(formula, data, domain) for formula in formulas)
        length = next(filter(None, cells[::-1]), None)
        return ReadInitial(dict(zip(given, shown, strict=True)), profiles, length)

    def read_end(self, given: Any, reader: Reader, x: float) -> tuple[Any, End]:
        if isinstance(given, str) and given.strip().lower() in ("wall", "closed"):
            self._check_mirror(reader, x)
            return "wall", Wall(reflected=tuple(map(self.components.index, self.reflect)))
        if isinstance(given, Flow):
            return read_carried_flow(given, self._bound_fluxes(reader), reader, x)
        if not isinstance(given, Mapping) or given.keys() & {"left", "right"} - set(self.fluxes):
            shown, end = read_end(given, reader, x)
            return shown, GivenState(end.state) if end.state and not isinstance(given, End) else end
        solutions = components_from(given, reader, "boundary", whole=False)
        shown = {
            n: reader.scope.read(f, "boundary", ["t"], fixed={"x": x}) for n, f in given.items()
        }
        values = reader.bind_all(shown.values())
        if len(given) < len(self.fluxes):
            quantities = tuple(
                reader.canonical(_quantity(name, reader, "boundary")) for name in given
            )
            _, law, _ = self._read(reader)
            is_related = any(is_relation(quantity, law) for quantity in quantities)
            return shown, (Relation if is_related else PartlyGivenState)(values, quantities)
        known = {given_value(i): value for i, value in enumerate(values)} | {X: rational(x)}
        state = (substitute(solutions[component(i)], known) for i in range(len(given)))
        return shown, GivenState(tuple(state))

    def _bound_fluxes(self, reader: Reader) -> dict[str, Expr]:
        return {
            name: reader.bind(reader.scope.read(given, "flux", self.components, _CONTEXT))
            for name, given in self.fluxes.items()
        }

    def _check_mirror(self, reader: Reader, x: float) -> None:
        """Refuse a wall unless the mirror image of a solution is a solution, at sample states."""
        if not self.reflect:
            raise InputError(
                "A wall needs to know which components change sign in a mirror, such as a "
                "momentum; name them, as in reflect=['m']."
            )
        signs = np.array([-1 if name in self.reflect else 1 for name in self.fluxes])
        states = np.random.default_rng(0).uniform(0.1, 1, (len(signs), 16))
        symbols = list(map(component, range(len(signs))))
        points = [dict(zip(symbols, u, strict=True)) for u in (states, signs[:, None] * states)]
        for sign, (name, flux) in zip(signs, self._bound_fluxes(reader).items(), strict=True):
            here, mirrored = (evaluate(flux, {**point, X: x, T: 0}) for point in points)
            if (np.abs(here + sign * mirrored) > 1e-9 * np.abs(here)).any():
                raise InputError(
                    f"With reflect={list(self.reflect)}, the flux of {name} must "
                    f"{'change' if sign > 0 else 'keep'} its sign in a mirror, and it does not. "
                    "So the system has no such wall; give values at that end."
                )

    def __str__(self) -> str:
        return "; ".join(f"{name}: {describe(flux)}" for name, flux in self.fluxes.items())


def components_first(positive: Iterable[tuple[Expr, str]]) -> dict[Expr, str]:
    """Order positive quantities, since a pressure is concave only where the density is positive."""
    return dict(sorted(positive, key=lambda pair: not pair[0].is_Symbol))


def _name(key: Any) -> str:
    name = key.name if isinstance(key, sympy.Symbol) else key
    return checked_name(name, "component")


def listed(given: Any, role: str) -> tuple[Any, ...]:
    """Return a list of formulas or names, or a lone one, as a tuple."""
    if given is None or isinstance(given, str | sympy.Expr):
        return () if given is None else (given,)
    if not isinstance(given, list | tuple):
        raise InputError(f"{role} must be a list, not {shorten(given)}.")
    return tuple(given)


def _quantity(name: Any, reader: Reader, role: str) -> Expr:
    """Return a component, a definition or a formula in those, in the user's names."""
    if name in reader.unknowns:
        return variable(name)
    if isinstance(name, str) and not is_name(name):
        return reader.scope.read(name, f"quantity in the {role}", reader.unknowns, _CONTEXT)
    defined = reader.scope.expanded(reader.unknowns)
    known = [n for n, formula in defined.items() if formula.has(*map(variable, reader.unknowns))]
    if name not in known:
        raise unknown_name(f"quantity in the {role},", name, [*reader.unknowns, *known])
    return defined[name]


def components_from(
    given: Mapping[str, Any], reader: Reader, role: str, whole: bool
) -> dict[sympy.Symbol, Expr]:
    """Write components in terms of the given quantities, with the parameters' values."""
    quantities = tuple(reader.canonical(_quantity(name, reader, role)) for name in given)
    count, names = len(reader.unknowns), ", ".join(given)
    if len(given) > count or not given or (whole and len(given) < count):
        raise InputError(
            f"The {role} must give {'' if whole else 'from 1 to '}{count} of the components "
            f"({', '.join(reader.unknowns)}) or of the quantities defined from them, not "
            f"{len(given)}{f' ({names})' if given else ''}."
        )
    solutions = solved(quantities, tuple(map(component, range(count))))
    if solutions is None:
        raise InputError(
            f"Cannot find the components from {names} in the {role}: they depend on each other, or "
            f"their formulas cannot be inverted. Give {', '.join(reader.unknowns)} themselves."
        )
    return {u: with_values(formula, reader.values) for u, formula in solutions.items()}
