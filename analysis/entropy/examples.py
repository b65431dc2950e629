"""Print the entropy verdict on the shipped examples, with default arguments.

python analysis/entropy/examples.py [name ...]
"""

import sys

import weakasym as wa
from weakasym.models.examples import EXAMPLES

if __name__ == "__main__":
    for name in sys.argv[1:] or EXAMPLES:
        try:
            report = wa.verify_entropy(wa.example(name))
            print(f"{name}: {report.verdict}; {report.reason}", flush=True)
        except wa.InputError as refusal:
            print(f"{name}: refused. {refusal}", flush=True)
