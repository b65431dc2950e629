"""The entropy inequality in weak form, accumulated one snapshot at a time.

For an entropy η with flux q and source r, and a test function g ≥ 0, the defect is

    −(∫∫ η g_t + q g_x + r g + ∫ η(u₀) g(x, 0)) / ∫ max_x g dt,

which is at most 0 for the entropy solution. It is the entropy made under g in a unit of time.
The integrals are exact in x for cell values, and follow the trapezoidal rule in t.
"""

from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.cells import Cells, Defect
from weakasym.entropy.entropies import Entropies
from weakasym.entropy.integrals import Integrals, Snapshot, Tests
from weakasym.entropy.plan import NARROWEST_RADIUS, Plan

# A defect is suspect above the first multiple of its noise, and a violation above the second.
# An error of first order gives 1, and one of order ½ gives 2.4.
SUSPECT, VIOLATION = 2.0, 3.0
# Stored numbers are often rounded to five or six digits, alike on every grid.
ROUNDING = 1e-5
# The standard tests have cancelled if another test finds this many times their defect.
_CANCELLED = 2.0
# Where nothing flows, this share of the content per unit of time stands in for the flux.
_CONTENT_SHARE = 1e-3
# This share of the time takes a formula clear of its switch.
_NUDGE = 1e-12


@dataclass(frozen=True, eq=False)
class Measurement:
    """What the tests found on one grid.

    Attributes
    ----------
    standard
        The defects of the standard tests, in one row.
    flux_size
        The largest entropy flux, against which a defect is large or small.
    state_size, variation
        The largest size and the largest total variation of the state.
    granted
        If there are sources: the same, with each test's `source_error` taken off its defects.
    """

    worst: Defect
    tests: list[Tests]
    standard: Array
    flux_size: float
    state_size: float
    variation: float
    granted: "Measurement | None" = None


class WeakForm:
    """Takes in the snapshots of one grid, and keeps only the integrals."""

    def __init__(
        self, entropies: Entropies, plan: Plan, cells: Cells, only_standard: bool = False
    ) -> None:
        self.entropies, self.plan, self.cells, self.x = entropies, plan, cells, cells.centres
        count = len(entropies.labels)
        scales = [scale for scale in plan.scales() if scale.is_standard or not only_standard]
        self.integrals = [Integrals(scale, cells, count, plan.speed) for scale in scales]
        self.flux_size = self.entropy_size = self.variation = 0.0
        nudge = _NUDGE * max(map(abs, plan.span))
        self._beside_switches = np.union1d(plan.switches - nudge, plan.switches + nudge)
        self._last: tuple[float, Array] | None = None

    def add(self, t: float, u: Array, standard: bool = True) -> None:
        """Take in u[component, cell]. The standard scales are wide, and may skip snapshots."""
        if self._last is not None:
            self._add_switches(*self._last, t, u)
        self._add(t, u, standard)
        self._last = t, u

    def _add_switches(self, start: float, old: Array, stop: float, new: Array) -> None:
        """Evaluate the law on both sides of each of its switches between two snapshots.

        The trapezoidal rule would otherwise smear a jump in t, and could skip a pulse.
        """
        times = self._beside_switches[slice(*self._beside_switches.searchsorted([start, stop]))]
        # Where the gap holds a whole pulse, the state is taken to change during it.
        change = times.mean() if len(times) > 2 else (start + stop) / 2
        for t in times.tolist():
            self._add(t, old if t < change else new, standard=True)

    def _add(self, t: float, u: Array, standard: bool) -> None:
        snapshot = Snapshot(self.entropies, t, self.x, u)
        for integrals in self.integrals:
            if standard or not integrals.scale.is_standard:
                integrals.add(snapshot)
        if standard:
            state = snapshot.conserved[0]
            self.flux_size = max(self.flux_size, float(np.abs(snapshot.densities.flux).max()))
            self.entropy_size = max(self.entropy_size, float(np.abs(state).max()))
            self.variation = max(self.variation, self.cells.variation(state))

    def result(self) -> Measurement:
        """Return the defects."""
        tests = [integrals.result(self.entropies.linear) for integrals in self.integrals]
        measurement = self._measurement(tests)
        if not any(test.source_error.any() for test in tests):
            return measurement
        granted = [test._replace(defects=test.defects - test.source_error) for test in tests]
        return replace(measurement, granted=self._measurement(granted))

    def _measurement(self, tests: list[Tests]) -> Measurement:
        standard = [test for test in tests if test.scale.is_standard]
        in_a_row = np.concatenate([t.defects[t.scale.windows :].ravel() for t in standard])
        # Round-off in the entropy's own integral shows even where there is no flux.
        content = self.entropy_size * self.plan.length / np.ptp(self.plan.span)
        flux_size = self.flux_size + _CONTENT_SHARE * float(content)

        worst = max(map(self._worst_standard, standard), key=attrgetter("value"))
        resolved = [t for t in tests if t.scale.radius >= NARROWEST_RADIUS * self.cells.widest]
        clear = [self._worst_clear(test, flux_size) for test in resolved]
        cancelled = [defect for defect in clear if defect.value > _CANCELLED * worst.value]
        worst = max(cancelled, key=attrgetter("value"), default=worst)
        return Measurement(worst, tests, in_a_row, flux_size, self.entropy_size, self.variation)

    def _worst_standard(self, tests: Tests) -> Defect:
        counted = np.arange(len(tests.scale.time)) >= tests.scale.windows
        return self._worst(tests, counted[:, None, None])

    def _worst_clear(self, tests: Tests, flux_size: float) -> Defect:
        """Return the worst defect that shows on this grid alone, being no work of viscosity."""
        noise = tests.scale.nearby(tests.imbalance + tests.sampling_error) + ROUNDING * flux_size
        return self._worst(tests, tests.defects > VIOLATION * noise[..., None])

    def _worst(self, tests: Tests, counted: np.ndarray) -> Defect:
        defects = np.where(counted, tests.defects, -np.inf)
        when, where, which = np.unravel_index(np.argmax(defects), defects.shape)
        return self.cells.defect(
            value=max(float(defects.max()), 0.0),
            level=self.entropies.labels[which],
            place=tests.scale.space.centres[where],
            t=float(tests.scale.time.centres[when]),
        )
