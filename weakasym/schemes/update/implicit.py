"""Sources that are implicit where they are stiff, for any law.

In each cell, after the fluxes, the θ-method solves u = u* + dt·((1 − θ)·s(old) + θ·s(u)). Where
the source is not stiff, θ is that of the method: 0 in a Runge–Kutta stage, and ½ in a one-step
form. It tends to 1, backward Euler, as the stiffness grows. So the order is kept, a steady state
stays, and a drag never turns the flow round, however thin the fluid.
"""

from collections.abc import Callable, Sequence
from functools import reduce

import sympy
from sympy.utilities.iterables import connected_components, strongly_connected_components

from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.terms.sources import drag_rate, is_quadratic
from weakasym.equations.waves.linear import solution
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.calculus import derivative, parts_of
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, clip, substitute
from weakasym.schemes.faces import Rule
from weakasym.schemes.fields import EPSILON, WEIGHT, moved
from weakasym.schemes.fluxes.speeds import fastest_at_face
from weakasym.schemes.stencil import Stencil
from weakasym.schemes.update.sources import at_state, mean_of, mean_sources

_NEWTON_ITERATIONS, _DRAG_ITERATIONS = 4, 2
# Newton's last correction must be below these shares of its whole change, or of the state.
_OF_CHANGE, _OF_STATE = sympy.Rational(1, 4), sympy.Rational(1, 10**9)


def damping(stencil: Stencil) -> Expr:
    """Return the rate of the fastest decay in cell j."""
    return stencil.named("damping", _mean(stencil, stencil.law.source_rates.damping, stencil.cell))


def relaxed_share(stencil: Stencil[SystemLaw]) -> Expr:
    """Rise from 0 to 1 as the source comes to act faster than a wave crosses the face's cells."""
    if not stencil.variant.implicit:
        return sympy.S.Zero
    rate, speed = Upper(damping(stencil), moved(damping(stencil), 1)), fastest_at_face(stencil)
    if stencil.variant.optimistic:
        stencil.require(stencil.named("slack", speed + TINY - 2 * EPSILON * rate))
        return sympy.S.Zero
    return stencil.named("relaxed", clip(EPSILON * rate / (speed + TINY) - sympy.S.Half, 0, 1))


def damped(
    stencil: Stencil,
    changes: Sequence[Expr],
    dt: Expr,
    place: Callable[[Expr], Expr] = lambda in_cell: in_cell,
) -> list[Expr]:
    """Return (I − dt·s′)⁻¹ times a predictor's changes, so that it sees the implicit source too.

    `place` turns a formula for cell j into one for where the changes are.
    """
    if not stencil.variant.implicit or dt == 0:
        return list(changes)
    rows = []
    for i, slopes in enumerate(stencil.law.source_rates.jacobian):
        rates = stencil.all_named("rate", (_mean(stencil, s, stencil.cell) for s in slopes))
        rates = list(map(place, rates))
        rows.append([1 - dt * Lower(r, 0) if i == j else -dt * r for j, r in enumerate(rates)])
    return solution(rows, changes, stencil.keep)


def implicit_sources(
    stencil: Stencil, transported: Sequence[Expr], rule: Rule | None
) -> list[Expr]:
    """Return the mean sources over a step, given the state that the fluxes would leave."""
    law, dt, old = stencil.law, WEIGHT * EPSILON, mean_sources(stencil)
    is_fixed = [not source.has(*law.state) for source in law.sources]
    predicted = stencil.all_named(
        "predicted", (u + dt * s for u, s in zip(transported, old, strict=True))
    )
    state = stencil.all_named(
        "transported",
        (p if fixed else u for u, p, fixed in zip(transported, predicted, is_fixed, strict=True)),
    )
    rule = None if stencil.variant.one_step else rule
    sources, rows = mean_sources(stencil, rule), law.source_rates.jacobian
    links = [(i, j) for i, row in enumerate(rows) for j, slope in enumerate(row) if slope != 0]
    graph = range(len(state)), links
    # Components that exchange something share one θ, so that their total is conserved.
    for block in connected_components(graph):
        rate = -sympy.Add(*(Lower(rows[i][i], 0) for i in block))
        stiffness = dt * Upper(*(_mean(stencil, rate, u) for u in (stencil.cell, predicted)))
        members = [i for i in block if not is_fixed[i]]
        if rule:
            # A reconstructed state may be far thinner than the cell. Its source is then no guide.
            at_points = reduce(Upper, (stencil.value(rate, u, shift) for _, shift, u in rule))
            is_mild = stencil.named("is_mild", sympy.S.Half - Upper(stiffness, dt * at_points))
            for i in members:
                sources[i] = stencil.named("made", Where(is_mild, sources[i], old[i]))
        explicit = _explicit_share(stencil, stiffness, state, {i: dt * sources[i] for i in members})
        # Each group comes after those on which its sources depend.
        for group in (g for g in strongly_connected_components(graph) if g[0] in members):
            for i in group:
                state[i] = stencil.named("start", state[i] + explicit * dt * sources[i])
            solved = _solved(stencil, group, state, stencil.named("rest", (1 - explicit) * dt))
            for i, new in zip(group, solved, strict=True):
                sources[i], state[i] = explicit * sources[i] + (new - state[i]) / dt, new
    return sources


