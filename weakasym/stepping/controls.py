"""Which discretization and which step control serve a run."""

from typing import Any

from weakasym.equations.problem import Problem, is_on_plane
from weakasym.stepping.control.base import StepControl
from weakasym.stepping.control.region import RegionControl
from weakasym.stepping.control.waves import WaveControl
from weakasym.stepping.discretization import Discretization
from weakasym.stepping.options import Options
from weakasym.stepping.plane.control import PlaneWaveControl
from weakasym.stepping.plane.discretization import PlaneDiscretization


def control_for(discretization: Discretization, options: Options) -> StepControl:
    """Return the policy that chooses the steps of a run."""
    if not discretization.scheme.follows_waves:
        return RegionControl(discretization, options)
    policy = PlaneWaveControl if isinstance(discretization, PlaneDiscretization) else WaveControl
    return policy(discretization, options)


def discretize(problem: Problem, *arguments: Any, **options: Any) -> Discretization:
    """Return the `Discretization` of a problem on a line or on a plane."""
    kind = PlaneDiscretization if is_on_plane(problem) else Discretization
    return kind(problem, *arguments, **options)
