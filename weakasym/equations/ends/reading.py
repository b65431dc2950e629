"""Read the user's `boundary`."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from weakasym.equations.ends.base import End
from weakasym.equations.ends.closed import Closed
from weakasym.equations.ends.flow import Flow, GivenFlow
from weakasym.equations.ends.inflow import Inflow
from weakasym.equations.ends.plain import Outflow, Periodic
from weakasym.equations.reader import Reader
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.formulas.parsing.tokens import is_name

NAMED_ENDS = {"periodic": Periodic(), "outflow": Outflow(), "closed": Closed(), "wall": Closed()}
_ASK_FOR_STATE = (
    "give the state that enters, as in boundary=(0.5, 'outflow') or --boundary 0.5 outflow"
)
_ASK_FOR_FLOW = (
    "give the flow, as in boundary=(wa.Flow(1200), 'outflow') or --boundary flow=1200 outflow"
)
# What other solvers call an end, and what to type here.
_OTHER_NAMES = {
    **dict.fromkeys(("inflow", "inlet", "dirichlet", "fixed", "constant"), _ASK_FOR_STATE),
    **dict.fromkeys(("flow", "flux", "discharge", "demand", "supply"), _ASK_FOR_FLOW),
    **dict.fromkeys(
        ("neumann", "open", "free", "outlet", "extrap", "extrapolate", "extrapolation")
        + ("transmissive", "transparent", "absorbing", "nonreflecting", "zero_gradient"),
        "did you mean 'outflow', where the state beyond the end copies the last cell?",
    ),
    **dict.fromkeys(
        ("reflecting", "reflective", "reflect", "solid", "noflux", "no_flux", "zero_flux"),
        "did you mean 'closed', where nothing crosses? For a system, 'wall' reflects the waves",
    ),
    **dict.fromkeys(("wrap", "cyclic", "ring", "circular"), "did you mean 'periodic'?"),
}


def both_sides(boundary: Any) -> tuple[Any, Any]:
    """Unpack one condition for both ends, or a (left, right) pair."""
    if not isinstance(boundary, list | tuple):
        return boundary, boundary
    if len(boundary) != 2:
        raise InputError(
            f"boundary must be one condition or (left, right), not {shorten(boundary)}."
        )
    return boundary[0], boundary[1]


def read_end(given: Any, reader: Reader, x: float) -> tuple[Any, End]:
    """Return one end as `Problem.boundary` keeps it, and with its parameters' values put in."""

    def formulas(items: Any, role: str) -> list[Any]:
        return [reader.scope.read(item, role, ["t"], fixed={"x": x}) for item in items]

    if isinstance(given, End):
        return given, replace(given, formulas=reader.bind_all(formulas(given.formulas, "end")))
    if isinstance(given, Flow):
        rates = reader.by_component(given.rate, "flow")
        read = formulas(rates, "flow")
        kept = [r if isinstance(r, str | Real) else f for r, f in zip(rates, read, strict=True)]
        return Flow(reader.by_name(kept)), GivenFlow(reader.bind_all(read))
    if isinstance(given, Mapping) and given.keys() & {"left", "right"} - set(reader.unknowns):
        raise InputError("Give the two ends as a pair, boundary = [left, right].")
    if isinstance(given, str) and (named := _named_end(given.strip(), reader)):
        return str(named), named
    read = formulas(reader.by_component(given, "inflow"), "inflow")
    return reader.by_name(read), Inflow(reader.bind_all(read))


def _named_end(word: str, reader: Reader) -> End | None:
    if word.lower() in NAMED_ENDS:
        return NAMED_ENDS[word.lower()]
    if word in ("t", "pi", "e", *reader.parameters, *reader.scope.kept()):
        return None
    if cure := _OTHER_NAMES.get(word.lower().replace("-", "_")):
        stop = "" if cure.endswith("?") else "."
        raise InputError(f"{word!r} is not a boundary by itself; {cure}{stop}")
    if is_name(word):
        raise unknown_name("boundary", word, [*NAMED_ENDS, "a number", "a formula in t"])
    return None
