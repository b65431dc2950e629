"""Which step control serves a run."""

from weakasym.stepping.discretization import Discretization
from weakasym.stepping.options import Options
from weakasym.stepping.region_control import RegionControl
from weakasym.stepping.step_control import StepControl


def control_for(discretization: Discretization, options: Options) -> StepControl:
    """Return the policy that chooses the steps of a run."""
    return RegionControl(discretization, options)
