"""The cost of a step and of a call, beside those of an earlier release, in one run.

    python against_release.py FOLDER [WORD ...]

FOLDER holds that release's `weakasym` package. Words choose the runs whose names hold them.
"""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

ROOT = Path(__file__).parents[2]
CELLS, ROUNDS = 4096, 9
END, WENO_END, LONGER_FOR_SCALARS = 0.05, 0.005, 10
MAIN = ("no-flow", "muscl", "weno5")


def problems():
    """Return the catalogue of the tests, and the models whose results have been corrected."""
    sys.path.append(str(ROOT / "tests" / "release"))
    from catalogue import PROBLEMS, pair, problem

    import weakasym as wa

    def river(boundary="periodic", bed="0.1*sin(2*pi*x)", manning=0, **options):
        water, surface = wa.ShallowWater(bed=bed, manning=manning), "1 + 0.1*cos(2*pi*x)"
        return problem(water, {"surface": surface, "q": 0.5}, boundary, **options)

    layers = wa.System({"a": "b", "b": "(1 if x < 0.5 else 2)*a"})
    corrected = {
        "bed": river,
        "friction": lambda: river(bed=0, manning=0.03),
        "river": lambda: river(({"q": 0.5}, "outflow"), manning=0.03),
        "shores": lambda: river("wall", "1.5*sin(2*pi*x)", 0.03).replace(
            initial={"surface": "x", "v": 0}
        ),
        "layers": lambda: pair(layers),
    }
    return PROBLEMS | {name: (make, MAIN) for name, make in corrected.items()}


def prepared(name):
    """Return a run of some hundred steps, or a call of one step."""
    import weakasym as wa

    title, setting = name.split(": ")
    options = dict(zip(("scheme", "method"), setting.split(), strict=False), backend="numba")
    problem = problems()[title.removeprefix("one step, ")][0]()
    if title.startswith("one step"):
        return lambda: wa.solve(problem, 1e-4, 32, **options).steps
    # A fixed horizon gives both releases the same work.
    t = WENO_END if options["scheme"] == "weno5" else END
    t *= LONGER_FOR_SCALARS if len(problem.components) == 1 else 1
    return lambda: wa.solve(problem, t, CELLS, **options).steps * CELLS


def timed(run):
    start = time.perf_counter()
    work = run()
    return time.perf_counter() - start, work


def serve():
    """Answer each name with the seconds for one unit of that run's work."""
    warnings.simplefilter("ignore")
    runs = {}
    for name in map(str.strip, sys.stdin):
        runs[name] = runs.get(name) or prepared(name)
        repeats = 100 if name.startswith("one step") else 1
        print(min(s / work for s, work in (timed(runs[name]) for _ in range(repeats))), flush=True)


def main(folder, *words):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    servers = [
        subprocess.Popen(
            [sys.executable, __file__], env=os.environ | {"PYTHONPATH": str(path)}, **pipes
        )
        for path in (folder, ROOT)
    ]

    def costs(name, chosen):
        for server in chosen:
            print(name, file=server.stdin, flush=True)
        return [float(server.stdout.readline()) for server in chosen]

    names = [f"{title}: {s}" for title, (_, settings) in problems().items() for s in settings]
    names = [name for name in names if "RK45" not in name and "rkl2" not in name]
    names += [f"one step, {title}: no-flow" for title in ("burgers", "inflow in t", "gas")]
    print(f"{'':48}{'release':>9}{'now':>9}{'ratio':>7}")
    for name in names:
        if not words or any(word in name for word in words):
            costs(name, servers)
            # They take turns, so that a slow spell of the machine hits both alike.
            turns = [[costs(name, [server])[0] for server in servers] for _ in range(ROUNDS)]
            before, now = map(min, zip(*turns, strict=True))
            scale, unit = (1e6, "µs") if name.startswith("one step") else (1e9, "ns a cell")
            row = f"{scale * before:9.2f}{scale * now:9.2f}{now / before:7.2f}"
            print(f"{name:48}{row}  {unit}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else serve()
