"""What settles an open verdict, where more cells alone would not."""

from collections.abc import Sequence
from typing import NamedTuple

from weakasym.entropy.scan import Scan
from weakasym.entropy.verdict import INCONCLUSIVE, VIOLATED, Verdict, finer_grids, oscillates
from weakasym.entropy.weak_form import Measurement
from weakasym.errors import InputError
from weakasym.stepping.marching import March

_DEFAULTS = "use the default k and step"


class Circumstances(NamedTuple):
    """How our own runs went.

    Attributes
    ----------
    failures
        The message for each grid whose run failed.
    unstable
        Whether k or the step is outside the scheme's bounds.
    far_from_origin
        Whether another origin would give far less numerical diffusion.
    """

    failures: dict[int, str]
    unstable: bool
    far_from_origin: bool

    @classmethod
    def of(
        cls, trial: March, failures: dict[int, str], instabilities: Sequence[str | None]
    ) -> "Circumstances":
        """Sum up the runs, of which `trial` is the coarsest."""
        advice = trial.discretization.settings(trial.start.region).advice
        return cls(failures, any([trial.instability, *instabilities]), advice is not None)


def of_stored_runs(verdict: Verdict, last: Sequence[Measurement]) -> Verdict:
    """Refuse outputs that have no limit to judge, unless a violation has been found in them."""
    if verdict.word == INCONCLUSIVE and oscillates(last):
        variations = ", ".join(f"{m.variation:.3g}" for m in last)
        raise InputError(
            "The outputs oscillate at the scale of the cells, and their total variation grows with "
            f"the grid ({variations}), so they show no limit to judge. If the data hold detail "
            "that fine, use grids that resolve it; if not, the solver makes the oscillation, and "
            "more cells will not remove it. One output alone gives its defects."
        )
    return verdict


def of_own_runs(
    verdict: Verdict, last: Sequence[Measurement], scan: Scan, runs: Circumstances
) -> Verdict:
    """Do not blame a run for its viscosity, and name the setting that keeps a verdict open."""
    # Our schemes conserve u, so in their runs only viscosity or oscillation upsets the balance.
    is_unbalanced = verdict.word == VIOLATED and scan.may_be_viscous
    if verdict.word != INCONCLUSIVE and not is_unbalanced:
        return verdict
    if runs.unstable and (is_unbalanced or oscillates(last)) and not runs.far_from_origin:
        reason = "the runs are outside the scheme's bounds, and their errors hide the limit"
        return Verdict(INCONCLUSIVE, f"{reason}; {_DEFAULTS}")
    reason = verdict.reason
    if is_unbalanced:
        reason = "the scheme's numerical diffusion can explain the whole defect"
        reason += f"; {finer_grids(last)}"
    if runs.far_from_origin:
        reason += ", but first try origin='auto', since the data lie far from 0"
    return Verdict(INCONCLUSIVE, reason)


def unfinished(runs: Circumstances) -> Verdict:
    """Leave the verdict open because of failed runs, whatever the others show."""
    grids = ", ".join(map(str, sorted(runs.failures)))
    cure = _DEFAULTS if runs.unstable else "mend the cause that is given below"
    return Verdict(INCONCLUSIVE, f"the run on {grids} cells did not finish; {cure}")
