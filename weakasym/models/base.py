"""A built-in model is a typed `System`, with only what it alone needs added."""

from abc import abstractmethod
from typing import Any, ClassVar

from weakasym.equations.ends.base import End
from weakasym.equations.flux_forms import FluxForm, ReadInitial
from weakasym.equations.reader import Reader
from weakasym.equations.system import System
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr


class BuiltIn(FluxForm):
    """A model that reads itself as the `System` that a user could have typed."""

    components: ClassVar[tuple[str, ...]]

    @abstractmethod
    def _system(self, reader: Reader) -> System:
        """Return the fluxes."""

    def read_initial(self, given: Any, reader: Reader, domain: tuple[float, float]) -> ReadInitial:
        return self._system(reader).read_initial(given, reader, domain)

    def read_end(self, given: Any, reader: Reader, x: float) -> tuple[Any, End]:
        return self._system(reader).read_end(given, reader, x)


def read_constant(given: Any, reader: Reader, name: str, above: float) -> Expr:
    """Read a number, or a formula in the parameters, that must be above a bound."""
    value = reader.number(given, f"value of {name}")
    if value <= above:
        raise InputError(f"{name} must be above {above:g}, and it is {value:g}.")
    return reader.scope.read(given, name, [])
