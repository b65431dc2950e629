"""A run for every kind of law, scheme and end, in the interface of b686df6.

`python catalogue.py FILE` records their outputs with whichever release is installed.
"""

import sys
import warnings

import numpy as np

import weakasym as wa

CELLS = 32
WAVE = "0.4 + 0.2*sin(2*pi*x)"
JUMP = "0.8 if 0.3 < x < 0.6 else 0.1"
FOR_SYSTEMS = ("no-flow", "lax-friedrichs", "muscl", "muscl ssprk2", "weno5")
FOR_SHARED_SPEEDS = (*FOR_SYSTEMS, "rusanov", "no-flow lagrangian-eulerian")
FOR_SCALARS = (*FOR_SHARED_SPEEDS, "godunov")
MAIN = ("no-flow", "muscl", "weno5")


def problem(flux, initial, boundary="periodic", t_end=0.1, **options):
    return wa.Problem(flux, initial, (0, 1), boundary=boundary, t_end=t_end, **options)


def gas(boundary, **options):
    initial = {"rho": JUMP, "v": 0.2, "p": f"1 + ({JUMP})"}
    return problem(wa.IdealGas(), initial, boundary, **options)


def water(boundary, depth=JUMP, **options):
    return problem(wa.ShallowWater(), {"h": depth, "v": 0.1}, boundary, 0.05, **options)


def pair(flux, boundary="periodic", **options):
    return problem(flux, {"a": WAVE, "b": "0.1 + 0.1*(x < 0.5)"}, boundary, **options)


TRAFFIC, S_SHAPED = "u*(1 - u)", "u^2/(u^2 + (1 - u)^2/2)"
SOUND = wa.System({"a": "b", "b": "4*a"}, reflect=["b"])
CLASSES = wa.SharedSpeedFlux("1 - a - b", components=["a", "b"])
ADSORPTION = wa.System({"a": "a/(1 + a + b)", "b": "2*b/(1 + a + b)"}, positive=["a", "b"])
POLYMER = wa.System(
    {"a": "a^2/(a^2 + (1 - a)^2*(1 + b/a))", "b": "b*a/(a^2 + (1 - a)^2*(1 + b/a))"}
)
# Each problem is made only when it is needed, with the schemes and methods that solve it.
PROBLEMS = {
    "burgers": (lambda: problem("u^2/2", f"({JUMP}) - 0.4"), FOR_SCALARS),
    "waterflood": (lambda: problem(S_SHAPED, 0, (1, "outflow")), FOR_SCALARS),
    "inflow in t": (lambda: problem(TRAFFIC, WAVE, ("0.2 + t", "outflow")), MAIN),
    "closed": (lambda: problem(TRAFFIC, WAVE, "closed"), MAIN),
    "flows": (lambda: problem(TRAFFIC, WAVE, (wa.Flow("0.1 + t"), wa.Flow(0.1))), MAIN),
    "kinked": (lambda: problem("min(u, (1 - u)/2)", "1 if x < 0.5 else 0", "outflow"), MAIN),
    "smooth in x": (
        lambda: problem(f"(2 + sin(2*pi*x))*{TRAFFIC}", WAVE),
        (*FOR_SCALARS, "muscl hancock"),
    ),
    "lane drop": (lambda: problem(f"(1 if x < 0.5 else 0.5)*{TRAFFIC}", 0.4, "outflow"), MAIN),
    "source": (
        lambda: problem("u^2/2", WAVE, source="x*t - u^2"),
        (*MAIN, "muscl hancock", "no-flow RK45"),
    ),
    "floor": (
        lambda: problem("u^2/2", JUMP, source=-2, floor=0),
        (*MAIN, "muscl hancock"),
    ),
    "diffusion": (
        lambda: problem(TRAFFIC, JUMP, (0.2, "closed"), diffusion="0.02*u"),
        (*MAIN, "lax-friedrichs", "muscl rkl2"),
    ),
    "nonlocal": (lambda: problem(wa.NonlocalFlux("u*(1 - conv)", window=(0, 0.2)), WAVE), MAIN),
    "classes": (lambda: pair(CLASSES), FOR_SHARED_SPEEDS),
    "classes at ends": (lambda: pair(CLASSES, (wa.Flow({"a": 0.1, "b": 0.05}), "closed")), MAIN),
    "carried": (
        lambda: pair(
            wa.SharedSpeedFlux("1 - a", components=["a", "b"]), ({"a": 0.2, "b": 0.1}, "outflow")
        ),
        MAIN,
    ),
    "gas": (lambda: gas("outflow"), FOR_SYSTEMS),
    "gas under gravity": (lambda: gas("wall", source={"m": "-rho", "E": "-m"}), FOR_SYSTEMS),
    "gas at given ends": (lambda: gas(({"rho": 0.1, "v": 0.2, "p": 1.1}, {"p": 1.2})), MAIN),
    "radial gas": (
        lambda: gas(
            ("wall", "outflow"), source={"rho": "-m/x", "m": "-m*v/x", "E": "-(E + p)*v/x"}
        ),
        MAIN,
    ),
    "water": (lambda: water("wall"), MAIN),
    "dry water": (lambda: water("outflow", "1 if x < 0.5 else 0"), FOR_SYSTEMS),
    "water at given ends": (lambda: water(({"q": 0.05}, {"h": 0.1})), MAIN),
    "rain": (lambda: water("periodic", source={"h": "1 + x"}), MAIN),
    "sound with decay": (lambda: pair(SOUND, "wall", source={"a": "-a", "b": "-2*b"}), MAIN),
    "sound with diffusion": (lambda: pair(SOUND, diffusion={"a": 0.01, "b": 0.02}), MAIN),
    "sound in a smooth medium": (
        lambda: pair(wa.System({"a": "b", "b": "(2 + sin(2*pi*x))*a"})),
        MAIN,
    ),
    "adsorption": (lambda: pair(ADSORPTION), FOR_SYSTEMS),
    "adsorption with exchange": (
        lambda: pair(ADSORPTION, source={"a": "b - a", "b": "a - b"}),
        MAIN,
    ),
    "polymer": (lambda: pair(POLYMER, "outflow"), MAIN),
}
RUNS = [f"{name}: {setting}" for name, (_, settings) in PROBLEMS.items() for setting in settings]


def solved(run, cells=CELLS, **options):
    name, setting = run.split(": ")
    chosen = dict(zip(("scheme", "method"), setting.split(), strict=False))
    with warnings.catch_warnings(action="ignore"):
        return wa.solve(PROBLEMS[name][0](), cells=cells, **chosen, **options)


if __name__ == "__main__":
    np.savez_compressed(sys.argv[1], **{run: solved(run, backend="numpy").final for run in RUNS})
