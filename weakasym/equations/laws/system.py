"""A system u_t + F(u)_x = 0 with any fluxes, whose waves are found from its Jacobian."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import Any, Self

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.grid import Grid
from weakasym.equations.jumps.layers import layer_faces
from weakasym.equations.jumps.places import may_jump
from weakasym.equations.laws.base import Density, Law, Speed, with_values
from weakasym.equations.region import Region
from weakasym.equations.riemann.hll import hll_flux
from weakasym.equations.riemann.layers import Side, two_sided_flux
from weakasym.equations.waves.eigenvectors import Fields, fields_of
from weakasym.equations.waves.entropy_pair import EntropyPair, verified_pair
from weakasym.equations.waves.spectrum import (
    TINY,
    Condition,
    Matrix,
    Spectrum,
    jacobian,
    spectrum_of,
)
from weakasym.errors import InputError
from weakasym.formulas.algebra.rational import keeps_sign, simplified
from weakasym.formulas.calculus import parts_of
from weakasym.formulas.evaluation import evaluate, evaluate_all
from weakasym.formulas.nodes import Expr, Lower, Upper, substitute
from weakasym.formulas.symbols import T, X

# A layer less deep than this, in the unit of length, is too thin for a bed to set it moving.
DRY = sympy.Rational(1, 10**9)
# A density below this share of the largest is a film, which may be this much faster than the rest.
_THIN, _FASTEST_FILM = 1e-3, 2
_SAMPLES = 512
_HALF, _QUARTER = sympy.Rational(1, 2), sympy.Rational(1, 4)


@dataclass(frozen=True)
class SystemLaw(Law):
    """A typed system. Its waves are derived once, with the parameters as symbols.

    Attributes
    ----------
    names
        What the user calls the components.
    positive_names
        How the user wrote the `positive` quantities.
    reflected
        The numbers of the components that change sign at a wall.
    entropy
        The entropy that the user gave, if any.
    symbolic, values
        For a law `with_values`: the law that it was made from, and those values.
    """

    names: tuple[str, ...] = ()
    positive_names: tuple[str, ...] = ()
    reflected: tuple[int, ...] = ()
    entropy: Expr | None = None
    symbolic: "SystemLaw | None" = None
    values: tuple[Any, ...] = ()

    def with_values(self, values: tuple[Any, ...]) -> Self:
        return _with_values(self, values)

    def floor(self, index: int) -> Expr | None:
        """One floor for the whole system spares a momentum, which forces must be free to lower."""
        is_spared = index in self.reflected and len(set(self.floors)) == 1
        return None if is_spared else super().floor(index)

    @cached_property
    def matrix(self) -> Matrix:
        """A in u_t + A·u_x = …, with the parameters as symbols; see `numerical`."""
        return jacobian((self.symbolic or self).fluxes, self.state)

    @cached_property
    def likely_speeds(self) -> tuple[Expr, ...]:
        """A contact usually moves at the no-flow speed of something that it carries."""
        fluxes = (self.symbolic or self).fluxes
        return tuple(flux / u for flux, u in zip(fluxes, self.state, strict=True))

    @cached_property
    def spectrum(self) -> Spectrum:
        """The eigenvalues of the `matrix`."""
        return spectrum_of(self.matrix, self.likely_speeds)

    @property
    def fields(self) -> Fields | None:
        """Its eigenvectors, if they have a closed form."""
        return fields_of(self.matrix, self.likely_speeds, self._dividing, self.state)

    @cached_property
    def _dividing(self) -> tuple[Expr, ...]:
        """Formulas that divide only by what does not vanish inside the admissible states."""
        return (self.symbolic or self).fluxes

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        """Those conditions for real eigenvalues that could fail while all `positive` hold."""
        positive = (self.symbolic or self).positive
        needed = self.spectrum.conditions
        return tuple(c for c in needed if not keeps_sign(c.value, positive, (*self.state, X, T)))

    @property
    def has_pressure(self) -> bool:
        """Whether some positive quantity is made from several components, as a pressure is."""
        return not set(self.positive) <= set(self.state)

    @property
    def may_be_nonconvex(self) -> bool:
        """Whether the speed of some known family may both rise and fall along its waves."""
        return self.fields is not None and not all(f.convex for f in self.fields.families)

    @cached_property
    def has_regular_fields(self) -> bool:
        """Whether the eigenvectors are known, stay apart, and belong to convex families."""
        if self.fields is None or not self.fields.regular or self.may_be_nonconvex:
            return False
        return all(self.numerical(divisor) != 0 for divisor in self.fields.divisors)

    @cached_property
    def is_layered(self) -> bool:
        """Whether the fluxes hold a condition on x, or steps in x, and so may jump there."""
        return any(may_jump(flux, X, self.state) for flux in self.fluxes)

    @cached_property
    def is_radial(self) -> bool:
        """They are if one divides by x."""
        powers = (power for source in self.sources for power in source.atoms(sympy.Pow))
        return any(power.base == X and power.exp.is_negative for power in powers)

    @cached_property
    def speed_samples(self) -> tuple[Expr, ...]:
        """The shares of the way between two states at which a faster wave is looked for."""
        if self.may_be_nonconvex:
            return _QUARTER, _HALF, 3 * _QUARTER
        return (_HALF,) if self.fields is None else ()

    @cached_property
    def densities(self) -> tuple[Density, ...]:
        divisors = {
            p.base for flux in self.fluxes for p in flux.atoms(sympy.Pow) if p.exp.is_negative
        }
        rows = zip(self.state, self.fluxes, jacobian(self.fluxes, self.state), strict=True)
        return tuple(
            Density(u, flux)
            for u, flux, slopes in rows
            if u in self.positive
            and u in divisors
            and all(slope.is_number for slope in slopes)
            and any(waves.centre.has(u) for waves in self.spectrum.waves)
        )

    @cached_property
    def tracers(self) -> tuple[tuple[Expr, Expr], ...]:
        """Each component that moves with the velocity of one of the `densities`, and that one."""
        return tuple(
            (u, density)
            for density, mass_flux in self.densities
            for u, flux in zip(self.state, self.fluxes, strict=True)
            if u != density and simplified(flux - u * mass_flux / density) == 0
        )

    def guarded(self, formula: Expr) -> Expr:
        """Let a positive component vanish although the formula divides by it, as in q/h."""
        # A bed's force cancels the pressure only to round-off, which must not be amplified.
        return with_guards(formula, self._vanishing, DRY if self.products else TINY)

    @cached_property
    def _vanishing(self) -> tuple[sympy.Symbol, ...]:
        return tuple(u for u in self.state if u in self.positive)

    def numerical(self, formula: Expr) -> Expr:
        """Return a formula ready to evaluate: `guarded`, and with the parameters' values."""
        return with_values(self.guarded(formula), self.values)

    def evaluated(self, formula: Expr, u: Array, x: Any, t: Any) -> Array:
        """Evaluate a formula at states whose first axis is the component."""
        return evaluate(self.numerical(formula), self._point(u, x, t))

    def all_evaluated(self, formulas: tuple[Expr, ...], u: Array, x: Any, t: Any) -> Array:
        """Evaluate several formulas at those states, along a new first axis."""
        return evaluate_all(_numerical(self, formulas), self._point(u, x, t))

    def _point(self, u: Array, x: Any, t: Any) -> dict[sympy.Symbol, Any]:
        return {**dict(zip(self.state, u, strict=True)), T: t, **self._places(x)}

    def _places(self, x: Any) -> dict[Any, Any]:
        return {X: x}

    def placed(self, places: Callable[[Any], dict[Any, Any]]) -> Self:
        """Return a copy that evaluates its formulas with the values which `places` gives for x."""
        law = copy(self)
        object.__setattr__(law, "_places", places)
        return law

    @property
    def wave_speeds(self) -> tuple[Expr, ...]:
        return (self.numerical(self.spectrum.fastest),)

    def riemann_flux(
        self, left: Sequence[Expr], right: Sequence[Expr], critical: Sequence[Expr] = ()
    ) -> list[Expr]:
        sides, spectrum = (left, right), self.spectrum
        lowest = Lower(*(self.at(spectrum.lowest, state) for state in sides))
        highest = Upper(*(self.at(spectrum.highest, state) for state in sides))
        at_left, at_right = ([self.at(flux, state) for flux in self.fluxes] for state in sides)
        jumps = [b - a for a, b in zip(left, right, strict=True)]
        return hll_flux(jumps, at_left, at_right, lowest, highest)

    def layer_flux(
        self, left: Sequence[Expr], right: Sequence[Expr], places: Sequence[Expr]
    ) -> list[Expr]:
        def side(state: Sequence[Expr], x: Expr) -> Side:
            def at(formula: Expr) -> Expr:
                return substitute(self.at(formula, state), {X: x})

            matrix = [list(map(at, row)) for row in jacobian(self.fluxes, self.state)]
            speeds = at(self.spectrum.lowest), at(self.spectrum.highest)
            return Side(state, list(map(at, self.fluxes)), matrix, *speeds)

        def least(state: Sequence[Expr]) -> Expr:
            values = (substitute(self.at(g, state), {X: x}) for g in self.positive for x in places)
            return reduce(Lower, values, sympy.S.One)

        return two_sided_flux(side(left, places[0]), side(right, places[-1]), least)

    def layers(self, grid: Grid, region: Region) -> dict[int, tuple[float, ...]]:
        return layer_faces(self, grid, region)

    def tamed(self, u: Array, x: Array, t: float) -> Array:
        """Empty a cell whose density is negative, and slow down a film that outruns all else."""
        for density, flux in self.densities:
            row = self.state.index(density)
            is_thin = u[row] <= _THIN * u[row].max()
            if flux not in self.state or not is_thin.any():
                continue
            speeds = self.evaluated(self.spectrum.fastest, u[:, ~is_thin], x[~is_thin], t)
            u, momentum = u.copy(), self.state.index(flux)
            u[row] = u[row].clip(min=0)
            most = _FASTEST_FILM * speeds.max(initial=0) * u[row]
            u[momentum] = np.where(is_thin, u[momentum].clip(-most, most), u[momentum])
        return u

    def fastest(self, region: Region) -> Speed:
        """Sample the admissible states of the region. A run follows the actual states instead."""
        return _fastest(self, region)

    def fastest_among(self, u: Array, x: Any, t: Any) -> Array:
        """Return the fastest wave at each of a row of states, or on the way to the one before."""
        speeds = self.evaluated(self.spectrum.fastest, u, x, t)
        for share in map(float, self.speed_samples):
            between = u + share * (np.hstack([u[:, :1], u[:, :-1]]) - u)
            speeds = np.fmax(speeds, self.evaluated(self.spectrum.fastest, between, x, t))
        return speeds

    def entropy_pair(self, u: Array, places: Array | None = None) -> EntropyPair:
        """Verify the given entropy on states [component, sample], and derive its flux."""
        if self.entropy is None:
            raise InputError("The system has no entropy; give one, as in System(..., entropy=...).")
        return verified_pair(self.entropy, self.fluxes, self.state, self.positive, u, places)


