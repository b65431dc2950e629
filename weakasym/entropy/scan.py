"""Find the tests whose defect stays under refinement, at every scale.

The defect that a scheme's error causes changes from grid to grid, and so do those of the tests
around it. The defect of a wrong shock does not. So each test is held against its own noise: the
part of the defects near it that further refinement could still remove.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.plan import Scale, nearest
from weakasym.entropy.weak_form import ROUNDING, SUSPECT, Measurement, Tests

# A shock that crosses a test at the fastest speed shows at least this share of its defect.
_LEAST_SHARE = 0.6
# Where a scheme's viscosity may be the cause, the change between grids counts this many times: a
# profile that is not yet sharp can give nearly the same defect on several grids.
_VISCOUS = 3.0
# Viscosity gives defects of up to this many times the imbalance that it gives.
_ALIKE = 1.5


@dataclass(frozen=True, eq=False)
class Evidence:
    """The tests of one scale. Arrays are [time bump, space bump].

    Attributes
    ----------
    defect, entropy
        The worst defect on the finest grid, and the index of the entropy that has it.
    dissipation
        The most entropy that is destroyed under the test.
    imbalance
        By how much conservation fails near the test.
    excused
        Whether viscosity can explain the defect, and it is below the sensitivity. A contact that
        smears leaves such defects on every grid, each time under narrower bumps.
    """

    scale: Scale
    defect: Array
    entropy: np.ndarray
    noise: Array
    dissipation: Array
    imbalance: Array
    excused: np.ndarray

    def above(self, multiple: float) -> Array:
        """Return the defects that exceed that multiple of their noise, and 0 for the others."""
        return np.where((self.defect > multiple * self.noise) & ~self.excused, self.defect, 0.0)

    def on(self, other: Scale, values: Array) -> Array:
        """Give each window and place of another scale the value of the nearest test here.

        Where no test is within half a radius, as next to an end, the value is infinite.
        """
        here = self.scale
        when = nearest(here.time.centres[: here.windows], other.time.centres[: other.windows])
        where, covered = here.nearest_to(other)
        return np.where(covered, values[np.ix_(when, where)], np.inf)


@dataclass(frozen=True)
class Finding:
    """A defect that stays under refinement, and the test that found it."""

    value: float
    entropy: int
    place: Array
    t: float
    radius: float

    def __str__(self) -> str:
        place = (f"{name} = {value:.4g}" for name, value in zip("xy", self.place, strict=False))
        return f"a defect of {self.value:.2g} near {', '.join(place)}, t = {self.t:.4g}"


@dataclass(frozen=True, eq=False)
class Scan:
    """The evidence at each scale, from the widest to the narrowest."""

    scales: list[Evidence]

    def strongest(self, multiple: float) -> Finding | None:
        """Return the largest defect that exceeds that multiple of its noise."""
        evidence = max(self.scales, key=lambda evidence: evidence.above(multiple).max())
        lasting, scale = evidence.above(multiple), evidence.scale
        if not lasting.any():
            return None
        when, where = np.unravel_index(np.argmax(lasting), lasting.shape)
        return Finding(
            value=float(lasting[when, where]),
            entropy=int(evidence.entropy[when, where]),
            place=np.atleast_1d(scale.space.centres[where]),
            t=float(scale.time.centres[when]),
            radius=scale.radius,
        )

    @property
    def may_be_viscous(self) -> bool:
        """Whether conservation fails by as much as each suspect defect, and as the worst one."""
        worst = max(e.defect.max() for e in self.scales)
        return worst <= _ALIKE * max(e.imbalance.max() for e in self.scales) and all(
            (e.above(SUSPECT) <= _ALIKE * e.imbalance).all() for e in self.scales
        )

    @property
    def sensitivity(self) -> float:
        """The least lasting defect that is suspect wherever no shock cancels it."""
        widest = self.scales[0]
        # What lasts need not be caught at the start, where jumps in the data add to the noise.
        noise = np.median(widest.noise[: widest.scale.windows].max(axis=1))
        return SUSPECT * float(noise) / _LEAST_SHARE

    @property
    def masked_share(self) -> float:
        """The share of the x–t plane in which a defect of that size could hide beside a shock.

        To be seen, it must exceed at some scale both the noise and the entropy that is destroyed.
        """
        narrowest = self.scales[-1].scale
        needed = [e.on(narrowest, SUSPECT * e.noise + e.dissipation) for e in self.scales]
        return float(np.mean(np.min(needed, axis=0) > self.sensitivity))


def scan(measurements: Sequence[Measurement]) -> Scan:
    """Compare each test on three grids, the finest last."""
    cells = [m.worst.cells for m in measurements]
    floor = ROUNDING * measurements[-1].flux_size
    by_scale = zip(*(m.tests for m in measurements), strict=True)
    found = Scan([_evidence(tests, cells, floor) for tests in by_scale])
    return Scan(
        [
            replace(e, excused=e.defect <= np.minimum(_ALIKE * e.imbalance, found.sensitivity))
            for e in found.scales
        ]
    )


def _evidence(tests: Sequence[Tests], cells: Sequence[int], floor: float) -> Evidence:
    coarse, middle, fine = (test.defects for test in tests)
    scale = tests[-1].scale
    # What each pair of grids says is left on the finest, if the error is of first order.
    left = np.abs(fine - middle) * cells[1] / (cells[2] - cells[1])
    left_before = np.abs(middle - coarse) * cells[0] / (cells[1] - cells[0]) * cells[1] / cells[2]
    change = scale.nearby(np.maximum(left, left_before).max(axis=-1))
    imbalance = scale.nearby(tests[-1].imbalance)
    viscous = np.minimum(_VISCOUS * change, imbalance)
    noise = np.max([change, viscous, scale.nearby(tests[-1].sampling_error)], axis=0)
    return Evidence(
        scale=scale,
        defect=fine.max(axis=-1),
        entropy=fine.argmax(axis=-1),
        noise=noise + floor,
        dissipation=np.maximum(-fine.min(axis=-1), 0.0),
        imbalance=imbalance,
        excused=np.zeros(noise.shape, dtype=bool),
    )
