"""The time of a whole process that imports a solver and solves one problem."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from tabulate import tabulate
from timing import least_times, timed

SMALL, LARGE = 400, 12_800
SOD = (
    "wa.Problem(wa.IdealGas(), {'rho': wa.steps([1, 0.125], [0.5]), 'v': 0, "
    "'p': wa.steps([1, 0.1], [0.5])}, (0, 1), boundary='outflow', t_end=0.2)"
)
PYCLAW = """
import numpy as np
from clawpack import pyclaw, riemann
solver = pyclaw.ClawSolver1D(riemann.{solver})
solver.limiters, solver.max_steps = pyclaw.limiters.tvd.MC, 10**8
solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.extrap
domain = pyclaw.Domain(pyclaw.Dimension(0, 1, {cells}, name="x"))
state = pyclaw.State(domain, solver.num_eqn)
state.problem_data.update(efix=True, gamma=1.4)
x = state.grid.x.centers
state.q[:] = {initial}
solver.evolve_to_time(pyclaw.Solution(state, domain), {t})
"""
SINE = "wa.Problem('u^2/2', '0.5 + 0.3*sin(2*pi*x)', (0, 1), boundary='outflow', t_end=0.6)"
PYCLAW_SINE = {"solver": "burgers_1D", "initial": "0.5 + 0.3*np.sin(2*np.pi*x)", "t": 0.6}
PYCLAW_SOD = {
    "solver": "euler_with_efix_1D",
    "initial": "np.where(x < 0.5, [[1], [0], [2.5]], [[0.125], [0], [0.25]])",
    "t": 0.2,
}


def own(problem, cells, backend="auto"):
    solve = f"wa.solve({problem}, cells={cells}, scheme='muscl', backend='{backend}')"
    return f"import weakasym as wa; {solve}"


def measure(quick):
    """Return the seconds of first uses, and of later processes beside PyClaw's."""
    with tempfile.TemporaryDirectory() as folder:

        def process(code):
            environment = os.environ | {"WEAKASYM_CACHE_DIR": folder}
            # An installed package has its bytecode.
            environment.pop("PYTHONDONTWRITEBYTECODE", None)
            command = [sys.executable, "-c", code]
            return partial(subprocess.run, command, env=environment, cwd=folder, check=True)

        # The order matters, since each leaves something in the cache.
        first = {
            "NumPy, empty cache": own(SINE, SMALL, "numpy"),
            "Compiled, first use on the machine": own(SINE, SMALL, "numba"),
            "Compiled, a new flux": own("wa.example('red-light')", SMALL, "numba"),
            "Compiled, a new system": own(SOD, SMALL, "numba"),
        }
        again = {
            "NumPy, again": process(first["NumPy, empty cache"]),
            "Compiled, again": process(first["Compiled, first use on the machine"]),
            "Importing NumPy and SymPy alone": process("import numpy, sympy"),
        }
        rounds, large = (1, 2 * SMALL) if quick else (9, LARGE)
        starts = {name: timed(process(code))[0] for name, code in first.items()}
        starts |= least_times(again, rounds)
        beside = {}
        for name, problem, settings in (("Burgers", SINE, PYCLAW_SINE), ("Sod", SOD, PYCLAW_SOD)):
            for cells in (SMALL, large):
                theirs = PYCLAW.format(cells=cells, **settings)
                runs = {"weakasym": process(own(problem, cells)), "PyClaw": process(theirs)}
                beside[f"{name}, {cells:,} cells"] = least_times(
                    runs, rounds if cells == SMALL else min(rounds, 3)
                )
    return {"starts": starts, "beside": beside}


def tables(results):
    """Return the page's sections by name."""
    beside = [(name, *times.values()) for name, times in results["beside"].items()]
    return {
        "cold": tabulate(results["starts"].items(), ["New process", "Seconds"], "github", ".2f"),
        "whole": tabulate(beside, ["Whole process", "weakasym (s)", "PyClaw (s)"], "github", ".2f"),
    }
