"""The result of `stability_bounds` on a plane."""

from dataclasses import dataclass, replace
from typing import Any, Self

import sympy

from weakasym import limits
from weakasym.bounds.display import aligned, decimal_value, shown, shown_in_latex, with_decimals
from weakasym.bounds.report import StabilityBounds
from weakasym.bounds.system_formulas import SystemFormulas
from weakasym.bounds.system_report import hyperbolicity
from weakasym.bounds.wording import ONLY_SAMPLED, entropy_guarantee, remark_in_latex
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, rational
from weakasym.formulas.parsing.text import to_latex, to_text
from weakasym.ranges.extent import numeric, weakest
from weakasym.reports import Report, Table, plain

_AXES = ("x", "y")
_SIDES = sympy.Symbol("epsilon_x", positive=True), sympy.Symbol("epsilon_y", positive=True)
_RULE = "dt·(1/(λx·εx) + 1/(λy·εy)) ≤ 1"
_RULE_IN_LATEX = (
    r"\Delta t \left(\frac{1}{\lambda_x \varepsilon_x} + \frac{1}{\lambda_y \varepsilon_y}\right)"
    r" &\le 1"
)


@dataclass(frozen=True)
class FirstStep:
    """How `solve` starts a problem on some `cells`, with all its terms and sides.

    `alpha` is the fastest wave in the data along each axis, if the step follows the waves.
    `states` is the range of the first unknown.
    """

    cells: tuple[int, int]
    dt: float
    basis: str
    alpha: tuple[float, ...]
    states: tuple[float, ...]

    def __str__(self) -> str:
        text = (
            f"On {self.cells[0]}×{self.cells[1]} cells, with this problem's sides and sources, "
            f"solve starts with dt ≤ {self.dt:.6g} ({self.basis})."
        )
        if not self.alpha:
            return text
        return f"In the data, αx = {self.alpha[0]:.6g} and αy = {self.alpha[1]:.6g}.\n{text}"


@dataclass(frozen=True, repr=False, eq=False)
class PlaneReport(Report):
    """The reports along the two `axes`, and for a whole problem its `first_step`."""

    axes: tuple[Any, Any]
    first_step: FirstStep | None = None

    @property
    def k(self) -> tuple[Expr, Expr]:
        """The viscosity along each axis."""
        return self.axes[0].k, self.axes[1].k

    @property
    def ratio(self) -> tuple[Expr, Expr]:
        """λx and λy, each the bound on dt/ε that its axis would have alone."""
        return self.axes[0].ratio, self.axes[1].ratio

    @property
    def epsilon(self) -> tuple[sympy.Symbol, sympy.Symbol]:
        """The symbols for the sides of a cell."""
        return _SIDES

    @property
    def dt(self) -> Expr:
        """The longest step, in those symbols."""
        return _step(self.ratio)

    def _starting(self, first_step: FirstStep) -> Self:
        """Return the report with a problem's first step."""
        return replace(self, first_step=first_step)

    def to_dict(self) -> dict[str, Any]:
        """Return the bounds as text, each with its decimal value if it has one."""
        pairs = {"k": self.k, "ratio": self.ratio}
        return {
            **{name: list(map(to_text, pair)) for name, pair in pairs.items()},
            **{f"{name}_value": list(map(decimal_value, pair)) for name, pair in pairs.items()},
            "dt": to_text(self.dt),
            "first_step": plain(self.first_step),
            "axes": dict(zip(_AXES, plain(self.axes), strict=True)),
        }

    def _latex_lines(self) -> list[str]:
        raise NotImplementedError(f"{type(self).__name__} must define _latex_lines")

    def to_latex(self) -> str:
        """Return the bounds as an ``aligned`` environment, for use in math mode."""
        return aligned(self._latex_lines())


