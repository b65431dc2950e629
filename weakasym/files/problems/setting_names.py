"""The names of settings, which problem files and flags share. Nothing heavy is imported."""

from weakasym.equations.problem_fields import Kind, names_of

# Settings that say how to run a problem.
RUN_KEYS = (
    "time", "frames", "cells", "scheme", "limiter", "k", "interface", "alpha", "origin", "method",
    "cfl", "ratio", "dt", "rtol", "atol", "gauges", "tolerance", "budget", "backend", "threads",
    "checkpoint", "methods", "reference", "component", "range", "unknown",
)  # fmt: skip
# Settings that are numbers, though they may be typed as text such as "1/3".
NUMBER_KEYS = (
    "time", "frames", "cells", "alpha", "cfl", "ratio", "dt", "rtol", "atol", "gauges",
    "tolerance", "budget", "threads", "checkpoint", *names_of(Kind.NUMBER),
)  # fmt: skip
# The keys that a problem file holds as tables of names, at its end.
SECTIONS = names_of(Kind.PARAMETERS, Kind.DEFINITIONS)
# Options of the data files that a command reads.
READER_OPTIONS = (
    "column", "x", "y", "kind", "header", "skip_rows", "separator", "decimal", "block", "sheet",
    "date_format", "timezone", "where",
)  # fmt: skip
# In a table such as {inflow = 0.5}, these words say that the value is the state at that end.
STATE_WORDS = ("inflow", "state", "dirichlet")

# What other programs call a setting.
_SYNONYMS = {
    "boundary": ("bc", "bcs", "boundaries", "boundary_condition", "boundary_conditions"),
    "cells": ("nx", "n", "mx", "ncells", "n_cells", "num_cells"),
    "time": ("t", "times", "tend", "tmax", "t_max", "tfinal", "t_final", "final_time", "end_time"),
    "initial": ("ic", "u0", "init", "initial_condition", "initial_data"),
    "parameters": ("parameter", "param", "params"),
    "definitions": ("define", "definition"),
    "equations": ("equation", "eq", "eqs", "pde", "pdes"),
    "gauges": ("gauge",),
    "cfl": ("courant",),
    "tolerance": ("tol",),
    "diffusion": ("diffusivity", "viscosity"),
    "separator": ("sep", "delimiter"),
    "skip_rows": ("skiprows",),
}
_MEANINGS = {word: name for name, words in _SYNONYMS.items() for word in words}
_CELL_SIZE = "give the number of {cells}; their size follows from the domain"
_DOMAIN = "give both ends with {domain}"
_ENDS = "give the left and then the right end with {boundary}"
# Settings of other programs that have no equal here, and what to do.
_ADVICE = {
    **dict.fromkeys(("dx", "h", "eps", "epsilon", "cell_size"), _CELL_SIZE),
    **dict.fromkeys(("xmin", "xmax", "x_min", "x_max", "xlim", "length", "interval"), _DOMAIN),
    **dict.fromkeys(("left", "right", "bc_left", "bc_right", "left_bc", "right_bc"), _ENDS),
    **dict.fromkeys(("periodic", "outflow", "inflow", "flow"), _ENDS),
    **dict.fromkeys(("nt", "steps", "nsteps"), "give the end {time}, and the step with {dt}"),
    **dict.fromkeys(("ymin", "ymax", "y_min", "y_max", "ylim"), "give two ranges with {domain}"),
    **dict.fromkeys(("ny", "my", "dy"), "give the number of {cells} along x and along y"),
    **dict.fromkeys(("top", "bottom"), "give the sides of x and of y with {boundary}"),
    "order": "choose a {scheme}: muscl has order 2, and weno5 order 5",
    "nu": "give the coefficient with {diffusion}",
}


def standard_name(word: str) -> str:
    """Return the name of the setting that a word stands for, or else the word in lower case."""
    name = word.lower().replace("-", "_")
    return _MEANINGS.get(name, name)


def advice_on(word: str, prefix: str = "") -> str | None:
    """Say what to use for a setting that does not exist. `prefix` goes before our names."""
    advice = _ADVICE.get(standard_name(word))
    return advice and advice.replace("{", prefix).replace("}", "")
