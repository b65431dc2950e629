"""Merge an example, a TOML file or a saved run with the flags, into one set of settings."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from weakasym.cli.flag_values import settings_of_flags
from weakasym.cli.flags import spelled
from weakasym.cli.output import Outcome
from weakasym.entropy.foreign import Output
from weakasym.equations.plane.reading import is_plane
from weakasym.equations.problem import Problem, arguments_of, check_used
from weakasym.equations.problem_fields import FLUX_FORMS, FLUX_OPTIONS, REQUIRED
from weakasym.equations.reader import read_parameters
from weakasym.errors import InputError, unknown_name
from weakasym.files.data.initial_files import INITIAL_OPTIONS
from weakasym.files.data.solver_output import output_with_note
from weakasym.files.paths import as_path
from weakasym.files.problems.data_values import DataReader, is_equations_data, is_function_data
from weakasym.files.problems.encoding import SCHEME_OPTIONS, decode_scheme, encode_scheme
from weakasym.files.problems.flux_data import flux_data, with_flux_options
from weakasym.files.problems.problem_data import build_problem, with_objects
from weakasym.files.problems.problem_files import read_settings
from weakasym.files.problems.setting_names import READER_OPTIONS
from weakasym.files.problems.spellings import files_in
from weakasym.files.stored.runs import is_stored_run, load
from weakasym.models.examples import EXAMPLES
from weakasym.schemes.base import Scheme
from weakasym.stepping.solution import Solution, cells_of, record_of

STEP_OPTIONS = ("cfl", "ratio", "dt")
# The settings that --tolerance makes itself.
CHOSEN_BY_TOLERANCE = ("cells", "scheme", "method", *STEP_OPTIONS, "rtol", "atol", *SCHEME_OPTIONS)
# A flag replaces the settings of a file that would contradict it.
_REPLACED_BY = {
    **{name: ("tolerance",) for name in CHOSEN_BY_TOLERANCE},
    **{name: (*STEP_OPTIONS, "tolerance") for name in STEP_OPTIONS},
    "limiter": ("alpha", "tolerance"),
    "method": ("rtol", "atol", "tolerance"),
    "tolerance": CHOSEN_BY_TOLERANCE,
}


@dataclass(frozen=True)
class Request:
    """What a command was asked to work on.

    Attributes
    ----------
    settings
        By their keys in a problem file, with fluxes and tables as objects.
    flags
        Those of them that flags gave.
    saved
        The saved run that was named, if any.
    data
        The files of output to judge.
    inputs
        Every file that was named to be read, the problem's own first.
    reader
        It has the options of data files, and the notes on what was read.
    """

    settings: dict[str, Any]
    flags: dict[str, Any]
    saved: Solution | None
    data: list[Path]
    inputs: list[Path]
    reader: DataReader

    def problem(self) -> Problem:
        """Return the problem."""
        return self._problem

    @cached_property
    def _problem(self) -> Problem:
        problem = build_problem(self.settings)
        for name in self.flags.get("parameters", ()):
            if isinstance(getattr(problem.flux, name, None), int | float):
                raise InputError(f"{name} is an option of this flux; set it with --{name}.")
        check_used(problem, self.flags.get("parameters", ()))
        return problem

    @property
    def has_problem(self) -> bool:
        """Whether the settings make a whole problem, and not just a flux."""
        return self.settings.keys() >= set(REQUIRED)

    def several(self, name: str) -> list[Any]:
        """Return a setting as a list, which is empty if it is not given."""
        value = self.settings.get(name, [])
        if name in self.settings and value == [] and name not in ("methods", "gauges"):
            raise InputError(f"{name} is an empty list; give it a value, or leave it out.")
        return value if isinstance(value, list) else [value]

    def one(self, name: str) -> Any:
        """Return a setting that takes one value here. Of a file's list, take the last."""
        values = self.several(name)
        if len(values) > 1 and name in self.flags:
            raise InputError(f"--{name} takes one value with this command, not {len(values)}.")
        return values[-1] if values else None

    def options(self, *names: str) -> dict[str, Any]:
        """Return those of the named settings that are given."""
        return {name: self.one(name) for name in names if name in self.settings}

    def schemes(self) -> list[Scheme]:
        """Build the schemes. Among several, only no-flow takes the scheme's options."""
        names = self.several("scheme") or ["no-flow"]
        options = self.options(*SCHEME_OPTIONS)
        takers = ["no-flow"] if "no-flow" in names else names
        return [decode_scheme({"scheme": n, **(options if n in takers else {})}) for n in names]

    def scheme(self) -> Scheme:
        """Build the one scheme."""
        self.one("scheme")  # It refuses several.
        return self.schemes()[-1]

    def run_options(self) -> dict[str, Any]:
        """Return the options of a single run."""
        names = ("cells", "method", *STEP_OPTIONS, "rtol", "atol", "backend", "threads")
        return self.options(*names) | {"scheme": self.scheme()}

    def read_output(self, path: Path, components: tuple[str, ...]) -> Output:
        """Read a file of output to judge."""
        if is_plane(self.settings.get("domain")):
            raise InputError("Files of output (--data) are judged in one dimension only.")
        options = self.reader.options_for({}, INITIAL_OPTIONS)
        output, note = output_with_note(path, options, components)
        if not is_stored_run(path):
            self.reader.notes.append(note)
        return output

    def annotated(self, outcome: Outcome) -> Outcome:
        """Add to a result what was read from files, and for JSON the problem as data."""
        if self.reader.notes:
            outcome.notes.insert(0, "\n".join(self.reader.notes))
            outcome.extras["files"] = self.reader.notes
        if self.has_problem:
            outcome.problem = self.problem()
        return outcome


