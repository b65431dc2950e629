"""The commands and their flags. Nothing heavy is imported, so that --help is instant."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from weakasym.equations.problem_fields import FIELDS, FLUX_OPTIONS, Field, Kind
from weakasym.files.problems.setting_names import READER_OPTIONS

_MANY: dict[str, Any] = {"nargs": "+", "action": "extend"}
_REPEATED: dict[str, Any] = {"action": "append"}
_SWITCH: dict[str, Any] = {"action": "store_true"}
# The flag of such a field is repeated, and may take NAME=VALUE each time.
BY_NAME = (Kind.FLUX, Kind.INITIAL, Kind.PARAMETERS, Kind.DEFINITIONS, Kind.TERM, Kind.LEVEL)
# How many words a field's flag takes, if not one.
_WORDS: dict[Kind, dict[str, Any]] = {
    **dict.fromkeys((*BY_NAME, Kind.EQUATIONS), _REPEATED),
    **dict.fromkeys((Kind.ENDS, Kind.WINDOW, Kind.NAMES), _MANY),
    Kind.INTERVAL: {"nargs": 2},
}


def _flag(metavar: str | tuple[str, str] | None, text: str, **options: Any) -> dict[str, Any]:
    return {"help": text, **options} | ({"metavar": metavar} if metavar else {})


def _flags_of(fields: Mapping[str, Field]) -> dict[str, dict[str, Any]]:
    return {
        field.flag_name: _flag(field.metavar, field.help, **_WORDS.get(field.kind, {}))
        for field in fields.values()
        if field.help
    }


_PROBLEM = _flags_of(FIELDS)
_OTHER_FLUXES = _flags_of(FLUX_OPTIONS)
_RUN = {
    "time": _flag("T", "the end time (solve: or the output times); also -t", **_MANY),
    "frames": _flag("N", "store N evenly spaced times"),
    "cells": _flag("N", "the number of cells, or NXxNY (entropy, converge: several)", **_MANY),
    "scheme": _flag(
        "NAME", "no-flow (default), muscl, weno5, godunov, rusanov, lax-friedrichs", **_MANY
    ),
    "tolerance": _flag("E", "choose the scheme and the cells, for an L1 error of at most E"),
    "budget": _flag("SECONDS", "the processor time that --tolerance may take (default: 60)"),
    "gauges": _flag(
        "X", "record the state and the flow at these positions; on a plane, X,Y", **_MANY
    ),
    "method": _flag("NAME", "euler, lagrangian-eulerian, ssprk3, RK45, ..."),
    "methods": _flag("NAME", "further methods to compare (default: RK45)", **_MANY),
    "cfl": _flag("C", "the step, as a Courant number (default: the stability bound)"),
    "ratio": _flag("R", "the step, divided by the cell size"),
    "dt": _flag("DT", "the step itself"),
    "rtol": _flag("E", "the relative tolerance of SciPy's methods"),
    "atol": _flag("E", "their absolute tolerance"),
    "backend": _flag("NAME", "auto (default), numpy, numba"),
    "threads": _flag("N", "threads that share a large grid"),
    "checkpoint": _flag("SECONDS", "the time between saves of a long run (default: 10; 0: never)"),
    "range": _flag(("LOW", "HIGH"), "the states; may hold symbols", nargs=2),
    "unknown": _flag("NAME", "the name of the unknown, if it cannot be guessed"),
    "reference": _flag("R", "exact, the cells of a fine grid, or a formula in x and t"),
}
_NO_FLOW = {
    "limiter": _flag("NAME", "minmod (default), minmod3, uno, none"),
    "alpha": _flag("A", "the steepness of minmod3, in [1, 2]"),
    "interface": _flag("SIGN", "integral (default) or printed"),
    "k": _flag("K", "the added viscosity: proven (default), paper, sharp, or a number"),
    "origin": _flag("C", "the state that speeds are measured from: 0 (default), a number, auto"),
}
_DATA_FILES = {
    "data": _flag("FILE", "another solver's output, or a saved run; one for each grid", **_MANY),
    "column": _flag("NAME", "the column of values, by name or by number from 1"),
    "x": _flag("NAME", "the column of positions or times, or none"),
    "y": _flag("NAME", "a table's column of values"),
    "kind": _flag("KIND", "how a table is interpolated: linear (default), pchip, steps"),
    "header": _flag("yes|no", "whether the first line names the columns"),
    "skip_rows": _flag("N", "lines to pass over at the top"),
    "separator": _flag("MARK", "the mark between columns, or tab or space"),
    "decimal": _flag("MARK", "the decimal mark"),
    "block": _flag("N", "one of several blocks, arrays or times; -1 is the last"),
    "sheet": _flag("NAME", "a workbook's sheet"),
    "where": _flag("COLUMN=ENTRY", "read only the rows with that entry", **_REPEATED),
    "date_format": _flag("FORM", "the form of dates, such as %%d/%%m/%%Y"),
    "timezone": _flag("ZONE", "the zone of local clock times, such as Europe/Oslo"),
}
_RESULTS = {
    "check": _flag(None, "check mass, variation, range and the other claims", **_SWITCH),
    "component": _flag("NAME", "the quantity to draw or to measure"),
    "spacetime": _flag(
        "FILE", "draw the run over x and t, in FILE or in --output", nargs="?", const=""
    ),
    "fronts": _flag("FILE", "draw the reference solution's fronts in x and t"),
    "gauges_output": _flag("FILE", "write the gauges as .csv, or draw them", **_REPEATED),
    "json": _flag(None, "print JSON", **_SWITCH),
    "latex": _flag(None, "print LaTeX", **_SWITCH),
    "csv": _flag(None, "print CSV", **_SWITCH),
}
# The flags, under the headings of --help.
GROUPS = {
    "the problem": _PROBLEM,
    "the run": _RUN,
    "results": _RESULTS,
    "the no-flow scheme": _NO_FLOW,
    "equations, systems and nonlocal fluxes": _OTHER_FLUXES,
    "data files": _DATA_FILES,
}
PICTURES = (".png", ".pdf", ".svg")


class Command(NamedTuple):
    """What a command does, its `flags`, and the kinds of file that its --output writes."""

    summary: str
    flags: tuple[str, ...]
    suffixes: tuple[str, ...]


def _command(summary: str, flags: tuple[str, ...], suffixes: tuple[str, ...]) -> Command:
    return Command(summary, (*flags, "json"), (*suffixes, ".json", ".txt"))


_MODEL = (*_PROBLEM, *_OTHER_FLUXES, *READER_OPTIONS, *_NO_FLOW)
_ANY_RUN = (*_MODEL, "time", "cells", "scheme", "cfl", "ratio", "backend")
_ONE_RUN = (*_ANY_RUN, "method", "dt", "rtol", "atol", "threads")
COMMANDS = {
    "solve": _command(
        "solve a problem, or continue a saved run",
        (
            *_ONE_RUN,
            *("frames", "tolerance", "budget", "gauges", "checkpoint"),
            *("check", "component", "spacetime", "gauges_output"),
        ),
        (".npz", ".csv", ".nc", ".gif", ".mp4", *PICTURES),
    ),
    "error": _command(
        "bound the L1 error of a run, or of another solver's output",
        (*_ONE_RUN, "data", "fronts"),
        PICTURES,
    ),
    "compare": _command(
        "compare ODE integrators with the discrete scheme", (*_ANY_RUN, "dt", "methods"), PICTURES
    ),
    "bounds": _command(
        "derive the viscosity k and the longest stable step",
        (*_MODEL, "ratio", "range", "unknown", "latex"),
        (".tex", *PICTURES),
    ),
    "entropy": _command(
        "verify Kruzhkov's entropy inequality", (*_ANY_RUN, "method", "data"), PICTURES
    ),
    "converge": _command(
        "measure errors and orders of convergence",
        (*_ANY_RUN, "method", "reference", "component", "latex", "csv"),
        (".csv", ".tex", *PICTURES),
    ),
    "examples": _command("list the ready-made problems; show one, or write it", (), (".toml",)),
}


def spelled(name: str) -> str:
    """Return the flag of a setting, as it is typed."""
    return "--" + name.replace("_", "-")
