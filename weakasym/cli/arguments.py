"""The commands and their flags. Only the standard library is imported, so --help is instant."""

import argparse
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NoReturn

from weakasym import __version__

_MANY: dict[str, Any] = {"nargs": "+", "action": "extend"}
_FLAGS: dict[str, dict[str, Any]] = {
    "flux": {"metavar": "H", "help": 'the flux, such as "u^2/2"'},
    "parameter": {"action": "append", "metavar": "NAME=VALUE", "help": "a parameter's value"},
    "initial": {
        "action": "append",
        "metavar": "U0",
        "help": "a formula in x, or a CSV, text or .npy file; NAME=U0 for each part of a system",
    },
    "domain": {"nargs": 2, "metavar": ("A", "B"), "help": "the ends of the interval"},
    "boundary": {
        **_MANY,
        "metavar": "END",
        "help": "periodic (default), outflow, closed, or an inflow in t; one, or left right",
    },
    "source": {"action": "append", "metavar": "S", "help": "the source; NAME=S in a system"},
    "window": {**_MANY, "metavar": "S", "help": "for a flux in conv: forward, backward, or A B"},
    "kernel": {"metavar": "ETA", "help": "the kernel, a formula in s (default: the paper's)"},
    "speed": {"metavar": "PHI", "help": "the shared speed of a system, in place of --flux"},
    "components": {**_MANY, "metavar": "NAME", "help": "the components of that system"},
    "time": {**_MANY, "metavar": "T", "help": "the end time (solve: or the output times)"},
    "cells": {**_MANY, "metavar": "N", "help": "the number of cells (entropy, converge: several)"},
    "scheme": {
        **_MANY,
        "metavar": "NAME",
        "help": "no-flow (default), muscl, weno5, godunov, rusanov, lax-friedrichs",
    },
    "limiter": {"metavar": "NAME", "help": "minmod (default), minmod3, uno, none"},
    "alpha": {"help": "the steepness of minmod3, in [1, 2]"},
    "interface": {"metavar": "SIGN", "help": "integral (default) or printed"},
    "k": {"help": "proven (default), paper, sharp, or a number"},
    "ratio": {"help": "dt/epsilon (default: the stability bound)"},
    "backend": {"metavar": "NAME", "help": "auto (default), numpy, numba"},
    "method": {"metavar": "NAME", "help": "euler, lagrangian-eulerian, ssprk3, RK45, ..."},
    "dt": {"help": "the step, in place of --ratio"},
    "rtol": {"help": "the relative tolerance of SciPy's methods"},
    "atol": {"help": "their absolute tolerance"},
    "threads": {"metavar": "N", "help": "threads that share a large grid"},
    "frames": {"metavar": "N", "help": "store N evenly spaced times"},
    "check": {"action": "store_true", "help": "check mass, variation, range and the other claims"},
    "methods": {**_MANY, "metavar": "NAME", "help": "further methods to compare (default: RK45)"},
    "range": {"nargs": 2, "metavar": ("LOW", "HIGH"), "help": "the states; may hold symbols"},
    "unknown": {"metavar": "NAME", "help": "the name of the unknown, if it cannot be guessed"},
    "data": {**_MANY, "metavar": "FILE", "help": "check stored output instead, one file a grid"},
    "reference": {"help": "exact, the cells of a fine grid, or a formula in x and t"},
    "component": {"metavar": "NAME", "help": "the component to measure"},
    "latex": {"action": "store_true", "help": "print LaTeX"},
    "csv": {"action": "store_true", "help": "print CSV"},
}
_SCHEME = "limiter alpha interface k ratio"
_RUN = (
    "flux parameter initial domain boundary source window kernel speed components time cells "
    f"scheme {_SCHEME} backend"
)
_PICTURES = (".png", ".pdf", ".svg")
# Each command's summary, flags, and kinds of output file.
COMMANDS = {
    "solve": (
        "solve a problem, or continue a saved run",
        f"{_RUN} method dt rtol atol threads frames check",
        (".npz", ".csv", ".gif", *_PICTURES),
    ),
    "compare": (
        "compare ODE integrators with the discrete scheme",
        f"{_RUN} dt methods",
        _PICTURES,
    ),
    "bounds": (
        "derive k and the bound on dt/epsilon",
        f"flux parameter range unknown {_SCHEME} latex",
        (".tex", *_PICTURES),
    ),
    "entropy": ("verify Kruzhkov's entropy inequality", f"{_RUN} method data", _PICTURES),
    "converge": (
        "measure errors and orders of convergence",
        f"{_RUN} method reference component latex csv",
        (".csv", ".tex", *_PICTURES),
    ),
    "examples": ("list the ready-made problems, or show one", "", ()),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    """Parse the command line, or exit with status 2."""
    parser = _Parser(
        prog="weakasym",
        description="Solve and verify one-dimensional conservation laws u_t + H(u)_x = 0.",
        epilog="Exit status: 0; 1 if a check fails or a run breaks down; 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"weakasym {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, flags, outputs) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_argument(
            "problem", nargs="?", help="an example's name, a TOML file, or a saved run"
        )
        for flag in flags.split():
            command.add_argument(f"--{flag}", **_FLAGS[flag])
        command.add_argument(
            "--output",
            "--plot",
            "-o",
            action="append",
            metavar="FILE",
            help=f"write {', '.join((*outputs, '.json', '.txt'))}; may be repeated",
        )
        command.add_argument("--json", action="store_true", help="print JSON")
    # A space keeps argparse from taking -pi, -1e-3 or -u^2 for a flag.
    arguments, extra = parser.parse_known_args(
        [f" {w}" if w[:1] == "-" and w[:2] != "--" and w not in ("-h", "-o") else w for w in words]
    )
    if extra:
        flags_here = [
            f"--{flag}" for flag in (*COMMANDS[arguments.command][1].split(), "output", "json")
        ]
        near = get_close_matches(extra[0], flags_here, n=1)
        hint = f"; did you mean {near[0]}?" if near else ""
        parser.error(f"{arguments.command} does not take {extra[0].strip()!r}{hint}")
    return arguments
