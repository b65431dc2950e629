"""Which step control serves a run."""

from weakasym.stepping.discretization import Discretization
from weakasym.stepping.options import Options
from weakasym.stepping.region_control import RegionControl
from weakasym.stepping.step_control import StepControl
from weakasym.stepping.wave_control import WaveControl


def control_for(discretization: Discretization, options: Options) -> StepControl:
    """Return the policy that chooses the steps of a run."""
    policy = WaveControl if discretization.scheme.follows_waves else RegionControl
    return policy(discretization, options)
