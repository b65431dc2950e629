"""Print a command's result, and write the files that were asked for."""

import json
import os
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from weakasym.cli.flags import COMMANDS, PICTURES
from weakasym.cli.streams import print_data
from weakasym.equations.problem import Problem
from weakasym.errors import InputError, WeakasymError
from weakasym.files.paths import as_path, drafting, import_extra, writing
from weakasym.files.problems.encoding import problem_data
from weakasym.printable import printable
from weakasym.reports import as_text, plain

_FILMS = (".gif", ".mp4")
_PRINTED_FORMS = {"json": ".json", "latex": ".tex", "csv": ".csv"}
_DOTS_PER_INCH = 150


@dataclass
class Outcome:
    """A command's `result`, and whether its checks `passed`.

    `extras` are further results by name; `notes` are lines for readers. `picture` is what to draw
    if not the result, and `problem` is added to JSON.
    """

    result: Any
    passed: bool = True
    extras: dict[str, Any] = field(default_factory=dict)
    notes: list[Any] = field(default_factory=list)
    picture: Any = None
    problem: Problem | None = None

    def text(self, suffix: str) -> str:
        """Render as the kind of text file that has this suffix."""
        if suffix == ".json":
            data = plain(self.result) | plain(self.extras)
            if self.problem is not None:
                data["problem_data"] = problem_data(self.problem)
            return json.dumps(data, allow_nan=False)
        if suffix == ".csv":
            return str(self.result.to_csv()).rstrip()
        if suffix == ".tex":
            if not hasattr(self.result, "to_latex"):
                raise InputError("This result has no LaTeX form; use --json.")
            return str(self.result.to_latex()).rstrip()
        return self.report()

    def report(self, spell: Callable[[str], str] = str) -> str:
        """Return the result and the notes for a reader, with each piece passed through `spell`."""
        return "\n\n".join(as_text(part, spell) for part in (self.result, *self.notes))


class Target(NamedTuple):
    """A file to write, and the flag that asked for it."""

    path: Path
    flag: str = "output"

    @property
    def suffix(self) -> str:
        """The suffix, in lower case."""
        return self.path.suffix.lower()

    @property
    def is_film(self) -> bool:
        """Whether it is an animation."""
        return self.suffix in _FILMS


class OutputError(InputError):
    """Some files could not be written. The others were."""

    def __init__(self, failures: dict[Target, str]) -> None:
        super().__init__(" ".join(failures.values()))
        self.targets = list(failures)


def read_targets(arguments: Namespace) -> list[Target]:
    """Check the output files before the work starts, so that no long run ends in a typing error."""
    targets = [Target(as_path(name.strip())) for name in arguments.output or ()]
    for name in getattr(arguments, "gauges_output", None) or ():
        targets.append(Target(as_path(name), "gauges_output"))
    if getattr(arguments, "fronts", None):
        targets.append(Target(as_path(arguments.fronts), "fronts"))
    spacetime = getattr(arguments, "spacetime", None)
    if spacetime:
        targets.append(Target(as_path(spacetime), "spacetime"))
    elif spacetime is not None:
        if not any(target.suffix in PICTURES for target in targets):
            raise InputError("--spacetime needs a file to draw in, such as --spacetime xt.png.")
        targets = [
            Target(target.path, "spacetime")
            if target.flag == "output" and target.suffix in PICTURES
            else target
            for target in targets
        ]
    suffixes = {
        "output": COMMANDS[arguments.command].suffixes,
        "spacetime": PICTURES,
        "fronts": PICTURES,
        "gauges_output": (".csv", *PICTURES),
    }
    for target in targets:
        _check_target(target, suffixes[target.flag])
        for other in targets:
            if other.flag != target.flag and other.path.resolve() == target.path.resolve():
                raise InputError(f"{target.path} is named for two different outputs.")
    return list(dict.fromkeys(targets))


def _check_target(target: Target, suffixes: tuple[str, ...]) -> None:
    path, folder = target.path, Path(os.path.realpath(target.path)).parent
    if target.suffix not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {', '.join(suffixes)}.")
    if os.path.isdir(path) or not os.path.isdir(folder) or not os.access(folder, os.W_OK):
        raise InputError(
            f"Cannot write {path}: it must be a file, in a folder that can be written."
        )
    if target.suffix == ".nc":
        import_extra("xarray", extra="xarray", purpose="A netCDF file")
    if target.is_film:
        from weakasym.plots.animation import check_writer

        check_writer(path)


def protect_inputs(targets: list[Target], inputs: list[Path]) -> None:
    """Refuse to write over a file that is read, under whatever name or link."""
    files = list(inputs)
    for folder in filter(os.path.isdir, inputs):
        files += folder.iterdir()
    for target in targets:
        for file in files:
            if is_same_file(target.path, file):
                alias = "an input" if target.path == file else f"the input {file}"
                raise InputError(
                    f"Cannot write {target.path}: it is {alias}, which would be overwritten; "
                    "choose another name."
                )


def is_same_file(first: Path, second: Path) -> bool:
    """Tell whether two paths lead to one file that exists."""
    return os.path.exists(first) and os.path.exists(second) and os.path.samefile(first, second)


def write_outcome(outcome: Outcome, target: Target) -> None:
    """Write a result as text, or draw it."""
    if target.suffix not in PICTURES:
        return write_text(outcome.text(target.suffix), target.path)
    if target.flag == "fronts" and outcome.problem is not None:
        from weakasym.plots.reference import fronts

        return write_picture(partial(fronts, outcome.problem, outcome.result.t), target.path)
    picture = outcome.picture or outcome.result
    if not hasattr(picture, "plot"):
        raise InputError(f"Cannot write {target.path}: there is no counterexample to draw.")
    write_picture(picture.plot, target.path)


def write_text(text: str, path: Path) -> None:
    """Write lines in UTF-8."""
    with writing(path) as file:
        file.write(f"{text}\n".encode())


def write_picture(draw: Callable[[], Any], path: Path) -> None:
    """Call `draw`, which returns axes, and save their figure."""
    import matplotlib

    matplotlib.use("agg")
    import matplotlib.pyplot as plt

    figure = np.ravel(draw())[0].figure
    with drafting(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    plt.close(figure)


def deliver(
    outcome: Outcome,
    arguments: Namespace,
    targets: list[Target],
    write: Callable[[Outcome, Target], None] = write_outcome,
) -> None:
    """Write the files, a saved run first, and print the result. One failure stops nothing else."""
    failures = {}
    for target in sorted(targets, key=lambda target: target.suffix != ".npz"):
        try:
            write(outcome, target)
        except Exception as error:  # Matplotlib and netCDF have errors of their own.
            cause = str(error) if isinstance(error, WeakasymError) else f"{error!r}."
            is_named = cause.startswith("Cannot write")
            failures[target] = cause if is_named else f"Cannot write {target.path}: {cause}"
    forms = [suffix for flag, suffix in _PRINTED_FORMS.items() if getattr(arguments, flag, False)]
    try:
        if forms:
            print_data(outcome.text(forms[0]))
        else:
            print(outcome.report(printable), flush=True)
    finally:  # A closed pipe must not hide a file that is missing.
        if failures:
            raise OutputError(failures)
