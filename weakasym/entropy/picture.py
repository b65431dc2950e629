"""What the picture of an entropy check shows, kept small enough to store."""

from dataclasses import dataclass

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.plan import Scale
from weakasym.entropy.scan import Scan
from weakasym.entropy.weak_form import SUSPECT, Measurement

# Narrower bumps than this part of the domain would not show on a page.
_FINEST_PART = 64


@dataclass(frozen=True, eq=False)
class Layer:
    """Values as [time, place], for the tests centred at `t` and `x`, `spacing` apart in x.

    `span` is the time that they cover.
    """

    x: Array
    t: Array
    values: Array
    spacing: float
    span: tuple[float, float]

    @classmethod
    def of(cls, scale: Scale, values: Array) -> "Layer":
        """Keep the values of a scale's short time bumps."""
        time = scale.time.select(slice(scale.windows))
        span = time.centres[0], time.centres[-1] + time.radii[-1]
        return cls(scale.space.centres, time.centres, values[: len(time)], scale.radius / 2, span)


def dissipation(finest: Measurement, length: float) -> Layer:
    """Return where entropy is destroyed: at the admissible shocks."""
    visible = [tests for tests in finest.tests if tests.scale.radius >= length / _FINEST_PART]
    shown = visible[-1] if visible else finest.tests[0]
    return Layer.of(shown.scale, np.maximum(-shown.defects.min(axis=-1), 0.0))


def production(scan: Scan) -> Layer | None:
    """Return the suspect defects, at the narrowest scale that shows at least half of the worst."""
    layers = [Layer.of(evidence.scale, evidence.above(SUSPECT)) for evidence in scan.scales]
    worst = max(layer.values.max() for layer in layers)
    if worst == 0:
        return None
    return [layer for layer in layers if layer.values.max() >= worst / 2][-1]
