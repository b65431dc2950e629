"""Tables of data as piecewise polynomials, and as nodes of an expression."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array, finite_array
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.formulas.memory import make_room
from weakasym.formulas.nodes import Expr, raised, rational
from weakasym.formulas.tabulated.columns import read_columns
from weakasym.tolerances import BALANCE_ROUND_OFF

KINDS = ("linear", "pchip", "steps")


@dataclass(frozen=True, eq=False, repr=False)
class TableFunction:
    """A piecewise polynomial that is constant beyond its ends. `table` makes one.

    Attributes
    ----------
    knots : array
        The increasing points at which the pieces start.
    coefficients : array
        ``coefficients[i, p]`` multiplies (s − knots[i])^p from knot i up to the next. The last
        row is the constant that holds from the last knot on.
    kind : str
        "linear", "pchip", "steps", or "spline" for one of SciPy's interpolants.
    is_dated : bool
        Whether the knots were given as dates, and so are seconds.
    """

    knots: Array
    coefficients: Array
    kind: str
    is_dated: bool = False

    def __post_init__(self) -> None:
        for name in ("knots", "coefficients"):
            array = np.array(getattr(self, name), dtype=float, order="C")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        make_room(self.knots.nbytes + self.coefficients.nbytes)

    @property
    def degree(self) -> int:
        """The degree of the pieces."""
        return self.coefficients.shape[1] - 1

    @property
    def values(self) -> Array:
        """The values at the knots."""
        return self.coefficients[:, 0]

    @cached_property
    def jumps(self) -> Array:
        """The knots at which the value jumps."""
        if self.kind in ("linear", "pchip"):
            return np.empty(0)
        from_the_left = _polynomials(self.coefficients[:-1], np.diff(self.knots), 0)
        noise = BALANCE_ROUND_OFF * np.abs(self.values).max() if self.degree else 0.0
        return self.knots[1:][np.abs(self.values[1:] - from_the_left) > noise]

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the content."""
        content = hashlib.sha256(self.knots.tobytes() + self.coefficients.tobytes()).hexdigest()
        return f"{self.kind} {self.degree} {self.is_dated} {content}"

    def __call__(self, points: Any) -> Any:
        """Return the value at a number or an array, or the formula for a SymPy expression."""
        if isinstance(points, sympy.Basic):
            return Lookup(TableAtom(self), 0, points)
        if hasattr(points, "trace_through"):  # The stand-in with which a function is traced.
            return points.trace_through(self)
        try:
            if np.asarray(points).dtype.kind in "mMc":
                raise TypeError
            numbers = np.asarray(points, dtype=float)
        except (TypeError, ValueError):
            unit = " (seconds from its first row)" if self.is_dated else ""
            raise InputError(f"A table takes numbers{unit}, not {shorten(points)}.") from None
        values = self.derivative(0, numbers)
        return values if values.ndim else float(values)

    def derivative(self, order: float, points: Any) -> Array:
        """Evaluate a derivative: at a knot the right-hand one, but at the last the left-hand."""
        values = _polynomials(*self.pieces_at(order, points), int(order))
        if order:
            values = np.where((points < self.knots[0]) | (points > self.knots[-1]), 0.0, values)
        return np.where(np.isnan(points), np.nan, values)

    def pieces_at(self, order: float, points: Any) -> tuple[Array, Array]:
        """Return the coefficients that give a derivative at each point, and its offset in them."""
        inside = np.clip(points, self.knots[0], self.knots[-1])
        starts = self.knots[:-1] if order else self.knots
        piece = starts.searchsorted(inside, side="right") - 1
        return self.coefficients[piece], inside - self.knots[piece]

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes, from which `from_dict` makes the same table."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "TableFunction":
        """Invert `to_dict`. The data may come from a file, so they are checked."""
        knots = finite_array(stored.get("knots"), "A stored table's knots")
        rows = finite_array(stored.get("coefficients"), "A stored table's coefficients")
        fits = knots.ndim == 1 and rows.ndim == 2 and len(rows) == len(knots) > 1 and rows.size
        if not fits or (np.diff(knots) <= 0).any() or stored.get("kind") not in (*KINDS, "spline"):
            raise InputError("A stored table is damaged: its knots do not fit its pieces.")
        return cls(knots, rows, stored["kind"], bool(stored.get("is_dated")))

    def __reduce__(self) -> tuple[Any, ...]:
        return TableFunction, tuple(self.to_dict().values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TableFunction) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        span = f"[{self.knots[0]:g}, {self.knots[-1]:g}]{' s' if self.is_dated else ''}"
        return f"table of {len(self.knots):,} rows on {span} ({self.kind})"


