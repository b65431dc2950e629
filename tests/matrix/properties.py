"""What must hold for every case that runs. None of it needs a hand-made answer."""

import pickle
import tempfile
import warnings
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import sympy
from sympy import Rational

import weakasym as wa
from weakasym.short_cuts import ShortCut, without
from weakasym.stepping.solution import states_of

from matrix import laws, planes, rewordings
from matrix.building import T_END, describe, exact, manufactured
from matrix.features import IN_T, IN_X, REFUSED_ON_A_PLANE, SYSTEMS, name_of
from matrix.laws import t, x
from matrix.running import CELLS, ROUND_OFF, assert_same, run, states

# The bounds of these laws come from a search, which stops within a tolerance.
SEARCHED = {"wavy"}
SPACE_ORDERS = {"muscl": 2, "weno5": 5}
TIME_ORDERS = {"euler": 1, "ssprk2": 2, "rkl2": 2, "ssprk3": 3}


class NotApplicable(Exception):
    """The property says nothing about this case."""


def _same_in_units(case, length, time, amount):
    description = describe(case)
    converted, back = rewordings.in_units(description, length, time, amount)
    first, second = run(case, description), run(case, converted)
    # Sampled bounds depend on where the samples fall, so k and the step may differ a little.
    is_sampled = first.basis in ("sampled", "unproven") or first.follows_state
    is_sampled |= case["law"] in SEARCHED
    change = np.abs(np.diff(states(first), axis=-1)).max() / np.abs(states(first)).max()
    assert_same(case, states(first), back(states(second)), is_sampled and change / 20 + ROUND_OFF)


def is_the_same_in_a_mirror(case):
    _same_in_units(case, -1, 1, 1)


def is_the_same_in_other_units(case):
    _same_in_units(case, Rational(1, 2**10), Rational(1, 2**12), Rational(2**6))


def is_the_same_with_other_names(case):
    description = describe(case)
    other = rewordings.renamed(description, name_of(case))
    assert_same(case, states(run(case, description)), states(run(case, other)))


def is_the_same_written_out(case):
    # A table has other bounds and other switches than its formula, and so other steps.
    has_table = any("table" in str(value) for value in case.values())
    if has_table and case["scheme"] == "lax-friedrichs":
        raise NotApplicable("Its viscosity depends on the step.")
    description = describe(case)
    first, second = run(case, description), run(case, rewordings.written_out(description))
    has_table |= case["law"] in SEARCHED
    change = np.abs(np.diff(states(first), axis=-1)).max() / np.abs(states(first)).max()
    assert_same(case, states(first), states(second), has_table and change / 4 + ROUND_OFF)


