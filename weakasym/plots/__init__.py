"""Pictures of results. Nothing here changes Matplotlib's global settings."""

from typing import Any

from weakasym.plots import solutions, studies
from weakasym.stability.counterexample import Counterexample
from weakasym.stepping.solution import Solution
from weakasym.stepping.sweep import Sweep
from weakasym.verify.comparison import Comparison
from weakasym.verify.convergence_report import Convergence, ConvergenceSet
from weakasym.verify.entropy_report import EntropyReport
from weakasym.verify.family import EpsilonFamily
from weakasym.verify.residual import WeakResidual

_PICTURES: dict[type, Any] = {
    Solution: solutions.profiles,
    Sweep: solutions.sweep,
    EpsilonFamily: solutions.family,
    Counterexample: solutions.counterexample,
    Comparison: studies.comparison,
    Convergence: studies.convergence,
    ConvergenceSet: studies.convergence,
    EntropyReport: studies.entropy,
    WeakResidual: studies.residual,
}


def draw(result: Any, ax: Any) -> Any:
    """Draw a result, and return the axes."""
    return _PICTURES[type(result)](result, ax)
