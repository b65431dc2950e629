"""The cost of a step: by scheme, flux, grid, threads and instruction set."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import cases
import numpy as np
import peers
import step_cost
from step_cost import CELLS, SINE, WAVE, for_steps, per_cell
from tabulate import tabulate
from timing import ours

import weakasym as wa

LARGE = 2**20
ROAD = "(2 + sin(2*pi*x))*u*(1-u)"
# Numba's variables, which weakasym follows.
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
NATIVE = "Compiled for this processor"
IS_X86 = platform.machine().lower() in ("x86_64", "amd64")


def flux_costs(rounds):
    """Return the cost of a muscl step for each flux."""
    fluxes = {
        "Burgers, `u^2/2`": "u^2/2",
        "Traffic, `u*(1-u)`": "u*(1-u)",
        f"Corey, `{cases.COREY}`": cases.COREY,
        f"Manning, `{cases.MANNING}`": cases.MANNING,
        "Underwood, `u*exp(-2*u)`": "u*exp(-2*u)",
        f"`{ROAD}`": ROAD,
    }
    for rows in (20, 200, 1000):
        states = np.linspace(0, 1, rows)
        fluxes[f"A table of {rows} rows"] = wa.table(states, states * (1 - states))
    runs = {
        n: for_steps(WAVE.replace(flux=f), CELLS, 1000, scheme="muscl") for n, f in fluxes.items()
    }
    runs['The flux with x again, `method="hancock"`'] = for_steps(
        WAVE.replace(flux=ROAD), CELLS, 1000, scheme="muscl", method="hancock"
    )
    corey = WAVE.replace(flux="u^a/(u^a + (1-u)^b/2)", parameters={"a": 2.3, "b": 1.7})
    runs["Corey, with exponents as parameters"] = for_steps(corey, CELLS, 1000, scheme="muscl")
    return per_cell(runs, CELLS, rounds)


def gases():
    """Return a smooth flow of `IdealGas`, and the same flow of a gas that is typed in."""
    flow = {"rho": "1 + 0.2*sin(2*pi*x)", "v": "0.5 + 0.1*cos(2*pi*x)", "p": 1}
    typed = wa.System({"rho": "m", "m": "m*v + p", "E": "(E + p)*v"}, positive=["rho", "p"])
    definitions = {"v": "m/rho", "p": "(gamma - 1)*(E - m*v/2)"}
    return (
        wa.Problem(wa.IdealGas(gamma=cases.GAMMA), flow, (0, 1)),
        wa.Problem(typed, flow, (0, 1), definitions=definitions, parameters={"gamma": cases.GAMMA}),
    )


def system_costs(rounds):
    """Return the cost of a muscl step for each system."""
    water = wa.Problem(wa.ShallowWater(), {"h": "1 + 0.1*sin(2*pi*x)", "q": 0.5}, (0, 1))
    problems = dict(zip(("`IdealGas`", "The same gas, typed"), gases(), strict=True))
    problems["`ShallowWater`"] = water
    runs = {name: for_steps(p, CELLS, 500, scheme="muscl") for name, p in problems.items()}
    return per_cell(runs, CELLS, rounds)


def model_costs(rounds):
    return {"fluxes": flux_costs(rounds), "systems": system_costs(rounds)}


def model_costs_for_avx2(rounds):
    """Measure those costs in a process that compiles for AVX2, if the processor is an x86."""
    if not IS_X86:
        return None
    command = [sys.executable, __file__, str(rounds)]
    return json.loads(subprocess.check_output(command, env=os.environ | AVX2))


def peer_costs(rounds):
    """Return the cost of a first-order step, ours and the peers'."""

    def pyclaw():
        run = cases.PYCLAW_FIRST_ORDER(SINE, CELLS)
        return per_cell({"PyClaw": run}, CELLS, 1)["PyClaw"]

    runs = {"no-flow": ours(SINE, CELLS), "py-pde upwind": peers.pypde_run(SINE, CELLS)}
    return per_cell(runs, CELLS, rounds) | {"PyClaw": min(pyclaw() for _ in range(rounds))}


