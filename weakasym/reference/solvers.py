"""The kinds of law that have exact solutions."""

from weakasym.equations.model import Model
from weakasym.reference.base import ExactSolver
from weakasym.reference.fluids import FluidSolver
from weakasym.reference.scalar import ScalarSolver

SOLVERS: tuple[ExactSolver, ...] = (ScalarSolver(), FluidSolver())


def find_solver(model: Model) -> ExactSolver | None:
    """Return the solver for a model's law, if there is one."""
    return next((solver for solver in SOLVERS if solver.covers(model)), None)
