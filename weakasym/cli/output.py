"""Print a command's result, and write the files that were asked for."""

import json
import os
import tempfile
from argparse import Namespace
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from weakasym.cli.arguments import COMMANDS
from weakasym.errors import InputError
from weakasym.files.paths import as_path, writing
from weakasym.reports import plain


@dataclass
class Outcome:
    """A command's `result`, and whether its checks `passed`.

    `extras` are further results by name; `notes` are lines for readers. `picture` is what to draw
    if not the result.
    """

    result: Any
    passed: bool = True
    extras: dict[str, Any] = field(default_factory=dict)
    notes: list[Any] = field(default_factory=list)
    picture: Any = None

    def text(self, suffix: str) -> str:
        """Render as the kind of text file that has this suffix."""
        if suffix == ".json":
            return json.dumps(plain(self.result) | plain(self.extras), allow_nan=False)
        if suffix in (".csv", ".tex"):
            return str(
                self.result.to_csv() if suffix == ".csv" else self.result.to_latex()
            ).rstrip()
        return "\n\n".join(map(str, [self.result, *self.notes]))


def output_paths(arguments: Namespace) -> list[Path]:
    """Check the output files before the work starts, so that no long run ends in a typing error."""
    suffixes = (*COMMANDS[arguments.command][2], ".json", ".txt")
    paths = [as_path(name.strip()) for name in arguments.output or ()]
    for path in paths:
        if path.suffix.lower() not in suffixes:
            raise InputError(
                f"Cannot write {path}: {arguments.command} writes {', '.join(suffixes)}."
            )
        if (
            os.path.isdir(path)
            or not os.path.isdir(path.parent)
            or not os.access(path.parent, os.W_OK)
        ):
            raise InputError(
                f"Cannot write {path}: it must be a file, in a folder that can be written."
            )
    return paths


def deliver(outcome: Outcome, arguments: Namespace, paths: list[Path]) -> None:
    """Write the files, data first, and print the result."""
    for path in sorted(paths, key=lambda path: path.suffix.lower() != ".npz"):
        suffix = path.suffix.lower()
        if suffix in (".npz", ".csv") and hasattr(outcome.result, "save"):
            outcome.result.save(path)
        elif suffix in (".json", ".txt", ".csv", ".tex"):
            with writing(path) as file:
                file.write(f"{outcome.text(suffix)}\n".encode())
        else:
            _write_picture(outcome.picture or outcome.result, path)
    formats = {"json": ".json", "latex": ".tex", "csv": ".csv"}
    print(
        outcome.text(next((s for n, s in formats.items() if getattr(arguments, n, False)), ".txt"))
    )


def _write_picture(result: Any, path: Path) -> None:
    import matplotlib

    if not hasattr(result, "plot"):
        raise InputError(f"Cannot write {path}: there is no counterexample to draw.")
    matplotlib.use("agg")
    with writing(path) as file, tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"picture{path.suffix.lower()}"
        if draft.suffix == ".gif":
            result.animate().save(draft)
        else:
            result.plot().figure.savefig(draft, dpi=150)
        file.write(draft.read_bytes())