def _polynomials(coefficients: Array, offsets: Array, order: int) -> Array:
    """Evaluate a derivative of one polynomial at each offset, by Horner's rule."""
    values = np.zeros_like(offsets)
    for power in reversed(range(order, coefficients.shape[-1])):
        values = values * offsets + math.perm(power, order) * coefficients[..., power]
    return values


def table(x: Any, y: Any, kind: str = "linear") -> TableFunction:
    """Make a function of one variable from its values at increasing points, or dates."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise unknown_name("kind of table", kind, KINDS)
    knots, values, is_dated = read_columns(x, y)
    with np.errstate(all="ignore"):
        widths = np.diff(knots)
        slopes = np.diff(values) / widths
        if kind == "steps":
            pieces = values[:-1, None]
        elif kind == "pchip" and np.isfinite([widths, slopes]).all():
            from scipy.interpolate import PchipInterpolator

            pieces = PchipInterpolator(knots, values).c[::-1].T
        else:
            pieces = np.column_stack([values[:-1], slopes])
    if not (np.isfinite(widths).all() and np.isfinite(pieces).all()):
        raise InputError("The table's slopes overflow; give it in other units.")
    return from_pieces(knots, pieces, values[-1], kind, is_dated)


def from_pieces(
    knots: Array, pieces: Array, last: float, kind: str, is_dated: bool = False
) -> TableFunction:
    """Make a table from the polynomials between its knots, and its value at the last knot."""
    beyond = np.zeros(pieces.shape[1])
    beyond[0] = last
    return TableFunction(knots, np.vstack([pieces, beyond]), kind, is_dated)


class TableAtom(sympy.AtomicExpr):
    """A table inside an expression, with the name under which it is printed."""

    is_commutative = True
    is_number = False

    def __new__(cls, table: TableFunction, name: str = "table") -> "TableAtom":
        atom = super().__new__(cls)
        atom.table, atom.name = table, name
        return atom

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.table, self.name

    def _hashable_content(self) -> tuple[str, str]:
        return self.name, self.table.digest

    def sort_key(self, order: Any = None) -> Any:
        """Sort by content, since two tables may print alike."""
        return self.class_key(), (2, self._hashable_content()), sympy.S.One.sort_key(), sympy.S.One

    def _sympystr(self, printer: Any) -> str:
        return str(self.name)

    def _latex(self, printer: Any) -> str:
        return r"\mathrm{" + self.name.replace("_", r"\_") + "}"


class Lookup(sympy.Function):
    """``Lookup(table, n, s)`` is the n-th derivative of a table at s.

    The table is a `TableAtom`, or in the formulas of a kernel a symbol that stands for one.
    """

    is_number = False

    @classmethod
    def eval(cls, atom: Expr, order: Expr, argument: Expr) -> Expr | None:
        if not isinstance(atom, TableAtom):
            return None
        if order > atom.table.degree:
            return sympy.S.Zero
        if argument.is_number and argument.is_comparable:
            return rational(float(atom.table.derivative(int(order), float(argument))))
        return None

    def _sympystr(self, printer: Any) -> str:
        atom, order, argument = self.args
        return f"{printer._print(atom)}{'′' * int(order)}({printer._print(argument)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        atom, order, argument = self.args
        name = printer._print(atom) + "'" * int(order)
        return raised(rf"{name}\left({printer._print(argument)}\right)", exp)


def tables_in(*expressions: Expr) -> list[TableAtom]:
    """List the distinct tables by name, so that new values leave the order as it was."""
    atoms = set().union(*(expression.atoms(TableAtom) for expression in expressions))
    return sorted(atoms, key=TableAtom.sort_key)
