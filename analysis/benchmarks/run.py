"""Measure weakasym against its peers, and write docs/performance.md's tables and picture.

python analysis/benchmarks/run.py            # about twelve minutes, on an idle machine
python analysis/benchmarks/run.py --redraw   # from the stored results
"""

import importlib.metadata
import json
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from tabulate import tabulate

HERE = Path(__file__).resolve().parent
RESULTS, PAGE = HERE / "results.json", HERE.parents[1] / "docs" / "performance.md"
# Without the first two, page faults slow the peers up to eightfold. They are read at start-up.
ENVIRONMENT = dict.fromkeys(("MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"), "2000000000")
ENVIRONMENT |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def measure_all():
    import measure
    from llvmlite.binding import get_host_cpu_name

    packages = ("numpy", "numba", "clawpack", "centpy", "py-pde")
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
    machine = f"{os.cpu_count()} cores ({get_host_cpu_name()}), {platform.system()}"
    return {
        "machine": f"{machine}, Python {platform.python_version()}, {versions}",
        "levels": {case: levels for case, (_, levels) in measure.CASES.items()},
        "costs": measure.step_costs(),
        "call": measure.call_costs(),
        "memory": measure.memory(),
        "cold": measure.cold_starts(),
        "curves": measure.accuracy_curves(),
    }


def time_to_reach(rows, level, smooth, peer):
    """Interpolate the time at an error. Errors at shocks jitter, so they are fitted first."""
    cells, errors, seconds = np.log(rows).T
    if not smooth:
        errors = np.polyval(np.polyfit(cells, errors, 1), cells)
    if errors.min() > np.log(level):
        return np.inf
    if errors[0] < np.log(level) and peer:
        # A coarser grid would do. The peer gets the benefit: time in proportion to the cells.
        order = -np.polyfit(cells[:4], errors[:4], 1)[0]
        return np.exp(seconds[0] - (np.log(level) - errors[0]) / order)
    return np.exp(np.interp(-np.log(level), -np.minimum.accumulate(errors), seconds))


def accuracy_table(results):
    rows = []
    for case, curves in results["curves"].items():
        for level in results["levels"][case]:
            times = {
                n: time_to_reach(r, level, "smooth" in case, not n.startswith("weakasym"))
                for n, r in curves.items()
            }
            ours = min((n for n in times if n.startswith("weakasym")), key=times.get)
            peer = min((n for n in times if not n.startswith("weakasym")), key=times.get)
            default = times[peer] / times["weakasym no-flow"]
            rows.append(
                (case.replace("|", r"\|"), f"{level:.0e}", peer, f"{1e3 * times[peer]:.3g}")
                + (
                    ours.split()[1],
                    f"{1e3 * times[ours]:.3g}",
                    f"**{times[peer] / times[ours]:.1f}×**",
                )
                + (f"{default:.2g}×" if default else "not reached",)
            )
    header = ["Problem", "L1 error", "Best peer", "ms", "Our best", "ms", "Sooner", "With no-flow"]
    return tabulate(rows, header, "github", disable_numparse=True)


def cost_table(results):
    c = results["costs"]
    base, threads = c["no-flow Euler"], c["large"] / c["large, two threads"]
    apart = c["two independent runs"]
    same = "identical results" if c["identical"] else "DIFFERENT RESULTS"
    rows = [
        ("no-flow Euler, 4096 cells", base, ""),
        *(
            (f"{n}, 4096 cells", c[n], f"{c[n] / base:.1f}× ours")
            for n in c
            if n.lower()[:2] == "py"
        ),
        ("muscl, 4096 cells", c["muscl"], ""),
        ("no-flow Euler, 2²⁰ cells", c["large"], f"{c['large'] / base:.2f}× the cost at 4096"),
        ("The same on two threads", c["large, two threads"], f"{threads:.2f}× faster; {same}"),
        ("Two independent runs on two threads", apart, f"{c['large'] / apart:.2f}× faster"),
    ]
    table = tabulate(rows, ["Step", "ns per cell", "Ratio"], "github", floatfmt=".2f")
    peak = f"{results['memory']:.1f} arrays of the grid, its two outputs included"
    gains = c["thread gains"]
    paired = f"{np.median(gains):.2f}× (from {min(gains):.2f} to {max(gains):.2f})"
    call = "{same:.0f} µs, or {new:.0f} µs if it must average the initial formula"
    return (
        f"{table}\n\nWithin a round, two threads gain a median of {paired}.\n"
        f"A run on 10⁷ cells peaks at {peak}.\n"
        f"A one-step `solve` on a small grid takes {call.format(**results['call'])}."
    )


def draw(results):
    import matplotlib.pyplot as plt

    colours = {"weakasym": "#0072B2", "PyClaw": "#D55E00", "SharpClaw": "#CC79A7"}
    colours |= {"centpy": "#009E73", "py-pde": "#E69F00"}
    figure, axes = plt.subplots(2, 3, figsize=(12, 7), layout="constrained")
    names = list(results["curves"]["sine, smooth"])
    for ax, (case, curves) in zip(axes.flat, results["curves"].items(), strict=False):
        for name, rows in curves.items():
            family, (_, errors, seconds) = name.split()[0], np.transpose(rows)
            rank = [n for n in names if n.startswith(family)].index(name)
            width = 2 if family == "weakasym" else 0.8
            style = {"color": colours[family], "marker": "os^vD"[rank], "linewidth": width}
            if family == "weakasym":
                style["color"] = ("#0072B2", "#000000", "#56B4E9")[rank]
            ax.loglog(
                1e3 * seconds, errors, label=name, markersize=3.5, markerfacecolor="w", **style
            )
        ax.set(title=case, xlabel="time (ms)", ylabel="L1 error")
        ax.grid(color="0.92")
    axes[1, 2].axis("off")
    axes[1, 2].legend(*axes[0, 2].get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(HERE / "error-against-time.png", dpi=110)


def write_page(results):
    sections = {
        "machine": f"Measured on {results['machine']}.",
        "accuracy": accuracy_table(results),
        "costs": cost_table(results),
        "cold": tabulate(
            results["cold"].items(), ["New process", "Seconds"], "github", floatfmt=".1f"
        ),
    }
    page = PAGE.read_text(encoding="utf-8")
    for name, text in sections.items():
        block = f"<!-- {name} -->\n{text}\n<!-- end -->"
        page = re.sub(rf"<!-- {name} -->.*?<!-- end -->", lambda _, b=block: b, page, flags=re.S)
        print(text, end="\n\n")
    PAGE.write_text(page, encoding="utf-8")


def main():
    if "--redraw" not in sys.argv:
        if any(os.environ.get(name) != value for name, value in ENVIRONMENT.items()):
            return subprocess.call([sys.executable, *sys.argv], env=os.environ | ENVIRONMENT)
        RESULTS.write_text(json.dumps(measure_all()) + "\n", encoding="utf-8")
    results = json.loads(RESULTS.read_text(encoding="utf-8"))
    draw(results)
    write_page(results)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