def scaling(problem, steps, rounds, **options):
    """Return the cost on a small grid, and on a large one with one thread and with two."""
    alone, shared = (for_steps(problem, LARGE, steps, threads=n, **options) for n in (1, 2))
    half = for_steps(problem, LARGE, steps // 2, **options)

    def apart():
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda _: half(), range(2)))
        apart.steps = 2 * half.steps

    small, turns = for_steps(problem, CELLS, 1000, **options), []
    for _ in range(rounds):
        turn = per_cell({"large": alone, "shared": shared, "apart": apart}, LARGE, 1)
        turns.append(turn | per_cell({"small": small}, CELLS, 5))
    costs = {name: min(turn[name] for turn in turns) for name in turns[0]}
    return costs | {"identical": np.array_equal(alone(), shared())}


def memory(cells):
    """Return the peak allocation of a run with two outputs, in arrays of the grid."""
    tracemalloc.start()
    wa.solve(SINE, 30 / cells, cells, backend="numba")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 8 / cells


def variants(rounds):
    """Return the basic costs, compiled for this processor and for AVX2."""
    environments = {NATIVE: {}}
    if IS_X86:
        environments["Compiled for AVX2"] = AVX2
    costs = {name: {} for name in environments}
    with tempfile.TemporaryDirectory() as cache:
        for name in list(environments) * rounds:
            environment = os.environ | environments[name] | {"WEAKASYM_CACHE_DIR": cache}
            printed = subprocess.check_output([sys.executable, step_cost.__file__], env=environment)
            for row, cost in json.loads(printed).items():
                costs[name][row] = min(cost, costs[name].get(row, cost))
    return costs


def measure(quick):
    """Measure all of the above."""
    rounds, shorter = (1, 20) if quick else (3, 1)
    return {
        **model_costs(4 * rounds),
        "avx2": model_costs_for_avx2(4 * rounds),
        "peers": peer_costs(rounds),
        "scaling": {
            "Burgers, no-flow": scaling(WAVE, 2000 // shorter, rounds),
            "`IdealGas`, muscl": scaling(gases()[0], 600 // shorter, rounds, scheme="muscl"),
        },
        "memory": memory(10**7 // shorter),
        "variants": variants(1 if quick else 2),
    }


def tables(results):
    """Return the page's sections by name."""

    def table(rows, *header):
        return tabulate(rows, header, "github", floatfmt=".2f")

    def against_first(costs, *header):
        return table([(name, *_with_ratio(costs, name)) for name in costs], *header)

    def with_avx2(part, *header):
        if not results["avx2"]:
            return against_first(results[part], *header)
        own, narrow = results[part], results["avx2"][part]
        rows = [(name, *_with_ratio(own, name), *_with_ratio(narrow, name)) for name in own]
        return table(rows, *header, "ns, for AVX2", header[-1])

    scaled = [
        (
            name,
            c["small"],
            f"{c['large']:.2f} ({c['large'] / c['small']:.2f}×)",
            f"{c['large'] / c['shared']:.2f}×",
            f"{c['large'] / c['apart']:.2f}×",
            "yes" if c["identical"] else "NO",
        )
        for name, c in results["scaling"].items()
    ]
    grids = ("ns per cell, 4096 cells", "2²⁰ cells")
    gains = ("Gain from two threads", "From two separate runs", "Same bits")
    peak = f"{results['memory']:.1f} arrays of the grid, its two outputs included"
    targets = results["variants"]
    compared = [(row, *(v[row] for v in targets.values())) for row in targets[NATIVE]]
    return {
        "flux costs": with_avx2("fluxes", "Flux", "ns per cell", "Against Burgers"),
        "system costs": with_avx2("systems", "System", "ns per cell", "Against the first"),
        "peer costs": against_first(results["peers"], "First order", "ns per cell", "Against ours"),
        "scaling": f"{table(scaled, 'Run', *grids, *gains)}\n\nA run on 10⁷ cells peaks at {peak}.",
        "variants": table(compared, "Cost", *targets),
    }


def _with_ratio(costs, name):
    """Return a cost, and how many times the first one it is."""
    return costs[name], f"{costs[name] / next(iter(costs.values())):.1f}×"


if __name__ == "__main__":
    print(json.dumps(model_costs(int(sys.argv[1]))))
