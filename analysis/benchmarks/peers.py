"""The peers, each wrapped as ``prepare(problem, cells) -> run``.

Set-up is left out of a peer's time: only ``run()`` is timed. It returns the final cell averages of
the first component.
"""

import contextlib
import gc
import logging
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

import centpy
import numpy as np

import weakasym as wa

# Importing PyClaw writes a log file into the current folder.
with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, contextlib.chdir(folder):
    from clawpack import pyclaw
logging.disable(logging.INFO)

LIMITERS = {name: getattr(pyclaw.limiters.tvd, name) for name in ("MC", "superbee", "minmod")}
# SharpClaw's Fortran arrays are global, and are freed only when the last solver is collected.
_live_solvers = []


@dataclass(frozen=True)
class Equation:
    """A flux as a peer takes it: the flux and the fastest speed of u[component, cell]."""

    flux: Callable
    speed: Callable

    def fastest(self, u):
        """Return the fastest speed; for a scalar, over the states between those of `u` too."""
        states = np.linspace(u.min(), u.max(), 999)[None] if len(u) == 1 else u
        return self.speed(states).max()


@dataclass(frozen=True)
class Riemann:
    """One of PyClaw's Riemann solvers, or a Python function, with the settings that it needs."""

    solver: object
    data: dict = field(default_factory=dict)
    settings: dict = field(default_factory=dict)
    coefficient: Callable | None = None  # A function of x, such as a bed or a speed limit.


@cache
def initial_state(problem, cells):
    """Return the initial averages as [component, cell]."""
    return wa.semidiscretize(problem, cells, backend="numpy").u0.reshape(-1, cells)


def python_upwind(equation):
    """Return a Riemann solver in NumPy for an increasing flux, for which PyClaw ships none."""

    def solve(left, right, left_aux, right_aux, data):
        # Each cell is on the right of one face and the left of the next, so one evaluation serves.
        change = np.diff(equation.flux(np.concatenate((left, right[:, -1:]), axis=1)))
        jump = right - left
        speed = np.divide(change, jump, out=np.zeros_like(jump), where=np.abs(jump) > 1e-12)
        return jump[None], speed, np.zeros_like(jump), change

    return Riemann(solve, settings={"kernel_language": "Python", "num_eqn": 1, "num_waves": 1})


def pyclaw_run(problem, cells, *, equation, riemann, sharp=False, **settings):
    """PyClaw's classic solver, or SharpClaw."""
    _live_solvers.clear()
    if sharp:
        gc.collect()
    solver = (pyclaw.SharpClawSolver1D if sharp else pyclaw.ClawSolver1D)(riemann.solver)
    periodic = problem.boundary == "periodic"
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic if periodic else pyclaw.BC.extrap
    solver.aux_bc_lower[0] = solver.aux_bc_upper[0] = pyclaw.BC.extrap
    for name, value in (settings | riemann.settings | {"max_steps": 10**8}).items():
        setattr(solver, name, value)
    u0 = initial_state(problem, cells)
    domain = pyclaw.Domain(pyclaw.Dimension(*problem.domain, cells, name="x"))
    state = pyclaw.State(domain, len(u0), 1 if riemann.coefficient else 0)
    state.problem_data.update(riemann.data)
    state.q[:] = u0
    if riemann.coefficient:
        state.aux[0] = riemann.coefficient(state.grid.x.centers)
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    fastest = equation.fastest(u0)
    solver.dt = solver.dt_initial = solver.cfl_desired * state.grid.delta[0] / fastest
    _live_solvers.append(solver)

    def run():
        (solver,) = _live_solvers
        solver.evolve_to_time(solution, problem.t_end)
        if abs(solution.t - problem.t_end) > 1e-9:
            raise RuntimeError("PyClaw stopped early")
        run.steps = solver.status["numsteps"]
        return solution.state.q[0]

    return run


def centpy_run(problem, cells, *, equation, scheme, courant):
    """centpy's step, taken in pairs so that fd2 ends on the unstaggered grid."""
    # centpy holds a scalar as [cell], and a system as [cell, component].
    u0 = np.pad(initial_state(problem, cells), ((0, 0), (2, 2)), mode="edge").T.squeeze()

    class Law(centpy.Equation1d):
        def flux_x(self, u):
            return equation.flux(u.T).T

        def spectral_radius_x(self, u):
            return equation.speed(u.T)

        def initial_data(self):
            return u0.copy()

        def boundary_conditions(self, u):
            u[:2], u[-2:] = (u[-4:-2], u[2:4]) if problem.boundary == "periodic" else (u[2], u[-3])

    end = problem.t_end
    solver = centpy.Solver1d(Law(centpy.Pars1d(*problem.domain, end, end, cells, 1, scheme)))
    # A scalar's speeds stay within those of its initial range, so it needs no step control.
    fixed_speed = equation.fastest(u0[None]) if u0.ndim == 1 else 0

    def run():
        u, remaining = solver.u, end
        while remaining > 1e-12 * end:
            speed = fixed_speed or equation.speed(u.T).max()
            solver.dt = remaining / (2 * np.ceil(remaining * speed / (2 * courant * solver.dx)))
            u = solver.step(solver.step(u))
            remaining -= 2 * solver.dt
        return u[2:-2] if u.ndim == 1 else u[2:-2, 0]

    return run


@cache
def pypde_run(problem, cells):
    """py-pde's compiled Euler stepper on an upwind difference, for Burgers' flux with u > 0."""
    import pde

    (u0,) = initial_state(problem, cells)
    grid = pde.CartesianGrid([problem.domain], cells, periodic=True)
    state = pde.ScalarField(grid, u0)
    equation = pde.PDE({"u": "-d_dx_backward(u**2/2)"}, bc="auto_periodic_neumann")
    steps = int(np.ceil(problem.t_end * u0.max() / (0.99 * grid.discretization[0])))
    dt = problem.t_end / steps
    stepper = pde.EulerSolver(equation, backend="numba", adaptive=False).make_stepper(state, dt)
    stepper(state.copy(), 0, dt)

    def run():
        values = state.copy()
        stepper(values, 0, problem.t_end)
        return values.data

    run.steps = steps
    return run


def classic(equation, solvers, *choices):
    """Name PyClaw's classic solver, for each Riemann solver and each (limiter, Courant number)."""
    return {
        " ".join(f"PyClaw {label} {limiter} {courant}".split()): partial(
            pyclaw_run,
            equation=equation,
            riemann=riemann,
            limiters=LIMITERS[limiter],
            cfl_desired=courant,
            cfl_max=1.0,
        )
        for label, riemann in solvers.items()
        for limiter, courant in choices
    }


def sharpclaw(equation, riemann, *orders):
    """Name SharpClaw for each order of WENO."""
    courants = {5: 2.45, 7: 1.5}
    run = partial(pyclaw_run, equation=equation, riemann=riemann, sharp=True, cfl_max=2.5)
    return {
        f"SharpClaw WENO{n}": partial(run, weno_order=n, cfl_desired=courants[n]) for n in orders
    }


def central(equation, *schemes):
    """Name centpy for each of its schemes."""
    courants = {"fd2": 0.45, "sd2": 0.75, "sd3": 0.75}
    run = partial(centpy_run, equation=equation)
    return {f"centpy {name}": partial(run, scheme=name, courant=courants[name]) for name in schemes}