def is_the_same_when_typed(case):
    if case["equations"] == "plain" and case["law"] != "channel":
        pair = (states(run(case, describe(case | {"equations": how}))) for how in ("plain", "no"))
        assert_same(case, *pair)
        return
    if case["law"] not in ("gas", "water"):
        raise NotApplicable
    description = describe(case)
    pair = description, rewordings.typed(description)
    plain_ends = {case["left"], case["right"]} <= {"periodic", "outflow", "closed", "state"}
    has_own_terms = (case["bed"], case["friction"], case["floor"]) != ("none",) * 3
    if case["law"] == "gas" or (plain_ends and not has_own_terms):
        assert_same(case, *(states(run(case, d)) for d in pair))
        return
    if case["scheme"] == "lax-friedrichs":
        raise NotApplicable("Its viscosity depends on the step.")
    # The built-in terms have a discretization of their own, so the two agree only in the limit.
    # At an outflow end where a wave enters, the limit depends on it.
    inner = [slice(cells // 4, -cells // 4) for cells in (CELLS, 4 * CELLS)]
    gaps = [
        np.abs(np.subtract(*(run(case, d, cells, 1).final for d in pair)))[:, part].mean()
        for cells, part in zip((CELLS, 4 * CELLS), inner, strict=True)
    ]
    assert gaps[1] <= gaps[0] / 2 + 1e-5, f"the gap goes from {gaps[0]:.2g} to {gaps[1]:.2g}"


def is_the_same_with_constant_data_nudged(case):
    if (case["scheme"], case["method"]) == ("muscl", "euler"):
        raise NotApplicable("Euler's own error steepens a linear reconstruction.")
    description = describe(case | {"data": "constant"})
    pair = description, rewordings.nudged(description)
    assert_same(case, *(states(run(case, d)) for d in pair))


def is_the_same_without_short_cuts(case):
    for data in {case["data"], "constant", "jump"}:
        description = describe(case | {"data": data})
        with without(*ShortCut):
            plain = run(case, description)
        assert_same(case, states(plain), states(run(case, description)))


def is_the_same_on_any_back_end_and_in_tiles(case):
    description, plain = describe(case), case | {"backend": "numpy", "threads": 1}
    other = case if case != plain else case | {"threads": 2}
    assert_same(case, states(run(plain, description)), states(run(other, description)))


def is_the_same_stored_and_pickled(case):
    description = rewordings.renamed(describe(case), name_of(case))
    solution = run(case, description)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        solution.save(Path(folder) / "run.npz")
        copies = solution, wa.load(Path(folder) / "run.npz"), pickle.loads(pickle.dumps(solution))
        further = [states(wa.resume(copy, 0.6, backend=case["backend"])) for copy in copies]
    assert_same(case, further[0], further[1])
    assert_same(case, further[0], further[2])


def averages(formulas, solution, time):
    """Average formulas in x and t over the cells, by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    points = solution.x[:, None] + solution.epsilon / 2 * nodes
    names = [{"where": lambda test, a, b: np.where(test > 0, a, b)}, "numpy"]
    values = [sympy.lambdify((x, t), f, names)(points, time) + 0 * points for f in formulas]
    return np.array(values) @ weights / 2


def expected_orders(case, method):
    """Return the lowest and the highest order of any part of the discretization."""
    in_space = SPACE_ORDERS.get(case["scheme"], 1)
    orders = [in_space, TIME_ORDERS.get(method, in_space)]
    if case["left"] != "periodic" or case["diffusion"] != "none" or case["law"] == "nonlocal":
        orders.append(2)
    # A cell's unknown is that which stores its mean amount.
    if case["equations"] not in ("no", "plain") or case["law"] == "channel":
        orders.append(2)
    # Hancock's half step leaves diffusion out, and on these grids dt still falls like ε.
    if case["diffusion"] != "none" and method == "hancock":
        orders.append(1)
    # Simpson's rule averages the source.
    return min(*orders, 4), in_space


def converges_at_its_order(case):
    if case["law"] == "nonlocal" and case["left"] != "periodic":
        raise NotApplicable
    description, smooth = manufactured(case)
    tolerances = {"rtol": 1e-10, "atol": 1e-12} if case["method"] in ("RK45", "BDF") else {}
    errors = []
    for cells in (60, 240) if case["scheme"] in SPACE_ORDERS else (120, 480):
        solution = run(case, description, cells, 1, **tolerances)
        gaps = np.abs(states(solution)[-1] - averages(smooth, solution, 0.5))
        # A wave that enters through an outflow end brings the last cell's error with it.
        first, last = (cells // 4 * (case[side] == "outflow") for side in ("left", "right"))
        errors.append(float(gaps[:, first : cells - last].mean()))
    order = np.log(errors[0] / errors[1]) / np.log(4)
    lowest, highest = expected_orders(case, solution.method)
    # On such grids WENO's weights are still nearing the linear ones, which steepens the fall.
    # A one-step form's errors in x and in t partly cancel, which does so too.
    ceiling = 7.5 if highest == 5 else highest + (0.6 if solution.method == "hancock" else 0.4)
    assert 0.8 * lowest <= order <= ceiling, f"order {order:.2f}, errors {errors}"


def stays_if_steady(case):
    """A constant state is steady, and so is a lake at rest."""
    law, case = laws.LAWS[case["law"]], case | {"source": "none", "end data": "constant"}
    ends = {case["left"], case["right"]}
    if case["flux"] in (*IN_X, "layers") or ("flow" in ends and case["flux"] in IN_T):
        case["flux"] = "none"
    if case["bed"] != "none":
        case["diffusion"] = "none"
    rests = "closed" in ends or (case["bed"], case["friction"]) != ("none", "none")
    stopped = (law.reflected or law.states) if rests else ()
    state = [sympy.S.Zero if n in stopped else exact(value[0]) for n, value in law.states.items()]
    if case["bed"] != "none":
        state[0] -= sympy.sin(x + 1) / 5
    u = states(run(case, describe(case | {"data": "smooth"}, tuple(state))))
    assert np.abs(u - u[0]).max() <= 1e-12, f"it moves by {np.abs(u - u[0]).max():.2g}"


def gains_no_energy(case):
    """Follow the energy of the departure from rest, between walls or on a ring."""
    if case["law"] not in ("sound", "water", "typed water", "channel"):
        raise NotApplicable
    if case["equations"] not in ("no", "plain"):
        raise NotApplicable("The energy is another.")
    if (case["scheme"], case["method"]) == ("muscl", "euler"):
        raise NotApplicable("Euler's own error steepens a linear reconstruction.")
    ends = "periodic" if case["left"] == "periodic" else "closed"
    case = case | {"source": "none", "left": ends, "right": ends}
    if case["flux"] not in (*IN_X, "layers") or case["law"] != "sound":
        case["flux"] = "none"
    if case["bed"] != "none" or case["flux"] != "none":
        case["diffusion"] = "none"
    description = replace(describe(case), t_end=16 * T_END)
    solution = run(case, description)
    first, second = np.swapaxes(states(solution), 0, 1)
    if case["law"] == "sound":
        (width,) = averages([description.written_out(description.fluxes[0] / laws.m)], solution, 0)
        departure = width * first - first.mean() / (1 / width).mean()
        energy = laws.PARAMETERS[laws.a] * departure**2 / width + width * second**2
    else:
        surface = first + averages([description.written_out(description.bed)], solution, 0)
        energy = laws.GRAVITY * (surface - surface.mean()) ** 2 + second**2 / first
    growth = energy.sum(axis=1).max() / energy[0].sum()
    assert growth <= 1.1, f"the energy grows {growth:.3g} times"


def balances_mass_between_gauges(case):
    description = describe(case | {"source": "none"})
    faces = [0, CELLS // 3, CELLS]
    solution = run(case, description, gauges=np.array(faces) / CELLS * float(description.domain[1]))
    u, passed = states_of(solution), solution.gauges.passed[-1].reshape(-1, len(faces))
    gained = np.add.reduceat(u[-1] - u[0], faces[:-1], axis=1) * solution.epsilon
    # The bed and the friction act on the momentum.
    is_forced = (case["bed"], case["friction"]) != ("none", "none") or case["law"] == "channel"
    conserved = [name not in description.products for name in description.unknowns]
    conserved[-1] &= not is_forced
    if not any(conserved):
        raise NotApplicable
    gap = np.abs(gained + np.diff(passed))[conserved].max()
    assert gap <= (1e-6 if case["method"] == "BDF" else 1e-12), f"{gap:.2g} is missing"


@contextmanager
def unless_refused_on_a_plane(case):
    if case["law"] in ("nonlocal", "shared speed"):
        raise NotApplicable
    try:
        yield
    except wa.InputError as refusal:
        if not any(reason in str(refusal) for reason in REFUSED_ON_A_PLANE):
            raise
        raise NotApplicable(str(refusal)) from None


def is_the_same_along_either_axis_of_a_plane(case):
    if case["scheme"] == "lax-friedrichs" and case["law"] in SYSTEMS:
        raise NotApplicable("Its viscosity depends on the step, which is shorter on a plane.")
    description, found = describe(case), []
    line = run(case, description)
    for axis, name in enumerate("xy"):
        with unless_refused_on_a_plane(case):
            solution = run(case, planes.along(description, axis), (CELLS, 3)[:: 1 - 2 * axis])
        names = (
            n if n in solution.problem.components else n + name for n in line.problem.components
        )
        u = np.moveaxis(np.stack([solution[n] for n in names], axis=1), 3 - axis, 0)
        assert_same(case, u[0], u[-1])
        found.append(u[0])
    # A plane shares the sources among its axes and has other steps, so it agrees as the grid does.
    gaps, change = (
        np.abs(found - states(line)).mean(axis=(1, 2, 3)),
        np.abs(np.diff(states(line))).mean(),
    )
    assert gaps.max() <= change / 2 + 1e-3, (
        f"it is {gaps.max():.2g} from the line, beside {change:.2g}"
    )
    assert abs(gaps[0] - gaps[1]) <= change / 20 + 1e-4, f"the axes are {gaps} from the line"


def converges_on_the_diagonal_of_a_plane(case):
    if case["law"] in ("gas", "water"):
        raise NotApplicable
    case = case | {"left": "periodic", "right": "periodic", "end data": "constant"}
    errors = []
    with unless_refused_on_a_plane(case):
        description, smooth = manufactured(case)
        for cells in ((24, 30), (72, 90)):
            solution = run(case, planes.on_diagonal(description), cells, 1)
            nodes = np.array([-1, 1]) / np.sqrt(12)
            offsets = np.add.outer(*(size * nodes for size in solution.epsilon)).reshape(-1, 1, 1)
            places = offsets + solution.x[:, None] + solution.y
            exact = [sympy.lambdify((x, t), f)(places, 0.5).mean(axis=0) for f in smooth]
            errors.append(float(np.abs(solution.final - exact).mean()))
    order = np.log(errors[0] / errors[1]) / np.log(3)
    lowest, highest = expected_orders(case, solution.method)
    # Each line stands for its whole width, which is of second order.
    assert 0.75 * min(lowest, 2) <= order <= highest + 0.7, f"order {order:.2f}, errors {errors}"


PROPERTIES = {
    function.__name__: function
    for function in (
        converges_at_its_order,
        is_the_same_in_a_mirror,
        is_the_same_in_other_units,
        is_the_same_with_other_names,
        is_the_same_written_out,
        is_the_same_when_typed,
        is_the_same_with_constant_data_nudged,
        is_the_same_without_short_cuts,
        is_the_same_on_any_back_end_and_in_tiles,
        is_the_same_stored_and_pickled,
        stays_if_steady,
        gains_no_energy,
        balances_mass_between_gauges,
        is_the_same_along_either_axis_of_a_plane,
        converges_on_the_diagonal_of_a_plane,
    )
}
