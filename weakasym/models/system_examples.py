"""Ready-made systems: five that use the built-in models, and three typed from scratch."""

from collections.abc import Callable
from typing import Any

from weakasym.equations.data.initial import steps
from weakasym.equations.system import System
from weakasym.models.gas import IdealGas
from weakasym.models.shallow_water.model import ShallowWater

SYSTEM_EXAMPLES: dict[str, tuple[str, Callable[[], dict[str, Any]]]] = {
    "sod": (
        "Gas: Sod's shock tube, with a fan, a contact and a shock",
        lambda: dict(
            flux=IdealGas(),
            initial={"rho": steps([1, 0.125], [0.5]), "v": 0, "p": steps([1, 0.1], [0.5])},
            domain=(0, 1),
            boundary="outflow",
            t_end=0.2,
        ),
    ),
    "shu-osher": (
        "Gas: a Mach 3 shock runs through waves of density (Shu and Osher)",
        lambda: dict(
            flux=IdealGas(),
            initial={
                "rho": "3.857143 if x < -4 else 1 + 0.2*sin(5*x)",
                "v": "2.629369 if x < -4 else 0",
                "p": "10.33333 if x < -4 else 1",
            },
            domain=(-5, 5),
            boundary="outflow",
            t_end=1.8,
        ),
    ),
    "blast-waves": (
        "Gas: two blast waves collide between walls (Woodward and Colella)",
        lambda: dict(
            flux=IdealGas(),
            initial={"rho": 1, "v": 0, "p": steps([1000, 0.01, 100], [0.1, 0.9])},
            domain=(0, 1),
            boundary="wall",
            t_end=0.038,
        ),
    ),
    "dam-break": (
        "Shallow water: 5 mm of water runs onto 1 mm, in metres and seconds (Stoker)",
        lambda: dict(
            flux=ShallowWater(),
            initial={"h": steps([0.005, 0.001], [5]), "v": 0},
            domain=(0, 10),
            boundary="outflow",
            t_end=6,
        ),
    ),
    "bump": (
        "Shallow water: a river turns supercritical over a bump, and a hydraulic jump stands",
        lambda: dict(
            flux=ShallowWater(bed="max(0, 0.2 - 0.05*(x - 10)^2)"),
            initial={"surface": 0.33, "q": 0},
            domain=(0, 25),
            boundary=({"q": 0.18}, {"h": 0.33}),
            t_end=600,
        ),
    ),
    "p-system": (
        "A gas in mass coordinates, with volume tau and velocity v: a fan and a shock",
        lambda: dict(
            flux=System(
                {"tau": "-v", "v": "p"},
                positive=["tau"],
                reflect=["v"],
                entropy="v^2/2 + tau*p/(gamma - 1)",
            ),
            definitions={"p": "tau^(-gamma)"},
            parameters={"gamma": 1.4},
            initial={"tau": steps([1, 3], [0]), "v": 0},
            domain=(-1, 1),
            boundary="outflow",
            t_end=0.6,
        ),
    ),
    "aw-rascle-zhang": (
        "Traffic with a speed of its own, in km and hours: fast cars meet slow ones",
        lambda: dict(
            flux=System(
                {"rho": "rho*v", "y": "y*v"},
                positive=["rho"],
                # This entropy is convex where the density is above a tenth of a jam's.
                entropy="y/rho + hesitation*log(rho/jam) + 50*y^2/(rho*vmax*jam)",
            ),
            definitions={"v": "y/rho - hesitation", "hesitation": "vmax*rho/jam"},
            parameters={"vmax": 100, "jam": 150},
            initial={"rho": steps([40, 60], [5]), "v": steps([70, 20], [5])},
            domain=(0, 10),
            boundary="outflow",
            t_end=0.1,
        ),
    ),
    "polymer-flood": (
        "Water with a dissolved polymer displaces oil: an oil bank forms ahead of it",
        lambda: dict(
            flux=System({"S": "f", "b": "c*f"}, positive=["S", "b", "1 - S", "S - b"]),
            definitions={"c": "b/S", "f": "S^2/(S^2 + viscosity*(1 + 4*c)*(1 - S)^2)"},
            parameters={"viscosity": 0.2},
            initial={"S": 0.1, "c": 0},
            domain=(0, 1),
            boundary=({"S": 1, "c": 1}, "outflow"),
            t_end=0.4,
        ),
    ),
}
