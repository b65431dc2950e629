"""Measure weakasym against its peers, and write the tables and picture of docs/performance.md."""

import argparse
import importlib.metadata
import json
import os
import platform
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import accuracy
import cases
import cold_start
import costs
import planes
import typed
from llvmlite.binding import get_host_cpu_name
from timing import timed

HERE = Path(__file__).resolve().parent
RESULTS, PAGE = HERE / "results.json", HERE.parents[1] / "docs" / "performance.md"
# Without the first two, page faults slow the peers up to eightfold. They are read at start-up.
ENVIRONMENT = dict.fromkeys(("MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"), "2000000000")
ENVIRONMENT |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
CASES = {"polynomials": cases.polynomials, "fluxes": cases.real_fluxes, "systems": cases.systems}
OTHERS = {"costs": costs, "typed": typed, "planes": planes, "cold": cold_start}
PARTS = (*CASES, *OTHERS)


def machine():
    packages = ("numpy", "numba", "clawpack", "centpy", "py-pde")
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
    processor = f"{os.cpu_count()} cores ({get_host_cpu_name()}), {platform.system()}"
    return f"{processor}, Python {platform.python_version()}, {versions}"


def measure(part, quick):
    if part in CASES:
        return accuracy.measure(CASES[part](), quick)
    return OTHERS[part].measure(quick)


def sections(part, measured):
    """Return the page's text for one part, by the names of its markers."""
    if part in CASES:
        return {part: accuracy.table(measured)}
    return OTHERS[part].tables(measured)


def write_page(results):
    texts, parts_on, curves = {}, {}, {}
    for part in filter(results.__contains__, PARTS):
        texts |= sections(part, results[part]["measured"])
        parts_on.setdefault(results[part]["machine"], []).append(f"`{part}`")
        if part in CASES:
            curves |= results[part]["measured"]
    texts["machine"] = "\n".join(f"{', '.join(p)}: measured on {on}." for on, p in parts_on.items())
    page = PAGE.read_text(encoding="utf-8")
    for name, text in texts.items():
        block = f"<!-- {name} -->\n{text}\n<!-- end -->"
        page = re.sub(rf"<!-- {name} -->.*?<!-- end -->", lambda _, b=block: b, page, flags=re.S)
    PAGE.write_text(page, encoding="utf-8")
    if curves:
        accuracy.draw(curves, HERE / "error-against-time.png")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--parts", nargs="*", choices=PARTS, default=PARTS, help="none: only redraw"
    )
    parser.add_argument("--quick", action="store_true", help="try the code out, and write nothing")
    arguments = parser.parse_args()
    if any(os.environ.get(name) != value for name, value in ENVIRONMENT.items()):
        return subprocess.call([sys.executable, *sys.argv], env=os.environ | ENVIRONMENT)
    results = json.loads(RESULTS.read_text(encoding="utf-8"))
    for part in arguments.parts:
        seconds, measured = timed(partial(measure, part, arguments.quick))
        print(*sections(part, measured).values(), f"{part} took {seconds:.0f} s.\n", sep="\n\n")
        if not arguments.quick:
            results[part] = {"machine": machine(), "measured": measured}
            RESULTS.write_text(json.dumps(results) + "\n", encoding="utf-8")
    if not arguments.quick:
        write_page(results)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
