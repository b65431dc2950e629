"""Read the formulas of a problem on a plane, in which y is a coordinate."""

from collections.abc import Mapping
from typing import Any

from weakasym.equations.data.derived import as_formula
from weakasym.equations.data.initial import Steps
from weakasym.equations.reader import Reader
from weakasym.errors import InputError
from weakasym.formulas.nodes import AtCentre, Expr, Where, rational
from weakasym.formulas.parsing.definitions import Scope
from weakasym.formulas.symbols import X, Y
from weakasym.formulas.tabulated.bilinear import BilinearTable, bilinear_table
from weakasym.formulas.tabulated.rasters import as_bilinear


class PlaneReader(Reader):
    """Every formula may hold y. It stays a symbol where the parameters get their values.

    Attributes
    ----------
    masks : list of Expr
        For each raster that lacks some data: 1 in the cells that have data, and 0 in the others.
    maps : dict
        The tables that were given as functions of x and y, by their role.
    """

    def __init__(self, parameters: dict[str, float], definitions: Any) -> None:
        if "y" in parameters or (isinstance(definitions, Mapping) and "y" in definitions):
            raise InputError("On a plane, y is the second coordinate; choose another name.")
        super().__init__(parameters, None)
        self.masks: list[Expr] = []
        self.maps: dict[str, BilinearTable] = {}
        if isinstance(definitions, Mapping):
            definitions = {name: self.table_or(given) for name, given in definitions.items()}
        self.scope = Scope((*parameters, "y"), definitions)

    def table_or(self, given: Any) -> Any:
        """Return a raster or a labelled array as a table, and note its gaps; or else `given`."""
        if (table := as_bilinear(given)) is None:
            return given
        if table.missing is not None:
            lacks = bilinear_table((table.first, table.second), table.missing).formula("gaps", X, Y)
            if (mask := AtCentre(Where(lacks - rational(0.5), 0, 1))) not in self.masks:
                self.masks.append(mask)
        return table

    def field(self, given: Any, role: str, named: tuple[str, ...] = ()) -> Expr:
        """Read a formula, a function or a table of x and y. It may also use the `named`."""
        given = self.table_or(given)
        if isinstance(given, BilinearTable):
            self.maps[role] = given
            return given.formula(role.replace(" ", "_"), X, Y)
        if isinstance(given, Steps):
            return as_formula(given, (given.jumps.min(initial=0) - 1, float("inf")))
        return self.scope.read(given, role, ["x", "y"], named, fixed=None if named else {"t": 0})

    def bed(self, given: Any) -> Expr:
        """Read a bed. A raster that turned level at its edge would dam the rivers that leave it."""
        if isinstance(table := self.table_or(given), BilinearTable):
            self.maps["bed"] = table
            return table._sloping_to_edges.formula("bed", X, Y)
        return self.field(given, "bed")

    def term(self, given: Any, role: str) -> Expr:
        """Read a source or a diffusion, which may hold the unknowns."""
        if isinstance(table := self.table_or(given), BilinearTable):
            return self.field(table, role)
        return self.scope.read(given, role, self.unknowns, ("x", "t"))

    def kept_field(self, given: Any, formula: Expr) -> Any:
        """Keep text, numbers and tables as they were given, and a function as its formula."""
        given = self.table_or(given)
        return given if isinstance(given, str | int | float | BilinearTable | Steps) else formula
