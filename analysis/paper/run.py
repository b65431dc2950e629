"""Redo every figure and table of the paper, and write the page that compares them.

python analysis/paper/run.py                  # into analysis/paper/results
python analysis/paper/run.py --quick FOLDER   # on coarse grids, to check that it runs
"""

import argparse
import warnings
from pathlib import Path

import burgers
import matplotlib
import systems

import weakasym as wa

INTRODUCTION = """# The paper's experiments, redone

`python analysis/paper/run.py` writes this page and its pictures. The paper is Abreu, Espírito Santo,
Lambert and Pérez, *Convergence of a Lagrangian–Eulerian scheme via weak asymptotic analysis for
one-dimensional hyperbolic problems*. It does not give its k, step or limiter, so each section says
what we chose. [Departures from the paper](../../../docs/paper.md) has the mathematics.
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", metavar="FOLDER", type=Path)
    arguments = parser.parse_args()
    folder = arguments.quick or Path(__file__).resolve().parent / "results"
    folder.mkdir(parents=True, exist_ok=True)
    matplotlib.use("agg")
    # The paper's own settings lie outside the proven region on purpose.
    warnings.simplefilter("ignore", wa.StabilityWarning)
    parts = (burgers.section, systems.traffic_section, systems.keyfitz_kranzer_section)
    sections = [part(folder, quick=arguments.quick is not None) for part in parts]
    (folder / "README.md").write_text("\n".join([INTRODUCTION, *sections]), encoding="utf-8")


if __name__ == "__main__":
    main()