@lru_cache(maxsize=256)
def _with_values(law: Any, values: tuple[Any, ...]) -> Any:
    return replace(Law.with_values(law, values), symbolic=law, values=values)


@lru_cache(maxsize=256)
def _numerical(law: SystemLaw, formulas: tuple[Expr, ...]) -> tuple[Expr, ...]:
    return tuple(map(law.numerical, formulas))


@lru_cache(maxsize=1024)
def with_guards(formula: Expr, vanishing: tuple[Expr, ...], least: Expr) -> Expr:
    """Raise each of the `vanishing` to at least `least`, where a formula divides by it."""
    powers = (part for part in parts_of(formula) if part.is_Pow)
    divisions = (p for p in powers if p.base in vanishing and p.exp.is_negative)
    return substitute(
        formula, {power: Upper(power.base, least) ** power.exp for power in divisions}
    )


@lru_cache(maxsize=256)
def _fastest(law: SystemLaw, region: Region) -> Speed:
    ranges = np.array([*region.box, region.domain, (0, region.horizon)])
    shares = np.random.default_rng(0).random((len(ranges), _SAMPLES))
    *u, x, t = ranges[:, :1] + shares * np.diff(ranges)
    speeds = law.evaluated(law.spectrum.fastest, np.array(u), x, t)
    usable = np.isfinite(speeds)
    for quantity in law.positive:
        usable &= law.evaluated(quantity, np.array(u), x, t) >= 0
    return Speed(float(speeds.max(initial=0, where=usable)), "sampled")
