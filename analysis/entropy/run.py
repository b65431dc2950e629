"""Count the errors of the entropy verdict on seeded solutions, and write results.md.

python analysis/entropy/run.py [wrong cases of each kind] [right ones] [those of other models]
"""

import sys
from collections import Counter
from pathlib import Path

import equation_cases
import model_cases
import numpy as np
from cases import RIGHT, WRONG
from tabulate import tabulate

import weakasym as wa

GRIDS = [100, 200, 400]
VERDICTS = ("violated", "inconclusive", "holds")


def judged(name, count, judge):
    """Return the cases' results. Each kind and number has its own seed."""
    results = []
    for number in range(count):
        try:
            results.append(judge(np.random.default_rng([*name.encode(), number])))
        except wa.InputError as refusal:
            print(f"{name} {number}: {refusal}", flush=True)
    return results


def tally(verdicts, count):
    """Return the number of each verdict, and of refusals."""
    counts = Counter(verdicts)
    return [*(counts[verdict] for verdict in VERDICTS), count - len(verdicts)]


def wrong_row(kind, count):
    """Judge one kind of wrong solution, and compare its misses with what the reports stated."""

    def judge(rng):
        fronts = kind(rng)
        report = fronts.judge(GRIDS)
        return report.verdict, fronts.defects().max(), report.sensitivity

    name = kind.__name__.replace("_", " ")
    results = judged(name, count, judge)
    missed = [(defect, stated) for verdict, defect, stated in results if verdict == "holds"]
    largest = max((defect for defect, _ in missed), default=None)
    unstated = sum(defect > stated for defect, stated in missed)
    return [name, *tally([result[0] for result in results], count), largest, unstated]


def right_row(name, count):
    """Judge one kind of right solution."""
    verdicts = judged(name, count, lambda rng: RIGHT[name](rng, GRIDS).verdict)
    return [name, *tally(verdicts, count)]


def model_row(kind, count):
    """Judge one kind of solution of another model."""
    name = kind.__name__.replace("_", " ")
    return [name, *tally(judged(name, count, lambda rng: kind(rng, GRIDS).verdict), count)]


def table(header, rows):
    """Lay the rows out as Markdown, showing each as it comes."""
    done = []
    for row in rows:
        print(row, flush=True)
        done.append(row)
    return tabulate(done, header, tablefmt="github", floatfmt=".1e", missingval="–")


def main(wrong=30, right=12, others=8):
    """Run the study."""
    misses = ["largest missed defect", "missed above the stated sensitivity"]
    parts = [
        "# Errors of the entropy verdict",
        f"Written by `python analysis/entropy/run.py {wrong} {right} {others}`, on {GRIDS} cells. "
        "`cases.py`, `model_cases.py` and `equation_cases.py` describe each kind.",
        table(
            ["wrong solutions", *VERDICTS, "refused", *misses],
            (wrong_row(kind, wrong) for kind in WRONG),
        ),
        table(["right solutions", *VERDICTS, "refused"], (right_row(n, right) for n in RIGHT)),
        *(
            table([title, *VERDICTS, "refused"], (model_row(kind, others) for kind in kinds))
            for title, kinds in (
                ("wrong solutions of other models", model_cases.WRONG),
                ("right solutions of other models", model_cases.RIGHT),
                ("wrong solutions with a storage or a product", equation_cases.WRONG),
                ("right solutions with a storage or a product", equation_cases.RIGHT),
            )
        ),
    ]
    Path(__file__).with_name("results.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
