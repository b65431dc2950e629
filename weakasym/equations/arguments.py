"""Read the arguments of a `Problem` that stand beside its flux."""

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from weakasym.equations.ends.base import End
from weakasym.equations.ends.equations import equalities_in, read_equations
from weakasym.equations.ends.reading import both_sides
from weakasym.equations.flux_forms import FluxForm
from weakasym.equations.laws.base import Law
from weakasym.equations.reader import Reader, kept
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, rational


def with_own_definitions(definitions: Any, own: Mapping[str, Any]) -> Any:
    """Join the user's definitions to those that come with the flux."""
    if not isinstance(definitions, Mapping):
        return own if definitions is None else definitions
    if clashes := own.keys() & definitions.keys():
        raise InputError(f"The flux already defines {min(clashes)!r}; choose another name.")
    return {**own, **definitions}


def read_term(
    given: Any, own: tuple[Expr, ...], reader: Reader, role: str
) -> tuple[Any, tuple[Expr, ...]]:
    """Read a source or a diffusion. Return it as kept, and with the flux's `own` as formulas."""
    shown, formulas = None, own
    if given is not None:
        items = [0 if item is None else item for item in reader.by_component(given, role, True)]
        read = [reader.scope.read(item, role, reader.unknowns, ("x", "t")) for item in items]
        shown = reader.by_name(list(map(kept, items, read)))
        formulas = tuple(a + b for a, b in zip_longest(read, own, fillvalue=0))
    return shown, formulas if any(formula != 0 for formula in formulas) else ()


def read_floor(given: Any, reader: Reader) -> tuple[Any, tuple[Expr | None, ...]]:
    """Return the floor as kept, and each component's, which may be None."""
    if given is None:
        return None, ()
    if not isinstance(given, Mapping):
        value = reader.number(given, "floor")
        return given if isinstance(given, str) else value, (rational(value),) * len(reader.unknowns)
    items = reader.by_component(given, "floor", optional=True)
    values = [None if item is None else reader.number(item, "floor") for item in items]
    return dict(given), tuple(None if value is None else rational(value) for value in values)


def read_boundary(
    boundary: Any, form: FluxForm, reader: Reader, domain: tuple[float, float], law: Law
) -> tuple[Any, tuple[End, End], tuple[int, int]]:
    """Return the ends as kept and as read, and how many equations each was given as."""

    def read(given: Any, x: float) -> tuple[Any, End, int]:
        if not (equations := equalities_in(given, reader)):
            return *form.read_end(given, reader, x), 0
        end = read_equations(equations, law, reader, x, lambda d: form.read_end(d, reader, x)[1])
        return "; ".join(equation.text for equation in equations), end, len(equations)

    sides = zip(both_sides(boundary), domain, strict=True)
    (kept_left, kept_right), (left, right), counts = zip(*(read(*s) for s in sides), strict=True)
    if left.periodic != right.periodic:
        raise InputError("Only one end is periodic; make both ends periodic, or neither.")
    if (left.flow or right.flow) and law.driver is None:
        raise InputError(
            "A Flow needs a scalar law, or a speed that depends on one sum of the components; "
            "give the state at that end."
        )
    return kept_left if kept_left == kept_right else (kept_left, kept_right), (left, right), counts
