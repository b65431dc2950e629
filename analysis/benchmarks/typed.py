"""What it costs to type a law with a storage, or with a width that varies."""

import os
import subprocess
import sys
import tempfile

from step_cost import CELLS, WAVE, for_steps, per_cell
from tabulate import tabulate

import weakasym as wa

BED = "0.1*cos(2*pi*x)"
CHANNEL = "(w*h)_t + Q_x = 0; Q_t + (Q^2/(w*h))_x + 9.81*w*h*(h + b)_x = 0"
FIRST_RESULT = """
import time, typed, weakasym as wa
start = time.process_time()
wa.solve(typed.problems()[{name!r}](), 1e-3, 50, scheme="muscl", backend="numpy")
print(time.process_time() - start)
"""


def problems():
    """Return a function that makes each problem. Each plain one leads those compared with it."""
    water = {"h": "1 + 0.1*sin(2*pi*x)", "q": 0.5}
    channel = wa.Equations(CHANNEL, positive=["h"], steady=["h + b", "Q"])
    shape = {"w": "1 + 0.2*sin(2*pi*x)", "b": BED}
    return {
        "Burgers": lambda: WAVE,
        "Storage `c + 2*c/(1 + c)`": lambda: WAVE.replace(
            flux=wa.Equations("(c + 2*c/(1 + c))_t + c_x = 0")
        ),
        "Storage `c + c^0.7`": lambda: WAVE.replace(flux=wa.Equations("(c + c^0.7)_t + c_x = 0")),
        "`ShallowWater` on a bed": lambda: wa.Problem(wa.ShallowWater(bed=BED), water, (0, 1)),
        "A channel of varying width": lambda: wa.Problem(
            channel, {"h": water["h"], "Q": 0.5}, (0, 1), definitions=shape
        ),
    }


def first_result(name):
    """Return the seconds of algebra before a first short run, with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-c", FIRST_RESULT.format(name=name)]
        environment = os.environ | {"WEAKASYM_CACHE_DIR": cache}
        return float(
            subprocess.check_output(command, env=environment, cwd=os.path.dirname(__file__))
        )


def measure(quick):
    """Return the cost of a muscl step, and the wait for a first result."""
    runs = {
        name: for_steps(make(), CELLS, 500, scheme="muscl") for name, make in problems().items()
    }
    costs = per_cell(runs, CELLS, 1 if quick else 7)
    return {name: [cost, first_result(name)] for name, cost in costs.items()}


def tables(results):
    """Return the page's sections by name."""
    rows, plain = [], None
    for name, (cost, wait) in results.items():
        plain = cost if name.startswith(("Burgers", "`Shallow")) else plain
        rows.append((name, cost, f"{cost / plain:.1f}×", wait))
    header = "Law", "ns per cell", "Against the plain law", "First result, s"
    return {"typed costs": tabulate(rows, header, "github", floatfmt=".1f")}