def _explicit_share(
    stencil: Stencil, stiffness: Expr, state: Sequence[Expr], changes: dict[int, Expr]
) -> Expr:
    """Return 1 − θ: as much as would halve a departure from the balance, given dt·|s′|."""
    if stencil.variant.backward:
        return sympy.S.Zero
    most = sympy.S.Half if stencil.variant.one_step else sympy.S.One
    share = stencil.named("explicit", Lower(most, 1 / Upper(2 * stiffness, TINY)))
    # The fluxes may have left less in the cell than a sink would take of its old state.
    trial = [u + share * changes.get(i, 0) for i, u in enumerate(state)]
    for quantity in stencil.law.positive:
        if (value := stencil.value(quantity, trial)) != stencil.value(quantity, state):
            share = stencil.named("explicit", Where(value, share, 0))
    return share


def _mean(stencil: Stencil, formula: Expr, state: Sequence[Expr]) -> Expr:
    return mean_of(stencil, formula, at_state(state))


def _solved(stencil: Stencil, group: list[int], start: list[Expr], dt: Expr) -> list[Expr]:
    """Solve u = start + dt·s(u) for a group of components. The others stay as in `start`."""
    law, first = stencil.law, group[0]
    if len(group) == 1 and is_quadratic(law.sources[first], law.state[first]):
        return [_quadratic_root(stencil, first, start, dt)]
    is_drag_on_plane = len(group) == 1 and first in law.friction and law.transverse
    if is_drag_on_plane and (rate := drag_rate(law.sources[first], law.state[first])) is not None:
        return [_drag_root(stencil, first, rate, start, dt)]
    return _newton(stencil, group, start, dt)


def _drag_root(stencil: Stencil, index: int, rate: Expr, start: list[Expr], dt: Expr) -> Expr:
    """Solve for a drag −r·u on a plane, whose rate r grows with the other momentum too.

    r is c·|u| + b, with b taken at the last iterate. Each iterate is then the root of a quadratic,
    and has the right sign, however thin the fluid.
    """
    law, u = stencil.law, stencil.law.state[index]
    alone = substitute(rate, {law.state[row]: 0 for row in law.transverse})
    c = stencil.keep(_mean(stencil, substitute(alone, {u: 1}) - substitute(alone, {u: 0}), start))
    at_rest = _mean(stencil, substitute(law.sources[index], {u: 0}), start)
    linear, iterate = stencil.named("linear", start[index] + dt * at_rest), stencil.cell[index]
    for _ in range(_DRAG_ITERATIONS):
        state = [*start[:index], iterate, *start[index + 1 :]]
        b = Upper(_mean(stencil, rate, state) - c * Magnitude(iterate), 0)
        factor = stencil.named("factor", 1 + dt * b)
        square = stencil.named("square", factor**2 + 4 * dt * c * Magnitude(linear))
        iterate = stencil.named("solved", 2 * linear / (factor + sympy.sqrt(square)))
    return iterate


def _quadratic_root(stencil: Stencil, index: int, start: list[Expr], dt: Expr) -> Expr:
    """Solve for s = a + b·u + c·u², whose c may change with the sign of u, as a drag's does."""
    source, u = stencil.law.sources[index], stencil.law.state[index]
    slope = derivative(source, u)
    a, b = (_mean(stencil, substitute(formula, {u: 0}), start) for formula in (source, slope))
    # The root has the sign of this, which tells the side on which to take c.
    linear = stencil.named("linear", start[index] + dt * a)
    c = _mean(stencil, derivative(slope, u) / 2, [*start[:index], linear, *start[index + 1 :]])
    factor = stencil.named("factor", 1 - dt * b)
    if c == 0:
        return stencil.named("solved", linear / factor)
    square = stencil.named("square", factor**2 - 4 * dt * c * linear)
    return stencil.named("solved", 2 * linear / (factor + sympy.sqrt(square)))


def _newton(stencil: Stencil, group: list[int], start: list[Expr], dt: Expr) -> list[Expr]:
    """Iterate from the cell's old state. A step is rejected unless that converges."""
    law, rows = stencil.law, stencil.law.source_rates.jacobian
    unknowns = [law.state[i] for i in group]
    is_linear = not any(rows[i][j].has(*unknowns) for i in group for j in group)
    guess = [stencil.cell[i] if i in group else u for i, u in enumerate(start)]
    state = list(guess)
    for _ in range(1 if is_linear else _NEWTON_ITERATIONS):
        residuals = [
            start[i] + dt * _mean(stencil, law.sources[i], state) - state[i] for i in group
        ]
        matrix = [
            [int(i == j) - dt * _mean(stencil, rows[i][j], state) for j in group] for i in group
        ]
        corrections = solution(matrix, residuals, stencil.keep)
        for i, correction in zip(group, corrections, strict=True):
            state[i] = stencil.named("iterate", state[i] + correction)
    if not is_linear:
        for i, correction in zip(group, corrections, strict=True):
            size = Magnitude(state[i]) + Magnitude(start[i])
            allowed = _OF_CHANGE * Magnitude(state[i] - guess[i]) + _OF_STATE * size + TINY
            stencil.require(allowed - Magnitude(correction))
        # Beyond a pole lies another root, which no solution reaches.
        for divisor in _divisors(sympy.Tuple(*(law.sources[i] for i in group)), unknowns):
            before, after = (stencil.value(divisor, u) for u in (guess, state))
            stencil.require(before * after + TINY**2)
    return [state[i] for i in group]


def _divisors(sources: Expr, unknowns: Sequence[Expr]) -> list[Expr]:
    powers = (part for part in parts_of(sources) if part.is_Pow and part.exp.is_negative)
    return [power.base for power in powers if power.base.has(*unknowns)]
