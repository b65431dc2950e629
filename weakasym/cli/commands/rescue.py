"""Keep a run that is stopped, killed, or cannot be written, and say how to go on from it."""

import os
import shlex
import subprocess
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from weakasym.cli.flags import spelled
from weakasym.cli.output import Target
from weakasym.cli.streams import tell
from weakasym.errors import InputError
from weakasym.interrupts import uninterrupted
from weakasym.stepping.solution import Solution
from weakasym.storage import cache_folder

CHECKPOINT_SECONDS = 10.0
# A run with large outputs is saved less often, so that saving takes at most this share of its time.
_SHARE_FOR_SAVING = 0.02
# The flags that still mean something when a saved run goes on.
_KEPT_VALUES = ("backend", "threads", "checkpoint", "component")
_KEPT_SWITCHES = ("check", "json")


class Rescue:
    """Saves one command's run: in its .npz outputs, or else in a spare file."""

    def __init__(self, arguments: Namespace, targets: list[Target], seconds: float) -> None:
        self._arguments, self._targets, self._seconds = arguments, targets, seconds
        self._own_files = [target.path for target in targets if target.suffix == ".npz"]
        name = f"stopped-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.npz"
        self._spare_files = [cache_folder() / name, Path(tempfile.gettempdir()) / name]
        self._due = time.monotonic() + seconds
        self._checkpoint: Path | None = None

    def checkpoint(self, solution_so_far: Callable[[], Solution]) -> None:
        """Save the run if that is due. It is called between batches of steps."""
        started = time.monotonic()
        if not self._seconds or started < self._due:
            return
        path = self._save(solution_so_far(), [*self._own_files[:1], *self._spare_files])
        if path is not None and path != self._checkpoint:
            tell(f"checkpoints go to {path}; if killed, go on with: {self._command(path)}")
            self._checkpoint = path
        ended = time.monotonic()
        self._due = ended + max(self._seconds, (ended - started) / _SHARE_FOR_SAVING)

    @uninterrupted()
    def keep(self, solution: Solution) -> None:
        """Save the run wherever it can be saved, and print the command that goes on from it."""
        path = self._save(solution, [*self._own_files, *self._spare_files])
        if path is None:
            tell(f"the run could not be saved, not even in {self._spare_files[-1].parent}")
        else:
            self.discard_checkpoint(unless=path)
            tell(f"{_saved(solution, path)}; go on with: {self._command(path)}")

    @uninterrupted()
    def keep_if_asked(self, solution: Solution) -> None:
        """Save a run that cannot go on, if a .npz was asked for."""
        for path in self._own_files:
            if self._save(solution, [path]):
                tell(_saved(solution, path))
        self.discard_checkpoint()

    def discard_checkpoint(self, unless: Path | None = None) -> None:
        """Remove a checkpoint in a spare file, once it is no longer needed."""
        if self._checkpoint in self._spare_files and self._checkpoint != unless:
            with suppress(OSError):
                os.remove(str(self._checkpoint))

    def _save(self, solution: Solution, paths: list[Path]) -> Path | None:
        """Save in the first of the paths that can be written."""
        for path in paths:
            with suppress(InputError, OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                solution.save(path)
                return path
        return None

    def _command(self, saved: Path) -> str:
        """Return the command that continues a saved run, with all of this one's outputs."""
        words = ["weakasym", "solve", str(saved)]
        for target in self._targets or [Target(saved)]:
            words += [spelled(target.flag), str(target.path)]
        for name in _KEPT_VALUES:
            if getattr(self._arguments, name) is not None:
                words += [spelled(name), getattr(self._arguments, name)]
        words += [spelled(name) for name in _KEPT_SWITCHES if getattr(self._arguments, name)]
        return command_line(words)


def _saved(solution: Solution, path: Path) -> str:
    return f"saved the run up to t = {solution.t[-1]:.6g} in {path}"


def command_line(words: list[str]) -> str:
    """Quote words for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
