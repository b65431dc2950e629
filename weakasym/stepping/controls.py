"""Which step control serves a run."""

from weakasym.stepping.control.base import StepControl
from weakasym.stepping.control.region import RegionControl
from weakasym.stepping.control.waves import WaveControl
from weakasym.stepping.discretization import Discretization
from weakasym.stepping.options import Options


def control_for(discretization: Discretization, options: Options) -> StepControl:
    """Return the policy that chooses the steps of a run."""
    policy = WaveControl if discretization.scheme.follows_waves else RegionControl
    return policy(discretization, options)