def read_request(arguments: Namespace) -> Request:
    """Read the command's problem, and lay the flags over it."""
    given = {
        name: _stripped(value)
        for name, value in vars(arguments).items()
        if value is not None and value is not False
    }
    name, data = given.get("problem"), given.get("data", [])
    if _names_output(name, given):
        name, data = None, [name, *data]
    settings, saved = _named_settings(name)
    keeps_equations = "flux" not in given and is_equations_data(flux_data(settings.get("flux")))
    flags = settings_of_flags(
        given, arguments.command == "bounds", keeps_equations, settings.get("domain")
    )
    own_file = [] if name is None or name in EXAMPLES else [as_path(name)]
    data = list(map(as_path, data))
    inputs = [*own_file, *data, *files_in(settings), *files_in(flags)]

    reader = DataReader({option: given[option] for option in READER_OPTIONS if option in given})
    merged = with_objects(_merged(settings, flags), reader)
    if is_plane(merged.get("domain")) and _is_one_shape(merged.get("cells"), flags, given):
        merged["cells"] = [merged["cells"]]
    unused = sorted(reader.options.keys() - reader.used)
    if unused and not data:
        raise InputError(
            f"{spelled(unused[0])} is for a data file, and none is named that takes it."
        )
    return Request(merged, flags, saved, data, inputs, reader)


def _is_one_shape(cells: Any, flags: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    """Tell whether two numbers are the cells along x and y. A study's flag lists its grids."""
    if "cells" in flags and given["command"] in ("entropy", "converge"):
        return False
    is_pair = isinstance(cells, list) and len(cells) == 2
    return is_pair and not any(isinstance(item, list) for item in cells)


def _stripped(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_stripped, value))
    # White space alone stays, since it may be a separator.
    if isinstance(value, str) and not value.isspace():
        return value.strip()
    return value


def _names_output(name: str | None, given: Mapping[str, Any]) -> bool:
    """Tell whether the word after the command is output to judge, and not a problem."""
    if name is None or given["command"] not in ("entropy", "error") or name in EXAMPLES:
        return False
    path = as_path(name)
    if path.suffix.lower() == ".toml" or not (path.suffix or path.exists()):
        return False
    return "flux" in given or "equation" in given or not is_stored_run(path)


def _named_settings(name: str | None) -> tuple[dict[str, Any], Solution | None]:
    if name is None:
        return {}, None
    if name in EXAMPLES:
        return EXAMPLES[name][1](), None
    path = as_path(name)
    if path.suffix.lower() == ".npz":
        run = load(path)
        return _settings_of_run(run), run
    if not path.suffix and not path.is_file():
        raise unknown_name("example", name, EXAMPLES)
    return read_settings(path), None


def _settings_of_run(run: Solution) -> dict[str, Any]:
    options = record_of(run).options
    settings = arguments_of(run.problem) | encode_scheme(run.scheme)
    settings |= {"method": run.method, "ratio": options.ratio, "cfl": options.cfl}
    settings |= {"time": float(run.t[-1]), "cells": cells_of(run)}
    return {key: value for key, value in settings.items() if value is not None}


def _merged(settings: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    dropped = {name for flag in flags for name in _REPLACED_BY.get(flag, ())}
    if "no-flow" not in flags.get("scheme", ["no-flow"]):
        dropped |= {*SCHEME_OPTIONS, "method", *STEP_OPTIONS}
    merged = {key: value for key, value in settings.items() if key not in dropped}
    merged |= {key: value for key, value in flags.items() if key not in FLUX_OPTIONS}
    if "parameters" in flags:
        merged["parameters"] = read_parameters(settings.get("parameters")) | flags["parameters"]
    if "definitions" in flags and isinstance(settings.get("definitions"), Mapping):
        merged["definitions"] = {**settings["definitions"], **flags["definitions"]}
    if "initial" in flags:
        merged["initial"] = _merged_initial(settings.get("initial"), flags["initial"])
    if flags.keys() & {"flux", *FLUX_OPTIONS}:
        merged["flux"] = _merged_flux(settings.get("flux"), flags)
    return merged


def _merged_initial(old: Any, new: Any) -> Any:
    """Let new data for some of a system's quantities leave the others as they were."""
    for given in (old, new):
        if not isinstance(given, Mapping) or is_function_data(given):
            return new
    return {**old, **new} if new.keys() < old.keys() else new


def _merged_flux(old: Any, flags: dict[str, Any]) -> Any:
    options = {name: flags[name] for name in FLUX_OPTIONS if name in flags}
    table = flux_data(old)
    old_options = table if isinstance(table, Mapping) else {}
    if options.keys() & set(FLUX_FORMS["SharedSpeedFlux"].required):
        if "flux" in flags:
            raise InputError("--speed and --components stand in place of --flux; give one form.")
        return with_flux_options(old if "speed" in old_options else None, options)
    flux = flags.get("flux", old)
    if "equations" in options:
        # New equations keep what was named beside the old ones, and replace any other flux.
        return with_flux_options(
            flags.get("flux", old if is_equations_data(table) else None), options
        )
    if isinstance(flux, str) or is_function_data(flux):
        # A new formula keeps the window and the kernel of the old one.
        kept = [field.name for field in FLUX_FORMS["NonlocalFlux"].fields if field.help]
        options = {name: old_options[name] for name in kept if name in old_options} | options
    return with_flux_options(flux, options)
