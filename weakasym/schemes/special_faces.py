"""The formulas for the faces that do not take the scheme's flux: ends, and jumps in x.

Each is a function of two states, ``u(0)`` and ``u(1)``. For a flux they are the cells on the two
sides of the face. For a ghost state they are the last cell, and `EndFace.beyond`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

import sympy

from weakasym.equations.ends.base import End, EndFace
from weakasym.equations.jumps.rules import JUMP_FLUXES
from weakasym.equations.laws.base import Law
from weakasym.equations.riemann.godunov import capped
from weakasym.equations.terms.diffusion import diffusive_fluxes
from weakasym.formulas.nodes import Expr, substitute, variable
from weakasym.formulas.symbols import CONV, U, X
from weakasym.schemes.fields import EPSILON, FACE_CONV, Field

LEFT, RIGHT = 0, 1


def signal(index: int) -> sympy.Symbol:
    """Return the symbol for the present value of one of the ends' formulas in t."""
    return variable(f"signal{index}")


def position(index: int) -> sympy.Symbol:
    """Return the symbol for a point of one of the stretches that meet at a face."""
    return variable(f"position{index}")


def critical_state(index: int) -> sympy.Symbol:
    """Return the symbol for one of the `critical_states` of the flux."""
    return variable(f"critical{index}")


def end_rise(side: int, index: int) -> sympy.Symbol:
    """Return the symbol for one of the `EndFace.rises`."""
    return variable(f"end_rise{side}_{index}")


def end_medium(side: int, index: int) -> tuple[sympy.Symbol, sympy.Symbol]:
    """Return the symbols for one of the `EndFace.media`."""
    return variable(f"last_medium{side}_{index}"), variable(f"end_medium{side}_{index}")


class FaceKind(NamedTuple):
    """The `side` of the domain that a face is at, if any, and how many `stretches` meet there."""

    side: int | None
    stretches: int


@dataclass(frozen=True, eq=False)
class FaceFormulas:
    """The `ghosts` of the two ends, and the `fluxes` of each kind of face; empty for the default.

    They read so many `signals` and `positions`. Each end's ghost may be `iterated`. On a plane,
    the constants that differ from line to line are read after the signals; those are `per_line`.
    """

    ghosts: tuple[tuple[Expr, ...], ...]
    fluxes: tuple[tuple[Expr, ...], ...]
    signals: int
    positions: int
    iterated: tuple[bool, ...]
    per_line: tuple[sympy.Symbol, ...] = ()


def with_signals(ends: Sequence[End]) -> tuple[End, ...]:
    """Replace the ends' formulas by symbols, so that one kernel serves all formulas."""
    left, right = ends
    signals = tuple(map(signal, range(len(left.formulas) + len(right.formulas))))
    count = len(left.formulas)
    return replace(left, formulas=signals[:count]), replace(right, formulas=signals[count:])


@lru_cache(maxsize=256)
def face_formulas(
    law: Law,
    ends: tuple[End, ...],
    kinds: tuple[FaceKind, ...],
    critical: int,
    cuts: int,
    rule: str,
) -> FaceFormulas:
    """Build the formulas for ends `with_signals`, given how many critical states there are."""
    builder = _Builder(law, ends, tuple(map(critical_state, range(critical))), cuts, rule)
    return FaceFormulas(
        tuple(builder.ghosts(side) for side in (LEFT, RIGHT)),
        tuple(map(builder.fluxes, kinds)),
        sum(len(end.formulas) for end in ends),
        max((kind.stretches for kind in kinds), default=1),
        tuple(end.is_iterated for end in ends),
    )


@dataclass(frozen=True)
class _Builder:
    law: Law
    ends: tuple[End, ...]
    critical: tuple[sympy.Symbol, ...]
    cuts: int
    jump_rule: str

    def state(self, offset: int) -> tuple[Expr, ...]:
        return tuple(Field(symbol.name)(offset) for symbol in self.law.state)

    def end_face(self, side: int, inside: int) -> EndFace:
        return EndFace(
            self.law,
            inward=1 if side == LEFT else -1,
            inside=self.state(inside),
            beyond=self.state(1 - inside),
            signals=self.ends[side].formulas,
            epsilon=EPSILON,
            critical=self.critical,
            diffusion_cuts=self.cuts,
            rises={level: end_rise(side, i) for i, level in enumerate(self.law.levels)},
            media={part: end_medium(side, i) for i, part in enumerate((X, *self.law.media))},
        )

    def ghosts(self, side: int) -> tuple[Expr, ...]:
        return _placed(self.ends[side].ghost(self.end_face(side, 0)) or (), position(0))

    def with_diffusion(self, fluxes: Sequence[Expr]) -> list[Expr]:
        terms = diffusive_fluxes(self.law, self.state(0), self.state(1), self.cuts)
        return [a + b / EPSILON for a, b in zip_longest(fluxes, terms, fillvalue=sympy.S.Zero)]

    def fluxes(self, kind: FaceKind) -> tuple[Expr, ...]:
        law, left, right = self.law, self.state(0), self.state(1)
        points = [position(index) for index in range(kind.stretches)]
        fluxes = None
        if kind.side is not None:
            inside = 1 if kind.side == LEFT else 0
            fluxes = self.ends[kind.side].flux(self.end_face(kind.side, inside))
            fluxes = fluxes and _placed(fluxes, points[-1] if kind.side == LEFT else points[0])
        if kind.stretches == 1:
            return tuple(fluxes or ())
        if (driver := law.driver) is None:
            return _placed(self.with_diffusion(law.layer_flux(left, right, points)), points[0])
        stretches = [substitute(driver.flux, {X: point}) for point in points]
        if fluxes is None:
            a, b = driver.value(left), driver.value(right)
            total = JUMP_FLUXES[self.jump_rule](stretches[0], stretches[-1], a, b, self.critical)
            fluxes = self.with_diffusion(law.split_flux(total, left, right))
            if law.diffusion:
                # Diffusion may carry more than the flux of a side can, but not through a barrier.
                stretches = stretches[1:-1]
        if stretches:
            values = [[substitute(h, {U: state}) for state in self.critical] for h in stretches]
            fluxes = law.split_flux(capped(driver.value(fluxes), values), left, right)
        return _placed(fluxes, points[0])


def _placed(formulas: Sequence[Expr], x: Expr) -> tuple[Expr, ...]:
    return tuple(substitute(sympy.S(formula), {X: x, CONV: FACE_CONV(0)}) for formula in formulas)
