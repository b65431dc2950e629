"""Ready-made problems in physical units. Their data are made up, with plausible sizes."""

from collections.abc import Callable
from typing import Any

from weakasym.equations.ends.flow import Flow
from weakasym.formulas.tabulated.tables import table

_SATURATION = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
_HOURS = [0, 1, 2, 3, 4, 5, 6, 8, 10, 12]
_DISCHARGE = [20, 20, 65, 140, 180, 150, 105, 50, 25, 20]

APPLIED_EXAMPLES: dict[str, tuple[str, Callable[[], dict[str, Any]]]] = {
    "waterflood": (
        "Water drives oil along 300 m of rock, from tables of relative permeability (m, days)",
        lambda: dict(
            flux="velocity/porosity*water/(water + oil)",
            definitions={
                "water": "krw(S)/mu_w",
                "oil": "kro(S)/mu_o",
                "krw": table(_SATURATION, [0, 0.01, 0.04, 0.09, 0.17, 0.27, 0.4], kind="pchip"),
                "kro": table(_SATURATION, [0.9, 0.6, 0.36, 0.19, 0.08, 0.02, 0], kind="pchip"),
            },
            parameters={"velocity": 0.1, "porosity": 0.25, "mu_w": 0.5, "mu_o": 2},
            initial=0.2,
            domain=(0, 300),
            boundary=(0.8, "outflow"),
            t_end=200,
        ),
    ),
    "lane-drop": (
        "A signal at 600 m, then two lanes become one at 1400 m (m, s, vehicles)",
        lambda: dict(
            flux="green*min(speed*k, wave*(lanes*jam - k))",
            definitions={
                "green": "0 if x == 600 and mod(t, 90) < 30 else 1",
                "lanes": "2 if x < 1400 else 1",
            },
            parameters={"speed": 15, "wave": 5, "jam": 0.14},
            initial=0,
            domain=(0, 2000),
            boundary=(Flow(0.6), "outflow"),
            t_end=600,
        ),
    ),
    "flood-routing": (
        "A flood wave runs down 40 km of river, by Manning's law (m, s; A is the wetted area)",
        lambda: dict(
            flux="sqrt(slope)/roughness*A^(5/3)/width^(2/3)",
            parameters={"slope": 0.001, "roughness": 0.035, "width": 30},
            initial="(20*roughness*width^(2/3)/sqrt(slope))^(3/5)",
            domain=(0, 40_000),
            boundary=(Flow(table([3600 * hour for hour in _HOURS], _DISCHARGE)), "outflow"),
            t_end=43_200,
        ),
    ),
    "batch-settling": (
        "Solids settle in a column 1 m deep, and compress above the gel point (m, s; x is depth)",
        lambda: dict(
            flux="settling*phi",
            diffusion="settling*compression*(phi > gel)",
            definitions={"settling": "v0*(1 - phi/packed)^5"},
            parameters={"v0": 1e-3, "packed": 0.6, "gel": 0.15, "compression": 0.2},
            initial=0.08,
            domain=(0, 1),
            boundary="closed",
            t_end=1500,
        ),
    ),
}
