"""Run the matrix for a given time: `python -m matrix.soak MINUTES`, from the folder of the tests.

Each round has a seed of its own, and holds every pair of features. A failure prints the arguments
that repeat it.
"""

import argparse
import itertools
import random
import sys
import time

from matrix.features import case_named, covering_cases, lone_cases, name_of
from matrix.properties import PROPERTIES, NotApplicable


def rounds(first_seed):
    for seed in itertools.count(first_seed):
        cases = covering_cases(seed) + lone_cases(seed)
        yield from random.Random(seed).sample(cases, len(cases))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("minutes", type=float, nargs="?", default=10)
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    parser.add_argument("--case", help="run this one case")
    parser.add_argument("--property", choices=PROPERTIES, nargs="+", default=list(PROPERTIES))
    arguments = parser.parse_args()
    deadline, cases, checks, failures = time.monotonic() + 60 * arguments.minutes, 0, 0, 0
    print(f"Seed {arguments.seed}.", flush=True)
    for case in [case_named(arguments.case)] if arguments.case else rounds(arguments.seed):
        for name in arguments.property:
            try:
                PROPERTIES[name](case)
            except NotApplicable:
                continue
            except Exception as error:
                failures += 1
                print(f'--property {name} --case "{name_of(case)}"\n    {error!r}', flush=True)
            checks += 1
        cases += 1
        if time.monotonic() > deadline:
            break
    print(f"{failures} of {checks} checks failed, on {cases} combinations.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
