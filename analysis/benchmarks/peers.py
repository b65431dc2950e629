"""The peers, each wrapped as ``prepare(case, cells) -> run``.

Set-up is left out of a peer's time: only ``run()`` is timed. It returns the final cell averages.
"""

import contextlib
import gc
import logging
import tempfile
from functools import partial

import centpy
import numpy as np
import pde

import weakasym as wa

# Importing PyClaw writes a log file into the current folder.
with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, contextlib.chdir(folder):
    from clawpack import pyclaw, riemann
logging.disable(logging.INFO)

_LIVE = []
FLUXES = {
    "u^2/2": (riemann.burgers_1D, lambda u: 0.5 * u * u, np.abs),
    "u^3": (riemann.cubic_1D, lambda u: u * u * u, lambda u: 3 * u * u),
}


def pyclaw_run(problem, cells, *, sharp=False, **settings):
    """PyClaw's Fortran solvers: the classic one, or SharpClaw."""
    # SharpClaw's Fortran arrays are global, and are freed only when the last solver is collected.
    _LIVE.clear()
    if sharp:
        gc.collect()
    solver = (pyclaw.SharpClawSolver1D if sharp else pyclaw.ClawSolver1D)(FLUXES[problem.flux][0])
    for name, value in settings.items():
        setattr(solver, name, value)
    periodic = problem.boundary == "periodic"
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic if periodic else pyclaw.BC.extrap
    solver.max_steps = 10**8
    domain = pyclaw.Domain(pyclaw.Dimension(*problem.domain, cells, name="x"))
    state = pyclaw.State(domain, 1)
    state.problem_data["efix"] = True
    state.q[0] = wa.exact(problem, 0, cells)
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    fastest = FLUXES[problem.flux][2](state.q).max()
    solver.dt = solver.dt_initial = solver.cfl_desired * state.grid.delta[0] / fastest

    _LIVE.append(solver)

    def run():
        (solver,) = _LIVE
        solver.evolve_to_time(solution, problem.t_end)
        if abs(solution.t - problem.t_end) > 1e-9:
            raise RuntimeError("PyClaw stopped early")
        run.steps = solver.status["numsteps"]
        return solution.state.q[0]

    return run


def centpy_run(problem, cells, *, scheme, courant):
    """centpy's step, in an even number of equal steps so that fd2 ends on the unstaggered grid."""
    _, flux, speed = FLUXES[problem.flux]
    u0 = wa.exact(problem, 0, cells)

    class Equation(centpy.Equation1d):
        flux_x, spectral_radius_x = staticmethod(flux), staticmethod(speed)

        def initial_data(self):
            return np.pad(u0, 2, mode="edge")

        def boundary_conditions(self, u):
            u[:2], u[-2:] = (u[-4:-2], u[2:4]) if problem.boundary == "periodic" else (u[2], u[-3])

    end = problem.t_end
    solver = centpy.Solver1d(Equation(centpy.Pars1d(*problem.domain, end, end, cells, 1, scheme)))
    steps = 2 * int(np.ceil(end * speed(u0).max() / (2 * courant * solver.dx)))
    solver.dt = end / steps

    def run():
        u = solver.u
        for _ in range(steps):
            u = solver.step(u)
        return u[2:-2]

    return run


def pypde_run(problem, cells, *, courant=0.99):
    """py-pde's compiled Euler stepper on an upwind difference; it needs waves that all go right."""
    u0 = wa.exact(problem, 0, cells)
    periodic = problem.boundary == "periodic"
    grid = pde.CartesianGrid([problem.domain], cells, periodic=periodic)
    state = pde.ScalarField(grid, u0)
    flux = problem.flux.replace("^", "**")
    equation = pde.PDE({"u": f"-d_dx_backward({flux})"}, bc="auto_periodic_neumann")
    speed = FLUXES[problem.flux][2](u0).max()
    steps = int(np.ceil(problem.t_end * speed / (courant * grid.discretization[0])))
    dt = problem.t_end / steps
    stepper = pde.EulerSolver(equation, backend="numba", adaptive=False).make_stepper(state, dt)
    stepper(state.copy(), 0, dt)

    def run():
        field = state.copy()
        stepper(field, 0, problem.t_end)
        return field.data

    run.steps, run.repeatable = steps, True
    return run


def _classic(limiter, courant):
    return partial(pyclaw_run, limiters=limiter, cfl_desired=courant, cfl_max=1.0)


_TVD = pyclaw.limiters.tvd
PYCLAW_FIRST_ORDER = partial(pyclaw_run, order=1, cfl_desired=0.99, cfl_max=1.0)
PEERS = {
    "PyClaw MC 0.9": _classic(_TVD.MC, 0.9),
    "PyClaw MC 0.99": _classic(_TVD.MC, 0.99),
    "PyClaw superbee 0.9": _classic(_TVD.superbee, 0.9),
    "PyClaw superbee 0.99": _classic(_TVD.superbee, 0.99),
    "PyClaw minmod 0.99": _classic(_TVD.minmod, 0.99),
    "SharpClaw WENO5": partial(pyclaw_run, sharp=True, cfl_desired=2.45, cfl_max=2.5),
    "SharpClaw WENO7": partial(pyclaw_run, sharp=True, weno_order=7, cfl_desired=1.5, cfl_max=2.5),
    "centpy fd2": partial(centpy_run, scheme="fd2", courant=0.45),
    "centpy sd3": partial(centpy_run, scheme="sd3", courant=0.75),
    "py-pde upwind": pypde_run,
}