class PlaneBounds(PlaneReport):
    """The bounds of a scalar law on a plane. Each of its `axes` is a `StabilityBounds`."""

    axes: tuple[StabilityBounds, StabilityBounds]

    @property
    def ratio(self) -> tuple[Expr, Expr]:
        """λx and λy. With diffusion, each depends on its own side of a cell."""
        pairs = zip(self.axes, _SIDES, strict=True)
        along_x, along_y = (axis.ratio.xreplace({axis.epsilon: side}) for axis, side in pairs)
        return along_x, along_y

    @property
    def kind(self) -> str:
        """The least trustworthy way in which an extremum was found."""
        return weakest([axis.kind for axis in self.axes])

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What either axis assumes of the symbols."""
        return tuple(dict.fromkeys((*self.axes[0].assumptions, *self.axes[1].assumptions)))

    def dt_for(self, epsilon: Any) -> float:
        """Return the longest Euler step on cells with the sides ``(εx, εy)``."""
        sides = (
            limits.positive_number(side, "epsilon") for side in limits.pair(epsilon, "epsilon")
        )
        dt = self.dt.xreplace(dict(zip(_SIDES, map(rational, sides), strict=True)))
        if dt.free_symbols:
            raise InputError("dt_for is numerical; give numbers for the range and the parameters.")
        return float(numeric(dt))

    @property
    def guarantee(self) -> str:
        """What the step guarantees."""
        if self.kind == "sampled":
            return ONLY_SAMPLED
        entropy = entropy_guarantee(self.axes[0].constants)
        return (
            "Proven for the ODE and its Euler and SSP steps, with periodic or outflow sides: the "
            f"state stays in its range.\n{entropy}\nNothing is proven for the total variation, "
            "for the fully discrete scheme, or with a source.\nA source or a closed side shortens "
            "the step of solve, and so does an inflow with diffusion."
        )

    def _blocks(self) -> list[str | Table]:
        verb = "appears" if self.kind == "sampled" else "is proven"
        answer = (
            f"The no-flow scheme {verb} stable on cells of εx by εy if {_RULE}, that is,\n"
            f"    dt ≤ {to_text(with_decimals(self.dt))}"
        )
        if self.assumptions:
            answer += f"\nThis assumes {', '.join(self.assumptions)}."
        rows = [
            (name, shown(axis.k), shown(ratio), axis.kind)
            for name, axis, ratio in zip(_AXES, self.axes, self.ratio, strict=True)
        ]
        settings = (f"Along {n}. {axis.setting}" for n, axis in zip(_AXES, self.axes, strict=True))
        return [
            answer,
            Table(["axis", "k", "λ", "extrema"], rows),
            *([str(self.first_step)] if self.first_step else []),
            self.guarantee,
            *settings,
        ]

    def _latex_lines(self) -> list[str]:
        lines = [
            rf"k_{name} &= {shown_in_latex(k)}, \quad \lambda_{name} = {shown_in_latex(ratio)}"
            for name, k, ratio in zip(_AXES, self.k, self.ratio, strict=True)
        ]
        step = rf"\Delta t &\le {to_latex(with_decimals(self.dt))}"
        return [*lines, _RULE_IN_LATEX, step, remark_in_latex(self.kind, self.assumptions)]

    def _repr_latex_(self) -> str:
        return f"$${self.to_latex()}$$"

    def _repr_html_(self) -> None:
        """Step aside, since Jupyter would prefer HTML to LaTeX."""

    def to_dict(self) -> dict[str, Any]:
        basis = {"kind": self.kind, "assumptions": list(self.assumptions)}
        return super().to_dict() | basis | {"guarantee": self.guarantee.replace("\n", " ")}


class PlaneWaves(PlaneReport):
    """The waves along each axis, for a law of which nothing is proven.

    Each of its `axes` is a `SystemFormulas`. `ratio` and `dt` are those at one state.
    """

    axes: tuple[SystemFormulas, SystemFormulas]
    kind = "checked at run time"

    @property
    def alpha(self) -> tuple[Expr, Expr]:
        """The fastest wave along each axis, at a state."""
        return self.axes[0].alpha, self.axes[1].alpha

    def _blocks(self) -> list[str | Table]:
        named = list(zip(_AXES, self.axes, strict=True))
        conditions = dict.fromkeys(c for axis in self.axes for c in axis.hyperbolic_if)
        return [
            "At each state, no wave along an axis is faster than its α. The no-flow scheme has\n"
            f"λ = 1/(2 max α) along each, and {_RULE} on cells of εx by εy.",
            Table(["axis", "α", "k"], [(name, *axis.alpha_and_k()) for name, axis in named]),
            *([str(self.first_step)] if self.first_step else []),
            Table(
                ["axis", "wave speeds", "waves"],
                [(name, *row) for name, axis in named for row in axis.wave_speeds],
            ),
            hyperbolicity(tuple(conditions)),
            "Nothing is proven for this law, and oblique directions are not examined. solve "
            "follows the waves, and checks the state at every step. Its steps keep a margin, the "
            "first ones a wide one. Diffusion and sources shorten them, and so do waves that turn, "
            "since each axis keeps the share of a step that the data give it.",
        ]

    def _latex_lines(self) -> list[str]:
        lines = [
            rf"\alpha_{n} &= {to_latex(axis.alpha)}, \quad k_{n} = {to_latex(axis.k)}, \quad "
            rf"\lambda_{n} = \frac{{1}}{{2 \max \alpha_{n}}}"
            for n, axis in zip(_AXES, self.axes, strict=True)
        ]
        return [*lines, _RULE_IN_LATEX, rf"&\text{{not proven; {self.kind}}}"]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"alpha": list(map(to_text, self.alpha)), "kind": self.kind}


def _step(ratios: tuple[Expr, Expr]) -> Expr:
    rate = sympy.Add(*(1 / (ratio * side) for ratio, side in zip(ratios, _SIDES, strict=True)))
    return sympy.oo if rate == 0 else 1 / rate
